"""`plan_mission`, which solves a mission's listed or sampled roadmaps, or runs the room planner."""

import dataclasses
from collections.abc import Callable

from jointtap_ros.model.errors import InvalidOptionError
from jointtap_ros.model.plan import Plan, Progress, Status
from jointtap_ros.model.problem import AnyProblem, Objective, Problem
from jointtap_ros.solvers.options import DEFAULT_ALGORITHM, DEFAULT_MEMORY_LIMIT, Options
from jointtap_ros.solvers.solve import prepare, run_search
from jointtap_ros.solvers.termination import StopReason, TerminationCondition
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import measured


def plan_mission(
    mission: Mission,
    *,
    algorithm: str = DEFAULT_ALGORITHM,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    cancel: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Finds the best plan for a mission from `load_mission`. The options are those of `solve`.

    The limit and the cancel also cover the building of any roadmaps that the mission does not have yet.

    Returns:
        A plan with its `problem`, and with `geometric` and `longest_blackout` where the mission has a room.

    Raises:
        JointTapError: an option is out of range, a start or a waypoint is blocked or out of reach, or the deadline
            is too short for the waypoints.
    """
    options = Options(algorithm, time_limit, gap, memory_limit)
    if not isinstance(mission, Mission):
        raise InvalidOptionError(f"plan_mission takes what load_mission returns, not {type(mission).__name__}")
    if mission.roadmaps is None and mission.uses_room_planner and mission.separation and algorithm != DEFAULT_ALGORITHM:
        raise InvalidOptionError(
            f"the algorithm {algorithm!r} cannot honour the conflicts of a shared floor; "
            f"use {DEFAULT_ALGORITHM!r}, or 'airspace: split'"
        )
    prepare_planning(mission, algorithm)
    return _planned(mission, options, TerminationCondition(time_limit, cancel, progress))


def prepare_planning(mission: Mission, algorithm: str, on_compile: Callable[[], None] | None = None) -> None:
    """Loads all compiled code that the mission needs, so that this does not count against a time limit.

    `on_compile` is called before each part that has to be compiled.
    """
    prepare(algorithm, on_compile)
    if mission.uses_room_planner:
        prepare(DEFAULT_ALGORITHM, on_compile)
    if mission.world is not None:
        from jointtap_ros.world.geometry.index import load_geometry

        load_geometry(on_compile)


def as_planned(mission: Mission, plan: Plan) -> Mission:
    """Returns the mission with the roadmaps that the plan lies on, as pictures, markers and flights need it.

    It never plans. Raises `InvalidPlanError` for a plan that was not made in the mission's room.
    """
    if plan.problem is None and mission.uses_room_planner:
        from jointtap_ros.planning.saved_plans import problem_of

        return dataclasses.replace(mission, roadmaps=problem_of(plan, mission))
    return dataclasses.replace(mission, roadmaps=mission.problem if plan.problem is None else plan.problem)


def build_roadmaps(mission: Mission) -> AnyProblem:
    """Returns the roadmaps for a mission's job, with no time limit. For the room planner, this plans the mission."""
    if mission.is_sampled:
        return _sampled(mission, lambda: False)
    prepare_planning(mission, DEFAULT_ALGORITHM)
    termination = TerminationCondition()
    plan = _planned(mission, Options(), termination)
    if termination.reason is StopReason.INTERRUPTED:
        raise KeyboardInterrupt
    assert plan.problem is not None
    return plan.problem


def _planned(mission: Mission, options: Options, termination: TerminationCondition) -> Plan:
    if mission.roadmaps is not None:
        return _solved(mission, mission.roadmaps, options, termination)
    if mission.is_sampled:
        return _sampled_and_solved(mission, options, termination)
    # Missions with roadmaps should not wait for this import.
    from jointtap_ros.planning.room.planner import plan_room

    return plan_room(mission, options, termination)


def _sampled(mission: Mission, should_stop: Callable[[], bool]) -> Problem:
    # Building needs scipy, which takes longer to import than a small plan takes to make.
    from jointtap_ros.planning.sampled.build import build_problem

    return build_problem(*mission.world_and_job(), should_stop).replace(objective=mission.objective)


def _solved(mission: Mission, problem: AnyProblem, options: Options, termination: TerminationCondition) -> Plan:
    plan = dataclasses.replace(run_search(problem, options, termination), problem=problem)
    return measured(as_planned(mission, plan), plan)


def _sampled_and_solved(mission: Mission, options: Options, termination: TerminationCondition) -> Plan:
    """Samples the roadmaps and solves them. If sampling is stopped, the plan uses partial roadmaps and has no bound."""
    problem = _sampled(mission, termination.is_met)
    stopped_by = termination.reason
    plan = _solved(mission, problem, options, termination)
    if stopped_by is None:
        return plan
    status = Status.FEASIBLE if plan.found else Status.UNKNOWN
    bound = problem.deadline if plan.objective is Objective.MOST_ASSISTED else plan.reward + plan.unassisted
    return dataclasses.replace(plan, status=status, message=stopped_by.value, upper_bound=bound, unassisted_bound=0.0)
