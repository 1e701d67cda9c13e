"""The two kinds of problem that `solve` takes. Both check their input when they are made."""

import enum
from collections.abc import Hashable, Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.model.assistance import Assistance, Interval, assistance_matrix, checked_intervals
from jointtap_ros.model.checks import MAX_VERTICES, check_count, checked_choice, checked_deadline
from jointtap_ros.model.errors import InvalidRoadmapError, UnknownVertexError
from jointtap_ros.model.roadmap import Roadmap, as_roadmap, plain_name, read_only


class Objective(str, enum.Enum):
    """What makes one plan better than another."""

    MOST_ASSISTED = "most-assisted"
    LEAST_UNASSISTED = "least-unassisted"

    def __str__(self) -> str:
        return self.value


class Problem:
    """JointTAP: choose both routes and the assistant's timing.

    Args:
        task, assistant: the two roadmaps. A networkx or igraph graph is converted with `Roadmap.from_networkx` or
            `from_igraph`.
        assistance: pairs (assistant vertex, task vertex), a matrix indexed in that order, a function of the two, or
            a mapping from pairs to truth values or from assistant vertices to task vertices. A numpy array is always
            a matrix. The attribute of this name is the boolean matrix.
        deadline: seconds by which both robots have reached their last vertex.
        task_start, assistant_start: by default, each roadmap's first vertex.
        goal: where the task robot ends. With None it may end anywhere.
        task_route: fixes the task robot's route (AssistanceOTP). Of parallel edges it takes the quickest.
        objective: most assisted time, or least unassisted time with ties going to the earlier arrival.
        conflicts: the pairs of vertices at which the robots may never be together, also once the task has ended, in
            the forms of `assistance`. The attribute is the boolean matrix, or None if there is no conflict.

    Raises:
        JointTapError: a roadmap, a vertex, a relation, the deadline or the objective is invalid, or too large.
    """

    def __init__(
        self,
        *,
        task: Roadmap | Any,
        assistant: Roadmap | Any,
        assistance: Assistance,
        deadline: float,
        task_start: Hashable | None = None,
        assistant_start: Hashable | None = None,
        goal: Hashable | None = None,
        task_route: Iterable[Hashable] | None = None,
        objective: Objective | str = Objective.MOST_ASSISTED,
        conflicts: Assistance | None = None,
    ) -> None:
        self.task = as_roadmap(task, "task")
        self.assistant = as_roadmap(assistant, "assistant")
        self.deadline = checked_deadline(deadline)
        self.objective = checked_choice(Objective, objective, "objective")
        self.task_route = None if task_route is None else _checked_route(self.task, task_route)
        if self.task_route and task_start is None:
            task_start = self.task_route[0]
        self.task_start = _start(self.task, task_start, "task")
        self.assistant_start = _start(self.assistant, assistant_start, "assistant")
        self.goal = None if goal is None else _vertex(self.task, goal, "task", "goal")
        if self.task_route and (self.task_route[0] != self.task_start or self.goal not in (None, self.task_route[-1])):
            raise InvalidRoadmapError("task_route must begin at task_start and end at the goal")
        self.assistance = read_only(assistance_matrix(assistance, self.assistant, self.task))
        self.conflicts = _conflict_matrix(conflicts, self.assistant, self.task)

    def replace(self, **changes: Any) -> "Problem":
        """Returns a copy with some arguments changed. Raises as the constructor does."""
        return Problem(**{**vars(self), **changes})

    def __repr__(self) -> str:
        return f"Problem(task={self.task}, assistant={self.assistant}, goal={self.goal!r}, deadline={self.deadline:g})"


class IntervalProblem:
    """AssistanceOTP with the task path given only by when each assistant vertex can assist it.

    Args:
        assistant, assistant_start: as in `Problem`.
        intervals: for each assistant vertex that ever assists, its (start, end) times in seconds.
        deadline: how long the task lasts. Time after it earns nothing.

    Raises:
        JointTapError: the roadmap, a vertex, an interval or the deadline is invalid, or there are too many intervals.
    """

    # The task's duration is fixed, so the two objectives agree.
    objective = Objective.MOST_ASSISTED
    # There are no task vertices to conflict with.
    conflicts = None

    def __init__(
        self,
        *,
        assistant: Roadmap | Any,
        intervals: Mapping[Any, Iterable[Interval]],
        deadline: float,
        assistant_start: Hashable | None = None,
    ) -> None:
        self.assistant = as_roadmap(assistant, "assistant")
        self.deadline = checked_deadline(deadline)
        self.assistant_start = _start(self.assistant, assistant_start, "assistant")
        self.intervals = checked_intervals(intervals, self.assistant)

    def __repr__(self) -> str:
        return f"IntervalProblem(assistant={self.assistant}, deadline={self.deadline:g})"


AnyProblem = Problem | IntervalProblem


def _conflict_matrix(conflicts: Assistance | None, assistant: Roadmap, task: Roadmap) -> NDArray[np.bool_] | None:
    if conflicts is None:
        return None
    matrix = assistance_matrix(conflicts, assistant, task, what="conflict")
    return read_only(matrix) if matrix.any() else None


def _vertex(roadmap: Roadmap, vertex: Hashable, robot: str, role: str) -> Hashable:
    if vertex not in roadmap:
        raise UnknownVertexError(f"{role}: the {robot} roadmap has no vertex {plain_name(vertex)!r}")
    return roadmap.vertices[roadmap.index(vertex)]


def _start(roadmap: Roadmap, vertex: Hashable | None, robot: str) -> Hashable:
    return roadmap.vertices[0] if vertex is None else _vertex(roadmap, vertex, robot, f"{robot} start")


def _checked_route(task: Roadmap, route: Iterable[Hashable]) -> tuple[Hashable, ...]:
    vertices = tuple(_vertex(task, vertex, "task", "task_route") for vertex in route)
    check_count(len(vertices), MAX_VERTICES, "steps in task_route")
    if not vertices:
        raise InvalidRoadmapError("task_route needs at least one vertex")
    edges = set(map(tuple, task.edges.tolist()))
    for tail, head in pairwise(vertices):
        if (task.index(tail), task.index(head)) not in edges:
            raise InvalidRoadmapError(f"task_route: the task roadmap has no edge {tail!r} -> {head!r}")
    return vertices
