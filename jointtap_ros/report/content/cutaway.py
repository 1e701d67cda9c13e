"""The heights at which a room is cut open, so that what hangs above the robots does not hide them."""

import enum

import numpy as np
from matplotlib.path import Path
from scipy.spatial import KDTree

from jointtap_ros.world.mesh import Mesh, normals
from jointtap_ros.world.obstacles import Box, Obstacle
from jointtap_ros.world.plane import Floats, at_height
from jointtap_ros.world.world import World

# The cut's heights are kept on a grid with this many cells each way, so that a cell is about four pixels wide.
_CELLS = 250
# Surfaces above the robots are a roof if they cover the first share of the floor. The lowest stay, up to the second.
_ROOFED, _KEPT = 0.3, 0.1
# The share of the room's height by which the cut stays below a roof.
_UNDER_ROOF = 0.02
# Metres above the floor at which a room with no robot in it is cut: a usual height to fly at, and below any lintel.
_USUAL_HEIGHT = 1.0
# A room taller than these metres is probably in other units, or on its side.
_TALLEST_ROOM = 30.0
# This share of a mesh's walls may start below its floor, as a stairwell does.
_BELOW_FLOOR = 0.1


class Level(enum.Enum):
    """Where an obstacle lies, from the cut."""

    BELOW = enum.auto()
    THROUGH = enum.auto()
    ABOVE = enum.auto()


class Cut:
    """The surface along which the view from above cuts a room. Each place has the height of the nearest of `points`.

    With the points of the routes, a route therefore crosses only what is not cut.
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
        """Returns the level of a whole prism: by the points that pass over or under it, or else by its corners."""
        (bottom, top), corners = prism.z, at_height(prism.outline, 0)[:, :2]
        if bottom <= self.lowest and self.highest <= top:
            return Level.THROUGH
        passing = self._points[Path(corners).contains_points(self._points[:, :2]), 2]
        heights = passing if len(passing) else self.heights_at(corners)
        if ((bottom <= heights) & (heights <= top)).any():
            return Level.THROUGH
        return Level.BELOW if heights.max() > top else Level.ABOVE


def usual_height(world: World, room: Box) -> float:
    """Returns the height at which to cut a room that has no robot in it. An unusual room is cut halfway up."""
    floor, (bottom, top) = world.floor, room.z
    if meshes := [solid for solid in world.obstacles if isinstance(solid, Mesh)]:
        triangles = np.vstack([mesh.triangles for mesh in meshes])
        feet = triangles[..., 2].min(axis=1)
        areas = np.cumsum(np.hypot(*normals(triangles)[np.argsort(feet), :2].T))
        foot = float(np.sort(feet)[np.searchsorted(areas, _BELOW_FLOOR * areas[-1])])
        # A cut under the walls would show next to nothing.
        floor = foot if floor + _USUAL_HEIGHT < foot < top - _USUAL_HEIGHT else floor
    return floor + _USUAL_HEIGHT if floor + _USUAL_HEIGHT < top < bottom + _TALLEST_ROOM else (bottom + top) / 2


def under_roof(triangles: Floats, room: Box, cut: Cut) -> float:
    """Returns the height above which these triangles would hide the room from a slanted view. Infinite if none does."""
    low, high = room.extent
    least, most = triangles.min(axis=1), triangles.max(axis=1)
    overhead = (least[:, :2] < high[:2]).all(axis=1) & (most[:, :2] > low[:2]).all(axis=1) & (least[:, 2] > cut.highest)
    order = np.flatnonzero(overhead)[np.argsort(least[overhead, 2])]
    covered = np.cumsum(np.abs(normals(triangles[order])[:, 2])) / 2 / np.prod((high - low)[:2])
    if covered.max(initial=0) < _ROOFED:
        return np.inf
    roof = min(least[order[np.searchsorted(covered, _KEPT)], 2], high[2])
    return float(max(roof - _UNDER_ROOF * (high[2] - low[2]), cut.highest))
