"""Turns an octree's leaves into voxels."""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.world.arrays import Floats, owners, ranges
from jointtap_ros.world.checks import LARGEST
from jointtap_ros.world.scans import voxels
from jointtap_ros.world.scans.progress import report_progress

Cubes = NDArray[np.integer]


class Octree(NamedTuple):
    """The leaves of an octree. All other space is unknown.

    Attributes:
        resolution: the side of a voxel. Voxel 0, 0, 0 has its lowest corner at the origin.
        occupied, free: a row for each cube: its lowest voxel's x, y and z, and its side in voxels.
    """

    resolution: float
    occupied: Cubes
    free: Cubes


def voxels_round(low: Floats, high: Floats, matrix: Floats, shift: Floats) -> Floats:
    """Returns the range of voxels that covers a box in the room: the lowest voxel, and the one past the highest.

    Voxel v lies at `matrix @ v + shift` in the room.
    """
    # The box may be infinite.
    corners = np.array(list(itertools.product(*zip(low, high)))).clip(-100 * LARGEST, 100 * LARGEST)
    cells = np.linalg.solve(matrix, (corners - shift).T)
    return np.array([np.floor(cells.min(axis=1)), np.ceil(cells.max(axis=1))]).clip(-voxels.REACH, voxels.REACH)


def cube_voxels(cubes: Cubes, within: Floats) -> voxels.Keys:
    """Returns the voxels of cubes, within a box that `voxels_round` gave. Raises TooLargeError beyond the limit."""
    return _box_voxels(*_clipped(cubes[:, :3], cubes[:, :3] + cubes[:, 3:], within))


def unknown_or_occupied(tree: Octree, within: Floats) -> voxels.Keys:
    """Returns the voxels in a box that are not known to be free. Raises TooLargeError beyond the limit."""
    everything = _box_voxels(*_clipped(within[:1], within[1:], within))
    return np.delete(everything, np.searchsorted(everything, cube_voxels(tree.free, within)))


def known_share(tree: Octree, within: Floats) -> float:
    """Returns how much of a box is known to be either free or occupied."""
    cubes = np.vstack([tree.occupied, tree.free])
    _, sizes = _clipped(cubes[:, :3], cubes[:, :3] + cubes[:, 3:], within)
    return float(sizes.prod(axis=1).sum() / max(np.prod(within[1] - within[0]), 1))


def coarse_faces(keys: voxels.Keys) -> tuple[Floats, int]:
    """Returns the voxels' outer faces, and how many voxels were merged along each axis to keep the triangle budget."""
    report_progress(len(keys), f"Finding the faces of {len(keys):,} voxels")
    merged = 1
    while len(triangles := voxels.outer_faces(keys)) > voxels.TRIANGLE_BUDGET:
        keys, merged = voxels.as_set(voxels.keys_of(voxels.cells_of(keys) // 2)), 2 * merged
    return triangles * merged, merged


def _clipped(lows: np.ndarray, highs: np.ndarray, within: Floats) -> tuple[voxels.Cells, voxels.Cells]:
    """Clips boxes to `within`. Returns the lowest voxel and the size of each box that is not empty then."""
    lows, highs = (corners.clip(*within).astype(np.int64) for corners in (lows, highs))
    kept = (highs > lows).all(axis=1)
    return lows[kept], (highs - lows)[kept]


def _box_voxels(lows: voxels.Cells, sizes: voxels.Cells) -> voxels.Keys:
    voxels.check_voxel_count(sizes.prod(axis=1, dtype=np.float64).sum())
    areas = sizes[:, 0] * sizes[:, 1]
    box = owners(areas)
    x, y = np.divmod(ranges(0, areas), sizes[box, 1])
    columns = voxels.keys_of(lows[box] + np.column_stack([x, y, np.zeros_like(x)]))
    return np.sort(ranges(columns, sizes[box, 2]))
