"""An instance laid out for the kernels: scaled, trimmed to what the deadline allows, and in both directions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.solvers.frontier.kernels.paths import raise_levels, relax_backward
from jointtap_ros.solvers.frontier.kernels.segments import INSTANT
from jointtap_ros.solvers.frontier.kernels.state import FORBIDDEN, AssistantGraph, TaskGraph
from jointtap_ros.solvers.graph import (
    Flags,
    Floats,
    Graph,
    Indices,
    as_sparse,
    reverse,
    shortest_paths,
    size,
    with_edges,
)
from jointtap_ros.solvers.instance import Instance, chain

# The stages of one strongly connected component stay this far below those of the next. Each round of visits within a
# component adds its number of vertices to the key, and a float counts exactly up to 2**53.
_COMPONENT_GAP = 2.0**36


class Direction(NamedTuple):
    """The instance with time running forward or backward. The two lists map its edges back to the instance's."""

    task: TaskGraph
    assistant: AssistantGraph
    task_edges: Indices
    assistant_edges: Indices
    starts: Indices
    is_seen: Flags  # For each place, whether the assistant has a vertex that assists it.
    can_dawdle: bool  # Some task cycle takes time.

    @property
    def has_cycles(self) -> bool:
        return bool(_returns(self.task).any())


class Layout(NamedTuple):
    """All times but `unit` are fractions of it."""

    forward: Direction
    backward: Direction
    unit: float  # The seconds that the task can take at most.
    slack: float  # By how much the deadline, or the longest route, exceeds the quickest.
    typical_move: float  # The assistant's mean edge.
    shortest_return: float  # The shortest task edge that runs against the stages; infinite if there is no cycle.
    least_multiplier: float  # With less, a task cycle in view would gain without end.

    @property
    def has_one_route(self) -> bool:
        task = self.forward.task
        ends_early = task.is_goal[task.graph.tail].any()
        return bool(np.diff(task.graph.first).max() <= 1 and not ends_early)


def lay_out(instance: Instance) -> Layout:
    task, task_edges, unit, can_dawdle = _forward_task(instance)
    task_back, turning = _backward_task(task, instance.task_start)
    (assistant, moves), (assistant_back, moves_back) = _both_assistants(instance, unit)
    goals = np.flatnonzero(instance.is_goal & (task.earliest <= instance.deadline / unit))
    is_seen = np.array(instance.sees.any(axis=1))
    return Layout(
        forward=Direction(task, assistant, task_edges, moves, np.array([instance.task_start]), is_seen, can_dawdle),
        backward=Direction(task_back, assistant_back, task_edges[turning], moves_back, goals, is_seen, can_dawdle),
        unit=unit,
        slack=max(0.0, 1 - float(task.to_go[instance.task_start])),
        typical_move=2 * float(assistant.half.mean()) if assistant.half.any() else 1.0,
        shortest_return=float(task.graph.length[_returns(task)].min(initial=np.inf)),
        least_multiplier=max(0.0, 1 - instance.time_price) if can_dawdle else 0.0,
    )


def ceiling(direction: Direction, multiplier: float) -> Floats:
    """For each task vertex, the most priced value that can follow with an assistant at every vertex."""
    task, price = direction.task, direction.task.time_price + multiplier
    if direction.can_dawdle and price < 1:
        return np.full(len(task.place), np.inf)
    return _most_to_go(task.graph, _best_gains(direction, price), task.stage, task.is_goal)


def scenic_route(layout: Layout, price: float) -> Indices | None:
    """The route that is best at this price of time with an assistant at every vertex. None if there are cycles."""
    if layout.forward.has_cycles:
        return None
    direction, task = layout.forward, layout.forward.task
    gains = _best_gains(direction, price)
    most = _most_to_go(task.graph, gains, task.stage, task.is_goal)
    edges, vertex = [], direction.starts[0]
    while not (task.is_goal[vertex] and most[vertex] == 0):
        begin, end = task.graph.first[vertex : vertex + 2]
        edges.append(begin + np.argmax(gains[begin:end] + most[task.graph.head[begin:end]]))
        vertex = task.graph.head[edges[-1]]
    return direction.task_edges[np.array(edges, np.int64)]


def _best_gains(direction: Direction, price: float) -> Floats:
    graph, seen = direction.task.graph, direction.is_seen[direction.task.place].astype(np.float64)
    return graph.length * ((seen[graph.tail] + seen[graph.head]) / 2 - price)


def along(layout: Layout, instance: Instance, route: Indices) -> Direction:
    """Forward, with the task robot held to one route. If that is late, the deadline moves to its end."""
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
    return layout.forward._replace(task=task, task_edges=route, starts=np.zeros(1, np.int64), can_dawdle=False)


def keeping_to(layout: Layout, instance: Instance, moves: Sequence[int]) -> Layout:
    """The layout with the assistant held to its start and the vertices that these of its edges lead to."""
    graph = instance.assistant
    allowed = np.zeros(size(graph), np.bool_)
    allowed[[instance.assistant_start, *graph.head[list(moves)]]] = True
    is_seen = np.array(instance.sees[:, allowed].any(axis=1))

    def held(direction: Direction) -> Direction:
        assistant, edges = direction.assistant, direction.assistant_edges
        kept = allowed[graph.tail[edges]] & allowed[graph.head[edges]]
        tails = np.repeat(np.arange(size(graph)), np.diff(assistant.first))
        reserve = np.where(allowed, assistant.reserve, np.inf)
        assistant, edges = _assistant(
            instance, edges[kept], tails[kept], assistant.head[kept], assistant.half[kept], reserve
        )
        return direction._replace(assistant=assistant, assistant_edges=edges, is_seen=is_seen)

    return layout._replace(forward=held(layout.forward), backward=held(layout.backward))


def _returns(task: TaskGraph) -> Flags:
    """The edges that run against the stages."""
    return task.stage[task.graph.head] <= task.stage[task.graph.tail]


def _forward_task(instance: Instance) -> tuple[TaskGraph, Indices, float, bool]:
    """The edges that some route in time uses; their numbers in the instance; the unit; whether a cycle takes time."""
    graph, is_goal = instance.task, instance.is_goal
    earliest = shortest_paths(graph, instance.task_start)[0]
    to_go = shortest_paths(reverse(graph), np.flatnonzero(is_goal))[0]
    usable = earliest[graph.tail] + graph.length + to_go[graph.head] <= instance.deadline
    graph = with_edges(graph, usable)
    stage, can_dawdle = _stages(graph, earliest)
    unit = instance.deadline
    if not can_dawdle:
        unit = min(unit, float(_most_to_go(graph, graph.length, stage, is_goal)[instance.task_start])) or unit
    relation, has_conflicts = instance.sees.view(np.uint8), len(instance.forbidden) > 0
    tolerance = 0.99 * TIME_TOLERANCE * instance.deadline / unit
    task = TaskGraph(
        graph=graph._replace(length=graph.length / unit),
        place=np.arange(size(graph)),
        relation=relation + np.uint8(FORBIDDEN) * instance.forbidden if has_conflicts else relation,
        is_goal=is_goal,
        earliest=earliest / unit,
        to_go=to_go / unit,
        stage=stage,
        delay=_delays(graph, stage),
        deadline=instance.deadline / unit - tolerance,
        tolerance=0.99 * tolerance,
        time_price=instance.time_price,
        is_backward=False,
        is_route=False,
        has_conflicts=has_conflicts,
    )
    return task, np.flatnonzero(usable), unit, can_dawdle


def _backward_task(forward: TaskGraph, start: int) -> tuple[TaskGraph, Indices]:
    """The graph from the goals to the start, and its edges' numbers in the forward one."""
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
    return task, np.lexsort((forward.graph.length, forward.graph.head * size(graph) + forward.graph.tail))


def _both_assistants(instance: Instance, unit: float) -> list[tuple[AssistantGraph, Indices]]:
    """The moves that the assistant can make in time, forward and backward, each with their numbers in the instance."""
    graph = instance.assistant
    reached = shortest_paths(graph, instance.assistant_start)[0]
    leaves = reached[graph.tail]
    edges = np.flatnonzero((leaves + graph.length <= instance.deadline) & (leaves + graph.length / 2 <= unit))
    tails, heads, halves = graph.tail[edges], graph.head[edges], graph.length[edges] / (2 * unit)
    return [
        _assistant(instance, edges, tails, heads, halves, np.zeros(size(graph))),
        _assistant(instance, edges, heads, tails, halves, reached / unit),
    ]


def _assistant(
    instance: Instance, edges: Indices, tails: Indices, heads: Indices, halves: Floats, reserve: Floats
) -> tuple[AssistantGraph, Indices]:
    sorting = np.lexsort((halves, tails))
    first = np.searchsorted(tails[sorting], np.arange(len(reserve) + 1)).astype(np.int64)
    half, leaves = halves[sorting], first[1:] > first[:-1]
    longest, shortest = np.zeros(len(reserve)), np.full(len(reserve), np.inf)
    longest[leaves], shortest[leaves] = half[first[1:][leaves] - 1], half[first[:-1][leaves]]
    past = -longest - 2 * INSTANT
    return AssistantGraph(first, heads[sorting], half, past, shortest, reserve, instance.assistant_start), edges[
        sorting
    ]


def _stages(task: Graph, earliest: Floats) -> tuple[Floats, bool]:
    """Number the vertices by component and then by distance. Also tell whether some cycle takes time."""
    count, labels = connected_components(as_sparse(task), connection="strong")
    component = labels.astype(np.int64)
    inside = component[task.tail] == component[task.head]
    level = np.zeros(count)
    raise_levels(level, component[task.tail[~inside]], component[task.head[~inside]])
    order = np.lexsort((earliest, component, level[component]))
    stage = np.empty(size(task))
    stage[order] = np.cumsum(np.append(0, np.diff(component[order]) != 0)) * _COMPONENT_GAP + np.arange(size(task))
    return stage, bool(task.length[inside].any())


def _delays(task: Graph, stage: Floats) -> Floats:
    """Within a component the visits go round and round, in the order of the stages."""
    step = stage[task.head] - stage[task.tail]
    return np.where(step > _COMPONENT_GAP / 2, 0.0, np.where(step > 0, step, step + size(task)))


def _most_to_go(task: Graph, gains: Floats, stage: Floats, is_goal: Flags) -> Floats:
    most = np.where(is_goal, 0.0, -np.inf)
    relax_backward(task, gains, np.argsort(stage), most)
    return most
