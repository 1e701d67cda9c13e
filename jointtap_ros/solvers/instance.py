"""Convert every kind of problem to the one form that the algorithms search, and their routes back to a plan."""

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


class Instance(NamedTuple):
    """A problem as arrays over numbered vertices.

    The algorithms maximise a plan's value: assisted time - time_price * the task robot's arrival time. A fixed task
    path is a task graph that is one chain, with `fixed` set.
    """

    task: Graph
    assistant: Graph  # Simplified: waiting does all that a self-loop or a slower parallel edge could.
    assisted: Flags  # [task vertex, assistant vertex]
    task_start: int
    assistant_start: int
    is_goal: Flags
    deadline: float  # With the tolerance added, so compare with a plain <=.
    time_price: float  # 0 for most assisted time, 1 for least unassisted time.
    fixed: bool
    forbidden: Flags = np.zeros((0, 0), np.bool_)  # The conflicts, as `assisted`. Empty if there is none.


def make_instance(problem: AnyProblem) -> Instance:
    """Converts a problem to an instance."""
    assistant, forbidden = simplified(_graph(problem.assistant)), np.zeros((0, 0), np.bool_)
    if isinstance(problem, IntervalProblem):
        task, assisted = _chain_of_intervals(problem)
    else:
        task, vertices = _task_graph(problem)
        assisted = np.ascontiguousarray(problem.assistance.T[vertices])
        if problem.conflicts is not None:
            forbidden = np.ascontiguousarray(problem.conflicts.T[vertices])
            assisted &= ~forbidden
            assistant = _with_instant_passages(assistant, np.array(forbidden.any(axis=0)))
    start, is_goal, fixed = 0, np.arange(len(assisted)) == len(assisted) - 1, True
    if isinstance(problem, Problem) and problem.task_route is None:
        start, fixed = problem.task.index(problem.task_start), False
        is_goal[:] = True if problem.goal is None else np.arange(len(assisted)) == problem.task.index(problem.goal)
    return Instance(
        task=task,
        assistant=assistant,
        assisted=assisted,
        task_start=start,
        assistant_start=problem.assistant.index(problem.assistant_start),
        is_goal=is_goal,
        # Just inside the evaluator's tolerance, so that rounding cannot carry a plan past it.
        deadline=problem.deadline * (1 + 0.99 * TIME_TOLERANCE),
        time_price=float(problem.objective is Objective.LEAST_UNASSISTED),
        fixed=fixed,
        forbidden=forbidden,
    )


def _graph(roadmap: Roadmap) -> Graph:
    return make_graph(len(roadmap), roadmap.edges[:, 0], roadmap.edges[:, 1], roadmap.durations)


def _with_instant_passages(graph: Graph, has_conflict: Flags) -> Graph:
    """Adds an edge for each way that passes through a conflict's vertex in no time.

    Such a way uses only edges of length 0, so it stays open while that vertex is forbidden.
    """
    instant = with_edges(graph, graph.length == 0)
    reach = as_sparse(instant._replace(length=np.ones(len(instant.head)))).astype(np.bool_)
    onward, count = reach.multiply(has_conflict[:, None]).tocsr(), 0
    while reach.nnz > count:
        count, reach = reach.nnz, reach + reach @ onward
    tails, heads = reach.nonzero()
    lengths = np.append(graph.length, np.zeros(len(tails)))
    return simplified(
        make_graph(vertex_count(graph), np.append(graph.tail, tails), np.append(graph.head, heads), lengths)
    )


def _task_graph(problem: Problem) -> tuple[Graph, Indices]:
    """The task roadmap, or its fixed route as a chain; and each vertex's number in the roadmap."""
    graph = _graph(problem.task)
    if problem.task_route is None:
        return graph, np.arange(vertex_count(graph))
    vertices = [problem.task.index(vertex) for vertex in problem.task_route]
    edges = np.array([shortest_edge(graph, tail, head) for tail, head in pairwise(vertices)], np.int64)
    return chain(graph.length[edges]), np.array(vertices)


def _chain_of_intervals(problem: IntervalProblem) -> tuple[Graph, Flags]:
    """A task graph and an assistance matrix that give just these intervals.

    The chain has an edge between each two times at which some interval starts or ends. The same assistant vertices
    assist both ends of that edge. Edges of length 0 link these.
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
