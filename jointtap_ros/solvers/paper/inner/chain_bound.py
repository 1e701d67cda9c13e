"""UB_A, the bound of Bloch and Salzman (arXiv 2409.06373): the best chain of assistance intervals.

The assistant is allowed to hop from any interval to any other that it can reach before that one ends, in the time δ′
between their vertices. A hop from I to J loses max(δ′, start of J - end of I) of assistance, whenever it is made. A
chain's reach is the end of its last interval minus all its losses, and reach(I) is the farthest of any chain from I.
An assistant that enters I at time t then earns at most reach(I) - t.
"""

from typing import NamedTuple

import numpy as np

from jointtap_ros.solvers.graph import Floats
from jointtap_ros.solvers.paper.graphs import Graphs
from jointtap_ros.solvers.paper.inner.intervals import Assistance
from jointtap_ros.solvers.paper.paths import Path
from jointtap_ros.solvers.paper.timing.otp import remaining_time
from jointtap_ros.solvers.paper.timing.pairs import Check, Pairs, highest_sum, reward_at


class _Target(NamedTuple):
    """An interval that the assistant could move to from some vertex. The travel time is subtracted from its times."""

    end: float
    reach: float
    start: float

    def reward(self, leave: float) -> float:
        """Returns the most that the assistant can earn if it leaves for this interval at this time."""
        return self.reach - max(self.start, leave)


class Reaches(NamedTuple):
    """reach(I) for all intervals, by vertex and then by start, under a task path of this length."""

    of: Floats = np.empty(0)
    task_length: float = 0.0


NO_REACHES = Reaches()


class ChainBound:
    """Computes UB_A for assistant paths, under one task path.

    `known` holds the reaches already computed for a prefix of that task path. They only save work.
    """

    def __init__(self, graphs: Graphs, assistance: Assistance, check: Check, known: Reaches = NO_REACHES) -> None:
        self._assistance, self._check, self._enter = assistance, check, graphs.time_to_enter
        self._vertex = np.repeat(np.arange(len(assistance)), [len(spans) for spans in assistance])
        self._start, self._end = np.array([span for spans in assistance for span in spans]).reshape(-1, 2).T
        self.reach = self._reaches(graphs.delta, known)
        self._gains: dict[int, Pairs] = {}
        self._pairs_kept = 0

    def __call__(self, path: Path, pairs: Pairs) -> float:
        """Returns a bound on the reward of all paths that begin with this one. `pairs` is the path's OTP."""
        if path.end not in self._gains:
            self._gains[path.end] = self._gain_by_leaving(path.end)
            self._pairs_kept += len(self._gains[path.end])
        return highest_sum(pairs, self._gains[path.end], path.length)

    def _reaches(self, delta: Floats, known: Reaches) -> Floats:
        """Computes each interval's reach, by Dijkstra's algorithm backward from the farthest.

        That works because losses are never negative. A longer task path can only raise a reach. So the search starts
        from the intervals that are new or have grown, and visits only those whose reach they raise.
        """
        reach, is_known = self._end.copy(), self._start < known.task_length
        reach[is_known] = np.maximum(reach[is_known], known.of)
        waiting = np.where(self._end > known.task_length, reach, -np.inf)
        while len(waiting) and waiting[target := waiting.argmax()] > -np.inf:
            self._check(0)
            waiting[target] = -np.inf
            travel = delta[self._vertex, self._vertex[target]]
            through = reach[target] - np.maximum(travel, self._start[target] - self._end)
            raised = (through > reach) & (self._start + travel < self._end[target])
            reach[raised] = waiting[raised] = through[raised]
        return reach

    def _gain_by_leaving(self, vertex: int) -> Pairs:
        """For each time of leaving the vertex's centre: the bound from then on, minus what staying would earn.

        The bound drops when an interval goes out of reach, so that time has two pairs. Between the times it is convex,
        so straight lines stay above it.
        """
        targets, staying = self._targets(vertex), remaining_time(self._assistance[vertex])
        ends = {target.end for target in targets}
        gains: list[tuple[float, float]] = []
        for time in sorted({0.0, *ends, *(target.start for target in targets), *(time for time, _ in staying)}):
            self._check(self._pairs_kept + len(gains))
            stay = reward_at(staying, time)
            gains.append((time, max([stay, *(target.reward(time) for target in targets if time <= target.end)]) - stay))
            if time in ends:
                gains.append(
                    (time, max([stay, *(target.reward(time) for target in targets if time < target.end)]) - stay)
                )
        return gains

    def _targets(self, vertex: int) -> list[_Target]:
        """Returns the intervals that can be reached from the vertex, except those that another interval dominates."""
        times = np.array([self._end, self.reach, self._start]) - self._enter[vertex, self._vertex]
        targets: list[_Target] = []
        for count, (end, reach, start) in enumerate(sorted(times[:, times[0] > 0].T.tolist(), reverse=True)):
            if count % 100 == 99:
                self._check(0)
            if not any(other.reach >= reach and other.reach - other.start >= reach - start for other in targets):
                targets.append(_Target(end, reach, start))
        return targets
