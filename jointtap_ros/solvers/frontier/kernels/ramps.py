"""The pieces that a frontier's functions are made of.

A ramp says: an assistant that counts as being at this vertex now, and reaches its centre by `start`, has earned
`value`. Allowed until a later time it earns `slope` more for each unit, up to `end`. Times are relative to now, and
both times and values are fractions of the longest time that the task can take.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.compiling import inlined

# A row of a numpy record array. Kernels change the array through it.
Record = Any
Records = NDArray[np.void]

# Differences up to ROUNDING are noise. An improvement must exceed GAIN, which is larger, so that relaxing ends.
ROUNDING = 1e-12
GAIN = 1e-11
# Two sweeps that reach one instant from opposite sides may disagree about it by this much.
INSTANT = 1e-10
# What each move of the assistant costs, so that of equally good plans the one with fewest moves wins.
MOVE_COST = 2e-10

RAMP = np.dtype(
    [("start", "f8"), ("end", "f8"), ("value", "f8"), ("slope", "f8"), ("trail", "i4"), ("vertex", "i4")], align=True
)


class Ramp(NamedTuple):
    start: float
    end: float
    value: float
    slope: float
    trail: int  # How it came about: an index into the sweep's trails.


@inlined
def read(record: Record) -> Ramp:
    return Ramp(record.start, record.end, record.value, record.slope, np.int64(record.trail))  # type: ignore[arg-type]


@inlined
def write(record: Record, ramp: Ramp) -> None:
    record.start, record.end, record.value, record.slope, record.trail = ramp


@inlined
def top(ramp: Ramp) -> float:
    return ramp.value + ramp.slope * (ramp.end - ramp.start)


@inlined
def value_at(ramp: Ramp, time: float) -> float:
    return ramp.value + ramp.slope * (max(min(time, ramp.end), ramp.start) - ramp.start)


@inlined
def part(ramp: Ramp, start: float, end: float) -> Ramp:
    return Ramp(start, end, value_at(ramp, start), ramp.slope, ramp.trail)


@inlined
def moved(ramp: Ramp, later: float, higher: float) -> Ramp:
    return Ramp(ramp.start + later, ramp.end + later, ramp.value + higher, ramp.slope, ramp.trail)


@inlined
def with_trail(ramp: Ramp, trail: int) -> Ramp:
    return Ramp(ramp.start, ramp.end, ramp.value, ramp.slope, trail)


@inlined
def best_meeting(ramp: Ramp, opposite: Ramp) -> float:
    """The best sum with a ramp whose time runs the other way: the steeper of the two gets the spare time first."""
    spare = max(0.0, -ramp.start - opposite.start)
    steep, gentle = (ramp, opposite) if ramp.slope >= opposite.slope else (opposite, ramp)
    used = min(spare, steep.end - steep.start)
    return steep.value + steep.slope * used + value_at(gentle, gentle.start + spare - used)
