"""Builds a problem from a room and a job: two sampled roadmaps, and line of sight between their vertices."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from jointtap_ros.model.checks import MAX_VERTICES, TIME_TOLERANCE
from jointtap_ros.model.errors import TooLargeError
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.paths.polylines import edge_moves
from jointtap_ros.paths.route import find_route
from jointtap_ros.paths.rrg import Explorer, RandomGraph, grow
from jointtap_ros.paths.rrt_connect import sampled_route
from jointtap_ros.paths.space import Space, never_cancel
from jointtap_ros.paths.subdivision import subdivided_graph
from jointtap_ros.planning import validation
from jointtap_ros.planning.airspace import clear_of_assistant_start, split_airspace
from jointtap_ros.planning.sampled.task_rrg import TaskRrg
from jointtap_ros.world.arrays import Floats, piece_counts
from jointtap_ros.world.checks import InvalidWorldError, UnreachableError
from jointtap_ros.world.job import WAYPOINT, Job
from jointtap_ros.world.obstacles import Prism
from jointtap_ros.world.robots import Drone
from jointtap_ros.world.world import World

ShouldStop = Callable[[], bool]
RouteFinder = Callable[[Space, Floats, Floats], Floats | None]

# A drone's route is sampled for this many rounds, or about 500 vertices from each end. Later rounds are far slower.
_SAMPLING_ROUNDS = 40


def build_problem(world: World, job: Job, should_stop: ShouldStop = lambda: False) -> Problem:
    """Returns the problem for a job. For one seed, a problem with more vertices contains every one with fewer.

    The roadmaps stop growing once `should_stop` is true, but always hold a first route. Raises `JointTapError` for a
    stop that is blocked or out of reach, too short a deadline, or a roadmap that has no room to grow.
    """
    assistant_space = validation.assistant_space(world, job)
    assistant_start = validation.checked_assistant_start(job, assistant_space)
    if world.sight.field_of_view is None:
        assistant_space = assistant_space.with_yaw_of(assistant_start)
    least_seconds = np.inf
    for find in _route_finders(world):
        task, left_to_assistant = _task_side(world, job, assistant_space, assistant_start, find, should_stop)
        least_seconds = min(least_seconds, _seconds_to_goal(task))
        if least_seconds <= job.deadline * (1 + TIME_TOLERANCE):
            break
    else:
        raise validation.deadline_error(job.deadline, least_seconds)
    graph = RandomGraph(left_to_assistant, assistant_start[None])
    assistant = _assistant_roadmap(graph, job, should_stop, nearby=not _has_simple_shapes(world))
    assert task.positions is not None and assistant.positions is not None
    assistance = world.sight_matrix(assistant.positions, task.positions)
    return Problem(task=task, assistant=assistant, assistance=assistance, deadline=job.deadline, goal="goal")


def _has_simple_shapes(world: World) -> bool:
    return all(isinstance(obstacle, Prism) for obstacle in world.obstacles)


def _route_finders(world: World) -> list[RouteFinder]:
    """Returns the ways to find the task robot's first route, to be tried in turn until one meets the deadline.

    Among simple shapes a drone's route is sampled first, because the paper's scenes and figures rest on those routes.
    """
    return [_sample_first, find_route] if type(world.task) is Drone and _has_simple_shapes(world) else [find_route]


def _sample_first(space: Space, start: Floats, end: Floats) -> Floats | None:
    is_direct = space.connects(start[None], end[None])[0]
    route = None if is_direct else sampled_route(space, start, end, never_cancel, _SAMPLING_ROUNDS)
    return find_route(space, start, end) if route is None else route


def _task_side(
    world: World, job: Job, assistant_space: Space, assistant_start: Floats, find: RouteFinder, should_stop: ShouldStop
) -> tuple[Roadmap, Space]:
    """Returns the task robot's roadmap, and the part of its space that the assistant may then use."""
    space = validation.task_space(world, job)
    if world.has_drones:
        space = space.with_rules(clear_of_assistant_start(world, assistant_start))
    legs = []
    for number, (start, end) in enumerate(pairwise(validation.checked_task_stops(world, job, space)), 1):
        leg = find(space, start, end)
        if leg is None:
            raise validation.unreachable_error(world, job, number)
        legs.append(leg)
    if world.has_drones:
        task_rule, assistant_rule = split_airspace(world, job, np.vstack(legs), assistant_start)
        space, assistant_space = space.with_rules(task_rule), assistant_space.with_rules(assistant_rule)
    return _with_dwells(_task_roadmap(TaskRrg(space, legs, job.spread), job, should_stop), job), assistant_space


def _seconds_to_goal(task: Roadmap) -> float:
    matrix = coo_matrix((task.durations, task.edges.T), shape=(len(task), len(task))).tocsr()
    return float(dijkstra(matrix, indices=0)[task.index("goal")])


def _task_roadmap(graph: TaskRrg, job: Job, should_stop: ShouldStop) -> Roadmap:
    if job.vertices < len(graph):
        raise InvalidWorldError(f"vertices must be {len(graph)} or more for these waypoints, not {job.vertices}")
    rng = np.random.default_rng([job.seed, 0])
    if not grow(graph, job.vertices, lambda: graph.add_batch(rng), should_stop):
        raise UnreachableError(
            f"the task robot has room for only {len(graph)} of {job.vertices} vertices; "
            "it needs waypoints apart from its start, and free space around its route"
        )
    names = [f"t{index}" for index in range(len(graph))]
    for number, index in enumerate(graph.waypoints):
        names[index] = f"{WAYPOINT}{number}"
    names[0], names[graph.waypoints[-1]] = "start", "goal"
    return _roadmap(graph, names, job.longest_edge, directed=True)


def _with_dwells(task: Roadmap, job: Job) -> Roadmap:
    """Adds each dwell as an edge to a copy of its waypoint. The copy takes over the waypoint's outgoing edges."""
    if not job.dwells:
        return task
    assert task.positions is not None
    names, edges, dwells = list(task.vertices), task.edges.copy(), []
    for number in sorted(job.dwells):
        name, is_last = f"{WAYPOINT}{number}", number == len(job.waypoints)
        waypoint = task.index("goal" if is_last else name)
        edges[edges[:, 0] == waypoint, 0] = len(names)
        dwells.append((waypoint, len(names)))
        names[waypoint] = name
        names.append("goal" if is_last else f"{name}.done")
    durations = np.append(task.durations, [job.dwells[number] for number in sorted(job.dwells)])
    positions = np.vstack([task.positions, task.positions[[waypoint for waypoint, _ in dwells]]])
    return Roadmap(names, np.vstack([edges, dwells]), durations, positions=positions)


def _assistant_roadmap(graph: RandomGraph, job: Job, should_stop: ShouldStop, *, nearby: bool) -> Roadmap:
    explorer = Explorer(graph, np.random.default_rng([job.seed, 1]), job.deadline, nearby=nearby)
    if not grow(graph, job.vertices, explorer.add_batch, should_stop):
        raise UnreachableError(
            f"the assistant has room for only {len(graph)} of {job.vertices} vertices; "
            "it is hemmed in by obstacles, its region or the task robot's route"
        )
    return _roadmap(
        graph, ["start", *(f"a{index}" for index in range(1, len(graph)))], job.longest_edge, directed=False
    )


def _roadmap(graph: RandomGraph, names: list[str], longest_edge: float | None, *, directed: bool) -> Roadmap:
    """Returns the graph with its long edges cut. A new vertex is named after its edge, so its name fits every size."""
    robot, places = graph.space.robot, graph.configurations
    sweeps = robot.sweep(edge_moves(robot, places, graph.edges))
    pieces = piece_counts(sweeps, longest_edge or np.inf)
    total = len(names) + (pieces - 1).sum()
    if total > MAX_VERTICES:
        raise TooLargeError(
            f"a longest_edge of {longest_edge:g} m makes {total:.0f} vertices, more than the limit of {MAX_VERTICES}"
        )
    cut = subdivided_graph(robot, places, graph.edges, longest_edge or np.inf)
    durations = robot.duration(edge_moves(robot, cut.places, cut.edges))
    return Roadmap(cut.names(names), cut.edges, durations, positions=cut.places, directed=directed)
