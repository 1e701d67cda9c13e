"""An instance laid out for the kernels: scaled, trimmed to what the deadline allows, and in both directions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.solvers.frontier.kernels.paths import raise_levels, relax_backward
from jointtap_ros.solvers.frontier.kernels.state import Course, Moves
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

# The stages of one strongly connected component stay this far below those of the next.
_COMPONENT_GAP = 2.0**36


class Side(NamedTuple):
    """The instance with time running forward or backward. The two lists map its edges back to the instance's."""

    course: Course
    moves: Moves
    task_edges: Indices
    assistant_edges: Indices
    starts: Indices


class Layout(NamedTuple):
    """All times but `unit` are fractions of it."""

    forward: Side
    backward: Side
    assistant_start: int
    unit: float  # The seconds that the task can take at most.
    deadline: float
    tolerance: float  # What a plan may overrun the deadline by. No plan aims for it.
    time_price: float
    typical_move: float  # The assistant's mean edge.
    shortest_return: float  # The shortest task edge that runs against the stages; infinite if there is no cycle.
    can_dawdle: bool  # Some task cycle takes time.


def lay_out(instance: Instance) -> Layout:
    course, task_edges, unit = _forward_course(instance)
    moves, moves_back = _both_moves(instance, unit)
    course_back, turning = _backward_course(course, instance.task_start)
    goals = np.flatnonzero(instance.is_goal & (course.earliest <= instance.deadline / unit))
    returns = course.stage[course.graph.head] <= course.stage[course.graph.tail]
    tolerance = 0.99 * TIME_TOLERANCE * instance.deadline / unit
    return Layout(
        forward=Side(course, moves[0], task_edges, moves[1], np.array([instance.task_start])),
        backward=Side(course_back, moves_back[0], task_edges[turning], moves_back[1], goals),
        assistant_start=instance.assistant_start,
        unit=unit,
        deadline=instance.deadline / unit - tolerance,
        tolerance=0.99 * tolerance,
        time_price=instance.time_price,
        typical_move=2 * float(moves[0].half.mean()) if moves[0].half.any() else 1.0,
        shortest_return=float(course.graph.length[returns].min(initial=np.inf)),
        can_dawdle=bool(course.ceiling[instance.task_start] == np.inf),
    )


def widest_margin(layout: Layout) -> float:
    """A margin far wider than a task edge drops every detour, so that none can add up."""
    course = layout.forward.course
    spare = min(1.0, layout.deadline - float(course.to_go[layout.forward.starts[0]]))
    return 2 * float(course.graph.length.mean()) / spare if spare > 0 and course.graph.length.any() else 1.0


def along(layout: Layout, instance: Instance, task_edges: Indices) -> Side:
    """The forward side, with the task robot held to one route."""
    graph = chain(instance.task.length[task_edges] / layout.unit)
    place = np.append(instance.task_start, instance.task.head[task_edges])
    gains = _best_gains(graph, instance.sees[place], layout.time_price)
    steps = np.arange(len(place), dtype=np.float64)
    course = Course(
        graph=graph,
        place=place,
        sees=instance.sees,
        forbidden=instance.forbidden,
        is_goal=steps == steps[-1],
        earliest=np.append(0.0, np.cumsum(graph.length)),
        to_go=np.zeros(len(place)),
        ceiling=np.append(np.cumsum(gains[::-1])[::-1], 0.0),
        stage=steps,
        delay=np.zeros(len(task_edges)),
    )
    return layout.forward._replace(course=course, task_edges=task_edges, starts=np.zeros(1, np.int64))


def keeping_to(layout: Layout, instance: Instance, assistant_edges: Sequence[int]) -> Layout:
    """The layout with the assistant held, going forward, to its start and the vertices that these edges lead to."""
    graph, side = instance.assistant, layout.forward
    allowed = np.zeros(size(graph), np.bool_)
    allowed[[layout.assistant_start, *graph.head[list(assistant_edges)]]] = True
    tails, heads = graph.tail[side.assistant_edges], side.moves.head
    kept = allowed[tails] & allowed[heads]
    moves, edges = _moves(
        side.assistant_edges[kept], tails[kept], heads[kept], side.moves.half[kept], side.moves.reserve
    )
    return layout._replace(forward=side._replace(moves=moves, assistant_edges=edges))


def _forward_course(instance: Instance) -> tuple[Course, Indices, float]:
    """The task edges that some route in time uses, their numbers in the instance, and the unit of time."""
    task, is_goal = instance.task, instance.is_goal
    earliest = shortest_paths(task, instance.task_start)[0]
    to_go = shortest_paths(reverse(task), np.flatnonzero(is_goal))[0]
    usable = earliest[task.tail] + task.length + to_go[task.head] <= instance.deadline
    task = with_edges(task, usable)
    stage, can_dawdle = _stages(task, earliest)
    unit, ceiling = instance.deadline, np.full(size(task), np.inf)
    if not can_dawdle:
        unit = min(unit, float(_most_to_go(task, task.length, stage, is_goal)[instance.task_start])) or unit
        ceiling = _most_to_go(task, _best_gains(task, instance.sees, instance.time_price), stage, is_goal)
    course = Course(
        graph=task._replace(length=task.length / unit),
        place=np.arange(size(task)),
        sees=instance.sees,
        forbidden=instance.forbidden,
        is_goal=is_goal,
        earliest=earliest / unit,
        to_go=to_go / unit,
        ceiling=ceiling / unit,
        stage=stage,
        delay=_delays(task, stage),
    )
    return course, np.flatnonzero(usable), unit


def _backward_course(forward: Course, start: int) -> tuple[Course, Indices]:
    """The course from the goals to the start, and its edges' numbers in the forward one."""
    task, stage = reverse(forward.graph), forward.stage.max() - forward.stage
    course = forward._replace(
        graph=task,
        is_goal=forward.place == start,
        earliest=forward.to_go,
        to_go=forward.earliest,
        ceiling=np.full(size(task), np.inf),
        stage=stage,
        delay=_delays(task, stage),
    )
    return course, np.lexsort((forward.graph.length, forward.graph.head * size(task) + forward.graph.tail))


def _both_moves(instance: Instance, unit: float) -> tuple[tuple[Moves, Indices], tuple[Moves, Indices]]:
    """The moves that the assistant can make in time, forward and backward, each with their numbers in the instance."""
    graph = instance.assistant
    reached = shortest_paths(graph, instance.assistant_start)[0]
    leaves = reached[graph.tail]
    edges = np.flatnonzero((leaves + graph.length <= instance.deadline) & (leaves + graph.length / 2 <= unit))
    tails, heads, halves = graph.tail[edges], graph.head[edges], graph.length[edges] / (2 * unit)
    forward = _moves(edges, tails, heads, halves, np.zeros(size(graph)))
    return forward, _moves(edges, heads, tails, halves, reached / unit)


def _moves(edges: Indices, tails: Indices, heads: Indices, halves: Floats, reserve: Floats) -> tuple[Moves, Indices]:
    sorting = np.lexsort((halves, tails))
    first = np.searchsorted(tails[sorting], np.arange(len(reserve) + 1)).astype(np.int64)
    half, leaves = halves[sorting], first[1:] > first[:-1]
    longest, shortest = np.zeros(len(reserve)), np.full(len(reserve), np.inf)
    longest[leaves], shortest[leaves] = half[first[1:][leaves] - 1], half[first[:-1][leaves]]
    return Moves(first, heads[sorting], half, longest, shortest, reserve), edges[sorting]


def _best_gains(task: Graph, sees: Flags, time_price: float) -> Floats:
    """What each edge would gain with an assistant at every vertex."""
    seen = np.array(sees.any(axis=1), np.float64)
    return task.length * ((seen[task.tail] + seen[task.head]) / 2 - time_price)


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
