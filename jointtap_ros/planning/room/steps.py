"""The steps of the search. Each chooses a window of the candidate, and plans it again in one neighbourhood."""

import math
from typing import NamedTuple

import numpy as np

from jointtap_ros.paths.timed_route import TINY
from jointtap_ros.planning.room.candidate import Candidate, Window, cut_window
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.cost import cost, unassisted_moments, unsafe_moments
from jointtap_ros.planning.room.neighbourhoods.coarse import Freedom, search_coarse, with_assistant_margin
from jointtap_ros.planning.room.neighbourhoods.fine import search_fine
from jointtap_ros.planning.room.neighbourhoods.subproblem import WindowSolver
from jointtap_ros.planning.room.tuning import TUNING


class Improvement(NamedTuple):
    """A whole candidate, and how much less it costs than the one before."""

    candidate: Candidate
    gain: float


class StepSequence:
    """A sequence of steps with its own random numbers, so that no phase of the search changes what another does."""

    def __init__(self, context: PlanningContext, solver: WindowSolver, *, may_wait: bool) -> None:
        self.context, self._solver, self._may_wait = context, solver, may_wait
        self.rng, self._earlier_effort = np.random.default_rng(context.job.seed), solver.termination.effort

    @property
    def effort(self) -> int:
        """The counted work that these steps have done."""
        return self._solver.termination.effort - self._earlier_effort

    def take(self, candidate: Candidate, *, coarse: bool) -> Improvement | None:
        """Takes one step. Returns the improved candidate, or None if nothing better was found. Raises `Stopped`."""
        context = self.context
        if len(unsafe := unsafe_moments(context, candidate)):
            focus, is_thin_shadow, lengths = unsafe[0], False, TUNING.repair_windows
        else:
            (focus, is_thin_shadow), lengths = self._focus(candidate), TUNING.fine_windows
        window, part = self._window(candidate, focus, TUNING.coarse_windows if coarse else lengths)
        if window.deadline <= TINY:
            return None
        old_cost = cost(context, window, part)
        waits = self._may_wait and (coarse or self.rng.random() < 0.5)
        if not coarse:
            part, new_cost = self.refined(window, part, 1, waits=waits)
        elif (proposal := self._proposal(window, part, waits=waits, is_thin_shadow=is_thin_shadow)) is not None:
            limit = old_cost + TUNING.promising
            part, new_cost = self.refined(window, proposal, TUNING.proposal_steps, waits=waits, give_up_above=limit)
        else:
            return None
        return Improvement(window.around(part), old_cost - new_cost) if new_cost < old_cost else None

    def refined(
        self, window: Window, part: Candidate, count: int, *, waits: bool, give_up_above: float = math.inf
    ) -> tuple[Candidate, float]:
        """Returns the best of `count` fine searches, and its cost. They stop once that exceeds `give_up_above`."""
        least = math.inf
        for _ in range(count):
            found = search_fine(self.context, self._solver, window, part, self.rng, waits=waits)
            if found is not None and (found_cost := cost(self.context, window, found)) < least:
                part, least = found, found_cost
            if least > give_up_above:
                break
        return part, least

    def _proposal(self, window: Window, part: Candidate, *, waits: bool, is_thin_shadow: bool) -> Candidate | None:
        """Returns the result of one coarse search, or None."""
        if is_thin_shadow and can_trail(self.context) and self.rng.random() < TUNING.trailing_share:
            freedom = Freedom.TRAILING
        else:
            freedom = Freedom.WAITS if waits else Freedom.ROUTE
        proposal = search_coarse(self.context, self._solver, window, part, self.rng, freedom)
        return None if proposal is None else with_assistant_margin(self.context, proposal)

    def _focus(self, candidate: Candidate) -> tuple[float, bool]:
        """Returns a random time, most likely in a blackout, and whether it is in a short blackout."""
        times, unassisted = unassisted_moments(self.context, candidate)
        weights = unassisted + TUNING.assisted_weight
        focus = self.rng.choice(len(times), p=weights / weights.sum())
        around = unassisted[np.abs(times - times[focus]) < TUNING.thin_shadow]
        return float(times[focus]), bool(unassisted[focus] and around.mean() < 0.5)

    def _window(self, candidate: Candidate, focus: float, lengths: tuple[float, float]) -> tuple[Window, Candidate]:
        """Cuts a window of random length. More of it lies before the focus, where the robots can still prepare."""
        seconds = math.exp(self.rng.uniform(math.log(lengths[0]), math.log(lengths[1])))
        ends = candidate.task.clock().at(focus)[0] + seconds * (np.array([0, 1]) - self.rng.uniform(0.35, 0.85))
        # The window's ends snap to nearby corners, so that the new part adds no corners there.
        corners = candidate.task.path.times
        nearest = corners[np.abs(ends[:, None] - corners).argmin(axis=1)]
        begin, end = np.where(np.abs(nearest - ends) < seconds / 5, nearest, ends)
        return cut_window(candidate, self.context.deadline, begin, end)


def can_trail(context: PlanningContext) -> bool:
    """Returns whether the assistant is a drone that can about keep up with the task drone."""
    return context.world.has_drones and context.speed_ratio >= TUNING.trailing_speed
