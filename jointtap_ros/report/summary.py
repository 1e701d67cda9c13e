"""Describes a plan in words: as a table for the terminal, or as one line for a picture."""

import textwrap
from collections.abc import Sequence

import numpy as np

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.model.plan import Plan, Positions, Status, Step
from jointtap_ros.model.problem import Objective, Problem
from jointtap_ros.planning.missions import as_planned
from jointtap_ros.report.advice import advice
from jointtap_ros.world.checks import show
from jointtap_ros.world.hazards import hazards
from jointtap_ros.world.job import WAYPOINT
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import measured

_WIDTH = 100
_LABEL_WIDTH = 12
# The most steps of a route that are printed in full.
_LONGEST_ROUTE = 40
# A bound within this share of the duration is not worth a line, as times are printed with four digits.
_NEGLIGIBLE_GAP = 1e-4

# What is said of a plan in a room. Its status `optimal` proves only the timing of its two routes, so it is not shown.
_BEST_FOUND, _UNBEATABLE = "the best plan found", "it cannot be beaten"


def summary(mission: Mission, plan: Plan) -> str:
    """Returns the plan as a table, followed by warnings and advice."""
    planned, in_room = as_planned(mission, plan), mission.uses_room_planner
    rows = {"Mission": _mission(planned, in_room), "Status": _status(plan, in_room)}
    if plan.found:
        rows["Assisted"] = _assisted(plan)
        if plan.objective == Objective.LEAST_UNASSISTED or plan.geometric is not None:
            rows["Unassisted"] = _unassisted(plan, in_room)
        routes = {"Task": (plan.task, plan.task_positions), "Assistant": (plan.assistant, plan.assistant_positions)}
        for label, (route, positions) in routes.items():
            if route:
                rows[label] = _route(_notable_steps(route, positions) if in_room else route, planned.problem.deadline)
    indent = "\n" + " " * _LABEL_WIDTH
    lines = [label.ljust(_LABEL_WIDTH) + indent.join(text.splitlines()) for label, text in rows.items()]
    paragraphs = [_wrapped(note) for note in (*warnings(mission, plan), *advice(mission, plan))]
    return "\n\n".join(["\n".join(lines), *paragraphs])


def one_line_summary(mission: Mission, plan: Plan) -> str:
    """Returns the assisted time, the longest blackout and how good the plan is. The mission has the plan's roadmaps."""
    plan = plan if plan.geometric is not None else measured(mission, plan)
    assisted, parts = plan.reward, []
    if plan.geometric is not None and (blackout := plan.longest_blackout) is not None:
        assisted = plan.geometric
        parts.append(f"longest blackout {_short_seconds(blackout)}" if blackout else "no blackout")
    if mission.uses_room_planner:
        parts.append(_UNBEATABLE if _is_unbeatable(plan) else _BEST_FOUND)
    else:
        parts.append("optimal on its roadmaps" if plan.status is Status.OPTIMAL else "not proven optimal")
    return "; ".join([f"assisted for {_short_seconds(assisted)} of {_short_seconds(plan.duration)}", *parts])


def warnings(mission: Mission, plan: Plan) -> list[str]:
    """Returns the notes on doubtful input in the mission, and the hazards of its plan."""
    return [*mission.notes, *hazards(mission, plan)]


def _wrapped(note: str) -> str:
    return "\n".join(textwrap.fill(line, _WIDTH + 20, break_on_hyphens=False) for line in note.splitlines())


def _mission(mission: Mission, in_room: bool) -> str:
    problem = mission.problem
    task = f"{len(problem.task)} task" if isinstance(problem, Problem) else "a fixed task path"
    roadmaps = "planned in the whole room" if in_room else f"{task} and {len(problem.assistant)} assistant vertices"
    facts = f"{roadmaps}, deadline {_seconds(problem.deadline)}"
    return f"{mission.name}: {facts}" if mission.name else facts


def _status(plan: Plan, in_room: bool) -> str:
    if not plan.found:
        return f"{plan.status}: {plan.message}"
    if in_room:
        return _status_in_room(plan)
    found = f"{plan.status} for {plan.objective}, planned in {plan.planning_time:.3f} s"
    gap = plan.upper_bound - plan.reward
    if plan.status == Status.OPTIMAL and gap <= _NEGLIGIBLE_GAP * plan.duration:
        return found
    reason = f"{plan.message}; " if plan.message else ""
    return f"{found}\n{reason}no plan is better by more than {_seconds(gap)}"


def _status_in_room(plan: Plan) -> str:
    lines = [f"{_BEST_FOUND} for {plan.objective}, planned in {plan.planning_time:.3f} s"]
    if _is_unbeatable(plan):
        lines.append(f"{_UNBEATABLE}, as the task robot is never unassisted")
    if plan.message:
        lines.append(f"the search was stopped early: {plan.message}")
    return "\n".join(lines)


def _is_unbeatable(plan: Plan) -> bool:
    """Whether the plan should have the least unassisted time, and has none."""
    unassisted = plan.duration - (plan.geometric or 0.0)
    return plan.objective == Objective.LEAST_UNASSISTED and not _zero_if_tiny(unassisted, plan)


def _assisted(plan: Plan) -> str:
    planned = f"{_seconds(plan.reward)} of {_seconds(plan.duration)}{_share(plan.reward, plan)}"
    if plan.geometric is None:
        return planned
    return f"{planned} planned, {_seconds(plan.geometric)}{_share(plan.geometric, plan)} geometric"


def _unassisted(plan: Plan, in_room: bool) -> str:
    text = _seconds(_zero_if_tiny(plan.unassisted, plan))
    if plan.geometric is not None and plan.longest_blackout is not None:
        geometric = _zero_if_tiny(plan.duration - plan.geometric, plan)
        text += f" planned, {_seconds(geometric)} geometric; the longest blackout is {_seconds(plan.longest_blackout)}"
    has_gap = plan.unassisted - plan.unassisted_bound > _NEGLIGIBLE_GAP * plan.duration
    if plan.objective == Objective.LEAST_UNASSISTED and has_gap and not in_room:
        text += f"\nno plan has less than {_seconds(plan.unassisted_bound)}"
    return text


def _zero_if_tiny(seconds: float, plan: Plan) -> float:
    return seconds if seconds > TIME_TOLERANCE * plan.duration else 0.0


def _share(seconds: float, plan: Plan) -> str:
    return f" ({100 * seconds / plan.duration:.1f} %)" if plan.duration else ""


def _notable_steps(route: Sequence[Step], positions: Positions) -> list[Step]:
    """Returns the waypoints, corners and waits of a route in a room. Its other vertices mean nothing to the user."""
    places = np.array(positions)
    # Steps in a row may share one position. These are the first steps at each.
    firsts = np.flatnonzero(np.append(True, np.abs(np.diff(places, axis=0)).max(axis=1) > 1e-9))
    moves = np.diff(places[firsts], axis=0)
    headings = moves / np.linalg.norm(moves, axis=1, keepdims=True)
    turns = np.ones(len(firsts), np.bool_)
    turns[1:-1] = np.abs(np.diff(headings, axis=0)).max(axis=1) > 1e-4
    # A drone that never turns needs no yaw.
    columns = 3 if places.shape[1] == 4 and not places[:, 3].any() else None
    steps = []
    for first, after, is_corner in zip(firsts.tolist(), [*firsts[1:].tolist(), len(route)], turns):
        names = [str(step.vertex).removesuffix(".done") for step in route[first:after]]
        named = [name for name in names if name in ("start", "goal") or name.startswith(WAYPOINT)]
        arrive, depart = route[first].arrive, route[after - 1].depart
        if named or is_corner or depart - arrive > 0.05:
            steps.append(Step(named[-1] if named else show(places[first, :columns].round(2) + 0.0), arrive, depart))
    return steps


def _route(route: Sequence[Step], deadline: float) -> str:
    """Returns the steps, wrapped into lines. The middle of a long route is left out."""
    steps = [_step(step, deadline) for step in route]
    if len(steps) > _LONGEST_ROUTE:
        shown = _LONGEST_ROUTE // 4
        steps[shown:-shown] = [f"({len(steps) - 2 * shown} more)"]
    if len(steps) == 1:
        return f"stays at {route[0].vertex}"
    lines = [steps[0]]
    for step in steps[1:]:
        if _LABEL_WIDTH + len(f"{lines[-1]} -> {step}") <= _WIDTH:
            lines[-1] += f" -> {step}"
        else:
            lines.append(f"-> {step}")
    return "\n".join(lines)


def _step(step: Step, deadline: float) -> str:
    waits = step.depart - step.arrive > TIME_TOLERANCE * deadline
    return f"{step.vertex} (until {_seconds(step.depart)})" if waits else str(step.vertex)


def _seconds(seconds: float) -> str:
    return f"{seconds:.0f} s" if 1000 <= seconds < 1e9 else f"{seconds:.4g} s"


def _short_seconds(seconds: float) -> str:
    return f"{seconds:.1f} s" if 1 <= seconds < 1e9 else f"{seconds:.2g} s"
