"""Sets of voxels, and the triangles that enclose them.

A set is a sorted array of keys. A key packs a voxel's x, y and z into one number, so neighbours along z have
consecutive keys. Only filled voxels take memory, however wide the room is.
"""

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.model.errors import TooLargeError
from jointtap_ros.world.arrays import Floats, ranges

Keys = NDArray[np.int64]
Cells = NDArray[np.int64]

MAX_VOXELS = 30_000_000
# A scan gets coarser voxels until it has no more triangles than this, which still plan, draw and travel in seconds.
TRIANGLE_BUDGET = 400_000

_BITS = 21
_MASK = 2**_BITS - 1
_MIDDLE = 2 ** (_BITS - 1)
# How many voxels from the origin a key can name.
REACH = _MIDDLE - 2
# No rectangle spans more voxels than this either way. Long ones would overlap in the index, and slow every query.
_TILE = 64


def keys_of(cells: Cells) -> Keys:
    """Returns the key of each row x, y, z of whole numbers. Raises TooLargeError if one is out of reach."""
    if max(cells.max(initial=0), -cells.min(initial=0)) > REACH:
        raise TooLargeError(f"the scan reaches further than the limit of {REACH} voxels; give a larger `voxel`")
    return (cells[:, 0] + _MIDDLE) << 2 * _BITS | (cells[:, 1] + _MIDDLE) << _BITS | (cells[:, 2] + _MIDDLE)


def cells_of(keys: Keys) -> Cells:
    """Returns the row x, y, z of each key."""
    return np.column_stack([keys >> 2 * _BITS, keys >> _BITS & _MASK, keys & _MASK]) - _MIDDLE


def as_set(keys: Keys) -> Keys:
    """Returns the keys in order, each once. It is several times quicker than `np.unique` in numpy 2.3 and later."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) != 0]


def check_voxel_count(count: float) -> None:
    """Raises `TooLargeError` for more than `MAX_VOXELS`."""
    if count > MAX_VOXELS:
        raise TooLargeError(f"the scan fills more than the limit of {MAX_VOXELS} voxels; narrow the `bounds`")


def close_gaps(keys: Keys, widest: int) -> Keys:
    """Returns the set with every gap of up to `widest` voxels filled, along z, then y, then x."""
    for _ in range(3):
        gaps = np.diff(keys) - 1
        narrow = np.flatnonzero((gaps > 0) & (gaps <= widest))
        check_voxel_count(len(keys) + gaps[narrow].sum())
        keys = _rotated(np.concatenate([keys, ranges(keys[narrow] + 1, gaps[narrow])]))
    return keys


def outer_faces(keys: Keys) -> Floats:
    """Returns triangles that cover the faces between filled and empty voxels, anticlockwise from the empty side.

    They are indexed [triangle, corner, axis], and voxel x, y, z reaches from there to x + 1, y + 1, z + 1.
    """
    triangles = []
    for turns in range(3):
        breaks = np.diff(keys) != 1
        bottoms, tops = keys[np.append(True, breaks)], keys[np.append(breaks, True)] + 1
        for corners in (_rectangles(tops), _rectangles(bottoms)[:, ::-1]):
            triangles.append(np.roll(corners, -turns, axis=-1)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 3))
        keys = _rotated(keys)
    return np.vstack(triangles).astype(np.float64)


def _rotated(keys: Keys) -> Keys:
    """Returns the set with the axes x, y, z reordered as z, x, y. Doing this three times restores it."""
    return np.sort((keys & _MASK) << 2 * _BITS | keys >> _BITS)


def _rectangles(faces: Keys) -> Cells:
    """Covers the bottom faces of voxels with rectangles. Returns their four corners, anticlockwise from above."""
    faces = _rotated(faces)
    opens = (np.diff(faces, prepend=-1) != 1) | (faces % _TILE == 0)
    z, x, first = cells_of(faces[opens]).T
    end = first + np.diff(np.flatnonzero(opens), append=len(faces))
    # Runs along y are joined where the next x has the same run.
    runs = np.column_stack([x, first, end, z])[np.lexsort((x, first, end, z))]
    opens = np.append(True, (np.diff(runs, axis=0) != (1, 0, 0, 0)).any(axis=1)) | (runs[:, 0] % _TILE == 0)
    sides = np.column_stack([runs[opens], runs[np.roll(opens, -1), 0] + 1])
    return sides[:, [[0, 1, 3], [4, 1, 3], [4, 2, 3], [0, 2, 3]]]
