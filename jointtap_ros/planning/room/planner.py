"""The room planner's main loop, a large-neighbourhood search. docs/reference/room-planning.md describes the method.

The idea is from Shaw, "Using constraint programming and local search methods to solve vehicle routing problems" (1998).
Each step picks a window of the best candidate. The exact solver plans that part again, on roadmaps that hold the old
part and its neighbourhood. The result is kept if the true cost falls.
"""

import dataclasses
import itertools
import math
from collections import Counter
from contextlib import suppress

from jointtap_ros.model.plan import Plan, progress_of
from jointtap_ros.planning.room.candidate import Candidate
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.final.plan import final_plan, no_plan
from jointtap_ros.planning.room.first_plans import first_plans
from jointtap_ros.planning.room.incumbent import Incumbent
from jointtap_ros.planning.room.neighbourhoods.subproblem import WindowSolver
from jointtap_ros.planning.room.steps import StepSequence
from jointtap_ros.planning.room.tuning import TUNING
from jointtap_ros.solvers.options import Options
from jointtap_ros.solvers.termination import TerminationCondition
from jointtap_ros.world.checks import DeadlineTooShortError
from jointtap_ros.world.mission import Mission


def search(context: PlanningContext, solver: WindowSolver, best: Incumbent) -> None:
    """Makes the first plans and improves the best of them, offering each result to `best`. Raises `Stopped`."""
    # First plans with waits are neither the start nor counted, so that allowing waits leaves the first phase as it is.
    start, start_cost = None, math.inf
    first_effort, counted = 0, solver.termination.effort
    for candidate, may_wait in first_plans(context, solver, best):
        first_effort += 0 if may_wait else solver.termination.effort - counted
        counted = solver.termination.effort
        cost = best.offer(context, candidate)
        if not best.patience:
            return
        if cost < start_cost and not may_wait:
            start, start_cost = candidate, cost
    effort = TUNING.effort_for(context.quickest_duration, first_effort, context.job.hovering)
    if start is not None:
        improve(StepSequence(context, solver, may_wait=False), start, best, effort)
    # Waits come last, and start from the best plan so far, so these steps can only help.
    if best.candidate is not None and context.job.may_wait:
        improve(StepSequence(context, solver, may_wait=True), best.candidate, best, effort * TUNING.waits_share)


def improve(steps: StepSequence, candidate: Candidate, best: Incumbent, effort: float) -> None:
    """Takes steps until `effort` is spent, or until `best.patience` of it has passed without a notable gain."""
    gain, last_gain_at = 0.0, 0.0
    for number in itertools.count(1):
        if steps.effort >= min(effort, last_gain_at + best.patience * effort):
            return
        better = steps.take(candidate, coarse=number % TUNING.coarse_period == 0)
        if better is not None:
            candidate, gain = better.candidate, gain + better.gain
            best.offer(steps.context, candidate)
        if gain > TUNING.negligible:
            gain, last_gain_at = 0.0, steps.effort


def plan_room(mission: Mission, options: Options, termination: TerminationCondition) -> Plan:
    """Returns the best plan found, or an empty one that says why. Raises `JointTapError` as `PlanningContext` does."""
    solver, best = WindowSolver(options, termination), Incumbent()

    def run() -> None:
        context = PlanningContext(mission, termination.check)
        best.progress = dataclasses.replace(best.progress, upper_bound=context.deadline)
        search(context, solver, best)
        if best.candidate is None and context.has_close_starts:
            with suppress(DeadlineTooShortError):
                search(PlanningContext(mission, termination.check, separate_starts=True), solver, best)

    termination.best_so_far = lambda: dataclasses.replace(best.progress, elapsed=termination.elapsed())
    termination.run(run)
    if best.context is None or best.candidate is None:
        plan = no_plan(mission, termination, best.progress.upper_bound)
    else:
        plan = final_plan(best.context, best.candidate, options, termination)
    statistics = dict(solver.statistics + Counter(plan.statistics))
    plan = dataclasses.replace(plan, planning_time=termination.elapsed(), statistics=statistics)
    termination.best_so_far = lambda: progress_of(plan)
    termination.report()
    return plan
