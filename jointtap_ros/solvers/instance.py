"""Every kind of problem in the one form that the algorithms search, and their answers in the problem's own terms."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.model.plan import Plan, Status, Step
from jointtap_ros.model.problem import AnyProblem, IntervalProblem, Objective, Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.solvers.graph import Flags, Floats, Graph, make_graph, shortest_edge, simplified


class Instance(NamedTuple):
    """Maximise the value: assisted time - time_price * the task robot's arrival time.

    A fixed task path is a task graph that is one chain, with `fixed` set.
    """

    task: Graph
    assistant: Graph  # Simplified: waiting does all that a self-loop or a slower parallel edge could.
    sees: Flags  # [task vertex, assistant vertex]
    task_start: int
    assistant_start: int
    is_goal: Flags
    deadline: float  # With the tolerance added, so compare with a plain <=.
    time_price: float  # 0 for most assisted time, 1 for least unassisted time.
    fixed: bool


class Routes(NamedTuple):
    """A plan in an instance's terms. The assistant passes the middle of assistant_edges[i] at crossings[i]."""

    task_edges: Sequence[int]
    assistant_edges: Sequence[int] = ()
    crossings: Sequence[float] = ()


def make_instance(problem: AnyProblem) -> Instance:
    if isinstance(problem, IntervalProblem):
        task, sees = _chain_of_intervals(problem)
    elif problem.task_route is not None:
        task, sees = _chain_of_route(problem.task, problem.task_route, problem.assistance)
    else:
        task, sees = _graph(problem.task), np.array(problem.assistance.T, order="C")
    start, is_goal, fixed = 0, np.arange(len(sees)) == len(sees) - 1, True
    if isinstance(problem, Problem) and problem.task_route is None:
        start, fixed = problem.task.index(problem.task_start), False
        is_goal[:] = True if problem.goal is None else np.arange(len(sees)) == problem.task.index(problem.goal)
    return Instance(
        task=task,
        assistant=simplified(_graph(problem.assistant)),
        sees=sees,
        task_start=start,
        assistant_start=problem.assistant.index(problem.assistant_start),
        is_goal=is_goal,
        # A hair inside the evaluator's tolerance, so that rounding cannot carry a plan past it.
        deadline=problem.deadline * (1 + 0.99 * TIME_TOLERANCE),
        time_price=float(problem.objective is Objective.LEAST_UNASSISTED),
        fixed=fixed,
    )


def unscored_plan(problem: AnyProblem, instance: Instance, routes: Routes) -> Plan:
    """The routes as named, timed steps. The reward and the bound are left for the caller."""
    task = () if isinstance(problem, IntervalProblem) else _task_steps(problem, instance, routes.task_edges)
    assistant = _assistant_steps(problem.assistant, instance, routes)
    return Plan(
        status=Status.FEASIBLE,
        reward=0.0,
        upper_bound=problem.deadline,
        task=task,
        assistant=assistant,
        duration=task[-1].arrive if task else problem.deadline,
        objective=problem.objective,
        task_positions=problem.task.positions_of(step.vertex for step in task) if isinstance(problem, Problem) else (),
        assistant_positions=problem.assistant.positions_of(step.vertex for step in assistant),
    )


def _task_steps(problem: Problem, instance: Instance, edges: Sequence[int]) -> tuple[Step, ...]:
    chosen = np.array(edges, np.int64)
    names = problem.task_route or problem.task.vertices
    vertices = [instance.task_start, *instance.task.head[chosen].tolist()]
    times = [0.0, *np.cumsum(instance.task.length[chosen]).tolist()]
    return tuple(Step(names[vertex], time, time) for vertex, time in zip(vertices, times))


def _assistant_steps(roadmap: Roadmap, instance: Instance, routes: Routes) -> tuple[Step, ...]:
    steps, vertex, arrive = [], instance.assistant_start, 0.0
    for edge, crossing in zip(routes.assistant_edges, routes.crossings):
        length = float(instance.assistant.length[edge])
        depart = max(arrive, float(crossing) - length / 2)
        steps.append(Step(roadmap.vertices[vertex], arrive, depart))
        vertex, arrive = instance.assistant.head[edge], depart + length
    return (*steps, Step(roadmap.vertices[vertex], arrive, arrive))


def _graph(roadmap: Roadmap) -> Graph:
    return make_graph(len(roadmap), roadmap.edges[:, 0], roadmap.edges[:, 1], roadmap.durations)


def chain(lengths: Floats) -> Graph:
    """The path 0 -> 1 -> 2 ... with these edge lengths."""
    tails = np.arange(len(lengths))
    return make_graph(len(lengths) + 1, tails, tails + 1, lengths)


def _chain_of_route(task: Roadmap, route: Sequence[Hashable], assistance: Flags) -> tuple[Graph, Flags]:
    graph, vertices = _graph(task), [task.index(vertex) for vertex in route]
    edges = np.array([shortest_edge(graph, tail, head) for tail, head in pairwise(vertices)], np.int64)
    return chain(graph.length[edges]), np.ascontiguousarray(assistance.T[vertices])


def _chain_of_intervals(problem: IntervalProblem) -> tuple[Graph, Flags]:
    """Between two times at which some interval starts or ends lies an edge whose two ends see the same."""
    spans = [
        (problem.assistant.index(vertex), start, min(end, problem.deadline))
        for vertex, intervals in problem.intervals.items()
        for start, end in intervals
        if start < problem.deadline
    ]
    times = np.unique([0.0, problem.deadline, *(time for _, *ends in spans for time in ends)])
    sees = np.zeros((2 * len(times) - 2, len(problem.assistant)), np.bool_)
    for vertex, start, end in spans:
        sees[2 * np.searchsorted(times, start) : 2 * np.searchsorted(times, end), vertex] = True
    lengths = np.zeros(len(sees) - 1)
    lengths[::2] = np.diff(times)
    return chain(lengths), sees
