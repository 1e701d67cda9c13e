"""The one way from a mission to its best plan."""

import dataclasses
from collections.abc import Callable

from jointtap_ros.model.errors import InvalidOptionError
from jointtap_ros.model.plan import Plan, Progress
from jointtap_ros.planning.room_mission import AnyMission, RoomMission
from jointtap_ros.solvers.options import DEFAULT_ALGORITHM, DEFAULT_MEMORY_LIMIT, Options
from jointtap_ros.solvers.solve import prepare, run_search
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
    """Find the best plan for what `load_mission` returned. The options are those of `solve`.

    In a version 2 room the limit, the cancel and the progress cover all building and refining.

    Returns:
        A plan with its `problem`, and with `geometric` and `longest_blackout` where the mission has a room.

    Raises:
        JointTapError: an option is out of range, a start or a waypoint is blocked or out of reach, or the deadline
            is too short for the waypoints.
    """
    options = Options(algorithm, time_limit, gap, memory_limit)
    if isinstance(mission, Mission):
        plan = run_search(mission.problem, options, cancel=cancel, progress=progress)
        return measured(mission, dataclasses.replace(plan, problem=mission.problem))
    if not isinstance(mission, RoomMission):
        raise InvalidOptionError(f"plan_mission takes what load_mission returns, not {type(mission).__name__}")
    if mission.gap and algorithm != DEFAULT_ALGORITHM:
        raise InvalidOptionError(
            f"the algorithm {algorithm!r} cannot honour the conflicts of a shared floor; "
            f"use {DEFAULT_ALGORITHM!r}, or 'airspace: split'"
        )
    # Missions with roadmaps should not wait for these imports.
    from jointtap_ros.planning.room.planner import plan_room
    from jointtap_ros.planning.supervisor import Supervisor

    prepare_planning(mission, algorithm)
    return plan_room(mission, Supervisor(options, cancel, progress))


def prepare_planning(mission: AnyMission, algorithm: str, on_compile: Callable[[], None] | None = None) -> None:
    """Load all compiled code that the mission needs, so that no time limit pays for it.

    `on_compile` is called before each part that has to be compiled.
    """
    prepare(algorithm, on_compile)
    if isinstance(mission, RoomMission):
        prepare(DEFAULT_ALGORITHM, on_compile)
    if mission.world is not None:
        from jointtap_ros.world.index import load_geometry

        load_geometry(on_compile)


def as_planned(mission: AnyMission, plan: Plan) -> Mission:
    """Returns the mission with the roadmaps that the plan lies on, which pictures, markers and flights take.

    It never plans. Raises `InvalidPlanError` for a plan that was not made in the mission's room.
    """
    if plan.problem is None and isinstance(mission, RoomMission):
        from jointtap_ros.planning.saved import problem_of

        plan = dataclasses.replace(plan, problem=problem_of(plan, mission))
    problem = mission.problem if plan.problem is None else plan.problem
    return Mission(problem, mission.world, mission.name, mission.sources, mission.job, mission.notes)
