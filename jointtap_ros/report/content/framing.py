"""Chooses the part of the world that a picture shows."""

import numpy as np

from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import World

# A room is shown whole up to this many metres across. Beyond that, a route in one corner would be too small to read.
_WHOLE_ROOM = 25.0
# The metres of wall that are shown round a map's free cells.
_MAP_MARGIN = 0.2
# The metres of a mesh that are shown beyond the room. Bounds are often set on a scan's own noisy walls.
MESH_MARGIN = 0.05


def room_around(world: World, points: Floats) -> Box:
    """Returns the world's bounds. Where it has none, the box fits the obstacles and `points`, rows of x, y, z.

    A saved map often has a wide border of unknown cells. The border is left out, unless points lie in it.
    """
    extents = [np.nan_to_num(obstacle.extent, posinf=0, neginf=0) for obstacle in world.obstacles]
    rows = np.vstack([points, *extents]) if len(points) or extents else np.zeros((1, 3))
    margin = 0.06 * np.ptp(rows, axis=0).max() or 1.0
    low, high = rows.min(axis=0) - margin, rows.max(axis=0) + margin
    low[2] = min(0.0, rows[:, 2].min())
    if world.bounds is not None:
        low, high = (np.where(np.isfinite(given), given, own) for given, own in zip(world.bounds.extent, (low, high)))
    for grid in world.obstacles:
        if isinstance(grid, OccupancyMap) and not (grid.see_through or grid.walls.all()):
            used = np.vstack([*grid.bounds(1.0).extent, points])[:, :2]
            first = np.maximum(low[:2], used.min(axis=0) - _MAP_MARGIN)
            last = np.minimum(high[:2], used.max(axis=0) + _MAP_MARGIN)
            if (first < last).all():
                low[:2], high[:2] = first, last
    return Box(tuple(low), tuple(high))


def close_up(room: Box, points: Floats) -> Box:
    """Returns the room, cropped to the points along x or y if it is large and they span under half of it."""
    low, high = room.extent
    margin = max(_WHOLE_ROOM / 8, 0.15 * np.ptp(points[:, :2], axis=0).max())
    near_low, near_high = np.maximum(low, points.min(axis=0) - margin), np.minimum(high, points.max(axis=0) + margin)
    cropped = (high - low > np.maximum(_WHOLE_ROOM, 2 * (near_high - near_low))) & (near_low < near_high)
    cropped[2] = False
    return Box(tuple(np.where(cropped, near_low, low)), tuple(np.where(cropped, near_high, high)))
