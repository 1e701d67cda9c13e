"""A* over the leaves of a k-d tree of cells. paths/cells.py grows the tree, and says what the search is for."""

import heapq
import math
from typing import Any

import numpy as np

from jointtap_ros.compiling import allocating_entry, inlined, kernel
from jointtap_ros.world.geometry.kernels.layout import LEAF, CellSearch, CellTree, Vector
from jointtap_ros.world.geometry.kernels.vectors import dot, minus, squared_box_gap, vector_at

# A step into a cell with a blocked centre costs this many times its length, so that A* cuts no corners through such
# cells. A step out of one costs only a little extra, so that a long narrow passage is still tried.
_ENTERING_DOUBT, _IN_DOUBT = 3.0, 1.1
# More levels than halving any room to a millimetre on each axis takes.
_DEEPEST = 256


@allocating_entry
def search_cells(tree: CellTree, starts: Any, ends: Any, limits: tuple[float, int, bool], found: CellSearch) -> int:
    """Finds the shortest chain of touching leaves from any of `starts` to any of `ends`. Returns its last leaf, or -1.

    `limits` are the length at which to give up, how many leaves to close in any case, and whether to take only steps
    that the margins at their ends prove free.
    """
    pending, is_end = np.empty(_DEEPEST, np.int64), np.zeros(len(tree.margins), np.bool_)
    goal, heap = vector_at(ends, 0, 0), [(0.0, 0)][:0]
    for row in range(len(ends)):
        is_end[_leaf_of(tree, vector_at(ends, row, 0))] = True
    for row in range(len(starts)):
        cell = _leaf_of(tree, vector_at(starts, row, 0))
        found.costs[cell] = _distance(vector_at(starts, 0, 0), _middle(tree, cell))
        heapq.heappush(heap, (0.0, cell))
    last, closed = -1, 0
    while len(heap) and (last < 0 or closed < limits[1]):
        estimate, cell = heapq.heappop(heap)
        if found.closed[cell] or tree.children[cell] != LEAF or estimate > limits[0]:
            continue
        found.closed[cell], closed = True, closed + 1
        if is_end[cell] and last < 0:
            last = cell
        pending[0], count = 0, 1
        while count:
            count -= 1
            other = pending[count]
            if not _touch(tree, cell, other):
                continue
            if tree.children[other] > 0:
                pending[count], pending[count + 1], count = tree.children[other], tree.children[other] + 1, count + 2
            elif tree.children[other] == LEAF and not found.closed[other]:
                if limits[2] and not _is_proven(tree, cell, other):
                    continue
                cost = _cost_through(tree, found, cell, other)
                if cost < found.costs[other]:
                    found.costs[other], found.parents[other] = cost, cell
                    heapq.heappush(heap, (cost + _distance(_middle(tree, other), goal), other))
    return last


@inlined
def _is_proven(tree: CellTree, cell: int, other: int) -> bool:
    """Returns whether the margins at two cells' centres prove the line between them free."""
    here, there = tree.margins[cell], tree.margins[other]
    return bool(min(here, there) >= 0 and here + there >= _distance(_middle(tree, cell), _middle(tree, other)))


@inlined
def _cost_through(tree: CellTree, found: CellSearch, cell: int, other: int) -> float:
    """Returns the cost of reaching `other` by way of `cell`.

    Among free cells it is measured straight from the parent of `cell`. That cuts a grid's bias toward its axes and
    diagonals from 8 % to 3 %.
    """
    if tree.margins[other] < 0 or tree.margins[cell] < 0:
        factor = _IN_DOUBT if tree.margins[cell] < 0 else _ENTERING_DOUBT
        return float(found.costs[cell] + factor * _distance(_middle(tree, cell), _middle(tree, other)))
    before = found.parents[cell]
    before = cell if before < 0 or tree.margins[before] < 0 else before
    return float(found.costs[before] + _distance(_middle(tree, before), _middle(tree, other)))


@kernel
def _leaf_of(tree: CellTree, point: Vector) -> int:
    cell = 0
    while tree.children[cell] > 0:
        first = tree.children[cell]
        gap = squared_box_gap(tree.boxes, first, point, False)
        cell = first if gap <= squared_box_gap(tree.boxes, first + 1, point, False) else first + 1
    return cell


@inlined
def _touch(tree: CellTree, cell: int, other: int) -> bool:
    low, high = vector_at(tree.boxes, cell, 0), vector_at(tree.boxes, cell, 3)
    below, above = minus(low, vector_at(tree.boxes, other, 3)), minus(vector_at(tree.boxes, other, 0), high)
    return max(below[0], below[1], below[2], above[0], above[1], above[2]) <= 0


@inlined
def _middle(tree: CellTree, cell: int) -> Vector:
    low, high = vector_at(tree.boxes, cell, 0), vector_at(tree.boxes, cell, 3)
    return (low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2


@inlined
def _distance(a: Vector, b: Vector) -> float:
    return math.sqrt(dot(minus(a, b), minus(a, b)))
