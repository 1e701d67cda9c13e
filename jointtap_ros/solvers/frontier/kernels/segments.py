"""The linear pieces that value functions are made of.

A segment describes an assistant that now counts as being at one vertex. If it must reach the vertex's centre by
`start`, it has earned `value`. Each further unit of time that it is allowed adds `slope`, up to `end`. Times are
relative to now. Both times and values are fractions of the longest time that the task can take.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.compiling import inlined

# A row of a numpy record array. Kernels change the array through it.
Record = Any
Records = NDArray[np.void]

# These three lie between the rounding of a few thousand sums (1e-13) and the evaluator's tolerance (1e-9).
# Differences up to ROUNDING are noise. An improvement must exceed GAIN, which is larger, so that label correcting ends.
ROUNDING = 1e-12
GAIN = 1e-11
# Two passes that reach one instant from opposite sides may disagree about it by this much.
INSTANT = 1e-10

SEGMENT_FIELDS = [("start", "f8"), ("end", "f8"), ("value", "f8"), ("slope", "f8"), ("pointer", "i4"), ("vertex", "i4")]
SEGMENT = np.dtype(SEGMENT_FIELDS, align=True)


class Segment(NamedTuple):
    """One linear piece of a value function."""

    start: float
    end: float
    value: float
    slope: float
    pointer: int  # The back-pointer to the route that earns this.


@inlined
def as_int64(index: int) -> int:
    """Widens an index that is stored in four bytes to the one integer type that kernels are compiled for."""
    return np.int64(index)  # type: ignore[return-value]


@inlined
def read(record: Record) -> Segment:
    """The segment that a record holds."""
    return Segment(record.start, record.end, record.value, record.slope, as_int64(record.pointer))


@inlined
def write(record: Record, segment: Segment) -> None:
    """Stores a segment in a record. The record's vertex stays as it is."""
    record.start, record.end, record.value, record.slope, record.pointer = segment


@inlined
def point(time: float, value: float, pointer: int) -> Segment:
    """A segment of length 0."""
    return Segment(time, time, value, 0.0, pointer)


@inlined
def top(segment: Segment) -> float:
    """The segment's highest value, which is at its end."""
    return segment.value + segment.slope * (segment.end - segment.start)


@inlined
def value_at(segment: Segment, time: float) -> float:
    """The segment's value at a time, or at its nearer end if the time lies outside it."""
    return segment.value + segment.slope * (max(min(time, segment.end), segment.start) - segment.start)


@inlined
def part(segment: Segment, start: float, end: float) -> Segment:
    """The segment between two times."""
    return Segment(start, end, value_at(segment, start), segment.slope, segment.pointer)


@inlined
def shifted(segment: Segment, later: float, higher: float) -> Segment:
    """The segment, shifted in time and in value."""
    return Segment(segment.start + later, segment.end + later, segment.value + higher, segment.slope, segment.pointer)


@inlined
def with_pointer(segment: Segment, pointer: int) -> Segment:
    """The segment with another back-pointer."""
    return Segment(segment.start, segment.end, segment.value, segment.slope, pointer)


@inlined
def can_join(segment: Segment, opposite: Segment) -> bool:
    """Whether a forward and a backward segment fit: the assistant reaches the centre before it must leave."""
    return segment.start + opposite.start <= INSTANT


@inlined
def join_value(segment: Segment, opposite: Segment) -> float:
    """The highest sum of two segments that can join. The spare time goes to the steeper one first."""
    time_left = max(0.0, -segment.start - opposite.start)
    steep, gentle = (segment, opposite) if segment.slope >= opposite.slope else (opposite, segment)
    used = min(time_left, steep.end - steep.start)
    return steep.value + steep.slope * used + value_at(gentle, gentle.start + time_left - used)
