"""Memory for ramps: blocks whose sizes are powers of two, with one free list for each size."""

import os
from typing import NamedTuple

import numpy as np

from jointtap_ros.compiling import inlined, kernel
from jointtap_ros.solvers.frontier.kernels.ramps import RAMP, Record, Records, read, write
from jointtap_ros.solvers.graph import Indices

# A growable list of ramps. All zeros is the empty list.
SLOT = np.dtype([("begin", "i4"), ("count", "i4"), ("capacity", "i4")], align=True)

_SIZES = 32
# The system refuses to promise more than it has, and indices have 31 bits.
_MOST_RESERVED = min(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2, 2**34)


class Store(NamedTuple):
    ramps: Records
    # free[k] starts the list of free blocks of size 2**k, linked through `trail`. free[0] counts the ramps in use.
    free: Indices


def reserve(dtype: np.dtype, memory: float) -> Records:
    """An array that could fill the memory. The system backs only the pages that get written."""
    return np.empty(int(min(memory, _MOST_RESERVED) // dtype.itemsize + 1), dtype)


def make_store(memory: float) -> Store:
    free = np.full(_SIZES, -1, np.int64)
    free[0] = 0
    return Store(reserve(RAMP, memory), free)


@inlined
def _size_class(count: int) -> int:
    size_class = 1
    while 1 << size_class < count:
        size_class += 1
    return size_class


@inlined
def allocate(store: Store, count: int) -> int:
    size_class = _size_class(count)
    begin = store.free[size_class]
    if begin >= 0:
        store.free[size_class] = store.ramps[begin].trail
        return begin
    begin = store.free[0]
    if begin + (1 << size_class) > len(store.ramps):
        raise MemoryError
    store.free[0] += 1 << size_class
    return begin


@inlined
def release(store: Store, begin: int, count: int) -> None:
    size_class = _size_class(count)
    store.ramps[begin].trail = store.free[size_class]
    store.free[size_class] = begin


@kernel
def grow(store: Store, slot: Record, count: int) -> None:
    """Make room for `count` ramps in the slot."""
    begin = allocate(store, count)
    for i in range(slot.count):
        write(store.ramps[begin + i], read(store.ramps[slot.begin + i]))
    if slot.capacity:
        release(store, slot.begin, np.int64(slot.capacity))  # type: ignore[arg-type]
    slot.begin, slot.capacity = begin, 1 << _size_class(count)
