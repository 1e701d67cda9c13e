"""A function of a frontier: the upper envelope of some ramps, held in a slot.

Invariant: the ramps are sorted, do not overlap, and each rises above all before it. Between two the function is flat.
"""

import math

from jointtap_ros.compiling import inlined, kernel
from jointtap_ros.solvers.frontier.kernels.ramps import GAIN, ROUNDING, Ramp, Record, part, read, top, value_at, write
from jointtap_ros.solvers.frontier.kernels.store import Store, grow


@inlined
def rises_above(store: Store, slot: Record, new: Ramp, margin: float) -> bool:
    """Whether the ramp anywhere exceeds the function by more than the margin."""
    until = math.inf
    for i in range(slot.begin + slot.count - 1, slot.begin - 1, -1):
        old = read(store.ramps[i])
        if old.start <= new.end + GAIN:
            # From old.start to `until` the function is concave, so the ramp is furthest above it at an end.
            first, last = max(old.start, new.start), min(until, new.end)
            if value_at(new, first) > value_at(old, first) + margin:
                return True
            if value_at(new, last) > value_at(old, last) + margin:
                return True
            if old.start <= new.start + GAIN:
                return False
        until = old.start
    return True


@kernel
def insert(store: Store, slot: Record, new: Ramp) -> None:
    """Raise the function to the ramp. Where the two tie, the function keeps what it has."""
    kept = slot.count
    while kept and store.ramps[slot.begin + kept - 1].end >= new.start:
        kept -= 1
    affected = slot.count - kept
    # The affected ramps wait at the far end of the slot while the result, at most thrice as long, grows from the front.
    needed = kept + 3 * affected + 1
    if needed > slot.capacity:
        grow(store, slot, needed)
    waiting = slot.begin + needed - affected
    for i in range(affected):
        write(store.ramps[waiting + i], read(store.ramps[slot.begin + kept + i]))
    slot.count, placed = kept, False
    for i in range(waiting, waiting + affected):
        old = read(store.ramps[i])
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
def _append_higher(store: Store, slot: Record, old: Ramp, new: Ramp) -> None:
    """Both ramps span the same times."""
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
def _append(store: Store, slot: Record, new: Ramp) -> None:
    """Add what rises above the function of a ramp that starts where the function's last ramp ends, or later."""
    if slot.count:
        record = store.ramps[slot.begin + slot.count - 1]
        last = read(record)
        height = top(last)
        if top(new) <= height + ROUNDING:
            return
        if new.value < height - ROUNDING:
            new = part(new, new.start + (height - new.value) / new.slope, new.end)
        continues = new.start <= last.end + ROUNDING and new.value <= height + ROUNDING
        if continues and new.trail == last.trail and new.slope == last.slope:
            record.end = new.end
            return
        if new.start <= last.start + ROUNDING:
            slot.count -= 1
    write(store.ramps[slot.begin + slot.count], new)
    slot.count += 1


@kernel
def blur(store: Store, slot: Record, slope: float, height: float) -> None:
    """Cover each run of ramps that stays within `height` of a line of this slope by that line. The function only rises.

    Where time has a price, every detour in the dark adds a step to such a staircase, so their number is exponential.
    """
    end, kept, first = slot.begin + slot.count, slot.begin, slot.begin
    while first < end:
        cover = last = read(store.ramps[first])
        low, high = math.inf, max(last.value - slope * last.start, top(last) - slope * last.end)
        following, trail = first + 1, last.trail
        while following < end:
            ramp = read(store.ramps[following])
            lower = min(low, top(last) - slope * ramp.start, last.value - slope * last.start)
            higher = max(high, ramp.value - slope * ramp.start, top(ramp) - slope * ramp.end)
            if higher - min(lower, top(ramp) - slope * ramp.end) > height:
                break
            low, high, last, trail, following = lower, higher, ramp, max(trail, ramp.trail), following + 1
        if following > first + 1:
            value = min(top(last), high + slope * cover.start)
            cover = Ramp(cover.start, cover.start + (top(last) - value) / slope, value, slope, trail)
        write(store.ramps[kept], cover)
        kept, first = kept + 1, following
    slot.count = kept - slot.begin
