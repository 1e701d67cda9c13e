"""Chooses the part of a scan to keep: what is near the bounds, without the floor."""

from typing import NamedTuple

import numpy as np

from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.world import World

# The metres above the floor that count as the floor itself, at least and at most. A scan's noise is a few centimetres.
FLOOR_THICKNESS, _THICKEST_FLOOR = 0.05, 0.2
# The metres that are kept beyond the bounds and the clearance, so that a picture shows the room's own walls.
_MARGIN = 2.0


class Crop(NamedTuple):
    """The part of a room that a scan is kept in.

    Attributes:
        low, high: the corners of a box, which may be infinite.
        floor: the floor's height, or None if nothing lands on it.
        thickness: how far above that the floor reaches, or None to measure it.
    """

    low: Floats
    high: Floats
    floor: float | None
    thickness: float | None

    @classmethod
    def of(cls, room: World, thickness: float | None) -> "Crop":
        """Returns the crop that keeps everything that robots and sight lines can reach, and a margin round it."""
        low, high = room.bounds.extent if room.bounds else (np.full(3, -np.inf), np.full(3, np.inf))
        if room.sight.base is not None:
            low, high = np.minimum(low, room.sight.base), np.maximum(high, room.sight.base)
        margin = _MARGIN + room.clearance
        return cls(low - margin, high + margin, room.floor if room.has_drones else None, thickness)

    def holds(self, points: Floats) -> Flags:
        """Returns whether each row x, y, z is in the box."""
        return np.asarray(((points >= self.low) & (points <= self.high)).all(axis=1))

    def floor_top(self, heights: Floats, voxel: float = 0.0) -> float:
        """Returns the height up to which a scan's points are floor. `voxel` is the step that they are rounded to."""
        if self.floor is None:
            return -np.inf
        if self.thickness is not None:
            return self.floor + self.thickness
        near = heights[np.abs(heights - self.floor) < _THICKEST_FLOOR] - self.floor
        level = float(np.median(near)) if len(near) else 0.0
        # The standard deviation, estimated from the median absolute deviation.
        noise = 1.48 * float(np.median(np.abs(near - level))) if len(near) else 0.0
        # A layer that is thick, or raised and has few points, is not a floor but the feet of walls.
        is_floor = noise < FLOOR_THICKNESS + voxel and (level < FLOOR_THICKNESS or len(near) > len(heights) / 10)
        top = level + 5 * noise + voxel + 1e-6 if is_floor else 0.0
        return self.floor + float(np.clip(top, FLOOR_THICKNESS, _THICKEST_FLOOR))
