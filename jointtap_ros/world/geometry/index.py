"""The spatial index: every obstacle is cut into simple pieces, which compiled kernels search in one hierarchy."""

import math
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.geometry.kernels import layout

# The boxes in the hierarchy are padded by these metres, so that rounding hides no piece from a query.
_PADDING = 1e-7
_ALL_ROUND = -2.0


class Pieces(NamedTuple):
    """One obstacle's pieces, as kernels/layout.py describes them, with the bounding box of each."""

    kind: int
    rows: Floats
    boxes: Floats
    corners: Floats = np.empty((0, 2))


class SpatialIndex:
    """Exact distances to obstacles, and sight lines among them. Points are arrays whose last axis is x, y, z."""

    def __init__(self, obstacles: Sequence[Pieces]) -> None:
        self._ends = np.cumsum([0, *(len(pieces.rows) for pieces in obstacles)])
        self._tree = _hierarchy(obstacles, self._ends)

    def distance(self, points: ArrayLike, *, downward: bool = False) -> Floats:
        """Returns the distance from each point to the nearest obstacle: 0 inside one, and infinite if there is none.

        With `downward`, it is measured from the whole vertical ray below the point.
        """
        return self._nearest(points, downward)[0]

    def nearest(self, point: ArrayLike, *, downward: bool = False) -> int:
        """Returns the index of the obstacle that `distance` measures to."""
        return int(np.searchsorted(self._ends, self._nearest(point, downward)[1], side="right")) - 1

    def sees(
        self,
        eyes: ArrayLike,
        targets: ArrayLike,
        *,
        reach: float | None = None,
        field_of_view: float | None = None,
        headings: ArrayLike = 0.0,
        all_pairs: bool = False,
    ) -> Flags:
        """Returns whether each target is within reach of its eye, in the level cone round its heading, and not hidden.

        Eyes and targets broadcast against each other. With `all_pairs`, the result is indexed [eye, target] instead.
        """
        eyes, targets = np.asarray(eyes), np.asarray(targets)
        cameras = np.zeros((*eyes.shape[:-1], 6))
        cameras[..., :3], cameras[..., 3], cameras[..., 4] = eyes, np.cos(headings), np.sin(headings)
        if all_pairs:
            shape = (len(eyes), len(targets))
        else:
            shape = np.broadcast_shapes(eyes.shape[:-1], targets.shape[:-1])
            cameras, targets = np.broadcast_to(cameras, (*shape, 6)), np.broadcast_to(targets, (*shape, 3))
        seen = np.empty(shape if all_pairs else (math.prod(shape), 1), np.bool_)
        cosine = _ALL_ROUND if field_of_view is None else math.cos(field_of_view / 2) - 1e-12
        limits = (float(reach or math.inf), cosine)
        _kernels().find_seen(self._tree, _rows(cameras), _rows(targets), int(not all_pairs), limits, seen)
        return seen.reshape(shape)

    def _nearest(self, points: ArrayLike, downward: bool) -> tuple[Floats, NDArray[np.int32]]:
        points = np.asarray(points)[..., :3]
        rows = _rows(points)
        distances, pieces = np.full(len(rows), np.inf), np.zeros(len(rows), np.int32)
        if self._ends[-1]:
            pending = np.empty(self._ends[-1], np.int32)
            _kernels().find_nearest(self._tree, rows, bool(downward), distances, pieces, pending)
        return distances.reshape(points.shape[:-1]), pieces.reshape(points.shape[:-1])


def load_geometry(on_compile: Callable[[], None] | None = None) -> None:
    """Compiles every geometry kernel or reads it from the cache, so that no later call has to.

    `on_compile` is called first if they must be compiled, which takes some seconds.
    """
    from jointtap_ros.compiling import is_cached
    from jointtap_ros.world.geometry.kernels.cells import search_cells

    if on_compile is not None and not is_cached(search_cells):
        on_compile()
    index, point = SpatialIndex([box_pieces(np.array([[0, 0, 0, 1, 1, 1.0]]))]), np.zeros(3)
    index.distance(point)
    index.sees(point, point)
    cells = layout.CellTree(np.zeros((1, 6)), np.array([layout.LEAF], np.int64), np.zeros(1))
    search_cells(cells, point[None], point[None], (0.0, 0, False), layout.CellSearch.over(cells))


def box_pieces(boxes: Floats, yaw: float = 0.0) -> Pieces:
    """Returns the pieces for boxes along the axes of a frame that is turned by `yaw` about the origin."""
    cosine, sine = math.cos(yaw), math.sin(yaw)
    x, y = boxes[:, [0, 3, 3, 0]], boxes[:, [1, 1, 4, 4]]
    x, y = cosine * x - sine * y, sine * x + cosine * y
    around = np.column_stack([x.min(axis=1), y.min(axis=1), boxes[:, 2], x.max(axis=1), y.max(axis=1), boxes[:, 5]])
    return Pieces(layout.BOX, np.hstack([boxes, np.tile([cosine, sine], (len(boxes), 1))]), around)


def _hierarchy(obstacles: Sequence[Pieces], ends: NDArray[np.int64]) -> layout.Hierarchy:
    count, nodes = ends[-1], max(2 * ends[-1] - 1, 0)
    kinds, rows, boxes = np.empty(count, np.int8), np.zeros((count, layout.ROW_LENGTH)), np.empty((count, 6))
    first_corner, hulls, hull_pieces = 0, [], []
    for pieces, first, end in zip(obstacles, ends, ends[1:]):
        kinds[first:end], rows[first:end, : pieces.rows.shape[1]] = pieces.kind, pieces.rows
        boxes[first:end] = pieces.boxes
        if pieces.kind == layout.PRISM:
            rows[first:end, 0] += first_corner
            first_corner += len(pieces.corners)
        if pieces.kind == layout.FACE:
            hulls.append([*pieces.boxes[:, :3].min(axis=0), *pieces.boxes[:, 3:].max(axis=0)])
            hull_pieces.append(first)
    boxes += np.repeat([-_PADDING, _PADDING], 3)
    tree = layout.Hierarchy(
        np.empty((nodes, 6)),
        np.empty(nodes, np.int32),
        np.empty(nodes, np.int32),
        kinds,
        rows,
        np.vstack([np.empty((0, 2)), *(pieces.corners for pieces in obstacles)]),
        np.array(hulls, np.float64).reshape(-1, 6),
        np.array(hull_pieces, np.int32),
    )
    if count:
        with np.errstate(invalid="ignore"):
            centers = np.nan_to_num((boxes[:, :3] + boxes[:, 3:]) / 2, copy=False)
        _kernels().build(tree, boxes, centers, np.arange(count, dtype=np.int32))
    return tree


def _rows(points: NDArray[np.generic]) -> Floats:
    """Returns the points as one fixed type of array. Any other type would make numba compile the kernel again."""
    return np.require(points.reshape(-1, points.shape[-1]), np.float64, ["C", "A", "W", "E"])


def _kernels() -> ModuleType:
    """Imports the kernels on first use, as numba takes longer to import than a mission without a room takes to read."""
    from jointtap_ros.world.geometry.kernels import hierarchy

    return hierarchy
