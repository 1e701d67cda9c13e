"""Turn a point cloud into voxels, through which neither sight nor a route leaks between the points.

Each point fills its voxel, and so does the line from it to each of its nearest neighbours. That spans a surface of any
slant without thickening it, or narrowing a door in it. The holes that remain are closed along the axes.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.world.errors import InvalidWorldError
from jointtap_ros.world.plane import Flags, Floats
from jointtap_ros.world.scans import voxels
from jointtap_ros.world.scans.progress import report_progress

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

# The finest voxel that is chosen, in metres, and the step between coarser ones. It is a fifth of the usual clearance.
_FINEST = 0.05
_NEIGHBOURS = 12
# Gaps are closed up to these metres, which no drone fits through, or up to this many spacings. With fewer spacings,
# random points on a wall leave holes.
_GAP, _GAP_SPACINGS = 0.3, 2.5
# A point is a stray unless there are this many within the gap, itself included.
_COMPANY = 3
# Points that lie in a plane are joined across up to these metres, as on the far wall of a scan.
_FLAT_GAP = 1.0
# They lie in a plane if their variance across it is below this share of the smaller one along it.
_FLATNESS = 0.02
_BLOCK = 100_000

Indices = NDArray[np.int64]


class Filled(NamedTuple):
    """The triangles round a cloud's voxels, the side of a voxel, and the number of stray points that were left out."""

    triangles: Floats
    voxel: float
    strays: int


def fill_cloud(points: Floats, voxel: float | None = None, *, keep_strays: bool = False) -> Filled:
    """Returns the solid that finite rows x, y, z stand for. Without a `voxel`, one is chosen to suit their spacing.

    Raises InvalidWorldError if all are strays, and TooLargeError beyond the limits.
    """
    from scipy.spatial import cKDTree

    report_progress(len(points), "Finding each point's neighbours")
    # Points on a grid then fall in the middle of voxels, and not on their borders.
    origin = np.partition(points, len(points) // 2, axis=0)[len(points) // 2].copy()
    points = points - origin
    finest = min(voxel or _FINEST, _FINEST)
    _, firsts, sample_of, weights = np.unique(
        _keys(points, finest), return_index=True, return_inverse=True, return_counts=True
    )
    tree = cKDTree(points[firsts], balanced_tree=False)
    spacing = _spacing(tree)
    gap = max(_GAP, _GAP_SPACINGS * max(spacing, voxel or 0))
    pairs, is_stray = _neighbours(tree, weights, gap, finest)
    if not keep_strays:
        points, pairs = points[~is_stray[sample_of]], pairs[~is_stray[pairs].any(axis=1)]
    if not len(points):
        raise InvalidWorldError("the cloud has only stray points; check its `scale`, or give `keep_strays: true`")
    side = voxel or max(round(spacing / _FINEST), 1) * _FINEST
    while True:
        report_progress(len(points), f"Filling voxels of {side:.3g} m")
        keys = voxels.as_set(np.concatenate([_keys(points, side), *_lines(tree.data, pairs, side)]))
        triangles = voxels.outer_faces(voxels.close_gaps(keys, int(gap / side + 1e-6)))
        if voxel or len(triangles) <= voxels.TRIANGLE_BUDGET:
            return Filled((triangles - 0.5) * side + origin, side, len(sample_of) - len(points))
        side = math.ceil(100 * side * max(math.sqrt(len(triangles) / voxels.TRIANGLE_BUDGET), 1.2)) / 100


def _keys(points: Floats, side: float) -> voxels.Keys:
    return voxels.keys_of(np.rint(points / side).astype(np.int64))


def _spacing(tree: "cKDTree") -> float:
    """The usual distance to the fourth neighbour, which is the step of a square grid. 0 for too few points."""
    distances, _ = tree.query(tree.data[:: 1 + tree.n // 10_000], k=[5])
    return float(np.median(distances)) if tree.n > _NEIGHBOURS else 0.0


def _neighbours(tree: "cKDTree", weights: Indices, gap: float, finest: float) -> tuple[Indices, Flags]:
    """Returns the pairs of samples to join, and which samples are strays. `weights` count each sample's points."""
    pairs, is_stray, weights = [], [], np.append(weights, 0)
    for first in range(0, tree.n, _BLOCK):
        rows = np.arange(first, min(first + _BLOCK, tree.n))
        distances, others = tree.query(tree.data[rows], _NEIGHBOURS + 1, distance_upper_bound=max(gap, _FLAT_GAP))
        joined = distances <= gap * (1 + 1e-6)
        sparse = np.flatnonzero(~joined[:, -1] & np.isfinite(distances[:, _NEIGHBOURS // 2]))
        flat = sparse[_is_flat(tree.data, others[sparse])]
        joined[flat] = np.isfinite(distances[flat])
        is_stray.append((weights[others] * joined).sum(axis=1) < _COMPANY)
        # Where points crowd, they fill the voxels between them anyway.
        joined &= distances > np.where(weights[rows] > 1, 2.5 * finest, finest)[:, None]
        row, column = np.nonzero(joined)
        pairs.append(np.column_stack([rows[row], others[row, column]]))
    both = np.sort(np.vstack(pairs), axis=1)
    return np.column_stack(np.divmod(voxels.as_set(both[:, 0] * tree.n + both[:, 1]), tree.n)), np.hstack(is_stray)


def _is_flat(samples: Floats, groups: Indices) -> Flags:
    """Whether each row of samples lies in a plane through its first. An index past the last sample means none."""
    offsets = samples[np.where(groups < len(samples), groups, groups[:, :1])] - samples[groups[:, :1]]
    variances = np.linalg.eigvalsh(offsets.transpose(0, 2, 1) @ offsets)
    return np.asarray(variances[:, 0] < _FLATNESS * variances[:, 1])


def _lines(samples: Floats, pairs: Indices, side: float) -> list[voxels.Keys]:
    """Returns sets of the voxels between pairs of samples."""
    sets: list[voxels.Keys] = []
    for first in range(0, len(pairs), _BLOCK):
        tails, heads = samples[pairs[first : first + _BLOCK].T]
        counts = (2 * np.linalg.norm(heads - tails, axis=1) / side).astype(np.int64)
        pair = np.repeat(np.arange(len(counts)), counts)
        shares = voxels.ranges(np.ones_like(counts), counts) / (counts[pair] + 1)
        sets.append(voxels.as_set(_keys(tails[pair] + shares[:, None] * (heads - tails)[pair], side)))
        voxels.check_voxel_count(sum(map(len, sets)))
    return sets
