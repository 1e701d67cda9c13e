"""Plan in a whole room by large-neighbourhood search. docs/room-planning.md tells the method.

The idea is from Shaw, "Using constraint programming and local search methods to solve vehicle routing problems" (1998).
Each step frees a window of the best plan, lets the exact solver plan it again on roadmaps that hold the old part and
its neighbourhood, and keeps the result if the true cost falls.
"""

import dataclasses
import itertools
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from jointtap_ros.model.plan import Plan, Progress
from jointtap_ros.paths.timed_route import standing
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.cost import PRICES, cost, ticks
from jointtap_ros.planning.room.draft import NO_WAITS, Draft, Window, cut_window
from jointtap_ros.planning.room.final import final_plan, no_plan
from jointtap_ros.planning.room.neighbourhoods.narrow import search_narrowly
from jointtap_ros.planning.room.neighbourhoods.subproblem import Solver
from jointtap_ros.planning.room.neighbourhoods.wide import Freedom, search_widely
from jointtap_ros.planning.room.tuning import TUNING
from jointtap_ros.solvers.options import Options
from jointtap_ros.solvers.termination import TerminationCondition
from jointtap_ros.world.errors import DeadlineTooShortError
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.plane import Flags, Floats

# Metres beyond the separation to which drones are first led apart, if they start nearer and then find no plan.
_OPENING = 0.12


class _Scored(NamedTuple):
    cost: float
    draft: Draft


def plan_room(mission: Mission, options: Options, termination: TerminationCondition) -> Plan:
    """Returns the best plan found, or why there is none. Raises `JointTapError` as `PlanningContext` does."""
    search = RoomSearch(mission, Solver(options, termination))
    termination.best_so_far = search.progress
    termination.run(search.run)
    plan = search.plan(options)
    termination.best_so_far = lambda: Progress.of(plan)
    termination.report()
    return plan


class RoomSearch:
    """The large-neighbourhood search. It can be stopped at any moment, and then has the best plan so far."""

    def __init__(self, mission: Mission, solver: Solver) -> None:
        self._mission, self._solver, self._termination = mission, solver, solver.termination
        self._best: _Scored | None = None
        self._progress = Progress(reward=0.0, upper_bound=0.0, elapsed=0.0, found=False)

    def run(self) -> None:
        """Searches to the end. Raises `Stopped`, and `JointTapError` as `PlanningContext` does."""
        self._search(PlanningContext(self._mission, self._termination.check))
        if self._best is None and self._context.start_margin < _OPENING:
            with suppress(DeadlineTooShortError):
                self._search(PlanningContext(self._mission, self._termination.check, _OPENING))

    def _search(self, context: PlanningContext) -> None:
        self._context = context
        self._progress = dataclasses.replace(self._progress, upper_bound=context.deadline)
        effort = TUNING.effort_for(context.least_time)
        effort *= TUNING.hovering_share if context.job.hovering else 1.0
        without_waits = []
        for plan, has_waits in self._first_plans():
            self._offer(plan)
            if not self._patience():
                return
            without_waits += [] if has_waits else [plan]
        # Waits come last, and start from the best plan so far, so that they can only help.
        if without_waits:
            self._improve(min(without_waits, key=lambda plan: plan.cost), effort, waits=False)
        if self._best is not None and context.job.may_wait:
            self._improve(self._best, effort * TUNING.waits_share, waits=True)

    def _improve(self, plan: _Scored, effort: float, *, waits: bool) -> None:
        """The loop. It ends when the effort is spent, or when much of it has won next to nothing."""
        context, rng, termination = self._context, self._random(), self._termination
        end = termination.effort + effort
        last_gain, cost_then = termination.effort, plan.cost
        for step in itertools.count(1):
            if termination.effort >= min(end, last_gain + self._patience() * effort):
                return
            is_wide = step % TUNING.wide_period == 0
            changes_waits = waits and (is_wide or rng.random() < 0.5)
            window, part = self._window(plan.draft, TUNING.wide_windows if is_wide else TUNING.narrow_windows, rng)
            old_cost = cost(context, window, part)
            proposal: Draft | None = part
            if is_wide:
                freedom = Freedom.WAITS if changes_waits else Freedom.ROUTE
                reach = None
                if self._can_trail() and rng.random() < TUNING.trailing_share:
                    freedom, reach = Freedom.NOTHING, TUNING.trailing_reach
                proposal = search_widely(context, self._solver, window, part, rng, freedom, reach=reach)
            steps = TUNING.proposal_steps if is_wide else 1
            for new_cost, new_part in self._refinements(window, proposal, old_cost, steps, rng, waits=changes_waits):
                if new_cost < old_cost:
                    plan, old_cost = _Scored(plan.cost + new_cost - old_cost, window.around(new_part)), new_cost
                    self._offer(plan)
            if plan.cost < cost_then - TUNING.negligible:
                last_gain, cost_then = termination.effort, plan.cost

    def _first_plans(self) -> Iterator[tuple[_Scored, bool]]:
        """Yields plans of different kinds, the cheapest to make first, and whether the task robot could wait."""
        context, window = self._context, Window(self._context.deadline)
        stays = standing(context.assistant_start)
        if (legs := context.legs_round_assistant()) is not None:
            draft = Draft(legs, NO_WAITS, stays)
            if (draft_cost := cost(context, window, draft)) < math.inf:
                yield _Scored(draft_cost, draft), False
        kinds: list[tuple[Freedom, float | None]] = [(Freedom.NOTHING, None)]
        kinds += [(Freedom.WAITS, None)] * context.job.may_wait
        kinds += [(Freedom.NOTHING, TUNING.trailing_reach)] * self._can_trail()
        kinds += [(Freedom.ROUTE, None)]
        quickest = Draft(context.first_legs, NO_WAITS, stays)
        for margin in TUNING.lattice_margins:
            for freedom, reach in kinds:
                rng, waits = self._random(), freedom is Freedom.WAITS
                proposal = search_widely(context, self._solver, window, quickest, rng, freedom, margin, reach)
                for plan in self._refinements(window, proposal, math.inf, TUNING.first_steps, rng, waits=waits):
                    yield plan, waits
            if self._best is not None:
                return

    def _refinements(
        self, window: Window, part: Draft | None, to_beat: float, steps: int, rng: np.random.Generator, *, waits: bool
    ) -> Iterator[_Scored]:
        """Yields ever better parts from steps in the narrow neighbourhood, while they promise to beat a cost."""
        least = math.inf
        for _ in range(steps):
            if part is None:
                return
            found = search_narrowly(self._context, self._solver, window, part, rng, waits=waits)
            if found is not None and (found_cost := cost(self._context, window, found)) < least:
                part, least = found, found_cost
                yield _Scored(least, part)
            if least > to_beat + TUNING.promising:
                return

    def _window(self, draft: Draft, lengths: tuple[float, float], rng: np.random.Generator) -> tuple[Window, Draft]:
        """A random window, most likely round a blackout and the time before it."""
        times, unassisted = self._unassisted(draft)
        weights = unassisted + TUNING.assisted_weight
        focus = draft.task.clock().at(rng.choice(times, p=weights / weights.sum()))[0]
        seconds = math.exp(rng.uniform(*np.log(lengths)))
        ends = focus + seconds * (np.array([0, 1]) - rng.uniform(0.35, 0.85))
        # A window that ends at a corner adds none.
        corners = draft.task.path.times
        nearest = corners[np.abs(ends[:, None] - corners).argmin(axis=1)]
        return cut_window(draft, self._context.deadline, *np.where(np.abs(nearest - ends) < seconds / 5, nearest, ends))

    def _offer(self, plan: _Scored) -> None:
        if self._best is None or plan.cost < self._best.cost:
            duration = plan.draft.duration
            assisted = duration * float(1 - self._unassisted(plan.draft)[1].mean())
            most = duration if self._context.minimises_unassisted else self._context.deadline
            self._best, self._progress = plan, Progress(reward=assisted, upper_bound=most, elapsed=0.0)

    def _patience(self) -> float:
        """The share of its effort that the search may spend in vain. It is 0 if no plan could be notably better."""
        if self._best is None:
            return 1.0
        context, draft = self._context, self._best.draft
        lost = self._progress.upper_bound - self._progress.reward
        if context.minimises_unassisted:
            lost += PRICES.flying * (draft.leg_ends[-1] - sum(leg.duration for leg in context.first_legs))
        if lost <= TUNING.negligible or not context.least_time:
            return 0.0
        return float(np.interp(lost / draft.duration, TUNING.notable_losses, (0, TUNING.patience)))

    def _unassisted(self, draft: Draft) -> tuple[Floats, Flags]:
        times, _ = ticks(0, draft.duration, TUNING.negligible)
        return times, ~self._context.visibility.sees(draft.assistant.at(times), draft.task.timed().at(times))

    def _can_trail(self) -> bool:
        return self._context.world.has_drones and self._context.speed_ratio >= TUNING.trailing_speed

    def _random(self) -> np.random.Generator:
        """Each part of the search has its own, so that no part changes what another does."""
        return np.random.default_rng(self._context.job.seed)

    def progress(self) -> Progress:
        """Returns the figures of the best plan so far."""
        return dataclasses.replace(self._progress, elapsed=self._termination.elapsed())

    def plan(self, options: Options) -> Plan:
        """Returns the best plan so far on its final roadmaps, or why there is none."""
        if self._best is None:
            plan = no_plan(self._mission, self._termination, self._progress.upper_bound)
        else:
            plan = final_plan(self._context, self._best.draft, options, self._termination)
        statistics = self._solver.statistics + Counter(plan.statistics)
        return dataclasses.replace(plan, planning_time=self._termination.elapsed(), statistics=dict(statistics))
