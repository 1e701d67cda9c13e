"""Renders a map into depth images. It has up to millions of cells, too many to draw one by one."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from jointtap_ros.report.content.obstacles import coarsened
from jointtap_ros.report.figures.views.camera import Camera
from jointtap_ros.report.figures.views.depth_image import WALL_BRIGHTNESS, DepthImage
from jointtap_ros.world.arrays import Flags
from jointtap_ros.world.geometry.plane import flat
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.occupancy import OccupancyMap

# A map's walls are drawn to this share of the room's height. At full height, they would hide the room.
WALL_HEIGHT_SHARE = 0.15


def walls_image(grid: OccupancyMap, camera: Camera, room: Box) -> DepthImage:
    """Returns an image of the walls within the room. A pixel with any wall in it is a wall, so that thin ones show."""
    image, height = DepthImage(camera, room), WALL_HEIGHT_SHARE * np.ptp(room.z)
    standing = _floor_pixels(image, grid, grid.walls, room, beyond=not grid.see_through)
    # A wall rises straight up the picture. So a pixel shows the lowest foot of a wall among the `rise` rows below it.
    rise = round(height * camera.up[2] / image.pixel)
    row = np.arange(len(standing), dtype=np.float64)[:, None]
    feet = np.where(standing, -row, -np.inf)
    above_foot = row + maximum_filter1d(feet, rise + 1, axis=0, mode="constant", cval=-np.inf, origin=rise // 2)
    image.height = room.low[2] + height * (above_foot + 1) / (rise + 1)
    image.brightness[:] = np.where(above_foot < rise, 0.72, 1.08) if rise else WALL_BRIGHTNESS
    return image


def unseen_image(grid: OccupancyMap, camera: Camera, room: Box) -> DepthImage:
    """Returns an image of the floor that counts as free although the map never saw it."""
    assert grid.unseen is not None
    image = DepthImage(camera, room)
    image.height[_floor_pixels(image, grid, grid.unseen, room, beyond=False)] = room.low[2]
    return image


def _floor_pixels(image: DepthImage, grid: OccupancyMap, cells: Flags, room: Box, *, beyond: bool) -> Flags:
    """Returns which pixels show floor that has one of these cells on it. `beyond` is the value outside the grid."""
    ground, (x, y, yaw) = flat(image.centres(room.low[2])), grid.origin
    merged = math.ceil(image.pixel / grid.resolution - 1e-9)
    places = (ground - complex(x, y)) * np.exp(-1j * yaw) / (merged * grid.resolution)
    padded = np.pad(coarsened(cells, merged), 1, constant_values=beyond)
    rows, columns = (
        np.floor(part).clip(-1, size - 2).astype(int) + 1
        for part, size in zip((places.imag, places.real), padded.shape)
    )
    return np.asarray(padded[rows, columns] & (room.flat_distance(ground) == 0))
