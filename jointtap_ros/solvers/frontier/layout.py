"""Preprocessing: lay an instance out for the kernels.

This scales all times, drops the edges that no plan can use within the deadline, orders the task vertices, and builds
reversed graphs for backward passes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from jointtap_ros.solvers.frontier.kernels.longest_paths import relax_longest_paths
from jointtap_ros.solvers.frontier.kernels.segments import INSTANT
from jointtap_ros.solvers.frontier.kernels.state import FORBIDDEN, AssistantGraph, TaskGraph
from jointtap_ros.solvers.graph import (
    Flags,
    Floats,
    Graph,
    Indices,
    as_sparse,
    chain,
    make_graph,
    reverse,
    shortest_paths,
    vertex_count,
    with_edges,
)
from jointtap_ros.solvers.instance import DEADLINE_TOLERANCE, Instance

# The stages of one strongly connected component stay this far below those of the next. Each round of visits within a
# component adds its number of vertices to the key, and a float counts exactly up to 2**53.
_COMPONENT_SPACING = 2.0**36


class Direction(NamedTuple):
    """The graphs for a forward pass, or the reversed graphs for a backward pass."""

    task: TaskGraph
    assistant: AssistantGraph
    task_edges: Indices  # Each edge's number in the instance.
    assistant_edges: Indices
    starts: Indices  # The task vertices at which a pass begins: the start, or backward the goals.
    can_be_assisted: Flags  # For each place, whether any assistant vertex assists it.
    has_timed_cycle: bool  # Some task cycle takes time.

    @property
    def has_cycles(self) -> bool:
        """Whether the task graph has a cycle, even one of length 0."""
        return bool(_back_edges(self.task).any())


class Layout(NamedTuple):
    """Both directions of an instance, and the figures that steer its search.

    `unit` is in seconds, and all other times are fractions of it.
    """

    forward: Direction
    backward: Direction
    unit: float  # The seconds that the task can take at most.
    slack: float  # By how much the deadline, or the longest route, exceeds the quickest.
    typical_move: float  # The mean length of the assistant's edges.
    shortest_back_edge: float  # The length of the shortest task edge to an earlier stage; infinite without cycles.
    least_multiplier: float  # With a lower multiplier, a fully assisted task cycle would gain without end.

    @property
    def has_one_route(self) -> bool:
        """Whether the task robot has no choice of route."""
        task = self.forward.task
        ends_early = task.is_goal[task.graph.tail].any()
        return bool(np.diff(task.graph.first).max() <= 1 and not ends_early)


def lay_out(instance: Instance) -> Layout:
    """Builds an instance's layout."""
    task, task_edges, unit, has_timed_cycle = _forward_task(instance)
    task_back, order = _backward_task(task, instance.task_start)
    (assistant, moves), (assistant_back, moves_back) = _assistant_graphs(instance, unit)
    goals = np.flatnonzero(instance.is_goal & (task.earliest <= instance.deadline / unit))
    can_be_assisted = np.array(instance.assisted.any(axis=1))
    starts, edges_back = np.array([instance.task_start]), task_edges[order]
    return Layout(
        forward=Direction(task, assistant, task_edges, moves, starts, can_be_assisted, has_timed_cycle),
        backward=Direction(task_back, assistant_back, edges_back, moves_back, goals, can_be_assisted, has_timed_cycle),
        unit=unit,
        slack=max(0.0, 1 - float(task.to_go[instance.task_start])),
        typical_move=2 * float(assistant.half.mean()) if assistant.half.any() else 1.0,
        shortest_back_edge=float(task.graph.length[_back_edges(task)].min(initial=np.inf)),
        least_multiplier=max(0.0, 1 - instance.time_price) if has_timed_cycle else 0.0,
    )


def fix_task_route(layout: Layout, instance: Instance, route: Indices) -> Direction:
    """Returns the forward direction with the task robot fixed to one route, for a trace.

    If the route is late, the deadline moves to its end.
    """
    graph, steps = chain(instance.task.length[route] / layout.unit), np.arange(len(route) + 1, dtype=np.float64)
    earliest, task = np.append(0.0, np.cumsum(graph.length)), layout.forward.task
    task = task._replace(
        graph=graph,
        place=np.append(instance.task_start, instance.task.head[route]),
        is_goal=steps == steps[-1],
        earliest=earliest,
        to_go=np.zeros(len(steps)),
        stage=steps,
        delay=np.zeros(len(route)),
        deadline=max(task.deadline, float(earliest[-1]) - task.tolerance / 2),
        is_route=True,
    )
    return layout.forward._replace(task=task, task_edges=route, starts=np.zeros(1, np.int64), has_timed_cycle=False)


def confine_assistant(layout: Layout, instance: Instance, moves: Sequence[int]) -> Layout:
    """Returns the layout in which the assistant may use only its start and the heads of these edges."""
    graph = instance.assistant
    allowed = np.zeros(vertex_count(graph), np.bool_)
    allowed[[instance.assistant_start, *graph.head[list(moves)]]] = True
    can_be_assisted = np.array(instance.assisted[:, allowed].any(axis=1))

    def confined(direction: Direction) -> Direction:
        assistant, edges = direction.assistant, direction.assistant_edges
        kept = allowed[graph.tail[edges]] & allowed[graph.head[edges]]
        tails = np.repeat(np.arange(vertex_count(graph)), np.diff(assistant.first))
        time_needed = np.where(allowed, assistant.time_needed, np.inf)
        assistant, edges = _assistant_graph(
            instance, edges[kept], tails[kept], assistant.head[kept], assistant.half[kept], time_needed
        )
        return direction._replace(assistant=assistant, assistant_edges=edges, can_be_assisted=can_be_assisted)

    return layout._replace(forward=confined(layout.forward), backward=confined(layout.backward))


def _back_edges(task: TaskGraph) -> Flags:
    """Flags the edges that do not lead to a later stage. Every cycle has one."""
    return task.stage[task.graph.head] <= task.stage[task.graph.tail]


def _forward_task(instance: Instance) -> tuple[TaskGraph, Indices, float, bool]:
    """Returns the task graph, with only the edges that some route within the deadline uses.

    Also returns those edges' numbers in the instance, the unit, and whether some cycle takes time.
    """
    graph, is_goal = instance.task, instance.is_goal
    earliest = shortest_paths(graph, instance.task_start)[0]
    to_go = shortest_paths(reverse(graph), np.flatnonzero(is_goal))[0]
    usable = earliest[graph.tail] + graph.length + to_go[graph.head] <= instance.deadline
    graph = with_edges(graph, usable)
    stage, has_timed_cycle = _stages(graph, earliest)
    unit = instance.deadline
    if not has_timed_cycle:
        unit = min(unit, float(longest_paths_to_goal(graph, graph.length, stage, is_goal)[instance.task_start])) or unit
    relation, has_conflicts = instance.assisted.view(np.uint8), len(instance.forbidden) > 0
    tolerance = DEADLINE_TOLERANCE * instance.deadline / unit
    task = TaskGraph(
        graph=graph._replace(length=graph.length / unit),
        place=np.arange(vertex_count(graph)),
        relation=relation + np.uint8(FORBIDDEN) * instance.forbidden if has_conflicts else relation,
        is_goal=is_goal,
        earliest=earliest / unit,
        to_go=to_go / unit,
        stage=stage,
        delay=_delays(graph, stage),
        deadline=instance.deadline / unit - tolerance,
        tolerance=0.99 * tolerance,  # Just inside the instance's tolerance, since scaling rounds too.
        time_price=instance.time_price,
        is_backward=False,
        is_route=False,
        has_conflicts=has_conflicts,
    )
    return task, np.flatnonzero(usable), unit, has_timed_cycle


def _backward_task(forward: TaskGraph, start: int) -> tuple[TaskGraph, Indices]:
    """Returns the reversed task graph, and each of its edges' number in the forward graph."""
    graph, stage = reverse(forward.graph), forward.stage.max() - forward.stage
    task = forward._replace(
        graph=graph,
        is_goal=forward.place == start,
        earliest=forward.to_go,
        to_go=forward.earliest,
        stage=stage,
        delay=_delays(graph, stage),
        is_backward=True,
    )
    return task, np.lexsort((forward.graph.length, forward.graph.head * vertex_count(graph) + forward.graph.tail))


def _assistant_graphs(instance: Instance, unit: float) -> list[tuple[AssistantGraph, Indices]]:
    """Returns the forward and the backward graph of the assistant's usable edges, each with its edges' numbers."""
    graph = instance.assistant
    reached = shortest_paths(graph, instance.assistant_start)[0]
    departure = reached[graph.tail]
    edges = np.flatnonzero((departure + graph.length <= instance.deadline) & (departure + graph.length / 2 <= unit))
    tails, heads, halves = graph.tail[edges], graph.head[edges], graph.length[edges] / (2 * unit)
    return [
        _assistant_graph(instance, edges, tails, heads, halves, np.zeros(vertex_count(graph))),
        _assistant_graph(instance, edges, heads, tails, halves, reached / unit),
    ]


def _assistant_graph(
    instance: Instance, edges: Indices, tails: Indices, heads: Indices, halves: Floats, time_needed: Floats
) -> tuple[AssistantGraph, Indices]:
    """Builds a graph from edges in any order. Also returns `edges` in the graph's order."""
    sorting = np.lexsort((halves, tails))
    first = np.searchsorted(tails[sorting], np.arange(len(time_needed) + 1)).astype(np.int64)
    half, has_edges = halves[sorting], first[1:] > first[:-1]
    longest, shortest = np.zeros(len(time_needed)), np.full(len(time_needed), np.inf)
    longest[has_edges], shortest[has_edges] = half[first[1:][has_edges] - 1], half[first[:-1][has_edges]]
    window_start = -longest - 2 * INSTANT
    graph = AssistantGraph(first, heads[sorting], half, window_start, shortest, time_needed, instance.assistant_start)
    return graph, edges[sorting]


def _stages(task: Graph, earliest: Floats) -> tuple[Floats, bool]:
    """Returns each task vertex's stage, and whether some cycle takes time.

    The strongly connected components come in topological order. Within one, vertices are sorted by `earliest`.
    """
    count, labels = connected_components(as_sparse(task), connection="strong")
    component = labels.astype(np.int64)
    inside = component[task.tail] == component[task.head]
    # A component's level is the number of edges on the longest path that leads to it through other components.
    tails, heads = component[task.tail[~inside]], component[task.head[~inside]]
    level, upstream = np.zeros(count), make_graph(count, heads, tails, np.ones(len(tails)))
    relax_longest_paths(upstream, upstream.length, np.arange(count), level)
    order = np.lexsort((earliest, component, level[component]))
    stage = np.empty(vertex_count(task))
    component_rank = np.cumsum(np.append(0, np.diff(component[order]) != 0))
    stage[order] = component_rank * _COMPONENT_SPACING + np.arange(len(order))
    return stage, bool(task.length[inside].any())


def _delays(task: Graph, stage: Floats) -> Floats:
    """Returns what each edge adds to a visit's key. A back edge delays the visit to the component's next round."""
    step = stage[task.head] - stage[task.tail]
    return np.where(step > _COMPONENT_SPACING / 2, 0.0, np.where(step > 0, step, step + vertex_count(task)))


def longest_paths_to_goal(task: Graph, gains: Floats, stage: Floats, is_goal: Flags) -> Floats:
    """Returns, for each task vertex, the highest sum of the edges' gains on a path to a goal."""
    most = np.where(is_goal, 0.0, -np.inf)
    relax_longest_paths(task, gains, np.argsort(stage), most)
    return most
