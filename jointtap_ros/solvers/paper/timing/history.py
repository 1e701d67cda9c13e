"""Algorithm 1, incremental OTP: a history of intervals, in which a change recomputes only the later intervals."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from jointtap_ros.model.intervals import Interval
from jointtap_ros.solvers.paper.paths import Path
from jointtap_ros.solvers.paper.timing.pairs import Check, Pairs, running_maximum, until, with_times, without_flats

# (place of the vertex in the path, start, end), which is also the history's order. A place's intervals are disjoint.
PlacedInterval = tuple[int, float, float]


class History(NamedTuple):
    """The paper's history H: one assistant path's intervals, with the best rewards up to each.

    arrivals[i] is Arrivals(intervals[i]): for each wait, the best reward from the intervals before the i-th. One more
    entry at the end covers all intervals. A history never changes, so histories can share the pairs that they have in
    common.
    """

    path: Path = Path((), switches=())
    intervals: tuple[PlacedInterval, ...] = ()
    arrivals: tuple[Pairs, ...] = (((0.0, 0.0),),)

    def pairs(self) -> Pairs:
        """Returns the best reward for each limit on the total wait (FindMaxReward). The last is the optimum."""
        return until(self.arrivals[-1], self.path.time_left)

    def changed(self, insert: Sequence[PlacedInterval], remove: Sequence[PlacedInterval], check: Check) -> "History":
        """Returns the history with some intervals inserted and others removed, in one update (IncOTP)."""
        if not insert and not remove:
            return self
        intervals = list(self.intervals)
        for interval in remove:
            intervals.remove(interval)
        for interval in insert:
            insort(intervals, interval)
        split = bisect_left(intervals, min([*insert, *remove]))
        return self._recomputed(self.path, intervals, split, check)

    def extended(self, path: Path, intervals: Iterable[Interval], check: Check) -> "History":
        """The history of `path`, which is this one's path and one more vertex, with that vertex's intervals."""
        place = len(self.path.vertices)
        split = bisect_left(self.intervals, (place - 1,))  # The old last vertex is now left before the deadline.
        return self._recomputed(path, [*self.intervals, *((place, *interval) for interval in intervals)], split, check)

    def _recomputed(self, path: Path, intervals: list[PlacedInterval], split: int, check: Check) -> "History":
        arrivals, switches, made = list(self.arrivals[: split + 1]), (*path.switches, 1.0), 0
        for place, start, end in intervals[split:]:
            arrivals.append(_add_reward(arrivals[-1], start, end, switches[place], switches[place + 1]))
            made += len(arrivals[-1])
            check(made)
        return History(path, tuple(intervals), tuple(arrivals))


def _add_reward(arrivals: Pairs, start: float, end: float, enter: float, leave: float) -> Pairs:
    """AddReward for all critical times at once: from the arrivals of an interval, those of the next.

    With no wait, the assistant is at the interval's vertex from `enter` to `leave`. If it enters with a wait of w and
    leaves with one of w' >= w, it earns clip(leave + w') - clip(enter + w), where clip brings a time into the interval.
    """
    if end <= enter:
        return arrivals
    entering = with_times(arrivals, start - enter, end - enter)
    inside = running_maximum([(wait, reward - min(end, max(start, enter + wait))) for wait, reward in entering])
    leaving = with_times(inside, start - leave, end - leave)
    return without_flats([(wait, reward + min(end, max(start, leave + wait))) for wait, reward in leaving])
