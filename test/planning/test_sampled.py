import itertools
import math
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from dense import along_edges, body, check_assistance, check_roadmaps

from jointtap_ros import solve
from jointtap_ros.model.errors import TooLargeError
from jointtap_ros.planning.sampled.build import build_problem
from jointtap_ros.world.checks import BlockedError, DeadlineTooShortError, InvalidWorldError, UnreachableError
from jointtap_ros.world.job import Job
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import measured
from jointtap_ros.world.obstacles import Box, Cylinder, Polygon
from jointtap_ros.world.robots import Arm
from jointtap_ros.world.world import Sight, World

EMPTY = World(bounds=Box((-3, -3, 0), (3, 3, 2)))
PILLAR = replace(EMPTY, obstacles=(Cylinder((0, 0), 0.5, (0, 2), "pillar"),))
FENCE = replace(EMPTY, obstacles=(Box((-0.1, -3, 0), (0.1, 3, 0.8), "fence"),))
JOB = Job(task_start=[-2, 0, 1], waypoints=[[2, 0, 1]], assistant_start=[-1, -2, 1], deadline=100, vertices=30)


def build(world=PILLAR, **changes):
    return build_problem(world, replace(JOB, **changes))


def graph_of(roadmap):
    graph = nx.DiGraph()
    names = roadmap.vertices
    graph.add_weighted_edges_from((names[a], names[b], time) for (a, b), time in zip(roadmap.edges, roadmap.durations))
    return graph


def random_room(seed):
    rng = np.random.default_rng(seed)
    (a, b, c), heights = rng.uniform(-1.2, 1.2, (3, 2)), rng.uniform(0.5, 2, 3)
    obstacles = (
        Box((*a - 0.3, 0), (*a + 0.3, heights[0])),
        Cylinder(tuple(b), 0.35, (0, heights[1])),
        Polygon(tuple(map(tuple, c + rng.uniform(-0.5, 0.5, (3, 2)))), (heights[2] - 0.4, heights[2])),
    )
    return replace(EMPTY, obstacles=obstacles, sight=Sight(4.0, 3.0 if seed % 2 else None))


@pytest.mark.parametrize("seed", range(6))
def test_random_rooms_agree_with_dense_samples(seed):
    world = random_room(seed)
    problem = build(world, waypoints=[[2.2, 0.5, 1.5], [0, 2.3, 0.6]], seed=seed, vertices=60, fly_over=seed > 3)
    check_roadmaps(world, problem)
    check_assistance(world, problem, 500)


def test_every_route_passes_the_waypoints_in_order_even_where_it_crosses_itself():
    waypoints = [[2, 0, 1], [2, 2, 1.5], [2, 2, 1.5], [-1, -1, 0.7], [-2, 0, 1]]
    task = build(EMPTY, waypoints=waypoints, vertices=80).task
    graph, stops = graph_of(task), ["start", "waypoint1", "waypoint2", "waypoint3", "waypoint4", "goal"]
    assert task.positions[[task.index(stop) for stop in stops[1:]], :3].tolist() == waypoints
    assert nx.is_directed_acyclic_graph(graph)
    dominators = nx.immediate_dominators(graph, "start")
    chain = ["goal"]
    while chain[-1] != "start":
        chain.append(dominators[chain[-1]])
    assert [vertex for vertex in reversed(chain) if vertex in stops] == stops
    assert len(nx.descendants(graph, "start")) == len(nx.ancestors(graph, "goal")) == 79


def test_no_route_takes_over_one_and_a_half_times_the_direct_one():
    assert 11 < nx.dag_longest_path_length(graph_of(build(EMPTY, vertices=150).task)) <= 1.5 * 4 / 0.4


def test_the_assistant_can_go_everywhere_and_come_back():
    assert nx.is_strongly_connected(graph_of(build().assistant))


def test_the_seed_alone_decides():
    first, again, other = (build(seed=seed) for seed in (5, 5, 6))
    for robot in ("task", "assistant"):
        assert np.array_equal(getattr(first, robot).positions, getattr(again, robot).positions)
        assert not np.array_equal(getattr(first, robot).positions, getattr(other, robot).positions)


def test_edges_last_as_long_as_the_speed_and_the_yaw_rate_need():
    problem = build(replace(PILLAR, sight=Sight(field_of_view=1.0)), waypoints=[[2, 0, 1, 3.0]])
    for roadmap in (problem.task, problem.assistant):
        for (tail, head), seconds in zip(roadmap.positions[roadmap.edges], roadmap.durations):
            turn = abs(math.remainder(head[3] - tail[3], math.tau))
            assert seconds == pytest.approx(max(math.dist(tail[:3], head[:3]) / 0.4, turn / 1.0))
    assert np.ptp(problem.assistant.positions[:, 3]) > 3


def test_the_assistant_turns_only_if_it_has_a_field_of_view():
    assert set(build(assistant_start=[-1, -2, 1, 0.7]).assistant.positions[:, 3]) == {0.7}


def test_regions_confine_both_robots():
    north, south = Box((-3, -0.1, 0.99), (3, 3, 1.01)), Box((-1.5, -2.5, -math.inf), (0, -1, math.inf))
    problem = build(task_region=north, assistant_region=south)
    for roadmap, region in ((problem.task, north), (problem.assistant, south)):
        assert ((region.low <= roadmap.positions[:, :3]) & (roadmap.positions[:, :3] <= region.high)).all()


@pytest.mark.parametrize("y", [0, 0.2, 0.55, 0.56, 0.8])
def test_an_assistant_that_starts_in_the_tasks_way_is_flown_round_and_can_leave(y):
    problem = build(EMPTY, assistant_start=[0, y, 1.7])
    check_roadmaps(EMPTY, problem)
    assert np.ptp(problem.assistant.positions[:, 0]) > 1


def test_drones_stay_where_they_can_land_unless_the_task_may_fly_over():
    with pytest.raises(UnreachableError, match=r"waypoint 1 at \[2, 0, 1\] cannot be reached .*fly_over"):
        build(FENCE)
    problem = build(FENCE, fly_over=True, vertices=60)
    check_roadmaps(FENCE, problem)
    assert problem.assistant.positions[:, 0].max() <= -0.35


def test_a_narrow_door_is_found():
    walls = (Box((-0.1, -3, 0), (0.1, 1.6, 2)), Box((-0.1, 2.2, 0), (0.1, 3, 2)))
    world = replace(EMPTY, obstacles=walls)
    check_roadmaps(world, build(world))


def test_a_slalom_is_flown():
    partitions = [
        Box((x, 1.4 * (k % 2), 0), (x + 0.1, 8.6 + 1.4 * (k % 2), 1)) for k, x in enumerate(np.r_[1.5:10:1.5])
    ]
    world = World(bounds=Box((0, 0, 0), (10.5, 10, 1)), obstacles=tuple(partitions))
    job = {"task_start": [0.7, 3, 0.5], "waypoints": [[9.8, 5, 0.5]], "assistant_start": [0.7, 1, 0.5]}
    check_roadmaps(world, build(world, **job, deadline=135, vertices=60))


@pytest.mark.parametrize("margin", [10, 1000])
def test_a_small_room_in_wide_bounds_is_filled(margin):
    walls = [Box((-3.1, y, 0), (3.1, y + 0.1, 2)) for y in (-3.1, 3)]
    walls += [Box((x, -3, 0), (x + 0.1, 3, 2)) for x in (-3.1, 3)]
    world = World(bounds=Box((-margin, -margin, 0), (margin, margin, 2)), obstacles=(*walls, *PILLAR.obstacles))
    assert np.ptp(build(world, vertices=60).assistant.positions[:, 0]) > 3


def test_a_tiny_clearance_passes_no_sheet():
    world = replace(EMPTY, obstacles=(Box((0.3, -3, 0), (0.3001, 3, 2)),), clearance=1e-4)
    with pytest.raises(UnreachableError):
        build(world, waypoints=[[2.1, 0.3, 1]])


def test_a_deadline_that_needs_a_narrow_door_is_met():
    world = replace(EMPTY, obstacles=(Box((-0.5, -3, 0), (0.5, 0.2, 2)), Box((-0.5, 0.74, 0), (0.5, 1.9, 2))))
    assert solve(build(world, deadline=11, assistant_start=[-2, -2, 1])).status == "optimal"


def test_dwells_are_edges_that_every_route_takes():
    job = {"waypoints": [[0, 2, 1], [2, 0, 1]], "longest_edge": 0.5}
    plain, dwelling = (build(**job, dwells=dwells).task for dwells in ({}, {1: 3.0, 2: 4.5}))
    graph = graph_of(dwelling)
    for before, after, seconds in (("waypoint1", "waypoint1.done", 3), ("waypoint2", "goal", 4.5)):
        assert dict(graph[before]) == {after: {"weight": seconds}} and list(graph.pred[after]) == [before]
        assert np.array_equal(*dwelling.positions[[dwelling.index(before), dwelling.index(after)]])
    quickest = nx.shortest_path_length(graph_of(plain), "start", "goal", "weight")
    assert nx.shortest_path_length(graph, "start", "goal", "weight") == pytest.approx(quickest + 7.5)
    with pytest.raises(DeadlineTooShortError):
        build(**job, dwells={2: 4.5}, deadline=quickest + 4)


@pytest.mark.parametrize("calls", [0, 20])
def test_a_build_that_is_stopped_gives_a_part_of_the_whole(calls):
    asked = itertools.count()
    part = build_problem(PILLAR, replace(JOB, vertices=300), lambda: next(asked) >= calls)
    whole = build(vertices=300)
    assert len(part.assistant) < len(whole.assistant) and solve(part).found
    assert set(graph_of(part.task).edges) <= set(graph_of(whole.task).edges)


def test_an_arm_never_crosses_itself_and_keeps_its_links_in_its_region():
    world = World(task=Arm((3, 0)), assistant=Arm((-3, 0), joint_limit=3.0), clearance=0.05)
    upper = Box((-6, -0.1, -math.inf), (0, 3, math.inf))
    job = {"task_start": [0, 0, 0, 0], "waypoints": [[1, 2, 1, 1]], "assistant_start": [1.5, 0, 0, 0]}
    rows = along_edges(build(world, **job, assistant_region=upper, vertices=40).assistant, 12)
    links = body(world.assistant, rows, 2).reshape(4, 2, len(rows), 3)[..., :2]
    assert links[..., 1].min() >= -0.102

    def sides(line, points):
        (dx, dy), offsets = (line[1] - line[0]).T, points - line[0]
        return np.sign(dx * offsets[..., 1] - dy * offsets[..., 0]).prod(axis=0)

    for i, j in ((0, 2), (0, 3), (1, 3)):
        assert not ((sides(links[i], links[j]) < 0) & (sides(links[j], links[i]) < 0)).any()


def test_a_drone_can_watch_an_arm_on_the_floor():
    world = replace(PILLAR, task=Arm((1.5, 1.5), (0.4, 0.4)))
    check_assistance(world, build(world, task_start=[0, 0], waypoints=[[2, 1]]), 300)


def test_longest_edge_cuts_edges_without_changing_their_times():
    whole, cut = build(), build(longest_edge=0.2)
    for before, after in ((whole.task, cut.task), (whole.assistant, cut.assistant)):
        tails, heads = after.positions[after.edges.T, :3]
        assert np.linalg.norm(heads - tails, axis=1).max() <= 0.2 + 1e-9
        times = [nx.shortest_path_length(graph_of(roadmap), "start", weight="weight") for roadmap in (before, after)]
        assert {vertex: times[1][vertex] for vertex in times[0]} == pytest.approx(times[0])


def test_with_short_edges_planned_assistance_tracks_the_geometric():
    errors = []
    for longest_edge in (None, 0.1):
        problem = build(vertices=12, longest_edge=longest_edge, assistant_region=Box((-1.3, -2.3, 0), (-0.7, -1.7, 2)))
        plan = solve(problem)
        errors.append(abs(plan.reward - measured(Mission(problem, PILLAR), plan).geometric) / plan.duration)
    assert errors[1] < 0.02 < errors[0]


def test_a_short_deadline_is_refused_with_a_time_that_works():
    with pytest.raises(DeadlineTooShortError, match="the deadline of 5 s is too short") as refusal:
        build(deadline=5)
    seconds = float(re.search(r"takes ([\d.]+) s", str(refusal.value))[1])
    # Two tangents and an arc, round the pillar and its clearance.
    shortest = (2 * math.sqrt(2**2 - 0.75**2) + 1.5 * math.asin(0.75 / 2)) / 0.4
    assert shortest <= seconds <= 1.03 * shortest
    assert solve(build(deadline=seconds)).status == "optimal"
    with pytest.raises(DeadlineTooShortError):
        build(deadline=seconds - 0.01)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"task_start": [0, 0, 1]}, BlockedError, "the task robot's start at [0, 0, 1] is inside obstacle 'pillar'"),
        ({"assistant_start": [0.1, 0, 1]}, BlockedError, "the assistant's start at [0.1, 0, 1] is inside obstacle"),
        ({"waypoints": [[2, 2, 1], [0, 0.6, 1]]}, BlockedError, "waypoint 2 at [0, 0.6, 1] is 0.1 m from obstacle"),
        ({"task_start": [-2, 0, 0]}, BlockedError, "is outside the bounds, or within their clearance of 0.25 m"),
        ({"task_region": Box((-3, -3, 0), (0, 3, 2))}, BlockedError, "waypoint 1 at [2, 0, 1] is outside the robot's"),
        ({"waypoints": [[-1, -1.8, 1.7]]}, BlockedError, "within 0.55 m of the assistant's start"),
        ({"world": FENCE, "fly_over": True, "waypoints": [[0, 0, 1.5]]}, BlockedError, "cannot take off or land"),
        ({"world": FENCE, "waypoints": [[0, 0, 1.5], [-2, 2, 1]]}, BlockedError, "set task.fly_over"),
        ({"task_start": [-2, 0, 0]}, BlockedError, "is in the air, above the spot where the drone takes off"),
        ({"task_start": [-2, 0, 0]}, BlockedError, "the nearest free spot is [-2, 0, 0.25]"),
        ({"waypoints": [[0.2, 0, 1]]}, BlockedError, "the nearest free spot is [0.75, 0, 1]"),
        ({"waypoints": [[90, 1, 1, 2]]}, BlockedError, "the nearest free spot is [2.75, 1, 1, 2]"),
        ({"world": replace(PILLAR, clearance=1.5)}, BlockedError, "no free spot was found"),
        ({"world": replace(FENCE, sight=Sight(base=(0, 1, 0.8)))}, BlockedError, "is in or on obstacle 'fence'"),
        ({"waypoints": [[-2, 0, 1]]}, UnreachableError, "needs waypoints apart from its start"),
        ({"task_start": [-2, 0]}, InvalidWorldError, "needs 3 or 4 numbers for this drone, not [-2, 0]"),
        ({"waypoints": [[1e300, 0, 1]]}, InvalidWorldError, "waypoint 1 must hold numbers within"),
        ({"world": World()}, InvalidWorldError, "needs bounds in x, y and z"),
        ({"vertices": 3}, InvalidWorldError, "or more for these waypoints, not 3"),
        ({"seed": -1}, InvalidWorldError, "seed must be a whole number"),
        ({"vertices": 10**6}, TooLargeError, "limit"),
        ({"longest_edge": 1e-4}, TooLargeError, "a longest_edge of 0.0001 m makes"),
    ],
)
def test_refusals_name_their_cause(changes, error, message):
    with pytest.raises(error, match=re.escape(message)):
        build(**changes)
