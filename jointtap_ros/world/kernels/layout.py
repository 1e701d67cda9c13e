"""The arrays that the kernels work on. Obstacles can describe themselves with these, and import no compiler."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Vector = tuple[float, float, float]

# The kinds of piece, each with the meaning of its row of numbers.
BOX = 0  # left, front, bottom, right, back, top, cosine, sine: along the axes of a frame turned about the origin
CYLINDER = 1  # x, y, bottom, radius, unused, top
PRISM = 2  # its first row in `corners`, how many rows, bottom, unused, unused, top
FACE = 3  # three corners x, y, z of a triangle on a solid, anticlockwise from outside
SHEET = 4  # the same, with no solid behind it
ROW_LENGTH = 9


class Hierarchy(NamedTuple):
    """A bounding volume hierarchy with one piece in each leaf. A box is a row: its lowest corner, then its highest.

    Nodes are in preorder. So a node's first child follows it, and a subtree of k pieces spans 2k - 1 nodes.
    """

    boxes: NDArray[np.float64]
    sizes: NDArray[np.int32]  # The pieces under each node.
    leaves: NDArray[np.int32]  # A leaf's piece.
    kinds: NDArray[np.int8]
    rows: NDArray[np.float64]
    corners: NDArray[np.float64]
    hulls: NDArray[np.float64]  # The box round each mesh that has an inside.
    hull_pieces: NDArray[np.int32]  # One piece of each of those meshes.
