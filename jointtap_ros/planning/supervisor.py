"""One time limit, one cancel and one progress report over all the searches and the building between them."""

import dataclasses
import time
from collections import Counter
from collections.abc import Callable

import numpy as np

from jointtap_ros.model.plan import Plan, Progress
from jointtap_ros.model.problem import Problem
from jointtap_ros.planning.room.chains import SightMatrix
from jointtap_ros.solvers.monitor import PROGRESS_PERIOD, Stopped
from jointtap_ros.solvers.options import DEFAULT_ALGORITHM, Options
from jointtap_ros.solvers.solve import run_search
from jointtap_ros.world.plane import Flags, Floats

# Some tens of milliseconds of sight lines.
_PAIRS_BETWEEN_CHECKS = 200_000


class Supervisor:
    """`standing` is what progress reports say, but for the time."""

    def __init__(
        self, options: Options, cancel: Callable[[], bool] | None, progress: Callable[[Progress], None] | None
    ) -> None:
        self._options, self._cancel, self._progress = options, cancel, progress
        self._started, self._next_report, self._stopped_by = time.perf_counter(), 0.0, ""
        self.standing = Progress(reward=0.0, upper_bound=0.0, elapsed=0.0, found=False)
        self.statistics: Counter[str] = Counter()

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def check(self) -> None:
        """Report progress if it is due, and raise `Stopped` if planning must end."""
        if self._must_stop():
            raise Stopped(self._stopped_by)

    def report(self) -> None:
        self._next_report = self.elapsed() + PROGRESS_PERIOD
        if self._progress is not None:
            self._progress(dataclasses.replace(self.standing, elapsed=self.elapsed()))

    def conclude(self, plan: Plan) -> None:
        """The last report, which has the plan's own figures."""
        figures = {name: getattr(plan, name) for name in ("reward", "upper_bound", "unassisted_bound", "found")}
        self.standing = Progress(elapsed=0.0, **figures)
        self.report()

    def checking(self, sight_matrix: SightMatrix) -> SightMatrix:
        """The same function, with a check between its batches."""

        def in_batches(assistant: Floats, task: Floats) -> Flags:
            rows, batches = max(1, _PAIRS_BETWEEN_CHECKS // len(task)), []
            for first in range(0, len(assistant), rows):
                self.check()
                batches.append(sight_matrix(assistant[first : first + rows], task))
            return np.vstack(batches)

        return in_batches

    def explore(self, problem: Problem, effort: float, time_price: float, gap: float) -> Plan:
        """Returns a good plan, from a search that stops by counted work. Raises `Stopped`."""
        options = dataclasses.replace(self._options, algorithm=DEFAULT_ALGORITHM, gap=max(gap, self._options.gap))
        return self._search(problem, options, effort, time_price)

    def prove(self, problem: Problem, effort: float) -> Plan:
        """Returns the plan that the caller's own options give. Raises `Stopped`."""
        return self._search(problem, self._options, effort, None)

    def _search(self, problem: Problem, options: Options, effort: float, time_price: float | None) -> Plan:
        self.check()
        options = dataclasses.replace(options, time_limit=None)
        plan = run_search(problem, options, cancel=self._must_stop, effort_limit=effort, time_price=time_price)
        self.statistics.update({**plan.statistics, "searches": 1})
        if plan.message == "interrupted":
            raise KeyboardInterrupt
        if self._stopped_by:
            raise Stopped(self._stopped_by)
        return plan

    def _must_stop(self) -> bool:
        elapsed, limit = self.elapsed(), self._options.time_limit
        if elapsed >= self._next_report:
            self.report()
        if self._cancel is not None and self._cancel():
            self._stopped_by = "cancelled"
        elif limit is not None and elapsed >= limit:
            self._stopped_by = "time limit reached"
        return bool(self._stopped_by)
