"""Stalls of the radio, as they show in the times at which poses arrive."""

import math

import numpy as np

from jointtap_ros.world.plane import Flags, Floats

# The seconds within which the poses that queued up in a stall have all arrived: 50 exchanges of a Crazyradio.
_BURST = 0.05


def shortest_stall(period: float) -> float:
    """The gap between two poses that no jitter explains, if they usually come every `period` seconds."""
    return period + max(0.9 * period, _BURST)


def in_burst(arrivals: Floats) -> Flags:
    """Flags the poses that arrived just after a stall, and so may be far older than their stamps."""
    gaps = np.diff(arrivals, prepend=arrivals[:1])
    stalled = gaps > shortest_stall(float(np.median(gaps[1:])) if len(gaps) > 1 else 0.0)
    return np.asarray(arrivals - np.maximum.accumulate(np.where(stalled, arrivals, -math.inf)) < _BURST)
