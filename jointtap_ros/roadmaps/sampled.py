"""From a room and a job to a problem: two roadmaps, and line of sight between their vertices."""

from itertools import pairwise

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from jointtap_ros.model.checks import MAX_VERTICES, TIME_TOLERANCE
from jointtap_ros.model.errors import TooLargeError
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.roadmaps import stops
from jointtap_ros.roadmaps.corridor import Corridor
from jointtap_ros.roadmaps.route import find_route
from jointtap_ros.roadmaps.rrg import Graph, explore, grow
from jointtap_ros.roadmaps.space import Space
from jointtap_ros.roadmaps.territory import Territory, clear_of_take_off, drone_gap
from jointtap_ros.world.errors import DeadlineTooShortError, InvalidWorldError, UnreachableError
from jointtap_ros.world.job import WAYPOINT, Job
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.world import World


def build_problem(world: World, job: Job) -> Problem:
    """For one seed, the problem with more vertices contains the one with fewer."""
    helper_space = stops.assistant_space(world, job)
    helper_start = stops.assistant_start(job, helper_space)
    task_space, legs = _first_route(world, job, helper_start)
    if world.has_drones:
        territory = Territory(np.vstack(legs), job.spread, job.task_region, helper_start, drone_gap(world))
        task_space = task_space.with_rules(territory.task_rule())
        helper_space = helper_space.with_rules(territory.assistant_rule())
    if world.sight.field_of_view is None:
        helper_space = helper_space.with_yaw_of(helper_start)
    task = _task_roadmap(Corridor(task_space, legs, job.spread), job)
    _check_deadline(task, job.deadline)
    assistant = _assistant_roadmap(Graph(helper_space, helper_start[None]), job)
    assert task.positions is not None and assistant.positions is not None
    assistance = world.sight_matrix(assistant.positions, task.positions)
    return Problem(task=task, assistant=assistant, assistance=assistance, deadline=job.deadline, goal="goal")


def _first_route(world: World, job: Job, helper_start: Floats) -> tuple[Space, list[Floats]]:
    """The task robot's space, and one route from each waypoint to the next."""
    space = stops.task_space(world, job)
    if world.has_drones:
        space = space.with_rules(clear_of_take_off(world, helper_start))
    legs = []
    for number, (start, end) in enumerate(pairwise(stops.task_stops(world, job, space)), 1):
        leg = find_route(space, start, end)
        if leg is None:
            raise stops.unreachable(world, job, number)
        legs.append(leg)
    return space, legs


def _task_roadmap(graph: Corridor, job: Job) -> Roadmap:
    if job.vertices < len(graph):
        raise InvalidWorldError(f"vertices must be {len(graph)} or more for these waypoints, not {job.vertices}")
    rng = np.random.default_rng([job.seed, 0])
    if not grow(graph, job.vertices, lambda: graph.widen(rng)):
        raise UnreachableError(
            f"the task robot has room for only {len(graph)} of {job.vertices} vertices; "
            "it needs waypoints apart from its start, and free space around its route"
        )
    names = [f"t{index}" for index in range(len(graph))]
    for number, index in enumerate(graph.waypoints):
        names[index] = f"{WAYPOINT}{number}"
    names[0], names[graph.waypoints[-1]] = "start", "goal"
    return _roadmap(graph, names, job.longest_edge, directed=True)


def _assistant_roadmap(graph: Graph, job: Job) -> Roadmap:
    rng = np.random.default_rng([job.seed, 1])
    if not grow(graph, job.vertices, lambda: explore(graph, rng)):
        raise UnreachableError(
            f"the assistant has room for only {len(graph)} of {job.vertices} vertices; "
            "it is hemmed in by obstacles, its region or the task robot's route"
        )
    return _roadmap(
        graph, ["start", *(f"a{index}" for index in range(1, len(graph)))], job.longest_edge, directed=False
    )


def _roadmap(graph: Graph, names: list[str], longest_edge: float | None, *, directed: bool) -> Roadmap:
    """The graph with its long edges cut evenly. A new vertex is named after its edge, so sizes nest by name too."""
    robot, places = graph.space.robot, graph.configurations
    sweeps = robot.sweep(robot.move(places[graph.edges[:, 0]], places[graph.edges[:, 1]]))
    pieces = np.maximum(np.ceil(sweeps / (longest_edge or np.inf)), 1)
    total = len(names) + (pieces - 1).sum()
    if total > MAX_VERTICES:
        raise TooLargeError(
            f"a longest_edge of {longest_edge:g} m makes {total:.0f} vertices, more than the limit of {MAX_VERTICES}"
        )
    rows = [places]
    edges: list[tuple[int, int]] = []
    for (tail, head), count in zip(graph.edges.tolist(), pieces.astype(np.int64).tolist()):
        edges += pairwise([tail, *range(len(names), len(names) + count - 1), head])
        if count > 1:
            names += [f"{names[tail]}-{names[head]}.{piece}" for piece in range(1, count)]
            rows.append(robot.between(places[tail], places[head], np.arange(1, count) / count))
    positions, ends = np.vstack(rows), np.array(edges)
    durations = robot.duration(robot.move(positions[ends[:, 0]], positions[ends[:, 1]]))
    return Roadmap(names, ends, durations, positions=positions, directed=directed)


def _check_deadline(task: Roadmap, deadline: float) -> None:
    matrix = coo_matrix((task.durations, task.edges.T), shape=(len(task), len(task))).tocsr()
    quickest = dijkstra(matrix, indices=0)[task.index("goal")]
    if quickest > deadline * (1 + TIME_TOLERANCE):
        raise DeadlineTooShortError(
            f"the deadline of {deadline:g} s is too short: "
            f"the quickest route through the waypoints takes {np.ceil(quickest * 100 - 1e-9) / 100:.2f} s"
        )
