"""Maps and meshes as images. They have up to millions of cells or triangles, too many to draw one by one."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import maximum_filter, maximum_filter1d

from jointtap_ros.report.views.camera import ABOVE, Camera
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.plane import Flags, Floats, flat

# Along the longer side: a little more than a view has in a PNG.
_PIXELS = 1000
# A mesh is drawn as points on its surface. This many take about a second, and a larger one gets coarser pixels.
_MOST_POINTS, _POINTS_AT_ONCE = 4e6, 5e5
# Samples this many pixels apart leave no pixel out, whichever way their rows run.
_SPACING = 0.7
# The shares of the room's height within which a mesh's surface counts as its floor, or may be its ceiling.
_FLOOR, _CEILING = 0.03, 0.85
# A map's walls are drawn to this share of the room's height. All round a room and at full height, they would hide it.
CUTAWAY = 0.15
# Metres. Bounds are often set on a scan's own walls, whose noise is a few centimetres.
_RIM = 0.05
# The brightness of a map's walls from above, and of a mesh's outline.
_DARK = 0.8


class DepthImage:
    """For each pixel, the `height` of the nearest surface, or -inf where there is none, and its `brightness`.

    The camera looks down, so along its rays the higher is the nearer. Rows run upward in the picture.
    """

    def __init__(self, camera: Camera, room: Box, least_pixel: float = 0.0) -> None:
        self._camera, (self._low, high) = camera, camera.outline(room)
        self.pixel = max(float((high - self._low).max()) / _PIXELS, least_pixel)
        columns, rows = np.ceil((high - self._low) / self.pixel).astype(int).tolist()
        self.height, self.brightness = np.full((rows, columns), -np.inf), np.full((rows, columns), _DARK)
        (left, bottom), (right, top) = self._low, self._low + self.pixel * np.array([columns, rows])
        self.extent = (left, right, bottom, top)

    def hides(self, points: Floats) -> Flags:
        return self.height[self._pixels(points)] > points[..., 2] + 2 * self.pixel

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


def map_depth_image(grid: OccupancyMap, camera: Camera, room: Box) -> DepthImage:
    """The walls within the room. A pixel with any wall in it is a wall, so that thin ones show on a large map."""
    relief, floor, height = DepthImage(camera, room), room.low[2], CUTAWAY * np.ptp(room.z)
    ground = relief.centres(floor)
    x, y, yaw = grid.origin
    merged = math.ceil(relief.pixel / grid.resolution - 1e-9)
    cells = (flat(ground) - complex(x, y)) * np.exp(-1j * yaw) / (merged * grid.resolution)
    walls = np.pad(_merged(grid.walls, merged), 1, constant_values=True)  # Beyond the image there is only wall.
    rows, columns = (
        np.floor(part).clip(-1, size - 2).astype(int) + 1 for part, size in zip((cells.imag, cells.real), walls.shape)
    )
    standing = walls[rows, columns] & (room.flat_distance(flat(ground)) == 0)
    # A wall rises straight up the picture. So a pixel shows the lowest foot of a wall among the `rise` rows below it.
    rise = round(height * camera.up[2] / relief.pixel)
    row = np.arange(len(standing), dtype=np.float64)[:, None]
    feet = np.where(standing, -row, -np.inf)
    above_foot = row + maximum_filter1d(feet, rise + 1, axis=0, mode="constant", cval=-np.inf, origin=rise // 2)
    relief.height = floor + height * (above_foot + 1) / (rise + 1)
    if rise:
        relief.brightness = np.where(above_foot < rise, 0.72, 1.08)
    return relief


def _merged(walls: Flags, count: int) -> Flags:
    """Each square of count by count cells as one."""
    for _ in range(2):
        merged = walls[::count].copy()
        for offset in range(1, count):
            part = walls[offset::count]
            merged[: len(part)] |= part
        walls = merged.T
    return walls


def mesh_depth_image(meshes: Sequence[Mesh], camera: Camera, room: Box) -> DepthImage:
    """The meshes' surfaces within the room. What rises above the room is drawn at its ceiling."""
    triangles = np.vstack([_opened(mesh.triangles, room) for mesh in meshes])
    normals = _normals(triangles)
    areas = normals @ camera.toward  # In the picture, doubled, and negative from behind.
    relief = DepthImage(camera, room, math.sqrt(np.abs(areas).sum() / _MOST_POINTS) / _SPACING)
    facing = normals * (np.sign(areas) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300))[:, None]
    brightness = _DARK + 0.2 * facing[:, 2] if camera is ABOVE else 0.9 + facing @ (0.17, 0, 0.25)
    for points, owners in _surface_points(triangles, np.abs(areas), camera, _SPACING * relief.pixel):
        kept = room.flat_distance(flat(points)) <= _RIM
        points[:, 2] = points[:, 2].clip(*room.z)
        relief.paint(points[kept], brightness[owners[kept]])
    if camera is ABOVE:  # An upright sheet would be one pixel wide.
        relief.height = maximum_filter(relief.height, 3)
    return relief


def _opened(triangles: Floats, room: Box) -> Floats:
    """The triangles that reach into the room, without a floor or a ceiling, which would hide all else."""
    low, high = room.extent
    floor, ceiling = low[2] + np.array([_FLOOR, _CEILING]) * (high[2] - low[2])
    least, most = triangles.min(axis=1), triangles.max(axis=1)
    near = (least[:, :2] <= high[:2] + _RIM).all(axis=1) & (most >= (*(low[:2] - _RIM), floor)).all(axis=1)
    overhead = near & (least[:, 2] > ceiling)
    is_roofed = np.abs(_normals(triangles[overhead])[:, 2]).sum() > np.prod((high - low)[:2])  # Over half of the floor.
    return triangles[near & ~overhead if is_roofed else near]


def _normals(triangles: Floats) -> Floats:
    """Each as long as twice its triangle's area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def _surface_points(
    triangles: Floats, areas: Floats, camera: Camera, spacing: float
) -> Iterator[tuple[Floats, np.ndarray]]:
    """Batches of points with their triangles' numbers. In the picture, they lie in rows along the longest sides."""
    sides = np.linalg.norm(camera.project(np.roll(triangles, -1, axis=1) - triangles), axis=2)
    longest, first = np.maximum(sides.max(axis=1), 1e-300), sides.argmax(axis=1)
    across = np.maximum(np.ceil(areas / longest / spacing), 1).astype(np.int64)
    # CAD cuts a curved surface into many long slivers. They share pixels, so each may do with fewer points.
    sliver_spacing = max(spacing, longest[across == 1].sum() / _MOST_POINTS)
    along = np.ceil(longest / np.where(across == 1, sliver_spacing, spacing)).astype(np.int64)
    phases = np.random.default_rng(0).random(len(along))
    ends = np.cumsum(along * across)
    for begin in range(0, int(ends.max(initial=0)), int(_POINTS_AT_ONCE)):
        numbers = np.arange(begin, min(begin + _POINTS_AT_ONCE, ends[-1]), dtype=np.int64)
        owners = np.searchsorted(ends, numbers, side="right")
        row, place = np.divmod(ends[owners] - 1 - numbers, along[owners])
        start, end, apex = (triangles[owners, (first[owners] + corner) % 3] for corner in range(3))
        base = start + ((place + phases[owners]) / along[owners])[:, None] * (end - start)
        yield base + (row / across[owners])[:, None] * (apex - base), owners
