"""The two kinds of problem that `solve` takes. Both check their input when they are made."""

import enum
from collections.abc import Hashable, Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.model.checks import MAX_VERTICES, check_count, checked_choice, checked_deadline
from jointtap_ros.model.errors import InvalidRoadmapError, UnknownVertexError
from jointtap_ros.model.intervals import Interval, checked_intervals
from jointtap_ros.model.relations import Relation, relation_matrix
from jointtap_ros.model.roadmap import Roadmap, as_roadmap, plain_name, read_only


class Objective(str, enum.Enum):
    """What makes one plan better than another.

    Each member equals its text, so `"least-unassisted"` can be given in place of `Objective.LEAST_UNASSISTED`.

    Attributes:
        MOST_ASSISTED: `"most-assisted"`: the most assisted time. The task robot may take detours to collect more.
        LEAST_UNASSISTED: `"least-unassisted"`: the least unassisted time. Of equally good plans, the solver prefers
            the one that arrives first. On a large problem it may miss the very earliest.
    """

    MOST_ASSISTED = "most-assisted"
    LEAST_UNASSISTED = "least-unassisted"

    def __str__(self) -> str:
        return self.value


class Problem:
    """A planning problem for both robots: their roadmaps, where assistance is possible, and a deadline.

    This is the paper's JointTAP. `solve` chooses both routes and the assistant's timing. All arguments are keywords,
    and they are checked when the problem is made.

    `assistance` and `conflicts` each relate assistant vertices to task vertices. The assistant's vertex always comes
    first, in any of these forms:

    - Pairs: `[("left", "door"), ("left", "hall")]`.
    - The task vertices of each assistant vertex: `{"left": ["door", "hall"]}`.
    - Pairs with truth values: `{("left", "door"): True, ("left", "shelf"): False}`.
    - A matrix with a row for each assistant vertex: a numpy array, or nested lists.
    - A function of the two vertices: `lambda assistant, task: assistant == task`.

    With two task vertices, lists such as `[[1, 0], [0, 1]]` could be pairs or a matrix. They are read as pairs, with a
    warning. To leave no doubt, write pairs as tuples, and a matrix as a numpy array or with booleans.

    Args:
        task: The task robot's `Roadmap`. A networkx or igraph graph is converted to one.
        assistant: The assistant's roadmap, or such a graph.
        assistance: Which assistant vertex can assist which task vertex.
        deadline: The seconds by which both robots must have reached their last vertex.
        task_start: Where the task robot starts. The default is the first vertex of `task_route`, or else of its
            roadmap.
        assistant_start: Where the assistant starts. The default is its roadmap's first vertex.
        goal: Where the task robot must end. By default it may end anywhere.
        task_route: A list of vertices that fixes the task robot's route, which gives the paper's AssistanceOTP. The
            robot takes the quickest of any parallel edges. By default the solver chooses the route.
        objective: `"most-assisted"` or `"least-unassisted"`, or the `Objective` of that name.
        conflicts: The pairs of vertices at which the robots may never be together, even after the task has ended. By
            default there are none.

    Attributes:
        task: The task robot's `Roadmap`.
        assistant: The assistant's `Roadmap`.
        assistance: A read-only boolean matrix, indexed [assistant vertex, task vertex].
        deadline: In seconds.
        task_start: The task robot's first vertex.
        assistant_start: The assistant's first vertex.
        goal: The task robot's last vertex, or None.
        task_route: A tuple of vertices, or None.
        objective: An `Objective`.
        conflicts: A matrix like `assistance`, or None if no pair conflicts.

    Raises:
        JointTapError: An argument is invalid or too large. A problem that is merely infeasible raises nothing.
    """

    def __init__(
        self,
        *,
        task: Roadmap | Any,
        assistant: Roadmap | Any,
        assistance: Relation,
        deadline: float,
        task_start: Hashable | None = None,
        assistant_start: Hashable | None = None,
        goal: Hashable | None = None,
        task_route: Iterable[Hashable] | None = None,
        objective: Objective | str = Objective.MOST_ASSISTED,
        conflicts: Relation | None = None,
    ) -> None:
        self.task = as_roadmap(task, "task")
        self.assistant = as_roadmap(assistant, "assistant")
        self.deadline = checked_deadline(deadline)
        self.objective = checked_choice(Objective, objective, "objective")
        self.task_route = None if task_route is None else _checked_route(self.task, task_route)
        if self.task_route and task_start is None:
            task_start = self.task_route[0]
        self.task_start = _checked_start(self.task, task_start, "task")
        self.assistant_start = _checked_start(self.assistant, assistant_start, "assistant")
        self.goal = None if goal is None else _checked_vertex(self.task, goal, "task", "goal")
        if self.task_route and (self.task_route[0] != self.task_start or self.goal not in (None, self.task_route[-1])):
            raise InvalidRoadmapError("task_route must begin at task_start and end at the goal")
        self.assistance = read_only(relation_matrix(assistance, self.assistant, self.task))
        self.conflicts = _conflict_matrix(conflicts, self.assistant, self.task)

    def replace(self, **changes: Any) -> "Problem":
        """Makes a changed copy, as in `problem.replace(deadline=20)`.

        Args:
            **changes: New values for any of the constructor's arguments.

        Returns:
            A new problem. This one stays as it is.

        Raises:
            JointTapError: The changed problem is invalid.
        """
        return Problem(**{**vars(self), **changes})

    def __repr__(self) -> str:
        return f"Problem(task={self.task}, assistant={self.assistant}, goal={self.goal!r}, deadline={self.deadline:g})"


class IntervalProblem:
    """A problem in which only the assistant is planned, and the task is given as time intervals.

    It has no task roadmap, only the intervals during which each assistant vertex can assist. This is the paper's
    AssistanceOTP. Its plans have an empty `task`.

    Args:
        assistant: The assistant's `Roadmap`. A networkx or igraph graph is converted to one.
        intervals: Maps each assistant vertex that ever assists to its (start, end) times in seconds, as in
            `{"near": [(0, 3)], "far": [(2, 6)]}`.
        deadline: The seconds that the task lasts. Time after it earns nothing.
        assistant_start: Where the assistant starts. The default is its roadmap's first vertex.

    Attributes:
        assistant: The assistant's `Roadmap`.
        intervals: The intervals of every assistant vertex, sorted. Those that touch or overlap are joined.
        deadline: In seconds.
        assistant_start: The assistant's first vertex.
        objective: Always `Objective.MOST_ASSISTED`.
        conflicts: Always None.

    Raises:
        JointTapError: The roadmap, a vertex, an interval or the deadline is invalid, or there are over 10,000
            intervals.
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
        self.assistant_start = _checked_start(self.assistant, assistant_start, "assistant")
        self.intervals = checked_intervals(intervals, self.assistant)

    def __repr__(self) -> str:
        return f"IntervalProblem(assistant={self.assistant}, deadline={self.deadline:g})"


AnyProblem = Problem | IntervalProblem


def _conflict_matrix(conflicts: Relation | None, assistant: Roadmap, task: Roadmap) -> NDArray[np.bool_] | None:
    if conflicts is None:
        return None
    matrix = relation_matrix(conflicts, assistant, task, what="conflict")
    return read_only(matrix) if matrix.any() else None


def _checked_vertex(roadmap: Roadmap, vertex: Hashable, robot: str, role: str) -> Hashable:
    if vertex not in roadmap:
        raise UnknownVertexError(f"{role}: the {robot} roadmap has no vertex {plain_name(vertex)!r}")
    return roadmap.vertices[roadmap.index(vertex)]


def _checked_start(roadmap: Roadmap, vertex: Hashable | None, robot: str) -> Hashable:
    return roadmap.vertices[0] if vertex is None else _checked_vertex(roadmap, vertex, robot, f"{robot} start")


def _checked_route(task: Roadmap, route: Iterable[Hashable]) -> tuple[Hashable, ...]:
    vertices = tuple(_checked_vertex(task, vertex, "task", "task_route") for vertex in route)
    check_count(len(vertices), MAX_VERTICES, "steps in task_route")
    if not vertices:
        raise InvalidRoadmapError("task_route needs at least one vertex")
    edges = set(map(tuple, task.edges.tolist()))
    for tail, head in pairwise(vertices):
        if (task.index(tail), task.index(head)) not in edges:
            raise InvalidRoadmapError(f"task_route: the task roadmap has no edge {tail!r} -> {head!r}")
    return vertices
