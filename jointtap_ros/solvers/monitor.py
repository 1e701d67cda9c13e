"""What makes every algorithm anytime: the best plan so far, and the best bound so far."""

import dataclasses
import math
from collections import Counter
from contextlib import suppress

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.model.errors import InvalidPlanError
from jointtap_ros.model.plan import Plan, Status
from jointtap_ros.model.problem import AnyProblem
from jointtap_ros.model.reward import evaluate
from jointtap_ros.solvers.instance import Instance
from jointtap_ros.solvers.options import Options
from jointtap_ros.solvers.routes import Routes, no_plan, unscored_plan
from jointtap_ros.solvers.termination import Stopped, StopReason, TerminationCondition


class Monitor:
    """Keeps the best plan and the best bound of one search.

    An algorithm calls `offer` with plans, `tighten` with bounds, and `check` every few milliseconds. Values and bounds
    are those of the instance's objective. An algorithm that returns has proven that no plan beats `value + slack`, and
    has called `tighten` with what it proved.
    """

    def __init__(
        self,
        problem: AnyProblem,
        instance: Instance,
        options: Options,
        termination: TerminationCondition,
        effort_limit: float = math.inf,
    ) -> None:
        self._problem, self._instance, self._termination = problem, instance, termination
        self._effort_limit, self._earlier_effort = effort_limit, termination.effort
        self._first, self._least_duration = Routes(()), 0.0
        self._best: tuple[float, Routes, Plan] | None = None
        self.bound = problem.deadline * max(0.0, 1 - instance.time_price)
        # A little less than was asked for, so that rounding cannot widen the gap.
        self.allowed_gap = 0.999 * (options.gap * problem.deadline)
        self.memory_limit = options.memory_limit * 1e6
        self.statistics: Counter[str] = Counter()

    @property
    def has_plan(self) -> bool:
        """Whether any plan has been offered."""
        return self._best is not None

    @property
    def value(self) -> float:
        """That of the best plan."""
        return self._best[0] if self._best else float("-inf")

    @property
    def routes(self) -> Routes:
        """Those of the best plan, or without one those that `begin` was given."""
        return self._best[1] if self._best else self._first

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
            planning_time=self._termination.elapsed(),
            statistics=dict(self.statistics),
        )

    def start_from(self, first: Routes, least_duration: float) -> None:
        """Take a task route, with the assistant at rest, as the first plan unless it holds a conflict."""
        self._first, self._least_duration = first, least_duration
        with suppress(InvalidPlanError):
            self.offer(first)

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
        """Raise `Stopped` if a search that has spent this effort must end."""
        self._termination.effort = self._earlier_effort + effort
        self._termination.check()
        if effort >= self._effort_limit:
            raise Stopped(StopReason.EFFORT_LIMIT)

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
