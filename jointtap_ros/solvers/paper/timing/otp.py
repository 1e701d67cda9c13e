"""Problem 1, OTP, from scratch: the best timing of one assistant path, by critical times and time-reward pairs.

The method is Bloch and Salzman's, as Section V-A of the paper describes it. Let R_v(t) be the time up to t during which
vertex v can assist. A switch from u to v at time t adds R_u(t) - R_v(t) to what the path earns by staying at its end
throughout. That is linear in t between critical times, so a best timing switches only at those.
"""

from collections import deque
from collections.abc import Iterator, Sequence

from jointtap_ros.model.intervals import Interval
from jointtap_ros.solvers.paper.paths import Path
from jointtap_ros.solvers.paper.timing.pairs import (
    NOISE,
    Check,
    Pairs,
    reward_at,
    running_maximum,
    until,
    without_flats,
)

# The sorted, disjoint assistance intervals of each vertex of a path in turn.
Intervals = Sequence[Sequence[Interval]]


def otp(path: Path, intervals: Intervals, check: Check) -> Pairs:
    """Returns the best reward for each limit on the total wait. The last pair holds the optimum."""
    return without_flats(deque(_pairs_by_vertex(path, intervals, check), maxlen=1).pop())


def timing_profile(path: Path, intervals: Intervals, check: Check) -> list[float]:
    """Returns the times at which the assistant switches vertex in the earliest of the best timings."""
    by_vertex = [without_flats(pairs) for pairs in _pairs_by_vertex(path, intervals, check)]
    times, wait = [], path.time_left
    for switch, pairs in zip(path.switches[:0:-1], by_vertex[:0:-1]):
        pairs = until(pairs, wait)
        wait = next(time for time, reward in pairs if reward >= pairs[-1][1] - NOISE)
        times.append(switch + wait)
    return times[::-1]


def critical_times(path: Path, intervals: Intervals) -> list[float]:
    """Returns the waits that put some switch on the start or end of an interval, and the least and most wait."""
    waits = {0.0, path.time_left}
    for place, switch in enumerate(path.switches[1:]):
        waits.update(time - switch for interval in (*intervals[place], *intervals[place + 1]) for time in interval)
    return sorted(wait for wait in waits if 0 <= wait <= path.time_left)


def _pairs_by_vertex(path: Path, intervals: Intervals, check: Check) -> Iterator[Pairs]:
    """For each vertex in turn: the best reward if the assistant gets there with at most some wait, and stays."""
    here = remaining_time(intervals[0])
    pairs: Pairs = [(wait, here[0][1]) for wait in critical_times(path, intervals)]
    yield pairs
    for switch, spans in zip(path.switches[1:], intervals[1:]):
        check(len(pairs))
        left, here = here, remaining_time(spans)
        pairs = running_maximum(
            [(wait, reward - reward_at(left, switch + wait) + reward_at(here, switch + wait)) for wait, reward in pairs]
        )
        yield pairs


def remaining_time(intervals: Sequence[Interval]) -> Pairs:
    """Returns, for each time, the total length of the intervals after it."""
    pairs, total = [], 0.0
    for start, end in reversed(intervals):
        pairs += [(end, total), (start, total + end - start)]
        total += end - start
    return pairs[::-1] or [(0.0, 0.0)]
