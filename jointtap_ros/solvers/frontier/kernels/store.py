"""Memory for segments: blocks whose sizes are powers of two, with one free list for each size."""

from typing import NamedTuple

import numpy as np

from jointtap_ros.compiling import inlined, kernel
from jointtap_ros.solvers.frontier.kernels.segments import Record, Records, as_int64, read, write
from jointtap_ros.solvers.graph import Indices

# A growable list of segments. All zeros is the empty list. A slot of capacity 0 points to a label's segments.
SLOT = np.dtype([("begin", "i4"), ("count", "i4"), ("capacity", "i4")], align=True)

# Indices have 31 bits.
SIZE_CLASSES = 32


class ArrayFull(Exception):
    """An array must grow. Kernels raise this only where the current step can safely be repeated."""


class Store(NamedTuple):
    """The array that holds all of a pass's segments, and its free lists."""

    segments: Records
    # free[k] starts the list of free blocks of size 2**k, linked through `pointer`. free[0] is the first unused index.
    free: Indices


@inlined
def _size_class(count: int) -> int:
    size_class = 1
    while 1 << size_class < count:
        size_class += 1
    return size_class


@inlined
def allocate_permanently(store: Store, count: int) -> int:
    """Returns the first index of a block of just this size, which is never released."""
    begin = store.free[0]
    if begin + count > len(store.segments):
        raise ArrayFull
    store.free[0] += count
    return begin


@inlined
def allocate(store: Store, count: int) -> int:
    """Returns the first index of a block for at least this many segments. It reuses a free block if it can."""
    size_class = _size_class(count)
    begin = store.free[size_class]
    if begin >= 0:
        store.free[size_class] = store.segments[begin].pointer
        return begin
    return allocate_permanently(store, 1 << size_class)


@inlined
def release(store: Store, begin: int, count: int) -> None:
    """Puts a block from `allocate` on its free list."""
    size_class = _size_class(count)
    store.segments[begin].pointer = store.free[size_class]
    store.free[size_class] = begin


@inlined
def clear(store: Store, slot: Record) -> None:
    """Empties the slot, and releases its block if it owns one."""
    if slot.capacity:
        release(store, slot.begin, as_int64(slot.capacity))
    slot.count = slot.capacity = 0


@kernel
def grow(store: Store, slot: Record, capacity: int) -> None:
    """Moves the slot's segments to a block of at least this capacity."""
    begin, count = allocate(store, capacity), slot.count
    for i in range(count):
        write(store.segments[begin + i], read(store.segments[slot.begin + i]))
    clear(store, slot)
    slot.begin, slot.count, slot.capacity = begin, count, 1 << _size_class(capacity)
