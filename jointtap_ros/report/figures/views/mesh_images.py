"""Renders meshes into depth images. They have up to a million triangles, too many to draw one by one."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.ndimage import binary_erosion

from jointtap_ros.report.content.cutaway import CutSurface, height_below_roof
from jointtap_ros.report.content.framing import MESH_MARGIN
from jointtap_ros.report.figures.views.camera import ABOVE, SLANTED, Camera
from jointtap_ros.report.figures.views.depth_image import WALL_BRIGHTNESS, DepthImage
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.geometry.plane import flat
from jointtap_ros.world.mesh import Mesh, normals
from jointtap_ros.world.obstacles import Box, Obstacles

# A mesh is drawn as points on its surface. This many take about a second, and a larger one gets coarser pixels.
_MOST_POINTS, _POINTS_AT_ONCE = 4e6, 5e5
# Points this many pixels apart cover every pixel, in whichever direction their rows run.
_SPACING = 0.7
# The share of the room's height within which a mesh's surface counts as its floor.
_FLOOR = 0.03
# A section shows all surfaces within this many pixels of the cut, so that a thin wall is three pixels wide.
_HALF_WIDTH = 1.5
# A section first measures distances on a grid with this stride, which rules out the pixels far from any mesh.
_STRIDE = 6
# The pixels in a dash.
_DASH = 4


def section_image(meshes: Sequence[Mesh], room: Box, cut: CutSurface) -> DepthImage:
    """Returns the meshes' cross-section at the cut, from above. It uses the planner's own distance queries."""
    image, index = DepthImage(ABOVE, room), Obstacles(meshes).spatial_index
    points = image.centres(0.0)
    points[..., 2] = cut.heights_at(points)
    probes, (rows, columns) = points[::_STRIDE, ::_STRIDE], np.indices(image.height.shape) // _STRIDE
    at_least = index.distance(probes)[rows, columns] - np.linalg.norm(points - probes[rows, columns], axis=-1)
    solid = at_least <= _HALF_WIDTH * image.pixel
    solid[solid] = index.distance(points[solid]) <= _HALF_WIDTH * image.pixel
    image.height[solid], image.brightness[:] = points[solid, 2], WALL_BRIGHTNESS
    return image


def slanted_image(meshes: Sequence[Mesh], room: Box, cut: CutSurface) -> DepthImage:
    """Returns the meshes at a slant, without a floor or a roof."""
    triangles = _triangles(meshes)
    roof = height_below_roof(triangles, room, cut)
    return _surface_image(_within(triangles, room, -np.inf, roof), SLANTED, room, lambda points: points[:, 2] <= roof)


def below_cut_image(meshes: Sequence[Mesh], room: Box, cut: CutSurface) -> DepthImage:
    """Returns the surfaces between the floor and the cut, from above."""
    triangles = _within(_triangles(meshes), room, -np.inf, cut.highest)
    return _surface_image(triangles, ABOVE, room, lambda points: points[:, 2] <= cut.heights_at(points))


def above_cut_image(meshes: Sequence[Mesh], room: Box, cut: CutSurface) -> DepthImage:
    """Returns the dashed outline of the surfaces between the cut and any roof, from above."""
    triangles = _triangles(meshes)
    top = min(height_below_roof(triangles, room, cut), room.high[2])

    def is_overhead(points: Floats) -> Flags:
        return (cut.heights_at(points) < points[:, 2]) & (points[:, 2] <= top)

    image = _surface_image(_within(triangles, room, cut.lowest, top), ABOVE, room, is_overhead)
    gaps = (np.indices(image.height.shape) // _DASH).sum(axis=0) % 2 == 1
    image.height[gaps | binary_erosion(np.isfinite(image.height), iterations=2)] = -np.inf
    return image


def _triangles(meshes: Sequence[Mesh]) -> Floats:
    return np.vstack([mesh.triangles for mesh in meshes])


def _within(triangles: Floats, room: Box, bottom: float, top: float) -> Floats:
    """Returns the triangles that reach into the room between two heights, without those of the floor."""
    (low, high), bottom = room.extent, max(bottom, room.low[2] + _FLOOR * float(np.ptp(room.z)))
    reaches_down = (triangles.min(axis=1) <= (*(high[:2] + MESH_MARGIN), top)).all(axis=1)
    return np.asarray(
        triangles[reaches_down & (triangles.max(axis=1) >= (*(low[:2] - MESH_MARGIN), bottom)).all(axis=1)]
    )


def _surface_image(triangles: Floats, camera: Camera, room: Box, is_shown: Callable[[Floats], Flags]) -> DepthImage:
    """Returns a shaded image of the points on the triangles that pass `is_shown`.

    Points above the room are drawn at its ceiling, so that a tall pillar keeps its top.
    """
    directions = normals(triangles)
    areas = directions @ camera.toward  # In the picture, doubled, and negative from behind.
    image = DepthImage(camera, room, math.sqrt(np.abs(areas).sum() / _MOST_POINTS) / _SPACING)
    facing = directions * (np.sign(areas) / np.maximum(np.linalg.norm(directions, axis=1), 1e-300))[:, None]
    brightness = 0.9 + facing @ ((0, 0, 0.1) if camera is ABOVE else (0.17, 0, 0.25))
    for points, owners in _surface_points(triangles, np.abs(areas), camera, _SPACING * image.pixel):
        kept = is_shown(points) & (room.flat_distance(flat(points)) <= MESH_MARGIN)
        points[:, 2] = points[:, 2].clip(*room.z)
        image.paint(points[kept], brightness[owners[kept]])
    return image


def _surface_points(
    triangles: Floats, areas: Floats, camera: Camera, spacing: float
) -> Iterator[tuple[Floats, np.ndarray]]:
    """Yields batches of points on the triangles, and the index of each point's triangle.

    In the picture, a triangle's points lie `spacing` apart, in rows parallel to its longest side.
    """
    sides = np.linalg.norm(camera.project(np.roll(triangles, -1, axis=1) - triangles), axis=2)
    longest, first = np.maximum(sides.max(axis=1), 1e-300), sides.argmax(axis=1)
    across = np.maximum(np.ceil(areas / longest / spacing), 1).astype(np.int64)
    # CAD cuts a curved surface into many long slivers. They share pixels, so each needs fewer points.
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
