"""Turns a point cloud into a closed surface of voxels, so that no sight line or route passes between its points.

Each point fills its voxel. Where the points are too sparse to fill a surface, a fan of triangles from each point to its
nearest neighbours fills voxels too. That spans a surface of any slant without thickening it, or narrowing a door in it.
Narrow gaps that remain are closed along the axes, which also smooths a scan's noise.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.world.arrays import Flags, Floats, owners, ranges
from jointtap_ros.world.checks import InvalidWorldError
from jointtap_ros.world.scans import voxels
from jointtap_ros.world.scans.progress import report_progress

# The finest voxel that is chosen, in metres, and the step between coarser ones. It is a fifth of the usual clearance.
_FINEST = 0.05
# A wide scan starts with coarser voxels, so that its points fill about this many.
_MOST_VOXELS = 1_000_000
# The widest hole among random points on a wall lies within this many neighbours of a point on its rim.
_NEIGHBOURS = 20
# Gaps are closed up to these metres, which no drone fits through, or up to this many spacings.
_GAP, _GAP_SPACINGS = 0.3, 2.5
# Points that lie in a plane are joined across up to these metres, as on a scan's far wall. A door is wider.
_FLAT_GAP = 0.75
# They lie in a plane if their variance across it is below this share of the smaller one along it.
_FLATNESS = 0.02
# A point is a stray unless it lies in a plane, or this many points are within the gap, itself included.
_LEAST_NEIGHBOURS = 3
# A surface without holes fills four of the voxels in each cube of eight that it crosses, on average.
_FULL = 3.7
# The step, in voxels, of the points that fill a triangle. However their grid is turned, it has a point in each voxel.
_STEP = 0.7
_BLOCK = 10_000

Indices = NDArray[np.integer]


class Filled(NamedTuple):
    """The triangles round a cloud's voxels, the side of a voxel, and the number of stray points that were left out."""

    triangles: Floats
    voxel: float
    strays: int


def fill_cloud(points: Floats, voxel: float | None = None, *, keep_strays: bool = False) -> Filled:
    """Returns the solid for a cloud of finite rows x, y, z. Without a `voxel` size, one is chosen from their spacing.

    Raises InvalidWorldError if all are strays, and TooLargeError beyond the limits.
    """
    report_progress(len(points), "Finding each point's neighbours")
    # Points on a grid then fall in the middle of voxels, and not on their borders.
    origin = np.partition(points, len(points) // 2, axis=0)[len(points) // 2].copy()
    points = points - origin
    _, firsts = np.unique(_keys(points, _FINEST), return_index=True)
    spacing = _spacing(points, points[firsts])
    finest = math.ceil(math.sqrt(len(firsts) / _MOST_VOXELS)) * _FINEST
    side = voxel or max(round(spacing / _FINEST) * _FINEST, finest)
    gap = max(_GAP, _GAP_SPACINGS * max(spacing, voxel or 0))
    samples, fans, is_stray = _fans(points, side, gap)
    strays = 0 if keep_strays else int(is_stray.sum())
    if strays == len(points):
        raise InvalidWorldError("the cloud has only stray points; check its `scale`, or give `keep_strays: true`")
    points = points[~is_stray] if strays else points
    while True:
        report_progress(len(points), f"Filling voxels of {side:.3g} m")
        keys = voxels.as_set(np.concatenate([_keys(points, side), _triangle_voxels(samples / side, fans)]))
        triangles = voxels.outer_faces(voxels.close_gaps(keys, int(gap / side + 1e-6)))
        if voxel or len(triangles) <= voxels.TRIANGLE_BUDGET:
            return Filled((triangles - 0.5) * side + origin, side, strays)
        side = math.ceil(100 * side * max(math.sqrt(len(triangles) / voxels.TRIANGLE_BUDGET), 1.2)) / 100


def _keys(points: Floats, side: float) -> voxels.Keys:
    return voxels.keys_of(np.rint(points / side).astype(np.int64))


def _search_tree(points: Floats) -> Any:
    # Imported on use, as scipy takes longer to import than a small plan takes to make.
    from scipy.spatial import cKDTree

    return cKDTree(points, balanced_tree=False)


def _spacing(points: Floats, thinned: Floats) -> float:
    """Returns the median distance to the fourth neighbour, which is the step of a square grid, or 0 for too few points.

    Neighbours come from the `thinned` points, so that repeats count once. The median is over all, so strays weigh
    little.
    """
    distances, _ = _search_tree(thinned).query(points[:: 1 + len(points) // _BLOCK], k=[5])
    return float(np.median(distances)) if len(thinned) > _NEIGHBOURS else 0.0


def _fans(points: Floats, side: float, gap: float) -> tuple[Floats, Indices, Flags]:
    """Returns samples, the triangles of them that span sparse surfaces, and which points are strays.

    A sample is one of the points in a cube of eight voxels of that side, and stands for them all.
    """
    cells = np.rint(points / side).astype(np.int64)
    cubes, firsts, cube_of, weights = np.unique(
        voxels.keys_of(cells // 2), return_index=True, return_inverse=True, return_counts=True
    )
    filled = voxels.cells_of(voxels.as_set(voxels.keys_of(cells)))
    fullness = np.bincount(np.searchsorted(cubes, voxels.keys_of(filled // 2)))
    samples, fans, is_stray = points[firsts], [], np.ones(len(cubes), np.bool_)
    tree = _search_tree(samples)
    for rows in np.array_split(np.arange(len(samples)), 1 + len(samples) // _BLOCK):
        distances, others = tree.query(samples[rows], _NEIGHBOURS + 1, distance_upper_bound=max(gap, _FLAT_GAP))
        found = np.isfinite(distances)
        others = np.where(found, others, rows[:, None])
        offsets = samples[others] - samples[rows, None]
        variances, axes = np.linalg.eigh(offsets.transpose(0, 2, 1) @ offsets)
        # Any few points lie in a plane.
        is_flat = (variances[:, 0] < _FLATNESS * variances[:, 1]) & found[:, 5]
        is_near = distances <= gap * (1 + 1e-6)
        is_stray[rows[(weights[others] * is_near).sum(axis=1) >= _LEAST_NEIGHBOURS]] = False
        is_stray[others[is_flat]] = False
        # In a corner, triangles reach only as far as the points are apart, or they would cut it off.
        is_near &= distances <= (4 * _GAP_SPACINGS * side / np.sqrt(weights[rows] - 1 + 1e-9))[:, None]
        joined = np.where(is_flat[:, None], found, is_near) & (distances > 0)
        joined &= (fullness[others].mean(axis=1) < _FULL)[:, None]
        fans.append(_fan_corners(rows, others, offsets @ axes[..., 1:], joined))
    corners = np.vstack(fans)
    return samples, corners[~is_stray[corners].any(axis=1)], is_stray[cube_of]


def _fan_corners(rows: Indices, others: Indices, in_plane: Floats, joined: Flags) -> Indices:
    """Returns a triangle from each sample to each joined neighbour and the next one round it.

    Where the next is half a turn away or more, as at an edge or along a wire, the triangle is only a line.
    """
    angles = np.where(joined, np.arctan2(in_plane[..., 1], in_plane[..., 0]), np.inf)
    order = np.argsort(angles, axis=1)
    angles, others = np.take_along_axis(angles, order, 1), np.take_along_axis(others, order, 1)
    row, this = np.nonzero(np.isfinite(angles))
    after = (this + 1) % joined.sum(axis=1)[row]
    after = np.where((angles[row, after] - angles[row, this]) % math.tau < math.pi, after, this)
    return np.column_stack([rows[row], others[row, this], others[row, after]]).astype(np.int32)


def _triangle_voxels(samples: Floats, triangles: Indices) -> voxels.Keys:
    """Returns the voxels that triangles pass through. The samples are measured in voxels."""
    sets = [np.empty(0, np.int64)]
    for first in range(0, len(triangles), _BLOCK):
        apex, left, right = samples[triangles[first : first + _BLOCK].T]
        longest = np.maximum(*np.linalg.norm([left - apex, right - apex], axis=-1))
        row, share = _steps(longest)
        tails = apex[row] + share * (left - apex)[row]
        moves = share * (right - left)[row]
        row, share = _steps(np.linalg.norm(moves, axis=1))
        sets.append(voxels.as_set(_keys(tails[row] + share * moves[row], 1.0)))
        voxels.check_voxel_count(sum(map(len, sets)))
    return np.concatenate(sets)


def _steps(lengths: Floats) -> tuple[Indices, Floats]:
    """Cuts lines into steps. Returns each step's line, and a column with the fraction at which the step ends."""
    counts = (lengths / _STEP).astype(np.int64) + 1
    row = owners(counts)
    return row, (ranges(1, counts) / counts[row])[:, None]
