"""An occupancy grid as an obstacle: each cell that is not known to be free is a wall from floor to ceiling."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jointtap_ros.model.errors import TooLargeError
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.checks import LARGEST, InvalidWorldError, check_angle, check_coordinates, check_positive
from jointtap_ros.world.geometry.index import Pieces, box_pieces
from jointtap_ros.world.geometry.plane import Points
from jointtap_ros.world.obstacles import ALL_HEIGHTS, ArrayObstacle, Box

# A square of 353 m at 5 cm. With these limits, a map is read and indexed in under 1 GB.
MAX_CELLS = 50_000_000
MAX_RECTANGLES = 1_500_000
# The highest occupancy, in per cent, that Nav2's map_saver counts as free by default.
FREE_OCCUPANCY = 25
# The highest `free_thresh` at which the grey that map_saver draws unknown cells in, 205, is not free.
UNKNOWN_THRESHOLD = 0.196
# No rectangle spans more cells than this either way. Long ones would overlap in the index, and slow every query.
_TILE = 64


@dataclass(frozen=True, eq=False)
class OccupancyMap(ArrayObstacle):
    """A grid of free cells and walls. Everything beyond it is unknown, and so a wall too.

    A grid that is `see_through` is a keep-out mask. As in Nav2, it says nothing of what lies beyond it.

    Attributes:
        walls: indexed [row, column], where rows run along y and columns along x, as in a `nav_msgs/OccupancyGrid`.
        resolution: the side of a cell, in metres.
        origin: x and y of the first cell's outer corner, and the yaw by which the grid is turned about it.
        unseen: indexed as `walls`, the cells that look unknown, but that the map's thresholds make free. None if
            there are none.
    """

    walls: Flags
    resolution: float
    origin: tuple[float, ...] = (0.0, 0.0, 0.0)
    name: str = ""
    see_through: bool = False
    unseen: Flags | None = None

    z = ALL_HEIGHTS

    def __post_init__(self) -> None:
        if np.ndim(self.walls) != 2 or len(self.origin) != 3:
            raise InvalidWorldError("a map needs a grid with rows and columns, and an origin [x, y, yaw]")
        check_map_size(*np.shape(self.walls))
        check_positive(self.resolution, "resolution")
        check_coordinates(self.origin, "origin")
        check_angle(self.origin[2], "the origin's yaw")
        check_coordinates([self.resolution * side for side in np.shape(self.walls)], "the map's size")
        self._freeze_array("walls", np.bool_)
        if self.unseen is None or not np.any(self.unseen):
            object.__setattr__(self, "unseen", None)
        elif np.shape(self.unseen) == self.walls.shape:
            self._freeze_array("unseen", np.bool_)
        else:
            raise InvalidWorldError("a map's unseen cells need as many rows and columns as its walls")
        object.__setattr__(self, "resolution", float(self.resolution))
        object.__setattr__(self, "origin", tuple(map(float, self.origin)))

    @classmethod
    def from_occupancy(
        cls, values: ArrayLike, resolution: float, origin: tuple[float, ...], name: str = ""
    ) -> "OccupancyMap":
        """Returns the map for the rows of a `nav_msgs/OccupancyGrid`, whose values are per cent, or -1 for unknown."""
        grid = np.asarray(values)
        return cls(~((grid >= 0) & (grid <= FREE_OCCUPANCY)), resolution, origin, name)

    @property
    def outline(self) -> Points:
        rows, columns = self.walls.shape
        return self._corners(np.array([[0, 0, columns, rows]]))[0]

    def bounds(self, height: float) -> Box:
        """Returns the box round the free cells, from 0 up to `height`. Raises `InvalidWorldError` if none is free."""
        rows, columns = (np.flatnonzero(~self.walls.all(axis=axis)) for axis in (1, 0))
        if not len(rows):
            raise InvalidWorldError("the map has no free cell")
        check_positive(height, "height")
        corners = self._corners(np.array([[columns[0], rows[0], columns[-1] + 1, rows[-1] + 1]]))
        x, y = corners.real, corners.imag
        return Box((float(x.min()), float(y.min()), 0.0), (float(x.max()), float(y.max()), float(height)))

    def is_unseen(self, points: Floats) -> Flags:
        """Returns whether each row x, y[, z] lies above an unseen cell."""
        found = np.zeros(len(points), np.bool_)
        if self.unseen is not None:
            offsets = points[:, 0] + 1j * points[:, 1] - complex(*self.origin[:2])
            turned = offsets / cmath.rect(self.resolution, self.origin[2])
            cells = np.column_stack([turned.imag, turned.real])
            within = ((cells >= 0) & (cells < self.walls.shape)).all(axis=1)
            found[within] = self.unseen[tuple(cells[within].astype(np.int64).T)]
        return found

    def check_detail(self) -> None:
        """Raises `TooLargeError` now, and not at the first query, if the walls make too many rectangles."""
        _ = self._blocks

    def rectangles(self) -> Points:
        """Returns the walls within the grid, as rows of four corners. Raises `TooLargeError` if they are too many."""
        return self._corners(self._blocks)

    def pieces(self) -> Pieces:
        (rows, columns), far = self.walls.shape, 4 * LARGEST / self.resolution
        beyond = [(-far, -far, 0, far), (columns, -far, far, far), (0, -far, columns, 0), (0, rows, columns, far)]
        shift = complex(*self.origin[:2]) * cmath.rect(1, -self.origin[2])
        blocks = self._blocks if self.see_through else np.vstack([self._blocks, beyond])
        flat = blocks * self.resolution + np.tile([shift.real, shift.imag], 2)
        return box_pieces(np.insert(flat, [2, 4], [-math.inf, math.inf], axis=1), self.origin[2])

    def _corners(self, blocks: NDArray[np.int64] | Floats) -> Points:
        cells = blocks[:, [0, 2, 2, 0]] + 1j * blocks[:, [1, 1, 3, 3]]
        return np.asarray(complex(*self.origin[:2]) + cells * cmath.rect(self.resolution, self.origin[2]))

    @cached_property
    def _blocks(self) -> NDArray[np.int64]:
        """The walls as rectangles of cells: first column and row, then the column and row after the last."""
        strips, count = [], 0
        for first_row in range(0, len(self.walls), _TILE):
            strips.append(_merged(self.walls[first_row : first_row + _TILE]) + np.array([0, first_row, 0, first_row]))
            count += len(strips[-1])
            if count > MAX_RECTANGLES:
                raise TooLargeError(
                    f"the map is too speckled: its walls make more than the limit of {MAX_RECTANGLES} rectangles"
                )
        return np.vstack(strips)


def check_map_size(rows: int, columns: int) -> None:
    """Raises `InvalidWorldError` for an empty grid, and `TooLargeError` for one with too many cells."""
    if min(rows, columns) < 1:
        raise InvalidWorldError(f"a map needs one or more cells, not {columns} by {rows}")
    if rows * columns > MAX_CELLS:
        raise TooLargeError(
            f"the map has {columns} by {rows} cells, more than the limit of {MAX_CELLS}; crop it or make it coarser"
        )


def _merged(walls: Flags) -> NDArray[np.int64]:
    """Returns rectangles that cover the walls: runs along each row, joined where the next row has the same run."""
    joined = walls[:, :-1] & walls[:, 1:]
    joined[:, _TILE - 1 :: _TILE] = False
    rows, first = np.nonzero(walls & ~np.pad(joined, ((0, 0), (1, 0))))
    last = np.nonzero(walls & ~np.pad(joined, ((0, 0), (0, 1))))[1]
    order = np.lexsort((rows, last, first))
    rows, first, last = rows[order], first[order], last[order]
    opens = np.ones(len(rows), np.bool_)
    opens[1:] = (np.diff(first) != 0) | (np.diff(last) != 0) | (np.diff(rows) != 1)
    return np.column_stack([first[opens], rows[opens], last[opens] + 1, rows[np.roll(opens, -1)] + 1])
