"""A triangle mesh as an obstacle."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.model.checks import check_count
from jointtap_ros.model.errors import TooLargeError
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.checks import InvalidWorldError, check_coordinates
from jointtap_ros.world.geometry.index import Pieces
from jointtap_ros.world.geometry.kernels import layout
from jointtap_ros.world.geometry.plane import Points
from jointtap_ros.world.obstacles import ArrayObstacle

# With this many, a mesh is read and indexed in under 1 GB, and fits into a saved mission.
MAX_TRIANGLES = 1_000_000


@dataclass(frozen=True, eq=False)
class Mesh(ArrayObstacle):
    """An obstacle made of triangles.

    Every triangle is solid from both sides, and so is the space that their backs enclose, even with a side open.

    Attributes:
        vertices: rows x, y, z in the room's frame.
        faces: rows of three vertices, anticlockwise as seen from outside the solid.
        hollow: only the triangles are solid. This is for the shell of a room whose faces look outward.
    """

    vertices: Floats
    faces: NDArray[np.int32]
    hollow: bool = False
    name: str = ""
    see_through: bool = False

    def __post_init__(self) -> None:
        vertices, faces = np.asarray(self.vertices), np.asarray(self.faces)
        if vertices.shape[1:] != (3,) or faces.shape[1:] != (3,) or not len(faces):
            raise InvalidWorldError("a mesh needs vertices [x, y, z], and one or more triangles of them")
        check_mesh_size(len(faces), len(vertices))
        if faces.dtype.kind not in "iu" or faces.min() < 0 or faces.max() >= len(vertices):
            raise InvalidWorldError(f"a mesh's triangles must name its {len(vertices)} vertices, from 0")
        check_coordinates(np.abs(vertices).max(axis=0).tolist(), "each vertex of a mesh")
        self._freeze_array("vertices", np.float64)
        self._freeze_array("faces", np.int32)
        object.__setattr__(self, "z", (float(self.vertices[:, 2].min()), float(self.vertices[:, 2].max())))

    @classmethod
    def from_triangles(cls, triangles: Floats) -> "Mesh":
        """Returns the mesh of corners that are indexed [triangle, corner, axis]. Equal corners become one vertex."""
        corners = triangles.reshape(-1, 3)
        order = np.lexsort(corners.T)
        corners = corners[order]
        is_new = np.append(True, (corners[1:] != corners[:-1]).any(axis=1))
        faces = np.empty(len(corners), np.int32)
        faces[order] = is_new.cumsum() - 1
        return cls(corners[is_new], faces.reshape(-1, 3))

    @property
    def triangles(self) -> Floats:
        """The corners, indexed [triangle, corner, axis]."""
        return self.vertices[self.faces]

    @property
    def outline(self) -> Points:
        (left, front, _), (right, back, _) = self.vertices.min(axis=0), self.vertices.max(axis=0)
        return np.array([left, right, right, left]) + 1j * np.array([front, front, back, back])

    def pieces(self) -> Pieces:
        triangles = self.triangles
        boxes = np.hstack([triangles.min(axis=1), triangles.max(axis=1)])
        return Pieces(layout.SHEET if self.hollow else layout.FACE, triangles.reshape(-1, 9), boxes)


def moved(triangles: NDArray[np.floating], matrix: Floats, shift: Floats) -> Floats:
    """Returns triangles after a linear map and a shift. A mirror reverses their corners, so they still face outward."""
    return np.asarray((triangles[:, ::-1] if np.linalg.det(matrix) < 0 else triangles) @ matrix.T + shift)


def check_mesh_size(triangles: int, vertices: int = 0) -> None:
    """Raises `TooLargeError` if a mesh has too many triangles or vertices."""
    check_count(vertices, 3 * MAX_TRIANGLES, "vertices in a mesh")
    if triangles > MAX_TRIANGLES:
        raise TooLargeError(f"the mesh has {triangles} triangles, more than the limit of {MAX_TRIANGLES}; simplify it")


def normals(triangles: Floats) -> Floats:
    """Returns each triangle's normal, as long as twice its area."""
    return np.cross(triangles[..., 1, :] - triangles[..., 0, :], triangles[..., 2, :] - triangles[..., 0, :])
