"""`Instance`, the one form of problem that the algorithms search, and the conversion of each kind of problem to it."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.model.problem import AnyProblem, IntervalProblem, Objective, Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.solvers.graph import (
    Flags,
    Graph,
    Indices,
    as_sparse,
    chain,
    make_graph,
    shortest_edge,
    simplified,
    vertex_count,
    with_edges,
)

# Just inside the evaluator's tolerance, so that rounding cannot carry a plan past it. A fraction of the deadline.
DEADLINE_TOLERANCE = 0.99 * TIME_TOLERANCE

_NO_CONFLICTS = np.zeros((0, 0), np.bool_)


class Instance(NamedTuple):
    """A problem as arrays over numbered vertices.

    The algorithms maximise a plan's value: assisted time - time_price * the task robot's arrival time.
    """

    task: Graph
    assistant: Graph  # Without self-loops and slower parallel edges, since the assistant can wait instead.
    assisted: Flags  # [task vertex, assistant vertex]
    task_start: int
    assistant_start: int
    is_goal: Flags
    deadline: float  # With the tolerance added, so compare with a plain <=.
    time_price: float  # 0 for most assisted time, 1 for least unassisted time.
    fixed: bool  # The task route is given, and `task` is that route as a chain.
    forbidden: Flags = _NO_CONFLICTS  # The conflicts, indexed like `assisted`. Empty if there are none.


def make_instance(problem: AnyProblem) -> Instance:
    """Converts a problem to an instance."""
    assistant, forbidden = simplified(_graph(problem.assistant)), _NO_CONFLICTS
    if isinstance(problem, IntervalProblem):
        task, assisted = _chain_of_intervals(problem)
    else:
        task, vertices = _task_graph(problem)
        assisted = np.ascontiguousarray(problem.assistance.T[vertices])
        if problem.conflicts is not None:
            forbidden = np.ascontiguousarray(problem.conflicts.T[vertices])
            assisted &= ~forbidden
            assistant = _with_instant_passages(assistant, np.array(forbidden.any(axis=0)))
    numbers = np.arange(vertex_count(task))
    if isinstance(problem, Problem) and problem.task_route is None:
        start, fixed = problem.task.index(problem.task_start), False
        is_goal = np.full(len(numbers), problem.goal is None)
        if problem.goal is not None:
            is_goal[problem.task.index(problem.goal)] = True
    else:
        start, fixed, is_goal = 0, True, numbers == numbers[-1]
    return Instance(
        task=task,
        assistant=assistant,
        assisted=assisted,
        task_start=start,
        assistant_start=problem.assistant.index(problem.assistant_start),
        is_goal=is_goal,
        deadline=problem.deadline * (1 + DEADLINE_TOLERANCE),
        time_price=float(problem.objective is Objective.LEAST_UNASSISTED),
        fixed=fixed,
        forbidden=forbidden,
    )


def _graph(roadmap: Roadmap) -> Graph:
    return make_graph(len(roadmap), roadmap.edges[:, 0], roadmap.edges[:, 1], roadmap.durations)


def _with_instant_passages(graph: Graph, has_conflict: Flags) -> Graph:
    """Adds a direct edge for each path of length 0 that leads through vertices with conflicts.

    The assistant spends no time at those vertices, so it may take the path even while they are forbidden.
    """
    instant = with_edges(graph, graph.length == 0)
    reach = as_sparse(instant._replace(length=np.ones(len(instant.head)))).astype(np.bool_)
    onward, count = reach.multiply(has_conflict[:, None]).tocsr(), 0
    while reach.nnz > count:
        count, reach = reach.nnz, reach + reach @ onward
    tails, heads = reach.nonzero()
    lengths = np.append(graph.length, np.zeros(len(tails)))
    tails, heads = np.append(graph.tail, tails), np.append(graph.head, heads)
    return simplified(make_graph(vertex_count(graph), tails, heads, lengths))


def _task_graph(problem: Problem) -> tuple[Graph, Indices]:
    """Returns the task roadmap, or the fixed route as a chain, and each vertex's index in the roadmap."""
    graph = _graph(problem.task)
    if problem.task_route is None:
        return graph, np.arange(vertex_count(graph))
    vertices = [problem.task.index(vertex) for vertex in problem.task_route]
    edges = np.array([shortest_edge(graph, tail, head) for tail, head in pairwise(vertices)], np.int64)
    return chain(graph.length[edges]), np.array(vertices)


def _chain_of_intervals(problem: IntervalProblem) -> tuple[Graph, Flags]:
    """Returns a task chain and an assistance matrix that are equivalent to the problem's intervals.

    The intervals' starts and ends cut the task into periods. Each period becomes one edge, with the same assistant
    vertices assisting both of its ends. An edge of length 0 links each period to the next.
    """
    spans = [
        (problem.assistant.index(vertex), start, min(end, problem.deadline))
        for vertex, intervals in problem.intervals.items()
        for start, end in intervals
        if start < problem.deadline
    ]
    times = np.unique([0.0, problem.deadline, *(time for _, *ends in spans for time in ends)])
    assisted = np.zeros((2 * len(times) - 2, len(problem.assistant)), np.bool_)
    for vertex, start, end in spans:
        assisted[2 * np.searchsorted(times, start) : 2 * np.searchsorted(times, end), vertex] = True
    lengths = np.zeros(len(assisted) - 1)
    lengths[::2] = np.diff(times)
    return chain(lengths), assisted
