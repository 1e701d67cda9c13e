"""Explains why a plan loses line of sight, and which changes to the mission would give a better plan."""

import dataclasses
import math
from collections.abc import Iterator

from jointtap_ros.model.plan import Plan
from jointtap_ros.model.problem import Objective, Problem
from jointtap_ros.planning.missions import as_planned
from jointtap_ros.world.checks import show
from jointtap_ros.world.job import Airspace
from jointtap_ros.world.mission import Mission

# A loss or a gain is mentioned only if it exceeds both this share of the duration and this many seconds.
_NOTABLE_SHARE, _NOTABLE_SECONDS = 0.02, 0.3
# A change must also cut the unassisted time to this share of what it was.
_NOTABLE_RATIO = 0.85
# A later deadline is tried at this many times the present one.
_DEADLINE_FACTOR = 1.5

_REVISITS = (
    "The task robot revisits a vertex, as the objective most-assisted rewards staying in sight until the deadline.\n"
    "To make it finish its task sooner, use --objective least-unassisted."
)


def advice(mission: Mission, plan: Plan) -> list[str]:
    """Returns paragraphs: the cause of the longest blackout, and each change that a quick plan has shown to help."""
    paragraphs = [_REVISITS] if not mission.uses_room_planner and _revisits_for_reward(mission, plan) else []
    if mission.job is None or mission.world is None or plan.geometric is None:
        return paragraphs
    unassisted, notable = plan.duration - plan.geometric, max(_NOTABLE_SHARE * plan.duration, _NOTABLE_SECONDS)
    if unassisted <= notable:
        return paragraphs
    # This import is slow, and a plan without a blackout does not need it.
    from jointtap_ros.planning.diagnosis import longest_blackout, reachable_unassisted

    blackout = longest_blackout(as_planned(mission, plan), plan)
    place = show(mission.world.task.eye(blackout.place).round(2) + 0.0)
    when = (
        f"The longest blackout lasts from {blackout.begin:.1f} to {blackout.end:.1f} s, with the task robot at {place}."
    )
    paragraphs.append(f"{when}\n{_cause(mission, plan, has_spot=blackout.has_spot)}")
    # A user who stops the search early does not want to wait for more plans.
    if plan.message:
        return paragraphs
    least = unassisted
    for suggestion, changed in _changes(mission):
        if (reached := reachable_unassisted(changed)) < min(least - notable, _NOTABLE_RATIO * least):
            paragraphs.append(
                f"{suggestion}\nThat cuts the unassisted time from {unassisted:.1f} s to about {reached:.1f} s."
            )
            least = reached
    return paragraphs


def _cause(mission: Mission, plan: Plan, *, has_spot: bool) -> str:
    world, _ = mission.world_and_job()
    target = "that place" if world.sight.base is None else "that place and the base"
    if not has_spot:
        return f"No spot that the assistant can reach sees {target}, so neither time nor speed would help there."
    if plan.message:
        return f"The assistant could see {target} from elsewhere, but the search was stopped early."
    where = "" if mission.uses_room_planner else " on its roadmap"
    return f"The assistant could see {target} from elsewhere, but cannot get there in time{where}."


def _changes(mission: Mission) -> Iterator[tuple[str, Mission]]:
    """Yields each suggestion, with the mission that results from following it."""
    world, job = mission.world_and_job()
    room = dataclasses.replace(mission, roadmaps=None, is_sampled=False, objective=Objective.LEAST_UNASSISTED)
    if world.has_drones and not mission.separation:
        key = "airspace: shared" if mission.uses_room_planner else "version: 2"
        yield f"To let the drones share the floor, set {key}.", dataclasses.replace(room, airspace=Airspace.SHARED)
    if not mission.uses_room_planner or mission.objective is not Objective.LEAST_UNASSISTED:
        return
    waiting = dataclasses.replace(job, may_wait=True)
    if not job.may_wait:
        yield (
            "To let the task robot wait for the assistant, set task.may_wait: true.",
            dataclasses.replace(room, job=waiting),
        )
    if math.isfinite(job.deadline):
        later = dataclasses.replace(waiting, deadline=math.ceil(_DEADLINE_FACTOR * job.deadline))
        keys = f"{'' if job.may_wait else 'task.may_wait: true and '}deadline: {later.deadline}"
        yield f"To give the task robot more time to wait, set {keys}.", dataclasses.replace(room, job=later)


def _revisits_for_reward(mission: Mission, plan: Plan) -> bool:
    """Whether the task robot revisits a vertex to earn more assisted time."""
    problem = plan.problem or mission.problem
    is_free = isinstance(problem, Problem) and problem.task_route is None
    revisits = len({step.vertex for step in plan.task}) < len(plan.task)
    return is_free and revisits and plan.objective == Objective.MOST_ASSISTED
