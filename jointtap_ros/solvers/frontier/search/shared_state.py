"""`SharedState`, through which the primal and the dual search exchange results and run their passes.

A search is a generator of `Steps`. It yields the pass that the scheduler should advance by one slice, or None to idle.
"""

import math
import weakref
from collections.abc import Generator, Sequence
from typing import TypeVar

import numpy as np

from jointtap_ros.model.checks import OPTIMALITY_TOLERANCE
from jointtap_ros.solvers.frontier.kernels.state import CostToGo, Rules
from jointtap_ros.solvers.frontier.labeling import Labeling
from jointtap_ros.solvers.frontier.layout import Direction, Layout, fix_task_route, lay_out
from jointtap_ros.solvers.frontier.search.multipliers import first_multiplier
from jointtap_ros.solvers.frontier.search.tuning import TUNING
from jointtap_ros.solvers.graph import Indices
from jointtap_ros.solvers.instance import Instance
from jointtap_ros.solvers.monitor import Monitor
from jointtap_ros.solvers.routes import Routes

Result = TypeVar("Result")
Steps = Generator[Labeling | None, None, Result]

# What a move of the assistant costs: well above `GAIN`, and too little to change a reward.
MOVE_COST = 2e-10
# For least unassisted time, values closer than this are a tie. It outweighs the cost of several hundred moves.
TIE = 1e-7
# This small price on time makes a restricted pass prefer the shorter of two tied prefixes. The advantage is far above
# `GAIN`, yet so small that a worse prefix seldom wins by being shorter.
TIE_PRICE = 1e-4


class SharedState:
    """The best value, bounds and warm starts that the primal and the dual search share.

    Values are in the layout's unit, minus `MOVE_COST` for each move of the assistant.

    Attributes:
        best: The value of the best plan so far.
        effort: The counted work of all passes.
        multiplier: The dual search's best Lagrange multiplier so far.
        depth: The depth of the dual search's last backward pass. The deeper it was, the better `forward_bounds` prune.
        forward_bounds, backward_bounds: The cost-to-go bounds that prune forward passes, and backward passes.
        warm_starts: Lists of assistant edges that the primal search has yet to polish.
    """

    def __init__(self, instance: Instance, monitor: Monitor) -> None:
        layout = lay_out(instance)
        self.instance, self.layout, self.monitor = instance, layout, monitor
        self._alive: weakref.WeakSet[Labeling] = weakref.WeakSet()
        self.is_small = len(layout.forward.task_edges) * len(layout.forward.assistant_edges) <= TUNING.small_problem
        self.breaks_ties = instance.time_price == 1 and not monitor.allowed_gap and not layout.has_one_route
        # With no plan yet, this is below the value of every plan.
        self.best = max(monitor.value / layout.unit, -instance.time_price - 0.01)
        self.effort = 0
        self.multiplier, self.depth = first_multiplier(layout), 0.0
        self.forward_bounds: list[CostToGo] = []
        self.backward_bounds: list[CostToGo] = []
        self.warm_starts: list[Sequence[int]] = []

    @property
    def task_route(self) -> Indices:
        """The task edges of the best plan."""
        return np.array(self.monitor.routes.task_edges, np.int64)

    @property
    def bound(self) -> float:
        """The lowest upper bound so far."""
        return self.monitor.bound / self.layout.unit

    @property
    def gap(self) -> float:
        """How far the bound lies above the best value."""
        return max(0.0, self.bound - self.best)

    @property
    def is_thorough(self) -> bool:
        """Whether the search still ignores the tolerance of `optimal`, and counts moves in every pass."""
        return self.is_small and self.effort <= TUNING.thorough_effort

    @property
    def threshold(self) -> float:
        """The value that a plan must exceed to be worth finding. It never falls."""
        # A little inside the tolerance of `optimal`, which leaves room for rounding and for the cost of moves.
        tolerance = MOVE_COST / 2 if self.is_thorough else 0.9 * OPTIMALITY_TOLERANCE
        gap = self.monitor.allowed_gap / self.layout.unit if self.monitor.has_plan else 0.0
        return self.best + max(tolerance, gap)

    @property
    def is_proven(self) -> bool:
        """Whether the best plan is proven good enough: the bound has fallen to the threshold."""
        return self.bound <= self.threshold + MOVE_COST / 4

    def tighten(self, bound: float) -> None:
        """Records that no plan's value exceeds the bound."""
        self.monitor.tighten(bound * self.layout.unit)

    def duration(self, route: Indices) -> float:
        """Returns a task route's duration, in the layout's unit."""
        return float(self.instance.task.length[route].sum() / self.layout.unit)

    def meets_deadline(self, route: Indices) -> bool:
        """Whether a task route meets the deadline."""
        return bool(self.instance.task.length[route].sum() <= self.instance.deadline)

    def run_pass(
        self,
        direction: Direction,
        rules: Rules,
        extra_bounds: Sequence[CostToGo] = (),
        *,
        for_bound: bool = False,
        overtime: float = 0.0,
        keep_ties: bool = False,
    ) -> Steps[Labeling]:
        """Runs a pass to its end, and prunes each slice by the latest shared bounds and threshold.

        `extra_bounds` are tried before the shared ones. With `keep_ties`, plans that only equal the best are not
        pruned. `for_bound` and `overtime` go to `Labeling`. Raises `MemoryError` past the memory limit.
        """
        labeling = self._new_pass(direction, rules, for_bound=for_bound, overtime=overtime)
        while not labeling.done:
            shared = self.backward_bounds if direction.task.is_backward else self.forward_bounds
            threshold = self.best - TIE if keep_ties else self.threshold
            labeling.prune_by([*extra_bounds, *shared], max(labeling.rules.threshold, threshold))
            self._check_memory()
            yield labeling
        return labeling

    def run_fixed_pass(self, direction: Direction, rules: Rules, bounds: Sequence[CostToGo]) -> Steps[Labeling]:
        """Runs a pass like `run_pass`, but prunes it only by these bounds and by the threshold in its rules."""
        labeling = self._new_pass(direction, rules)
        labeling.prune_by(bounds, rules.threshold)
        while not labeling.done:
            self._check_memory()
            yield labeling
        return labeling

    def trace(
        self, route: Indices, depth: float = math.inf, threshold: float | None = None, layout: Layout | None = None
    ) -> Steps[Routes | None]:
        """Finds the best plan on a task route and returns it. If it beats or ties the best, the monitor gets it.

        With a depth the trace is quick, but may miss the best plan. It returns None unless it beats the threshold,
        which by default is the best value so far.
        """
        threshold = self.best if threshold is None else threshold
        direction = fix_task_route(layout or self.layout, self.instance, route)
        rules = Rules(restricted=True, depth=depth, threshold=threshold)
        # The shared bounds do not hold for late routes, or for plans below the best.
        is_bounded = self.meets_deadline(route) and threshold >= self.best - TIE
        trace = yield from self.run_fixed_pass(direction, rules, self.forward_bounds if is_bounded else ())
        if not trace.succeeded:
            return None
        routes = trace.routes(self.layout.unit)
        if self.meets_deadline(route) and trace.value >= self.best - TIE:
            self.best = max(self.best, trace.value)
            self.monitor.offer(routes)
        return routes

    def _new_pass(
        self, direction: Direction, rules: Rules, *, for_bound: bool = False, overtime: float = 0.0
    ) -> Labeling:
        """Creates a pass, whose memory counts toward the limit for as long as it is referenced."""
        # Counting moves splits value functions into many more segments.
        rules = rules._replace(move_cost=MOVE_COST if direction.task.is_route or self.is_thorough else 0.0)
        labeling = Labeling(direction, rules, for_bound=for_bound, memory=self.monitor.memory_limit, overtime=overtime)
        self._alive.add(labeling)
        return labeling

    def _check_memory(self) -> None:
        """Raises `MemoryError` if all passes and bounds together exceed the limit. A shared array counts once."""
        passes = list(self._alive)
        bounds = [*self.forward_bounds, *self.backward_bounds, *(bound for each in passes for bound in each.bounds)]
        arrays = [array for each in passes for array in each.arrays()]
        arrays += [array for bound in bounds for array in (bound.slots, bound.segments)]
        if sum({id(array): array.nbytes for array in arrays}.values()) > self.monitor.memory_limit:
            raise MemoryError
