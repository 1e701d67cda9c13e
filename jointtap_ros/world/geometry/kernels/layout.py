"""The arrays that the kernels work on. This module does not import numba, so obstacles can use it cheaply."""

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


LEAF, BLOCKED = -1, -2


class CellTree(NamedTuple):
    """A k-d tree of boxes, called cells. Its root is cell 0."""

    boxes: NDArray[np.float64]
    children: NDArray[np.int64]  # The first of a cell's two halves, or LEAF, or BLOCKED for a leaf that is ruled out.
    margins: NDArray[np.float64]  # The margin at a cell's centre, in metres.


class CellSearch(NamedTuple):
    """The state of an A* search, indexed by cell."""

    costs: NDArray[np.float64]
    parents: NDArray[np.int64]
    closed: NDArray[np.bool_]

    @classmethod
    def over(cls, tree: CellTree) -> "CellSearch":
        """Returns a search that has reached no cell yet."""
        count = len(tree.margins)
        return cls(np.full(count, np.inf), np.full(count, -1, np.int64), np.zeros(count, np.bool_))
