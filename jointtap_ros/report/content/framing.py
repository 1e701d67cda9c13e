"""The part of the world that a picture shows."""

import numpy as np

from jointtap_ros.world.obstacles import Box, Obstacle
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.world import World

# A room is shown whole up to this many metres across. Beyond that, a route in one corner would be too small to read.
_WHOLE_ROOM = 25.0
# The metres of wall that are shown round a map's free cells.
_BORDER = 0.2
# The metres of a mesh that are shown beyond the room. Bounds are often set on a scan's own noisy walls.
RIM = 0.05


def room_around(world: World, points: Floats) -> Box:
    """The world's bounds, or where it has none, a box around its obstacles and these rows of x, y, z.

    A saved map often has a wide border of unknown cells. That is left out, unless some of the points lie in it.
    """
    extents = [np.nan_to_num(obstacle.extent, posinf=0, neginf=0) for obstacle in world.obstacles]
    rows = np.vstack([points, *extents]) if len(points) or extents else np.zeros((1, 3))
    margin = 0.06 * np.ptp(rows, axis=0).max() or 1.0
    low, high = rows.min(axis=0) - margin, rows.max(axis=0) + margin
    low[2] = min(0.0, rows[:, 2].min())
    if world.bounds is not None:
        low, high = (np.where(np.isfinite(given), given, own) for given, own in zip(world.bounds.extent, (low, high)))
    maps = (solid for solid in world.obstacles if isinstance(solid, OccupancyMap) and not solid.see_through)
    for grid in (grid for grid in maps if not grid.walls.all()):
        used = np.vstack([*grid.bounds(1.0).extent, points])[:, :2]
        first, last = np.maximum(low[:2], used.min(axis=0) - _BORDER), np.minimum(high[:2], used.max(axis=0) + _BORDER)
        if (first < last).all():
            low[:2], high[:2] = first, last
    return Box(tuple(low), tuple(high))


def close_up(room: Box, points: Floats) -> Box:
    """The room, or if that is large and the points take under half of its length or width, the part around them."""
    low, high = room.extent
    margin = max(_WHOLE_ROOM / 8, 0.15 * np.ptp(points[:, :2], axis=0).max())
    near_low, near_high = np.maximum(low, points.min(axis=0) - margin), np.minimum(high, points.max(axis=0) + margin)
    cut = (
        (high - low > np.maximum(_WHOLE_ROOM, 2 * (near_high - near_low)))
        & (near_low < near_high)
        & [True, True, False]
    )
    return Box(tuple(np.where(cut, near_low, low)), tuple(np.where(cut, near_high, high)))


def reaches_into(obstacle: Obstacle, room: Box) -> bool:
    """Whether the box around an obstacle overlaps the room, as seen from above."""
    (low, high), (room_low, room_high) = obstacle.extent, room.extent
    return bool((low <= room_high)[:2].all() and (high >= room_low)[:2].all())
