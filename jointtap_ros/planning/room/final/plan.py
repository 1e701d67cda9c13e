"""Turns the result of the search into a `Plan`, and lets the exact solver prove its timing."""

import dataclasses
from contextlib import suppress

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.model.errors import InvalidPlanError
from jointtap_ros.model.plan import Plan, Status, Step
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.reward import evaluate
from jointtap_ros.paths.timed_route import TINY
from jointtap_ros.planning.room.candidate import Candidate
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.final.discretisation import discretised
from jointtap_ros.planning.room.final.timing_problem import with_merged_waits
from jointtap_ros.solvers.options import Options
from jointtap_ros.solvers.routes import empty_plan
from jointtap_ros.solvers.solve import run_search
from jointtap_ros.solvers.termination import TerminationCondition
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import measured

# The solver's limit on counted work, which is some seconds' worth. Only routes of kilometres reach it.
_EFFORT = 2e8


def final_plan(
    context: PlanningContext, candidate: Candidate, options: Options, termination: TerminationCondition
) -> Plan:
    """Returns the candidate as a plan, with its escape moves. Its timing is optimal unless planning was stopped."""
    problem, plan = discretised(context, candidate)
    if termination.reason is None:
        solved = with_merged_waits(run_search(problem, options, termination, effort_limit=_EFFORT))
        if solved.found and solved.reward > plan.reward + TIME_TOLERANCE * plan.duration:
            plan = _with_original_waits(plan, solved, problem)
        if solved.found:
            proof = {name: getattr(solved, name) for name in ("status", "message", "upper_bound", "statistics")}
            plan = dataclasses.replace(plan, **proof)
    plan = measured(Mission(problem, context.world), dataclasses.replace(plan, problem=problem))
    if termination.reason is not None:
        plan = dataclasses.replace(plan, status=Status.FEASIBLE, message=termination.reason.value)
    # The solver's bound holds only for these two routes, and not for others in the room.
    most = plan.duration if context.minimises_unassisted else problem.deadline
    return dataclasses.replace(
        plan,
        upper_bound=max(plan.upper_bound, plan.reward) if plan.status is Status.OPTIMAL else most,
        unassisted_bound=0.0,
    )


def no_plan(mission: Mission, termination: TerminationCondition, upper_bound: float) -> Plan:
    """Returns an empty plan whose message says why none was found. `upper_bound` is used if the search was stopped."""
    if termination.reason is not None:
        plan = empty_plan(mission.objective, Status.UNKNOWN)
        return dataclasses.replace(plan, upper_bound=upper_bound, message=termination.reason.value)
    cure = "" if mission.world_and_job()[1].may_wait else "; with task.may_wait the assistant could make way first"
    message = f"no plan was found that keeps the drones {mission.separation:g} m apart{cure}"
    return dataclasses.replace(empty_plan(mission.objective, Status.INFEASIBLE), message=message)


def _with_original_waits(original: Plan, solved: Plan, problem: Problem) -> Plan:
    """Returns the solved plan with the assistant leaving no vertex earlier than in `original`, if that is as good.

    The solver leaves each vertex as soon as it can, which would turn one long wait into many short stops.
    """
    steps, arrive = [], 0.0
    for step, old, seconds in zip(solved.assistant[:-1], original.assistant, problem.assistant.durations.tolist()):
        depart = max(step.depart, old.depart) if seconds else step.depart
        steps.append(Step(step.vertex, arrive, depart if depart > arrive + TINY else arrive))
        arrive = steps[-1].depart + seconds
    later = dataclasses.replace(solved, assistant=(*steps, Step(solved.assistant[-1].vertex, arrive, arrive)))
    with suppress(InvalidPlanError):
        if abs(evaluate(problem, later) - solved.reward) <= TIME_TOLERANCE * solved.duration:
            return later
    return solved
