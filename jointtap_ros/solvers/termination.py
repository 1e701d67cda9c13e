"""The condition that stops planning, modelled on OMPL's `PlannerTerminationCondition`."""

import enum
import time
from collections.abc import Callable

from jointtap_ros.model.plan import Progress

# The seconds between progress reports.
PROGRESS_PERIOD = 0.1


class StopReason(str, enum.Enum):
    """Why a search ended early. The value is the plan's `message`."""

    CANCELLED = "cancelled"
    TIME_LIMIT = "time limit reached"
    INTERRUPTED = "interrupted"
    OUT_OF_MEMORY = "out of memory"
    MEMORY_LIMIT = "memory limit reached"
    EFFORT_LIMIT = "effort limit reached"


class Stopped(Exception):
    """Unwinds a search that must end early."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason.value)
        self.reason = reason


class TerminationCondition:
    """Decides when planning must stop, and sends the progress reports.

    One condition covers a whole planning run: the building of roadmaps, and every search.

    Attributes:
        reason: Why planning must stop, or None. It is never cleared.
        effort: The work counted so far, which does not depend on the machine.
        best_so_far: Returns the content of a progress report. The outermost search sets it.
    """

    def __init__(
        self,
        time_limit: float | None = None,
        cancel: Callable[[], bool] | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self._time_limit, self._cancel, self._progress = time_limit, cancel, progress
        self._started, self._next_report = time.perf_counter(), 0.0
        self.reason: StopReason | None = None
        self.effort = 0
        self.best_so_far: Callable[[], Progress] | None = None

    def elapsed(self) -> float:
        """Returns the seconds since planning began."""
        return time.perf_counter() - self._started

    def is_met(self) -> bool:
        """Returns whether planning must stop, and reports progress if that is due."""
        elapsed = self.elapsed()
        if elapsed >= self._next_report:
            self.report()
        if self.reason is None:
            if self._cancel is not None and self._cancel():
                self.reason = StopReason.CANCELLED
            elif self._time_limit is not None and elapsed >= self._time_limit:
                self.reason = StopReason.TIME_LIMIT
        return self.reason is not None

    def check(self) -> None:
        """Raises `Stopped` if planning must stop."""
        if self.is_met():
            assert self.reason is not None
            raise Stopped(self.reason)

    def report(self) -> None:
        """Reports progress now."""
        self._next_report = self.elapsed() + PROGRESS_PERIOD
        if self._progress is not None and self.best_so_far is not None:
            self._progress(self.best_so_far())

    def run(self, search: Callable[[], None]) -> StopReason | None:
        """Runs a search, and returns what stopped it, or None if it finished.

        The reason is stored, so that the rest of the run stops too. Only an effort limit stops just this search.
        """
        try:
            search()
        except Stopped as stop:
            if stop.reason is StopReason.EFFORT_LIMIT:
                return stop.reason
            self.reason = stop.reason
        except KeyboardInterrupt:
            self.reason = StopReason.INTERRUPTED
        except MemoryError:
            self.reason = StopReason.OUT_OF_MEMORY
        else:
            return None
        return self.reason
