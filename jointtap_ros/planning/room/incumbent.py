"""The best candidate that the room planner has found so far."""

import math

import numpy as np

from jointtap_ros.model.plan import Progress
from jointtap_ros.planning.room.candidate import Candidate, Window
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.cost import PRICES, cost, unassisted_moments
from jointtap_ros.planning.room.tuning import TUNING


class Incumbent:
    """Keeps the candidate of least cost that it is offered.

    Attributes:
        context, candidate: None until a safe candidate has been offered.
        progress: the candidate's figures for progress reports, except for `elapsed`.
        patience: the share of its effort that the search may spend without a gain. It falls as the candidate nears the
            best possible, and is 0 once no plan could be notably better.
    """

    def __init__(self) -> None:
        self.context: PlanningContext | None = None
        self.candidate: Candidate | None = None
        self._cost, self.patience = math.inf, TUNING.patience
        self.progress = Progress(reward=0.0, upper_bound=0.0, elapsed=0.0, found=False)

    def offer(self, context: PlanningContext, candidate: Candidate) -> float:
        """Keeps a whole candidate if it is the best so far. Returns its cost."""
        offered = cost(context, Window(context.deadline), candidate)
        if offered < self._cost:
            self.context, self.candidate, self._cost = context, candidate, offered
            assisted = candidate.duration * float(1 - unassisted_moments(context, candidate)[1].mean())
            most = candidate.duration if context.minimises_unassisted else context.deadline
            self.progress = Progress(reward=assisted, upper_bound=most, elapsed=0.0)
            self.patience = _patience(context, candidate, most - assisted)
        return offered


def _patience(context: PlanningContext, candidate: Candidate, lost: float) -> float:
    """Returns the patience for a candidate whose assisted time is `lost` seconds short of the best possible."""
    if context.minimises_unassisted:
        lost += PRICES.flying * (candidate.leg_ends[-1] - sum(leg.duration for leg in context.first_legs))
    if lost <= TUNING.negligible or not context.quickest_duration:
        return 0.0
    return float(np.interp(lost / candidate.duration, TUNING.notable_losses, (0, TUNING.patience)))
