"""`Routes`, the result of a search as edge numbers, and its conversion to a `Plan`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jointtap_ros.model.plan import Plan, Status, Step
from jointtap_ros.model.problem import AnyProblem, IntervalProblem, Objective, Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.solvers.graph import edges_toward, make_graph, reverse, shortest_paths
from jointtap_ros.solvers.instance import Instance


class Routes(NamedTuple):
    """A plan as an instance's edges. The assistant passes the middle of assistant_edges[i] at crossings[i]."""

    task_edges: Sequence[int]
    assistant_edges: Sequence[int] = ()
    crossings: Sequence[float] = ()


def unscored_plan(problem: AnyProblem, instance: Instance, routes: Routes) -> Plan:
    """Converts routes to a plan of named, timed steps. The caller fills in the reward and the bound."""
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


def empty_plan(objective: Objective, status: Status) -> Plan:
    """Returns a plan with no routes, for the status infeasible or unknown."""
    return Plan(status=status, reward=0.0, upper_bound=0.0, task=(), assistant=(), duration=0.0, objective=objective)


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
        head = instance.assistant.head[edge]
        if length == 0 and len(instance.forbidden):
            steps += [Step(roadmap.vertices[each], depart, depart) for each in _vertices_between(roadmap, vertex, head)]
        vertex, arrive = head, depart + length
    return (*steps, Step(roadmap.vertices[vertex], arrive, arrive))


def _vertices_between(roadmap: Roadmap, tail: int, head: int) -> list[int]:
    """Returns the inner vertices of a path of length 0, which the instance may hold as one direct edge."""
    ends = roadmap.edges[roadmap.durations == 0]
    graph = make_graph(len(roadmap), ends[:, 0], ends[:, 1], np.ones(len(ends)))
    following = shortest_paths(reverse(graph), head)[1]
    return [int(graph.head[edge]) for edge in edges_toward(graph, following, tail)][:-1]
