"""Meshes as images. They have up to a million triangles, too many to draw one by one."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.ndimage import binary_erosion

from jointtap_ros.report.content.cutaway import Cut, under_roof
from jointtap_ros.report.content.framing import RIM
from jointtap_ros.report.figures.views.camera import ABOVE, SLANTED, Camera
from jointtap_ros.report.figures.views.depth_image import DARK, DepthImage
from jointtap_ros.world.mesh import Mesh, normals
from jointtap_ros.world.obstacles import Box, Obstacles
from jointtap_ros.world.plane import Flags, Floats, flat

# A mesh is drawn as points on its surface. This many take about a second, and a larger one gets coarser pixels.
_MOST_POINTS, _POINTS_AT_ONCE = 4e6, 5e5
# Samples this many pixels apart leave no pixel out, whichever way their rows run.
_SPACING = 0.7
# The share of the room's height within which a mesh's surface counts as its floor.
_FLOOR = 0.03
# A section takes in all within this many pixels of it, so that an upright sheet is three pixels wide.
_HALF_WIDTH = 1.5
# A section is first measured at one pixel in so many each way, which clears all that is far from any mesh.
_STRIDE = 6
# The pixels in a dash.
_DASH = 4


def section_image(meshes: Sequence[Mesh], room: Box, cut: Cut) -> DepthImage:
    """Returns where the meshes are solid at the cut, as seen from above. The planner's own geometry decides."""
    image, index = DepthImage(ABOVE, room), Obstacles(meshes).spatial_index
    points = image.centres(0.0)
    points[..., 2] = cut.heights_at(points)
    probes, (rows, columns) = points[::_STRIDE, ::_STRIDE], np.indices(image.height.shape) // _STRIDE
    at_least = index.distance(probes)[rows, columns] - np.linalg.norm(points - probes[rows, columns], axis=-1)
    solid = at_least <= _HALF_WIDTH * image.pixel
    solid[solid] = index.distance(points[solid]) <= _HALF_WIDTH * image.pixel
    image.height[solid], image.brightness[:] = points[solid, 2], DARK
    return image


def slanted_image(meshes: Sequence[Mesh], room: Box, cut: Cut) -> DepthImage:
    """Returns the meshes at a slant, without a floor or a roof."""
    triangles = _triangles(meshes)
    roof = under_roof(triangles, room, cut)
    return _surface_image(_within(triangles, room, -np.inf, roof), SLANTED, room, lambda points: points[:, 2] <= roof)


def lower_image(meshes: Sequence[Mesh], room: Box, cut: Cut) -> DepthImage:
    """Returns what lies between the floor and the cut, as seen from above."""
    triangles = _within(_triangles(meshes), room, -np.inf, cut.highest)
    return _surface_image(triangles, ABOVE, room, lambda points: points[:, 2] <= cut.heights_at(points))


def overhead_image(meshes: Sequence[Mesh], room: Box, cut: Cut) -> DepthImage:
    """Returns the dashed outline of what hangs between the cut and any roof, as seen from above."""
    triangles = _triangles(meshes)
    top = min(under_roof(triangles, room, cut), room.high[2])

    def hangs(points: Floats) -> Flags:
        return (cut.heights_at(points) < points[:, 2]) & (points[:, 2] <= top)

    image = _surface_image(_within(triangles, room, cut.lowest, top), ABOVE, room, hangs)
    gaps = (np.indices(image.height.shape) // _DASH).sum(axis=0) % 2 == 1
    image.height[gaps | binary_erosion(np.isfinite(image.height), iterations=2)] = -np.inf
    return image


def _triangles(meshes: Sequence[Mesh]) -> Floats:
    return np.vstack([mesh.triangles for mesh in meshes])


def _within(triangles: Floats, room: Box, bottom: float, top: float) -> Floats:
    """The triangles that reach into the room between two heights, but for those of its floor."""
    (low, high), bottom = room.extent, max(bottom, room.low[2] + _FLOOR * float(np.ptp(room.z)))
    reaches_down = (triangles.min(axis=1) <= (*(high[:2] + RIM), top)).all(axis=1)
    return np.asarray(triangles[reaches_down & (triangles.max(axis=1) >= (*(low[:2] - RIM), bottom)).all(axis=1)])


def _surface_image(triangles: Floats, camera: Camera, room: Box, is_shown: Callable[[Floats], Flags]) -> DepthImage:
    """What is shown above the room is drawn at its ceiling, so that a tall pillar keeps its top."""
    directions = normals(triangles)
    areas = directions @ camera.toward  # In the picture, doubled, and negative from behind.
    image = DepthImage(camera, room, math.sqrt(np.abs(areas).sum() / _MOST_POINTS) / _SPACING)
    facing = directions * (np.sign(areas) / np.maximum(np.linalg.norm(directions, axis=1), 1e-300))[:, None]
    brightness = 0.9 + facing @ ((0, 0, 0.1) if camera is ABOVE else (0.17, 0, 0.25))
    for points, owners in _surface_points(triangles, np.abs(areas), camera, _SPACING * image.pixel):
        kept = is_shown(points) & (room.flat_distance(flat(points)) <= RIM)
        points[:, 2] = points[:, 2].clip(*room.z)
        image.paint(points[kept], brightness[owners[kept]])
    return image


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
