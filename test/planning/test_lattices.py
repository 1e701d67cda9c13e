"""Lattices, detours and conflicts, against dense samples and networkx."""

import networkx as nx
import numpy as np
import pytest
from room_plans import DOOR, room

from jointtap_ros import Roadmap
from jointtap_ros.planning import validation
from jointtap_ros.planning.room.neighbourhoods.detours import DetourLimits, single_via_routes
from jointtap_ros.planning.room.neighbourhoods.lattice import LatticeSpec, build_lattice
from jointtap_ros.world.conflicts import conflict_matrix


def half_edge_samples(roadmap, vertex):
    places = roadmap.positions[:, :2]
    others = [vertex, *(other for edge in roadmap.edges if vertex in edge for other in edge)]
    return np.vstack([np.linspace(places[vertex], (places[vertex] + places[other]) / 2, 40) for other in others])


@pytest.mark.parametrize("seed", range(4))
def test_conflicts_are_the_pairs_whose_half_edges_come_near(seed):
    rng = np.random.default_rng(seed)
    assistant, task = (
        Roadmap(8, rng.integers(8, size=(6, 2)), np.ones(6), positions=rng.uniform(0, 3, (8, 3))) for _ in range(2)
    )
    nearest = np.array(
        [
            [
                np.linalg.norm(half_edge_samples(assistant, a)[:, None] - half_edge_samples(task, t), axis=2).min()
                for t in range(8)
            ]
            for a in range(8)
        ]
    )
    conflicts = conflict_matrix(assistant, task, 0.55)
    assert conflicts.any() and not conflicts.all()
    assert (nearest[conflicts] < 0.56).all() and (nearest[~conflicts] >= 0.55).all()


def test_detours_pass_a_door_on_time_and_never_loop():
    mission = room([(1, 1), (5, 1)], (1, 3), obstacles=DOOR)
    space = validation.task_space(mission.world, mission.job)
    start, end = np.array([1.0, 1, 1, 0]), np.array([5.0, 1, 1, 0])
    rng = np.random.default_rng(0)
    lattice = build_lattice(
        space, LatticeSpec([np.array([start, end])], 3.0, 200, 0.1), [start[None], end[None]], 60, rng
    )
    detours = single_via_routes(
        mission.world.task, lattice, DetourLimits(np.array([start, start, end, end]), 18.0, 9.0, 200), rng
    )
    graph = nx.DiGraph()
    for tail, head in detours.edges:
        graph.add_edge(tail, head, weight=np.linalg.norm(detours.places[head] - detours.places[tail]) / 0.4)
    assert np.array_equal(detours.places[:2], [start, end]) and nx.is_directed_acyclic_graph(graph)
    assert nx.descendants(graph, 0) == set(graph) - {0} and nx.ancestors(graph, 1) == set(graph) - {1}
    assert 17 < nx.dag_longest_path_length(graph) <= 18
