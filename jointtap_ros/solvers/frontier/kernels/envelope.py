"""Operations on a value function, which is the upper envelope of the segments in one slot.

Invariant: the segments are sorted, do not overlap, and each rises above all before it. The function is flat in
the gaps between them.
"""

import math

from jointtap_ros.compiling import inlined, kernel
from jointtap_ros.solvers.frontier.kernels.segments import (
    GAIN,
    ROUNDING,
    Record,
    Segment,
    part,
    read,
    top,
    value_at,
    write,
)
from jointtap_ros.solvers.frontier.kernels.store import Store, grow


@inlined
def rises_above(store: Store, slot: Record, new: Segment) -> bool:
    """Whether the segment anywhere exceeds the function."""
    until = math.inf
    for i in range(slot.begin + slot.count - 1, slot.begin - 1, -1):
        old = read(store.segments[i])
        if old.start <= new.end + GAIN:
            # From old.start to `until` the function is concave, so the segment is furthest above it at an end.
            first, last = max(old.start, new.start), min(until, new.end)
            if value_at(new, first) > value_at(old, first) + GAIN:
                return True
            if value_at(new, last) > value_at(old, last) + GAIN:
                return True
            if old.start <= new.start + GAIN:
                return False
        until = old.start
    return True


@kernel
def insert(store: Store, slot: Record, new: Segment) -> None:
    """Raises the function to the segment. Where the two tie, the function keeps what it has."""
    kept = slot.count
    while kept and store.segments[slot.begin + kept - 1].end >= new.start:
        kept -= 1
    affected = slot.count - kept
    # The affected segments wait at the slot's far end while the result, at most thrice as long, grows from the front.
    needed = kept + 3 * affected + 1
    if needed > slot.capacity:
        grow(store, slot, needed)
    waiting = slot.begin + needed - affected
    for i in range(affected):
        write(store.segments[waiting + i], read(store.segments[slot.begin + kept + i]))
    slot.count, placed = kept, False
    for i in range(waiting, waiting + affected):
        old = read(store.segments[i])
        if not placed and new.end < old.start:
            _append(store, slot, new)
            placed = True
        if not placed:
            low, high = max(old.start, new.start), min(old.end, new.end)
            if old.start != new.start:
                earlier = old if old.start < low else new
                _append(store, slot, part(earlier, earlier.start, low))
            _append_higher(store, slot, part(old, low, high), part(new, low, high))
            placed = new.end <= high
            old, new = part(old, high, old.end), part(new, high, new.end)
        _append(store, slot, old)
    if not placed:
        _append(store, slot, new)


@inlined
def _append_higher(store: Store, slot: Record, old: Segment, new: Segment) -> None:
    """Appends the pointwise maximum of two segments that span the same times."""
    lead_at_start, lead_at_end = new.value - old.value, top(new) - top(old)
    if max(lead_at_start, lead_at_end) <= ROUNDING:
        higher = old
    elif min(lead_at_start, lead_at_end) >= -ROUNDING:
        higher = new
    else:
        first, second = (new, old) if lead_at_start > 0 else (old, new)
        crossing = old.start + (old.end - old.start) * lead_at_start / (lead_at_start - lead_at_end)
        _append(store, slot, part(first, old.start, crossing))
        higher = part(second, crossing, old.end)
    _append(store, slot, higher)


@inlined
def _append(store: Store, slot: Record, new: Segment) -> None:
    """Appends the part of a segment that rises above the function. It must not start before the last segment ends."""
    if slot.count:
        record = store.segments[slot.begin + slot.count - 1]
        last = read(record)
        height = top(last)
        if top(new) <= height + ROUNDING:
            return
        if new.value < height - ROUNDING:
            new = part(new, new.start + (height - new.value) / new.slope, new.end)
        continues = new.start <= last.end + ROUNDING and new.value <= height + ROUNDING
        if continues and new.pointer == last.pointer and new.slope == last.slope:
            record.end = new.end
            return
        if new.start <= last.start + ROUNDING:
            slot.count -= 1
    write(store.segments[slot.begin + slot.count], new)
    slot.count += 1


@kernel
def cover_staircases(store: Store, slot: Record, slope: float, height: float) -> None:
    """Covers each run of segments within `height` of a line of this slope by that line. The function only rises.

    Where time has a price, every detour adds a step to such a staircase, so their number is exponential.
    """
    end, kept, first = slot.begin + slot.count, slot.begin, slot.begin
    while first < end:
        cover = last = read(store.segments[first])
        low, high = math.inf, max(last.value - slope * last.start, top(last) - slope * last.end)
        following, pointer = first + 1, last.pointer
        while following < end:
            segment = read(store.segments[following])
            lower = min(low, top(last) - slope * segment.start, last.value - slope * last.start)
            higher = max(high, segment.value - slope * segment.start, top(segment) - slope * segment.end)
            if higher - min(lower, top(segment) - slope * segment.end) > height:
                break
            low, high, last, pointer, following = lower, higher, segment, max(pointer, segment.pointer), following + 1
        if following > first + 1:
            value = min(top(last), high + slope * cover.start)
            cover = Segment(cover.start, cover.start + (top(last) - value) / slope, value, slope, pointer)
        write(store.segments[kept], cover)
        kept, first = kept + 1, following
    slot.count = kept - slot.begin


@kernel
def thin_staircases(store: Store, slot: Record, width: float) -> None:
    """Drops each segment that starts less than `width` before the next one kept. The function only falls."""
    kept = end = slot.begin + slot.count
    for i in range(end - 1, slot.begin - 1, -1):
        if kept == end or store.segments[i].start + width <= store.segments[kept].start:
            kept -= 1
            write(store.segments[kept], read(store.segments[i]))
    slot.count = end - kept
    for i in range(slot.count):
        write(store.segments[slot.begin + i], read(store.segments[kept + i]))
