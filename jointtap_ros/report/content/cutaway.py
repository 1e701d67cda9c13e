"""Chooses the heights at which a room is cut open, so that lintels and roofs do not hide the robots."""

import enum

import numpy as np
from matplotlib.path import Path
from scipy.spatial import KDTree

from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.geometry.plane import at_height
from jointtap_ros.world.mesh import Mesh, normals
from jointtap_ros.world.obstacles import Box, Obstacle
from jointtap_ros.world.world import World

# The cut's heights are kept on a grid with this many cells each way, so that a cell is about four pixels wide.
_CELLS = 250
# The surfaces above the robots count as a roof if they cover this share of the floor.
_ROOF_COVER = 0.3
# The lowest of them, such as lamps and lintels, are still drawn until they cover this share.
_KEPT_COVER = 0.1
# The share of the room's height by which the cut stays below a roof.
_UNDER_ROOF = 0.02
# Metres above the floor at which a room with no robot in it is cut: a usual height to fly at, and below any lintel.
_DEFAULT_HEIGHT = 1.0
# Metres. A taller room is probably in other units, or on its side.
_TALLEST_ROOM = 30.0
# This share of a mesh's walls may start below its floor, as a stairwell does.
_BELOW_FLOOR = 0.1


class Level(enum.Enum):
    """Whether an obstacle lies below the cut, passes through it, or lies above it."""

    BELOW = enum.auto()
    THROUGH = enum.auto()
    ABOVE = enum.auto()


class CutSurface:
    """The surface along which the view from above cuts a room.

    At each x, y it has the height of the nearest of `points`. These are usually the routes, so a route is never drawn
    across a wall that it passes over or under.
    """

    def __init__(self, points: Floats, room: Box) -> None:
        self._points = np.unique(points, axis=0)
        self.lowest, self.highest = float(points[:, 2].min()), float(points[:, 2].max())
        self._corner, self._cell = room.extent[0][:2], np.ptp(room.extent, axis=0)[:2] / _CELLS
        self._heights = np.full((_CELLS, _CELLS), self.lowest)
        if self.lowest < self.highest:
            centres = self._corner + self._cell * (np.indices(self._heights.shape).transpose(1, 2, 0) + 0.5)
            self._heights = self._points[KDTree(self._points[:, :2]).query(centres)[1], 2]

    def heights_at(self, places: Floats) -> Floats:
        """Returns the cut's height at rows that start with x and y."""
        cells = ((places[..., :2] - self._corner) / self._cell).astype(np.int64).clip(0, _CELLS - 1)
        return np.asarray(self._heights[cells[..., 0], cells[..., 1]])

    def level(self, prism: Obstacle) -> Level:
        """Returns a prism's level, judged at the points within its footprint, or at its corners if there are none."""
        (bottom, top), corners = prism.z, at_height(prism.outline, 0)[:, :2]
        if bottom <= self.lowest and self.highest <= top:
            return Level.THROUGH
        passing = self._points[Path(corners).contains_points(self._points[:, :2]), 2]
        heights = passing if len(passing) else self.heights_at(corners)
        if ((bottom <= heights) & (heights <= top)).any():
            return Level.THROUGH
        return Level.BELOW if heights.max() > top else Level.ABOVE


def default_cut_height(world: World, room: Box) -> float:
    """Returns the height at which to cut a room without robots. A very low or tall room is cut halfway up."""
    floor, (bottom, top) = world.floor, room.z
    if meshes := [obstacle for obstacle in world.obstacles if isinstance(obstacle, Mesh)]:
        foot = _foot_of_walls(np.vstack([mesh.triangles for mesh in meshes]))
        # A cut under the walls would show next to nothing.
        floor = foot if floor + _DEFAULT_HEIGHT < foot < top - _DEFAULT_HEIGHT else floor
    return floor + _DEFAULT_HEIGHT if floor + _DEFAULT_HEIGHT < top < bottom + _TALLEST_ROOM else (bottom + top) / 2


def height_below_roof(triangles: Floats, room: Box, cut: CutSurface) -> float:
    """Returns the height at which to cut off the roof that these triangles form, or infinity if they form none."""
    low, high = room.extent
    least, most = triangles.min(axis=1), triangles.max(axis=1)
    overhead = (least[:, :2] < high[:2]).all(axis=1) & (most[:, :2] > low[:2]).all(axis=1) & (least[:, 2] > cut.highest)
    order = np.flatnonzero(overhead)[np.argsort(least[overhead, 2])]
    covered = np.cumsum(np.abs(normals(triangles[order])[:, 2])) / 2 / np.prod((high - low)[:2])
    if covered.max(initial=0) < _ROOF_COVER:
        return np.inf
    roof = min(least[order[np.searchsorted(covered, _KEPT_COVER)], 2], high[2])
    return float(max(roof - _UNDER_ROOF * (high[2] - low[2]), cut.highest))


def _foot_of_walls(triangles: Floats) -> float:
    """Returns the height at which a mesh's walls start, with each triangle weighted by its upright area."""
    feet = triangles[..., 2].min(axis=1)
    areas = np.cumsum(np.hypot(*normals(triangles)[np.argsort(feet), :2].T))
    return float(np.sort(feet)[np.searchsorted(areas, _BELOW_FLOOR * areas[-1])])
