"""Reduces large maps and meshes to a size that a marker can carry."""

import math

import numpy as np
from scipy.ndimage import binary_erosion

from jointtap_ros.report.content.obstacles import coarsened
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.occupancy import OccupancyMap


def wall_faces(walls: OccupancyMap, limit: int) -> tuple[Floats, float]:
    """Returns the centres of the wall cells that border free space, relative to the map's origin, and their size.

    Cells are merged until there are at most `limit`. A merged cell is a wall if any part is, so no wall vanishes.
    """
    cells, side = walls.walls, walls.resolution
    while True:
        faces = cells & ~binary_erosion(cells, border_value=1)
        if np.count_nonzero(faces) <= limit:
            return np.asarray((np.argwhere(faces)[:, ::-1] + 0.5) * side, np.float64), side
        cells, side = coarsened(cells, 2), 2 * side


def fewer_triangles(mesh: Mesh, limit: int) -> Floats:
    """Returns at most `limit` triangles, by clustering the vertices on a grid (Rossignac and Borrel, 1993)."""
    vertices, faces = mesh.vertices, mesh.faces
    low, size = vertices.min(axis=0), np.ptp(vertices, axis=0).max()
    # A flat square on this grid has `limit` triangles, so a finer one rarely fits.
    cells = math.sqrt(limit / 2)
    while len(faces) > limit:
        places = np.ravel_multi_index(((vertices - low) * cells / size).astype(np.int64).T, (int(cells) + 2,) * 3)
        _, first, cluster = np.unique(places, return_index=True, return_inverse=True)
        faces = first[cluster][faces].astype(np.int32)
        corners = np.sort(faces, axis=1)
        has_area = (corners[:, 0] != corners[:, 1]) & (corners[:, 1] != corners[:, 2])
        faces = faces[has_area][np.unique(corners[has_area], axis=0, return_index=True)[1]]
        cells /= 1.5
    return vertices[faces]
