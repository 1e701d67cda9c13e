"""The initial solutions of the search. They are cheap to make, and of different kinds."""

from collections.abc import Iterator

from jointtap_ros.paths.timed_route import stationary
from jointtap_ros.planning.room.candidate import NO_WAITS, Candidate, Window
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.cost import unsafe_moments
from jointtap_ros.planning.room.incumbent import Incumbent
from jointtap_ros.planning.room.neighbourhoods.coarse import Freedom, search_coarse, with_assistant_margin
from jointtap_ros.planning.room.neighbourhoods.subproblem import WindowSolver
from jointtap_ros.planning.room.steps import StepSequence, can_trail
from jointtap_ros.planning.room.tuning import TUNING


def first_plans(context: PlanningContext, solver: WindowSolver, best: Incumbent) -> Iterator[tuple[Candidate, bool]]:
    """Yields candidates, the cheapest to make first, each with whether it may have waits. Some may be unsafe."""
    if (legs := context.legs_avoiding_assistant()) is not None:
        yield Candidate(legs, NO_WAITS, stationary(context.assistant_start)), False
    freedoms = [Freedom.NOTHING]
    if context.job.may_wait:
        freedoms.append(Freedom.WAITS)
    if can_trail(context):
        freedoms.append(Freedom.TRAILING)
    # A longer route gets its detours later, window by window.
    if _fits_a_window(context):
        freedoms.append(Freedom.ROUTE)
    # If the starts are close, escape moves help sooner than other margins do.
    for margin in TUNING.lattice_margins[: 1 if context.has_close_starts else None]:
        for freedom in freedoms:
            for candidate in plans_on_lattice(context, solver, freedom, margin):
                yield candidate, freedom is Freedom.WAITS
        if best.candidate is not None:
            return


def plans_on_lattice(
    context: PlanningContext, solver: WindowSolver, freedom: Freedom, margin: float
) -> Iterator[Candidate]:
    """Runs one coarse search round the quickest route, and yields its result after each refinement or repair."""
    waits, whole = freedom is Freedom.WAITS, Window(context.deadline)
    steps = StepSequence(context, solver, may_wait=waits)
    quickest = Candidate(context.first_legs, NO_WAITS, stationary(context.assistant_start))
    candidate = search_coarse(context, solver, whole, quickest, steps.rng, freedom, margin)
    if candidate is None:
        return
    if _fits_a_window(context):
        candidate = with_assistant_margin(context, candidate)
        for _ in range(TUNING.first_steps):
            candidate, _ = steps.refined(whole, candidate, 1, waits=waits)
            yield candidate
    # To repair an unsafe candidate, take steps: they go to its unsafe moments first, and accept any safe part.
    failures = 0
    while len(unsafe_moments(context, candidate)) and failures < TUNING.repair_attempts:
        repaired = steps.take(candidate, coarse=failures > 0)
        candidate, failures = (candidate, failures + 1) if repaired is None else (repaired.candidate, 0)
    yield candidate


def _fits_a_window(context: PlanningContext) -> bool:
    return context.quickest_duration <= TUNING.coarse_windows[1]
