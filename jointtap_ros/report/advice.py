"""What a user could change in a mission to get a better plan."""

from jointtap_ros.model.plan import Plan
from jointtap_ros.model.problem import Objective, Problem
from jointtap_ros.world.mission import Mission

# Less unassisted time than this share of the duration, or less time to spare than these seconds, is not worth a word.
_NOTABLE_SHARE, _NOTABLE_SECONDS = 0.01, 0.5

_REVISITS = (
    "The task robot revisits a vertex: most assisted time rewards staying in view until the deadline.\n"
    "If it should get on with its task, use --objective least-unassisted."
)
_SPLIT = (
    "Each drone keeps to its own share of the floor, so the assistant cannot cross the task's route or follow it.\n"
    "To let them share the floor, set {}."
)
_MAY_WAIT = (
    "The deadline leaves {:.1f} s to spare.\n"
    "To let the task robot wait for the assistant where that helps, set task.may_wait: true."
)


def advice(mission: Mission, plan: Plan) -> list[str]:
    """Returns a paragraph for each change that could help."""
    paragraphs = [_REVISITS] if not mission.uses_room_planner and _dawdles(mission, plan) else []
    if mission.job is None or mission.world is None or plan.geometric is None or plan.problem is None:
        return paragraphs
    if plan.duration - plan.geometric <= _NOTABLE_SHARE * plan.duration:
        return paragraphs
    in_room = mission.uses_room_planner
    if mission.world.has_drones and not mission.separation:
        paragraphs.append(_SPLIT.format("airspace: shared" if in_room else "version: 2"))
    spare = plan.problem.deadline - plan.duration
    if in_room and not mission.job.may_wait and spare > _NOTABLE_SECONDS:
        paragraphs.append(_MAY_WAIT.format(spare))
    return paragraphs


def _dawdles(mission: Mission, plan: Plan) -> bool:
    problem = plan.problem or mission.problem
    is_free = isinstance(problem, Problem) and problem.task_route is None
    revisits = len({step.vertex for step in plan.task}) < len(plan.task)
    return is_free and revisits and plan.objective == Objective.MOST_ASSISTED
