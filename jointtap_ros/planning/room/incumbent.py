"""The best plan that the room planner has so far."""

import math

import numpy as np

from jointtap_ros.model.plan import Progress
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.cost import PRICES, cost, unassisted_moments
from jointtap_ros.planning.room.draft import Draft, Window
from jointtap_ros.planning.room.tuning import TUNING


class Incumbent:
    """Keeps the draft of least cost that it is offered.

    Attributes:
        context, draft: None until a safe draft has been offered.
        progress: the draft's figures, but for the time.
        patience: the share of its effort that the search may spend in vain. It falls with what is left to win, and is 0
            once no plan could be notably better.
    """

    def __init__(self) -> None:
        self.context: PlanningContext | None = None
        self.draft: Draft | None = None
        self._cost, self.patience = math.inf, TUNING.patience
        self.progress = Progress(reward=0.0, upper_bound=0.0, elapsed=0.0, found=False)

    def offer(self, context: PlanningContext, draft: Draft) -> float:
        """Keeps a whole plan if it is the best so far, and returns its cost."""
        offered = cost(context, Window(context.deadline), draft)
        if offered < self._cost:
            self.context, self.draft, self._cost = context, draft, offered
            assisted = draft.duration * float(1 - unassisted_moments(context, draft)[1].mean())
            most = draft.duration if context.minimises_unassisted else context.deadline
            self.progress = Progress(reward=assisted, upper_bound=most, elapsed=0.0)
            self.patience = _patience(context, draft, most - assisted)
        return offered


def _patience(context: PlanningContext, draft: Draft, lost: float) -> float:
    """`lost` is the assisted time by which the draft falls short of the best that any plan could have."""
    if context.minimises_unassisted:
        lost += PRICES.flying * (draft.leg_ends[-1] - sum(leg.duration for leg in context.first_legs))
    if lost <= TUNING.negligible or not context.least_time:
        return 0.0
    return float(np.interp(lost / draft.duration, TUNING.notable_losses, (0, TUNING.patience)))
