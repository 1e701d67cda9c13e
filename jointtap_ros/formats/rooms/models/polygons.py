"""Cuts a model's faces into triangles.

Assimp can do this too, but version 5 may close a door in a concave face, and version 6 may lose part of a bent one.
"""

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.model.checks import check_count
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.mesh import check_mesh_size, normals

# The work on a concave face grows with the square of its corners.
MAX_CONCAVE_CORNERS = 10_000
# A triangle that faces backwards counts as flat up to this share of its face's area, as corners are rounded.
_ROUNDING = 1e-6


def triangulated(corners: Floats, counts: NDArray[np.int64]) -> Floats:
    """Returns triangles, indexed [triangle, corner, axis], that cover the faces and keep their orientation.

    Args:
        corners: Rows x, y, z, face after face.
        counts: How many corners each face has. A face with fewer than three is left out.
    """
    check_mesh_size(int((counts - 2).clip(min=0).sum()))
    firsts, triangles, total = counts.cumsum() - counts, [np.empty((0, 3, 3))], 0
    for count in np.unique(counts[counts >= 3]):
        faces = corners[firsts[counts == count, None] + np.arange(count)]
        # Try fans from the first two corners. One of them covers any simple quadrilateral.
        for _ in range(2):
            fans, faces = _fitting_fans(faces)
            triangles.append(fans)
            faces = np.roll(faces, -1, axis=1)
        for face in faces:
            strips = _trapezoids(face)
            # An outline that is traced twice gives no strips, but the face must not vanish.
            triangles.append(strips if len(strips) else _fan(face[None])[0])
            total += len(triangles[-1])
            check_mesh_size(total)
    return np.vstack(triangles)


def _fan(faces: Floats) -> Floats:
    """Returns each face's triangles from its first corner to each edge."""
    return np.stack(np.broadcast_arrays(faces[:, :1], faces[:, 1:-1], faces[:, 2:]), axis=2)


def _fitting_fans(faces: Floats) -> tuple[Floats, Floats]:
    """Returns the fan triangles of each face that its fan covers exactly, and the remaining faces."""
    if faces.shape[1] == 3:
        return faces, faces[:0]
    fans = _fan(faces)
    parts = normals(fans)
    whole = parts.sum(axis=1, keepdims=True)
    fits = ((parts * whole).sum(axis=2) >= -_ROUNDING * (whole * whole).sum(axis=2)).all(axis=1)
    return fans[fits].reshape(-1, 3, 3), faces[~fits]


def _trapezoids(face: Floats) -> Floats:
    """Triangulates a concave face by trapezoidal decomposition.

    The face is cut into strips at its corners. Across a strip, each successive pair of edges bounds a trapezoid.
    """
    check_count(len(face), MAX_CONCAVE_CORNERS, "corners of a concave face")
    tails, heads = face, np.roll(face, -1, axis=0)
    normal = np.cross(tails - face[0], heads - face[0]).sum(axis=0)
    facing = np.abs(normal).argmax()
    across, along = (facing + 1) % 3, (facing + 2) % 3
    # An edge that leads to a hole and back again bounds nothing.
    upward = np.where(
        heads[:, along, None] > tails[:, along, None], np.hstack([tails, heads]), np.hstack([heads, tails])
    )
    edges, uses = np.unique(upward, axis=0, return_counts=True)
    tails, heads = np.hsplit(edges[uses % 2 == 1], 2)
    levels = np.unique(face[:, along])
    strip, edge = np.nonzero((tails[:, along] <= levels[:-1, None]) & (heads[:, along] >= levels[1:, None]))
    check_mesh_size(len(edge))
    moves = (heads - tails)[edge]
    starts, ends = (
        tails[edge] + moves * ((level - tails[edge, along]) / moves[:, along])[:, None]
        for level in (levels[strip], levels[strip + 1])
    )
    order = np.lexsort((starts[:, across] + ends[:, across], strip))
    left, right = order[::2], order[1::2]
    corners = [starts[left], starts[right], ends[right], starts[left], ends[right], ends[left]]
    triangles = np.stack(corners, axis=1).reshape(-1, 3, 3)
    triangles = triangles[normals(triangles).any(axis=1)]
    return triangles if normal[facing] > 0 else triangles[:, ::-1]
