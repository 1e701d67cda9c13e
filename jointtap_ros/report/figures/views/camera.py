"""The two cameras of a figure: from above, and at a slant."""

import math
from typing import NamedTuple

import numpy as np

from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.geometry.plane import at_height
from jointtap_ros.world.obstacles import Box


class Camera(NamedTuple):
    """A parallel projection, given by unit vectors that point right, up, and toward the viewer."""

    right: Floats
    up: Floats
    toward: Floats

    @classmethod
    def at(cls, azimuth: float, elevation: float) -> "Camera":
        """Returns the camera that looks from this direction, given in radians."""
        toward = np.array([math.cos(azimuth), math.sin(azimuth), math.tan(elevation)]) * math.cos(elevation)
        right = np.array([-math.sin(azimuth), math.cos(azimuth), 0])
        return cls(right, np.cross(toward, right), toward)

    def project(self, points: Floats) -> Floats:
        """Returns where rows of x, y, z lie in the picture."""
        return np.stack([points @ self.right, points @ self.up], axis=-1)

    def bounds(self, room: Box) -> tuple[Floats, Floats]:
        """Returns the lower left and the upper right corner of the room in the picture."""
        corners = self.project(np.vstack([at_height(room.outline, height) for height in room.z]))
        return corners.min(axis=0), corners.max(axis=0)


ABOVE = Camera(*np.eye(3))
SLANTED = Camera.at(math.radians(-104), math.radians(40))
