"""A block is a frontier that waits to be extended: a header, then its ramps."""

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.compiling import entry, inlined, kernel
from jointtap_ros.solvers.frontier.kernels.envelope import blur
from jointtap_ros.solvers.frontier.kernels.ramps import Records, read, top, write
from jointtap_ros.solvers.frontier.kernels.state import Work
from jointtap_ros.solvers.frontier.kernels.store import allocate, release
from jointtap_ros.solvers.graph import Floats

# Shorter functions are cheap enough as they are.
_BLURRED_FROM = 7


@kernel
def collect(work: Work, floor: float) -> int:
    """A block of the ramps that this visit added to the table. No earlier prefix dominates them."""
    now, ramps = work.registers[0], work.store.ramps
    capacity = 1
    for r in range(now.raised_count):
        slot = work.table[now.row, work.raised[r]]
        if now.blur > 0 and slot.count >= _BLURRED_FROM:
            blur(work.store, slot, now.price, now.blur)
        for i in range(slot.begin, slot.begin + slot.count):
            capacity += _is_fresh(work, i)
    block = allocate(work.store, capacity)
    header = work.headers[block]
    header.floor, header.floor_trail, header.peak, header.count, header.users = floor, now.floor_trail, floor, 0, 1
    for r in range(now.raised_count):
        vertex = work.raised[r]
        slot = work.table[now.row, vertex]
        for i in range(slot.begin, slot.begin + slot.count):
            if _is_fresh(work, i):
                header.count += 1
                header.peak = max(header.peak, top(read(ramps[i])))
                write(ramps[block + header.count], read(ramps[i]))
                ramps[block + header.count].vertex = vertex
        work.marks[vertex].raised = False
        if now.forgets:
            slot.count = 0
    return block


@inlined
def _is_fresh(work: Work, index: int) -> bool:
    now, ramp = work.registers[0], read(work.store.ramps[index])
    return (now.forgets or ramp.trail >= now.first_trail) and top(ramp) > now.floor


@inlined
def let_go(work: Work, block: int) -> None:
    header = work.headers[block]
    header.users -= 1
    if not header.users:
        release(work.store, block, 1 + header.count)


@entry
def pack_table(work: Work, first: NDArray[np.int32], packed: Records, count: int, peak: Floats) -> int:
    """Copy the table's ramps that rise above the floor to follow the `count` in `packed`, and return the new count."""
    rows, columns = work.table.shape
    for row in range(rows):
        peak[row] = work.floors[row]
        for vertex in range(columns):
            first[row, vertex] = count
            slot = work.table[row, vertex]
            for i in range(slot.begin, slot.begin + slot.count):
                ramp = read(work.store.ramps[i])
                if top(ramp) > work.floors[row]:
                    write(packed[count], ramp)
                    peak[row] = max(peak[row], top(ramp))
                    count += 1
        first[row, columns] = count
    return count
