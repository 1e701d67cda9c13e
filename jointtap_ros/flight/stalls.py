"""Finds stalls of the radio from the arrival times of poses.

Poses are stamped on arrival. Those that queue up in a stall arrive in one burst, so they are older than their stamps.

There are two thresholds, because a mistake costs different things. In flight, a pose that may be late is still used,
only with less weight, whereas an unnoticed delay looks like a drift. So `PoseLatency` reacts to any uneven gap. In a
record, the poses of a burst are discarded, which could hide a real error. So `in_burst` needs a clear stall.
"""

import math
import statistics
from collections import deque

import numpy as np

from jointtap_ros.world.arrays import Flags, Floats

# Seconds within which all queued poses have arrived after a stall: 50 exchanges of a Crazyradio.
_BURST = 0.05
# In flight, a gap is uneven if it lasts this many times the median of the last few gaps.
_UNEVEN_RATIO, _GAPS_KEPT = 1.5, 9


class PoseLatency:
    """Estimates in flight how much older than its stamp the latest pose may be, in `seconds`."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._gaps: deque[float] = deque(maxlen=_GAPS_KEPT)

    def update(self, gap: float) -> None:
        """Adds the gap before the latest pose. The queue is assumed to drain within the time that it took to fill."""
        uneven = bool(self._gaps) and gap > _UNEVEN_RATIO * statistics.median(self._gaps)
        self.seconds = max(self.seconds - gap, gap if uneven else 0.0)
        self._gaps.append(gap)


def shortest_stall(period: float) -> float:
    """The shortest gap that is clearly a stall and not jitter, if poses usually come every `period` seconds."""
    return period + max(0.9 * period, _BURST)


def in_burst(arrivals: Floats) -> Flags:
    """Flags the recorded poses that arrived just after a stall."""
    gaps = np.diff(arrivals, prepend=arrivals[:1])
    stalled = gaps > shortest_stall(float(np.median(gaps[1:])) if len(gaps) > 1 else 0.0)
    return np.asarray(arrivals - np.maximum.accumulate(np.where(stalled, arrivals, -math.inf)) < _BURST)
