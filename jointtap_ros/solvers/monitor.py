"""What makes every algorithm anytime: the best plan so far, the best bound so far, and the reasons to stop."""

import dataclasses
import math
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.model.errors import InvalidPlanError
from jointtap_ros.model.plan import Plan, Progress, Status
from jointtap_ros.model.problem import AnyProblem
from jointtap_ros.model.reward import evaluate
from jointtap_ros.solvers.instance import Instance, Routes, no_plan, unscored_plan
from jointtap_ros.solvers.options import Options

PROGRESS_PERIOD = 0.1


class Stopped(Exception):
    """Unwinds a search that must end early. The text says why."""


class Monitor:
    """An algorithm calls `offer` with plans, `tighten` with bounds, and `check` every few milliseconds.

    Values and bounds are those of the instance's objective. An algorithm that returns has proven that no plan beats
    `value + slack`, and has called `tighten` with what it proved.
    """

    def __init__(
        self,
        problem: AnyProblem,
        instance: Instance,
        options: Options,
        started: float,
        cancel: Callable[[], bool] | None = None,
        progress: Callable[[Progress], None] | None = None,
        effort_limit: float = math.inf,
    ) -> None:
        self._problem, self._instance, self._options = problem, instance, options
        self._started, self._cancel, self._progress = started, cancel, progress
        self._effort_limit, self._next_report = effort_limit, 0.0
        self._quickest, self._least_duration = Routes(()), 0.0
        self._best: tuple[float, Routes, Plan] | None = None
        self.bound = problem.deadline * max(0.0, 1 - instance.time_price)
        self.slack = options.gap * problem.deadline
        self.memory_limit = options.memory_limit * 1e6
        self.statistics: Counter[str] = Counter()

    @property
    def has_plan(self) -> bool:
        return self._best is not None

    @property
    def value(self) -> float:
        return self._best[0] if self._best else float("-inf")

    @property
    def routes(self) -> Routes:
        """Those of the best plan, or without one those that `begin` was given."""
        return self._best[1] if self._best else self._quickest

    @property
    def plan(self) -> Plan:
        """The best plan, with the bound and the counters as they stand. Its status is feasible or unknown."""
        deadline, price, bound = self._problem.deadline, self._instance.time_price, max(self.bound, self.value)
        # Unassisted time is (1 - price) * duration - value, so take the duration for which that is least.
        unassisted_bound = max(0.0, (1 - price) * (self._least_duration if price < 1 else deadline) - bound)
        if self._best is None:
            plan = no_plan(self._problem, Status.UNKNOWN)
            upper_bound = max(0.0, deadline - unassisted_bound if price else bound)
        else:
            plan = self._best[2]
            upper_bound = plan.reward + (bound - self.value)
        return dataclasses.replace(
            plan,
            upper_bound=upper_bound,
            unassisted_bound=unassisted_bound,
            planning_time=self.elapsed(),
            statistics=dict(self.statistics),
        )

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def begin(self, quickest: Routes, duration: float) -> None:
        """Take the quickest task route, with the assistant at rest, as the first plan unless it holds a conflict."""
        self._quickest, self._least_duration = quickest, duration
        with suppress(InvalidPlanError):
            self.offer(quickest)

    def offer(self, routes: Routes) -> float:
        """Score the routes with the evaluator, keep them if they are the best so far, and return their value."""
        plan = unscored_plan(self._problem, self._instance, routes)
        plan = dataclasses.replace(plan, reward=evaluate(self._problem, plan))
        value = plan.reward - self._instance.time_price * plan.duration
        if self._is_improved_by(value, plan):
            self._best = (value, routes, plan)
        return value

    def tighten(self, bound: float) -> None:
        """Record that no plan's value exceeds the bound."""
        self.bound = min(self.bound, float(bound))

    def check(self, effort: int = 0) -> None:
        """Report progress if it is due, and raise `Stopped` if a search that has spent this effort must end."""
        elapsed, limit = self.elapsed(), self._options.time_limit
        if elapsed >= self._next_report:
            self.report()
        if self._cancel is not None and self._cancel():
            raise Stopped("cancelled")
        if limit is not None and elapsed >= limit:
            raise Stopped("time limit reached")
        if effort >= self._effort_limit:
            raise Stopped("effort limit reached")

    def report(self) -> None:
        self._next_report = self.elapsed() + PROGRESS_PERIOD
        if self._progress is not None:
            plan = self.plan
            self._progress(
                Progress(
                    reward=plan.reward,
                    upper_bound=plan.upper_bound,
                    unassisted_bound=plan.unassisted_bound,
                    found=plan.found,
                    elapsed=plan.planning_time,
                )
            )

    def _is_improved_by(self, value: float, plan: Plan) -> bool:
        if self._best is None:
            return True
        best = self._best[2]
        tie = TIME_TOLERANCE * max(plan.duration, best.duration)
        if abs(value - self.value) > tie:
            return value > self.value
        if self._instance.time_price and abs(plan.duration - best.duration) > tie:
            return plan.duration < best.duration
        return len(plan.assistant) < len(best.assistant)
