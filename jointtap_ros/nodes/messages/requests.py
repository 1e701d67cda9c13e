"""The planner's requests and replies to and from ROS messages. A message numbers the vertices that a problem names."""

import dataclasses
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from jointtap_ros import msg
from jointtap_ros.formats.errors import errors_at
from jointtap_ros.model import errors
from jointtap_ros.model.plan import Plan, Progress, Status, Step
from jointtap_ros.model.problem import Objective, Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.nodes.messages.primitives import packed, padded, points_to_ros
from jointtap_ros.solvers.options import Options

_OBJECTIVES = {
    Objective.MOST_ASSISTED: msg.Problem.MOST_ASSISTED,
    Objective.LEAST_UNASSISTED: msg.Problem.LEAST_UNASSISTED,
}
_STATUSES = {Status.OPTIMAL: msg.Plan.OPTIMAL, Status.FEASIBLE: msg.Plan.FEASIBLE}
_FIGURES = ("reward", "upper_bound", "unassisted_bound", "duration", "planning_time")
# Without a room, these are None in a plan and NaN in its message.
_GEOMETRIC_FIGURES = ("geometric", "longest_blackout")


def problem_to_ros(problem: Problem, *, positions: bool = True, names: bool = False) -> msg.Problem:
    """Converts a problem to a message, with or without its vertices' positions and names."""
    message = msg.Problem(
        task=_roadmap_to_ros(problem.task, problem.task_start, positions, names),
        assistant=_roadmap_to_ros(problem.assistant, problem.assistant_start, positions, names),
        deadline=problem.deadline,
        goal=msg.Problem.NO_GOAL if problem.goal is None else problem.task.index(problem.goal),
        task_route=[problem.task.index(vertex) for vertex in problem.task_route or ()],
        objective=_OBJECTIVES[problem.objective],
    )
    message.assistance_from, message.assistance_to = (packed("I", side) for side in np.nonzero(problem.assistance))
    if problem.conflicts is not None:
        message.conflicts_from, message.conflicts_to = (packed("I", side) for side in np.nonzero(problem.conflicts))
    return message


def problem_from_ros(message: msg.Problem, *, names: bool = False) -> Problem:
    """Converts a message to a problem, with its vertices' names if `names` is set. Raises `JointTapError`."""
    task = _roadmap_from_ros(message.task, "task", names)
    assistant = _roadmap_from_ros(message.assistant, "assistant", names)
    objective = _key_of(_OBJECTIVES, message.objective)
    if objective is None:
        raise errors.InvalidOptionError(f"objective {message.objective} is not MOST_ASSISTED or LEAST_UNASSISTED")

    def vertex(roadmap: Roadmap, number: int) -> Hashable:
        return roadmap.vertices[number] if names else number

    return Problem(
        task=task,
        assistant=assistant,
        assistance=_pairs_from_ros(message, "assistance", len(assistant), len(task)),
        conflicts=_pairs_from_ros(message, "conflicts", len(assistant), len(task)),
        deadline=message.deadline,
        task_start=vertex(task, message.task.start),
        assistant_start=vertex(assistant, message.assistant.start),
        goal=None if message.goal == msg.Problem.NO_GOAL else vertex(task, message.goal),
        task_route=[vertex(task, number) for number in message.task_route] or None,
        objective=objective,
    )


def options_to_ros(options: Mapping[str, Any]) -> msg.SearchOptions:
    """Converts search options to a message, leaving out any that are None. Raises `InvalidOptionError`."""
    given = {name: value for name, value in options.items() if value is not None}
    Options(**given)  # Checks the values.
    # In a message, 0 selects the planner's default. So an explicit 0 is sent as the smallest positive float.
    numbers = {name: float(value) or math.ulp(0) for name, value in given.items() if name != "algorithm"}
    return msg.SearchOptions(algorithm=given.get("algorithm", ""), **numbers)


def options_from_ros(message: msg.SearchOptions, defaults: Options) -> Options:
    """Converts a message to search options. Fields that are 0 or empty take their value from `defaults`."""
    given = {name: getattr(message, name) for name in message.get_fields_and_field_types()}
    return dataclasses.replace(defaults, **{name: value for name, value in given.items() if value})


def progress_to_ros(progress: Progress, feedback: Any) -> Any:
    """Converts a search's progress to a message of the class `feedback`."""
    figures = {name: float(value) for name, value in vars(progress).items()}
    return feedback(**figures | {"found": bool(progress.found)})


def progress_from_ros(feedback: Any) -> Progress:
    """Converts a planning action's feedback to a search's progress."""
    return Progress(**{field.name: getattr(feedback, field.name) for field in dataclasses.fields(Progress)})


def plan_to_ros(plan: Plan, problem: Any) -> msg.Plan:
    """Converts a plan to a message. `problem` numbers its vertices, and may be None if it has no routes."""
    message = msg.Plan(
        status=_STATUSES.get(plan.status, msg.Plan.NO_PLAN), **{name: float(getattr(plan, name)) for name in _FIGURES}
    )
    for name in _GEOMETRIC_FIGURES:
        setattr(message, name, math.nan if getattr(plan, name) is None else float(getattr(plan, name)))
    if plan.found:
        message.task = _route_to_ros(plan.task, problem.task)
        message.assistant = _route_to_ros(plan.assistant, problem.assistant)
    return message


def plan_from_ros(message: msg.Plan, problem: Problem | None, error: msg.Error | None = None) -> Plan:
    """Converts a message and the reply's `error` to a plan. `problem` may be None only if there are no routes."""
    error = error or msg.Error()
    no_plan = Status.INFEASIBLE if error.code == msg.Error.INFEASIBLE else Status.UNKNOWN
    figures = {name: getattr(message, name) for name in _FIGURES}
    figures |= {name: value for name in _GEOMETRIC_FIGURES if not math.isnan(value := getattr(message, name))}
    status = _key_of(_STATUSES, message.status) or no_plan
    plan = Plan(status=status, task=(), assistant=(), message=error.message, **figures)
    if problem is None:
        return plan
    task, assistant = _route_from_ros(message.task, problem.task), _route_from_ros(message.assistant, problem.assistant)
    return dataclasses.replace(
        plan,
        task=task,
        assistant=assistant,
        task_positions=problem.task.positions_of(step.vertex for step in task),
        assistant_positions=problem.assistant.positions_of(step.vertex for step in assistant),
        objective=problem.objective,
        problem=problem,
    )


def _key_of(table: dict[Any, int], constant: int) -> Any:
    """Returns the key whose value is this message constant, or None."""
    return next((key for key, value in table.items() if value == constant), None)


def _roadmap_to_ros(roadmap: Roadmap, start: Hashable, positions: bool, names: bool) -> msg.Roadmap:
    message = msg.Roadmap(
        vertex_count=len(roadmap),
        start=roadmap.index(start),
        edge_from=packed("I", roadmap.edges[:, 0]),
        edge_to=packed("I", roadmap.edges[:, 1]),
        durations=packed("d", roadmap.durations),
        names=[str(vertex) for vertex in roadmap.vertices] if names else [],
    )
    if positions and roadmap.positions is not None:
        message.positions = points_to_ros(roadmap.positions)
        message.yaws = packed("d", padded(roadmap.positions)[:, 3])
    return message


def _roadmap_from_ros(message: msg.Roadmap, robot: str, names: bool) -> Roadmap:
    with errors_at(f"{robot} roadmap"):
        _check_same_length(message, "edge_from", "edge_to", errors.InvalidRoadmapError)
        if message.yaws:
            _check_same_length(message, "positions", "yaws", errors.InvalidRoadmapError)
        yaws = message.yaws or [0.0] * len(message.positions)
        return Roadmap(
            message.names if names else message.vertex_count,
            np.column_stack([message.edge_from, message.edge_to]),
            message.durations,
            positions=[(point.x, point.y, point.z, yaw) for point, yaw in zip(message.positions, yaws)] or None,
            directed=not message.two_way,
        )


def _pairs_from_ros(message: msg.Problem, relation: str, assistant_count: int, task_count: int) -> Any:
    """Returns the relation as a matrix, which `Problem` checks far faster than pairs.

    If a vertex is out of range, it returns the pairs instead, so that `Problem` can name the bad one.
    """
    fields = f"{relation}_from", f"{relation}_to"
    _check_same_length(message, *fields, errors.InvalidAssistanceError)
    assistants, tasks = (np.asarray(getattr(message, field)) for field in fields)
    if (assistants >= assistant_count).any() or (tasks >= task_count).any():
        return zip(assistants.tolist(), tasks.tolist())
    matrix = np.zeros((assistant_count, task_count), np.bool_)
    matrix[assistants, tasks] = True
    return matrix


def _check_same_length(message: Any, first: str, second: str, error: type[errors.JointTapError]) -> None:
    lengths = len(getattr(message, first)), len(getattr(message, second))
    if lengths[0] != lengths[1]:
        raise error(f"{first} has {lengths[0]} items, but {second} has {lengths[1]}")


def _route_to_ros(route: Sequence[Step], roadmap: Roadmap) -> list[msg.Step]:
    return [
        msg.Step(vertex=roadmap.index(vertex), arrive=float(arrive), depart=float(depart))
        for vertex, arrive, depart in route
    ]


def _route_from_ros(route: Sequence[msg.Step], roadmap: Roadmap) -> tuple[Step, ...]:
    return tuple(Step(roadmap.vertices[step.vertex], step.arrive, step.depart) for step in route)
