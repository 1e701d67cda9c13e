"""An image of a room that knows how high each pixel's surface is."""

import numpy as np

from jointtap_ros.report.figures.views.camera import Camera
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.plane import Flags, Floats

# Along the longer side: a little more than a view has in a PNG.
_PIXELS = 1000
# The brightness of walls from above.
DARK = 0.8


class DepthImage:
    """For each pixel, the `height` of the nearest surface, or -inf where there is none, and its `brightness`.

    The camera looks down, so along its rays the higher is the nearer. Rows run upward in the picture.
    """

    def __init__(self, camera: Camera, room: Box, least_pixel: float = 0.0) -> None:
        self._camera, (self._low, high) = camera, camera.outline(room)
        self.pixel = max(float((high - self._low).max()) / _PIXELS, least_pixel)
        columns, rows = np.ceil((high - self._low) / self.pixel).astype(int).tolist()
        self.height, self.brightness = np.full((rows, columns), -np.inf), np.ones((rows, columns))
        (left, bottom), (right, top) = self._low, self._low + self.pixel * np.array([columns, rows])
        self.extent = (left, right, bottom, top)

    def hides(self, points: Floats) -> Flags:
        """Whether a surface lies between each row of x, y, z and the camera."""
        return self.height[self._pixels(points)] > points[..., 2] + 2 * self.pixel

    def without(self, other: "DepthImage") -> "DepthImage":
        """Empty the pixels that another image by the same camera fills, and return this image."""
        self.height[np.isfinite(other.height[other._pixels(self.centres(0.0))])] = -np.inf
        return self

    def paint(self, points: Floats, brightness: Floats) -> None:
        """Keep the nearest of the points in each pixel."""
        order = np.argsort(points[:, 2])
        heights, (rows, columns) = points[order, 2], self._pixels(points[order])
        nearer = heights > self.height[rows, columns]
        self.height[rows[nearer], columns[nearer]] = heights[nearer]
        self.brightness[rows[nearer], columns[nearer]] = brightness[order[nearer]]

    def centres(self, height: float) -> Floats:
        """Where each pixel's ray passes this height, as x, y, z."""
        across, up = (
            start + self.pixel * (np.arange(count) + 0.5) for start, count in zip(self._low, self.height.shape[::-1])
        )
        points = across[:, None] * self._camera.right + up[:, None, None] * self._camera.up
        return np.asarray(points + (height - points[..., 2:]) / self._camera.toward[2] * self._camera.toward)

    def _pixels(self, points: Floats) -> tuple[np.ndarray, np.ndarray]:
        places = ((self._camera.project(points) - self._low) / self.pixel).astype(np.int64)
        rows, columns = self.height.shape
        return places[..., 1].clip(0, rows - 1), places[..., 0].clip(0, columns - 1)
