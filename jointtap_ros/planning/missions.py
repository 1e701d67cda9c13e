"""The one way from a mission to its best plan."""

import dataclasses
from collections.abc import Callable

from jointtap_ros.model.plan import Plan, Progress
from jointtap_ros.planning.room_mission import AnyMission
from jointtap_ros.solvers.options import DEFAULT_ALGORITHM, DEFAULT_MEMORY_LIMIT
from jointtap_ros.solvers.solve import solve
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import measured


def plan_mission(
    mission: AnyMission,
    *,
    algorithm: str = DEFAULT_ALGORITHM,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    cancel: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Find a mission's best plan. The options are those of `solve`."""
    plan = solve(
        mission.problem,
        algorithm=algorithm,
        time_limit=time_limit,
        gap=gap,
        memory_limit=memory_limit,
        cancel=cancel,
        progress=progress,
    )
    plan = dataclasses.replace(plan, problem=mission.problem)
    return measured(as_planned(mission, plan), plan)


def as_planned(mission: AnyMission, plan: Plan) -> Mission:
    """The mission with the roadmaps that the plan lies on, which is what pictures, markers and flights take."""
    problem = mission.problem if plan.problem is None else plan.problem
    return Mission(problem, mission.world, mission.name, mission.sources, mission.job, mission.notes)
