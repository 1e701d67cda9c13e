"""The plans from which the search may start. They are cheap, and of different kinds."""

from collections.abc import Iterator

from jointtap_ros.paths.timed_route import standing
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.cost import unsafe_moments
from jointtap_ros.planning.room.draft import NO_WAITS, Draft, Window
from jointtap_ros.planning.room.incumbent import Incumbent
from jointtap_ros.planning.room.neighbourhoods.subproblem import Solver
from jointtap_ros.planning.room.neighbourhoods.wide import Freedom, search_widely, with_more_room
from jointtap_ros.planning.room.steps import Steps, can_trail
from jointtap_ros.planning.room.tuning import TUNING


def first_plans(context: PlanningContext, solver: Solver, best: Incumbent) -> Iterator[tuple[Draft, bool]]:
    """Yields drafts, the quickest to make first, and whether the task robot could wait in each. Some may be unsafe."""
    if (legs := context.legs_round_assistant()) is not None:
        yield Draft(legs, NO_WAITS, standing(context.assistant_start)), False
    wanted = {
        Freedom.NOTHING: True,
        Freedom.WAITS: context.job.may_wait,
        Freedom.TRAILING: can_trail(context),
        # A longer route gets its detours window by window.
        Freedom.ROUTE: _fits_a_window(context),
    }
    # Drones that start this near each other are sooner helped by being led apart.
    for margin in TUNING.lattice_margins[: 1 if context.is_crowded else None]:
        for freedom in filter(wanted.get, wanted):
            for draft in plans_on_lattice(context, solver, freedom, margin):
                yield draft, freedom is Freedom.WAITS
        if best.draft is not None:
            return


def plans_on_lattice(context: PlanningContext, solver: Solver, freedom: Freedom, margin: float) -> Iterator[Draft]:
    """Yields what one wide search round the quickest route leads to."""
    waits, whole = freedom is Freedom.WAITS, Window(context.deadline)
    steps = Steps(context, solver, may_wait=waits)
    quickest = Draft(context.first_legs, NO_WAITS, standing(context.assistant_start))
    draft = search_widely(context, solver, whole, quickest, steps.rng, freedom, margin)
    if draft is None:
        return
    if _fits_a_window(context):
        draft = with_more_room(context, draft)
        for _ in range(TUNING.first_steps):
            draft, _ = steps.refined(whole, draft, 1, waits=waits)
            yield draft
    # Steps go to the unsafe moments first, and any safe part is better than an unsafe one.
    failures = 0
    while len(unsafe_moments(context, draft)) and failures < TUNING.repair_attempts:
        repaired = steps.take(draft, is_wide=failures > 0)
        draft, failures = (draft, failures + 1) if repaired is None else (repaired.draft, 0)
    yield draft


def _fits_a_window(context: PlanningContext) -> bool:
    return context.least_time <= TUNING.wide_windows[1]
