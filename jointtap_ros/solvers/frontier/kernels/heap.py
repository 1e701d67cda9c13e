"""The outer search's priority queue of extensions, as a binary heap."""

import numpy as np

from jointtap_ros.compiling import inlined, kernel
from jointtap_ros.solvers.frontier.kernels.segments import Record, Records

# A label at a task edge's tail, waiting to be extended along it. `key` is the duration's bucket, or without buckets the
# position in the order of stages. Extensions with the same key and stage make up one visit.
# The most promising comes first, so that the others are rejected early.
EXTENSION = np.dtype(
    [("key", "f8"), ("stage", "f8"), ("priority", "f4"), ("head", "i4"), ("edge", "i4"), ("label", "i4")], align=True
)


@inlined
def _precedes(first: Record, second: Record) -> bool:
    """Whether the first extension comes before the second: by key, then by stage, then by higher priority."""
    if first.key != second.key:
        return first.key < second.key
    return first.stage < second.stage if first.stage != second.stage else first.priority > second.priority


@kernel
def push(heap: Records, size: int) -> None:
    """Adds the extension at heap[size] to a heap of `size` entries. It uses heap[size + 1] as scratch space."""
    new, at = size + 1, size
    heap[new] = heap[size]
    while at and _precedes(heap[new], heap[(at - 1) // 2]):
        heap[at] = heap[(at - 1) // 2]
        at = (at - 1) // 2
    heap[at] = heap[new]


@kernel
def pop(heap: Records, size: int) -> None:
    """Removes the first extension from a heap of `size` entries, and leaves it at heap[size]."""
    heap[size] = heap[0]
    last, at = size - 1, 0
    while 2 * at + 1 < last:
        child = 2 * at + 1
        if child + 1 < last and _precedes(heap[child + 1], heap[child]):
            child += 1
        if not _precedes(heap[child], heap[last]):
            break
        heap[at] = heap[child]
        at = child
    heap[at] = heap[last]
