"""`Monitor`, which holds a search's best plan and bound, so that the search can be stopped at any time."""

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
from jointtap_ros.solvers.routes import Routes, empty_plan, unscored_plan
from jointtap_ros.solvers.termination import Stopped, StopReason, TerminationCondition


class Monitor:
    """Keeps the best plan and the best bound of one search.

    An algorithm calls `offer` with plans, `tighten` with bounds, and `check` every few milliseconds. Before an exact
    algorithm returns, it proves that no plan beats `value + allowed_gap`, and calls `tighten` with that bound.

    Attributes:
        bound: The lowest upper bound on any plan's value, in seconds. `Instance` defines the value.
        allowed_gap: The seconds by which the best plan may stay below the bound.
        memory_limit: The bytes that the algorithm may use.
        statistics: The algorithm's counters, which the plan reports.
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
        """Whether a valid plan has been offered."""
        return self._best is not None

    @property
    def value(self) -> float:
        """The best plan's value, or -inf if there is no plan yet."""
        return self._best[0] if self._best else -math.inf

    @property
    def routes(self) -> Routes:
        """The best plan's routes. Until there is a plan, the routes that `start_from` was given."""
        return self._best[1] if self._best else self._first

    @property
    def plan(self) -> Plan:
        """The best plan, with the current bound and counters. Its status is feasible or unknown."""
        deadline, price, bound = self._problem.deadline, self._instance.time_price, max(self.bound, self.value)
        # Unassisted time is (1 - price) * duration - value, so take the duration that minimises it.
        unassisted_bound = max(0.0, (1 - price) * (self._least_duration if price < 1 else deadline) - bound)
        if self._best is None:
            plan = empty_plan(self._problem.objective, Status.UNKNOWN)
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
        """Takes the routes as the first plan, unless they hold a conflict. No task is shorter than `least_duration`."""
        self._first, self._least_duration = first, least_duration
        with suppress(InvalidPlanError):
            self.offer(first)

    def offer(self, routes: Routes) -> None:
        """Scores the routes with the evaluator, and keeps them if they are the best so far."""
        plan = unscored_plan(self._problem, self._instance, routes)
        plan = dataclasses.replace(plan, reward=evaluate(self._problem, plan))
        value = plan.reward - self._instance.time_price * plan.duration
        if self._is_improved_by(value, plan):
            self._best = (value, routes, plan)

    def tighten(self, bound: float) -> None:
        """Records that no plan's value exceeds the bound."""
        self.bound = min(self.bound, float(bound))

    def check(self, effort: int = 0) -> None:
        """Raises `Stopped` if the search must end. `effort` is all the counted work that this search has done."""
        self._termination.effort = self._earlier_effort + effort
        self._termination.check()
        if effort >= self._effort_limit:
            raise Stopped(StopReason.EFFORT_LIMIT)

    def _is_improved_by(self, value: float, plan: Plan) -> bool:
        """Compares by value, then by earlier arrival if time has a price, and then by fewer assistant moves."""
        if self._best is None:
            return True
        best = self._best[2]
        tie = TIME_TOLERANCE * max(plan.duration, best.duration)
        if abs(value - self.value) > tie:
            return value > self.value
        if self._instance.time_price and abs(plan.duration - best.duration) > tie:
            return plan.duration < best.duration
        return len(plan.assistant) < len(best.assistant)
