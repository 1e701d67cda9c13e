"""The evaluator, which checks and scores a plan from its time stamps alone. It shares no code with the solvers."""

import math
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, islice, pairwise, repeat
from typing import NamedTuple

import numpy as np

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.model.errors import InvalidPlanError
from jointtap_ros.model.intervals import Interval, joined
from jointtap_ros.model.plan import Plan, Step
from jointtap_ros.model.problem import AnyProblem, IntervalProblem, Problem
from jointtap_ros.model.roadmap import Roadmap


class Stay(NamedTuple):
    """The time for which a robot counts as being at a vertex: from the middle of one edge to the middle of the next."""

    vertex: Hashable
    start: float
    end: float


def evaluate(problem: AnyProblem, plan: Plan) -> float:
    """Checks a plan against a problem's rules, and works out its assisted time.

    It reads only the plan's vertices and time stamps. It shares no code with the solvers, and `solve` scores every plan
    with it.

    Args:
        problem: A `Problem` or an `IntervalProblem`.
        plan: A plan for that problem. Its own `reward` is ignored.

    Returns:
        The seconds for which the task robot is assisted.

    Raises:
        JointTapError: The plan has no routes, holds a conflict, or breaks another rule. For example, it leaves a
            roadmap, takes the wrong time on an edge, or misses the goal or the deadline.
    """
    _check_route(plan.assistant, "assistant", problem.assistant, problem.assistant_start, problem.deadline)
    if isinstance(problem, Problem):
        _check_task(plan.task, problem)
        _check_conflicts(plan, problem)
    return math.fsum(end - start for start, end in assisted_intervals(problem, plan))


def assisted_intervals(problem: AnyProblem, plan: Plan) -> list[Interval]:
    """Returns the times at which a valid plan assists, as sorted intervals that do not touch."""
    if isinstance(problem, IntervalProblem):
        return joined(
            (max(start, stay.start), min(end, stay.end))
            for stay in stays(plan.assistant, problem.deadline)
            for start, end in problem.intervals[stay.vertex]
            if min(end, stay.end) > max(start, stay.start)
        )
    arrival = plan.task[-1].arrive
    return joined(
        (max(assistant.start, task.start), min(assistant.end, task.end))
        for assistant, task in _overlapping(stays(plan.assistant, arrival), stays(plan.task, arrival))
        if problem.assistance[problem.assistant.index(assistant.vertex), problem.task.index(task.vertex)]
    )


def stays(route: Sequence[Step], until: float) -> list[Stay]:
    """Returns the stay at each step of a route. The last stay ends at `until`, and none goes beyond it."""
    switches = [0.0, *(min(until, (here.depart + there.arrive) / 2) for here, there in pairwise(route)), until]
    return [Stay(step.vertex, start, end) for step, (start, end) in zip(route, pairwise(switches))]


def _overlapping(first: list[Stay], second: list[Stay]) -> Iterator[tuple[Stay, Stay]]:
    """Yields each pair of stays, one from each sorted list, that overlap for a positive time."""
    i = j = 0
    while i < len(first) and j < len(second):
        if min(first[i].end, second[j].end) > max(first[i].start, second[j].start):
            yield first[i], second[j]
        if first[i].end <= second[j].end:
            i += 1
        else:
            j += 1


def _check_task(route: Sequence[Step], problem: Problem) -> None:
    _check_route(route, "task robot", problem.task, problem.task_start, problem.deadline)
    if route[-1].depart - route[-1].arrive > TIME_TOLERANCE * problem.deadline:
        raise InvalidPlanError(f"the task robot waits at {route[-1].vertex!r}, where its route ends")
    visits = [(step.vertex, 1 + _loop_turns(step, problem)) for step in route]
    if problem.goal is not None and route[-1].vertex != problem.goal:
        raise InvalidPlanError(f"the task robot ends at {route[-1].vertex!r}, not at its goal {problem.goal!r}")
    if problem.task_route is not None:
        # A wait may stand for millions of turns, so expand the visits lazily.
        vertices = chain.from_iterable(repeat(*visit) for visit in visits)
        if tuple(islice(vertices, len(problem.task_route) + 1)) != problem.task_route:
            raise InvalidPlanError("the task robot leaves its fixed route")


def _loop_turns(step: Step, problem: Problem) -> int:
    """Returns how many turns of a self-loop make up the step's wait. The task robot has no other way to wait."""
    wait, tolerance = step.depart - step.arrive, TIME_TOLERANCE * problem.deadline
    if wait <= tolerance:
        return 0
    is_loop = (problem.task.edges == problem.task.index(step.vertex)).all(axis=1)
    for loop in sorted(problem.task.durations[is_loop].tolist()):
        if loop > 0 and math.isfinite(wait / loop) and abs(math.remainder(wait, loop)) <= tolerance:
            return round(wait / loop)
    raise InvalidPlanError(f"the task robot waits at {step.vertex!r}")


def _check_conflicts(plan: Plan, problem: Problem) -> None:
    """Raises if the plan holds a conflict. Both robots stay at their last vertices for ever."""
    if problem.conflicts is None:
        return
    for assistant, task in _overlapping(stays(plan.assistant, math.inf), stays(plan.task, math.inf)):
        start, end = max(assistant.start, task.start), min(assistant.end, task.end)
        is_conflict = problem.conflicts[problem.assistant.index(assistant.vertex), problem.task.index(task.vertex)]
        if is_conflict and end - start > TIME_TOLERANCE * problem.deadline:
            raise InvalidPlanError(
                f"the assistant at {assistant.vertex!r} conflicts with the task robot at {task.vertex!r}"
                f" from {start:g} s"
            )


def _check_route(route: Sequence[Step], robot: str, roadmap: Roadmap, start: Hashable, deadline: float) -> None:
    tolerance = TIME_TOLERANCE * deadline
    if not route or route[0].vertex != start or not abs(route[0].arrive) <= tolerance:
        raise InvalidPlanError(f"the {robot} must start at {start!r} at time 0")
    for step in route:
        if step.vertex not in roadmap:
            raise InvalidPlanError(f"the {robot}'s roadmap has no vertex {step.vertex!r}")
        if not step.depart >= step.arrive - tolerance:
            raise InvalidPlanError(f"the {robot} leaves {step.vertex!r} before it arrives")
    durations = _durations_along(route, roadmap)
    for here, there in pairwise(route):
        edge, taken = f"{here.vertex!r} -> {there.vertex!r}", there.arrive - here.depart
        choices = durations.get((here.vertex, there.vertex))
        if choices is None:
            raise InvalidPlanError(f"the {robot}'s roadmap has no edge {edge}")
        if not any(abs(taken - duration) <= tolerance for duration in choices):
            raise InvalidPlanError(f"the {robot} takes {taken:g} s on edge {edge}, which lasts {choices[0]:g} s")
    if route[-1].arrive > deadline + tolerance:
        raise InvalidPlanError(f"the {robot} arrives at {route[-1].arrive:g} s, after the deadline of {deadline:g} s")


def _durations_along(route: Sequence[Step], roadmap: Roadmap) -> dict[tuple[Hashable, Hashable], list[float]]:
    """The durations of all edges between the route's vertices."""
    visited = np.zeros(len(roadmap), np.bool_)
    visited[[roadmap.index(step.vertex) for step in route]] = True
    inside = visited[roadmap.edges].all(axis=1)
    durations: dict[tuple[Hashable, Hashable], list[float]] = {}
    for (tail, head), duration in zip(roadmap.edges[inside].tolist(), roadmap.durations[inside].tolist()):
        durations.setdefault((roadmap.vertices[tail], roadmap.vertices[head]), []).append(duration)
    return durations
