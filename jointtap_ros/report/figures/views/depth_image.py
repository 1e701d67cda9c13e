"""A z-buffer, into which maps and meshes are rendered."""

import numpy as np

from jointtap_ros.report.figures.views.camera import Camera
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.obstacles import Box

# The pixels along the longer side: a little more than a view has in a PNG.
_PIXELS = 1000
# The brightness of walls from above.
WALL_BRIGHTNESS = 0.8


class DepthImage:
    """An image of a room that stores each pixel's depth as a height. Rows run upward in the picture.

    The camera looks down, so of two surfaces on one ray, the higher one is nearer.

    Attributes:
        height: the z of the nearest surface in each pixel, or -inf where there is none.
        brightness: the factor on the colour of each pixel.
        pixel: the width of a pixel in metres, at least `least_pixel`.
        extent: the image's left, right, bottom and top, as `imshow` takes them.
    """

    def __init__(self, camera: Camera, room: Box, least_pixel: float = 0.0) -> None:
        self._camera, (self._low, high) = camera, camera.bounds(room)
        self.pixel = max(float((high - self._low).max()) / _PIXELS, least_pixel)
        columns, rows = np.ceil((high - self._low) / self.pixel).astype(int).tolist()
        self.height, self.brightness = np.full((rows, columns), -np.inf), np.ones((rows, columns))
        (left, bottom), (right, top) = self._low, self._low + self.pixel * np.array([columns, rows])
        self.extent = (left, right, bottom, top)

    def hides(self, points: Floats) -> Flags:
        """Whether a surface lies between each row of x, y, z and the camera."""
        return self.height[self._pixels(points)] > points[..., 2] + 2 * self.pixel

    def without(self, other: "DepthImage") -> "DepthImage":
        """Empties the pixels that another image by the same camera fills, and returns this image."""
        self.height[np.isfinite(other.height[other._pixels(self.centres(0.0))])] = -np.inf
        return self

    def paint(self, points: Floats, brightness: Floats) -> None:
        """Draws rows of x, y, z. Each pixel keeps the nearest point, with its brightness."""
        order = np.argsort(points[:, 2])
        heights, (rows, columns) = points[order, 2], self._pixels(points[order])
        nearer = heights > self.height[rows, columns]
        self.height[rows[nearer], columns[nearer]] = heights[nearer]
        self.brightness[rows[nearer], columns[nearer]] = brightness[order[nearer]]

    def centres(self, height: float) -> Floats:
        """Returns where each pixel's ray passes this height, as x, y, z."""
        across, up = (
            start + self.pixel * (np.arange(count) + 0.5) for start, count in zip(self._low, self.height.shape[::-1])
        )
        points = across[:, None] * self._camera.right + up[:, None, None] * self._camera.up
        return np.asarray(points + (height - points[..., 2:]) / self._camera.toward[2] * self._camera.toward)

    def _pixels(self, points: Floats) -> tuple[np.ndarray, np.ndarray]:
        places = ((self._camera.project(points) - self._low) / self.pixel).astype(np.int64)
        rows, columns = self.height.shape
        return places[..., 1].clip(0, rows - 1), places[..., 0].clip(0, columns - 1)
