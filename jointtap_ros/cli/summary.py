"""A plan in words."""

from collections.abc import Sequence

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.model.plan import Plan, Status, Step
from jointtap_ros.model.problem import Objective, Problem
from jointtap_ros.planning.missions import as_planned
from jointtap_ros.planning.room_mission import AnyMission
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import geometric_assistance

_WIDTH = 100
_LABEL_WIDTH = 12
_LONGEST_ROUTE = 40
_REVISIT_NOTE = (
    "The task robot revisits a vertex: most assisted time rewards staying in view until the deadline.\n"
    "If it should get on with its task, use --objective least-unassisted."
)


def summary(mission: AnyMission, plan: Plan) -> str:
    mission = as_planned(mission, plan)
    rows = {"Mission": _describe(mission), "Status": _status(plan)}
    if plan.found:
        rows["Assisted"] = _assisted(mission, plan)
        if plan.objective == Objective.LEAST_UNASSISTED:
            rows["Unassisted"] = _seconds(plan.unassisted)
        for label, route in (("Task", plan.task), ("Assistant", plan.assistant)):
            if route:
                rows[label] = _route(route, mission.problem.deadline)
    indent = "\n" + " " * _LABEL_WIDTH
    lines = [label.ljust(_LABEL_WIDTH) + indent.join(text.splitlines()) for label, text in rows.items()]
    return "\n".join([*lines, "", _REVISIT_NOTE] if _dawdles(mission, plan) else lines)


def _describe(mission: Mission) -> str:
    problem = mission.problem
    task = f"{len(problem.task)} task" if isinstance(problem, Problem) else "a fixed task path"
    facts = f"{task} and {len(problem.assistant)} assistant vertices, deadline {_seconds(problem.deadline)}"
    return f"{mission.name}: {facts}" if mission.name else facts


def _status(plan: Plan) -> str:
    if not plan.found:
        return f"{plan.status}: {plan.message}"
    found = f"{plan.status} for {plan.objective}, planned in {plan.planning_time:.3f} s"
    gap = plan.upper_bound - plan.reward
    if plan.status == Status.OPTIMAL and gap <= 1e-4 * plan.duration:
        return found
    reason = f"{plan.message}; " if plan.message else ""
    return f"{found}\n{reason}no plan is better by more than {_seconds(gap)}"


def _assisted(mission: Mission, plan: Plan) -> str:
    planned = f"{_seconds(plan.reward)} of {_seconds(plan.duration)}{_share(plan.reward, plan)}"
    geometric = geometric_assistance(mission, plan)
    if geometric is None:
        return planned
    return f"{planned} planned, {_seconds(geometric)}{_share(geometric, plan)} geometric"


def _share(seconds: float, plan: Plan) -> str:
    return f" ({100 * seconds / plan.duration:.1f} %)" if plan.duration else ""


def _route(route: Sequence[Step], deadline: float) -> str:
    """The steps on as many lines as they need. A long route loses its middle."""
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


def _dawdles(mission: Mission, plan: Plan) -> bool:
    problem = mission.problem
    is_free = isinstance(problem, Problem) and problem.task_route is None
    revisits = len({step.vertex for step in plan.task}) < len(plan.task)
    return is_free and revisits and plan.objective == Objective.MOST_ASSISTED


def _seconds(seconds: float) -> str:
    return f"{seconds:.0f} s" if 1000 <= seconds < 1e9 else f"{seconds:.4g} s"
