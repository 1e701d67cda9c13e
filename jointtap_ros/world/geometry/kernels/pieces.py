"""The distance to one piece of an obstacle, and whether a segment meets it. layout.py describes the pieces.

With `downward`, a distance is from the whole vertical ray below a point, which is the way that a drone lands.
"""

import math
from typing import Any

from jointtap_ros.compiling import inlined, kernel
from jointtap_ros.world.geometry.kernels.layout import BOX, CYLINDER, FACE, Hierarchy, Vector
from jointtap_ros.world.geometry.kernels.vectors import (
    along,
    clipped,
    cross,
    dot,
    from_above,
    height_gap,
    meets_box,
    minus,
    reciprocal,
    squared_box_gap,
    squared_segment_gap,
    vector_at,
)

# Triangles overlap by this fraction, so that rounding lets no segment slip between two.
_OVERLAP = 1e-9


@inlined
def squared_gap(tree: Hierarchy, piece: int, point: Vector, downward: bool) -> float:
    """Returns the squared distance from a point to a piece."""
    kind, rows = tree.kinds[piece], tree.rows
    if kind == BOX:
        return squared_box_gap(rows, piece, _in_frame(rows, piece, point), downward)
    if kind >= FACE:
        return _squared_triangle_gap(rows, piece, point, downward)
    flat = _squared_footprint_gap(kind, rows, tree.corners, piece, point, point)
    return flat + height_gap(rows[piece, 2], rows[piece, 5], point[2], downward) ** 2


@inlined
def meets(tree: Hierarchy, piece: int, start: Vector, move: Vector) -> bool:
    """Returns whether the segment from `start` to `start + move` meets a piece."""
    kind, rows = tree.kinds[piece], tree.rows
    if kind == BOX:
        return meets_box(rows, piece, _in_frame(rows, piece, start), reciprocal(_in_frame(rows, piece, move)))
    if kind >= FACE:
        return triangle_hit(rows, piece, start, move)[0] <= 1
    enter, leave = clipped(rows[piece, 2], rows[piece, 5], start[2], 1.0 / move[2], (0.0, 1.0))
    if enter > leave:
        return False
    tail, head = along(start, move, enter), along(start, move, leave)
    return _squared_footprint_gap(kind, rows, tree.corners, piece, tail, head) == 0


@kernel
def triangle_hit(rows: Any, piece: int, start: Vector, move: Vector) -> tuple[float, bool]:
    """Returns the multiple of `move` at which a ray hits a triangle, or infinity, and whether it hits from behind.

    This is the test of Möller and Trumbore.
    """
    corner = vector_at(rows, piece, 0)
    first, second = minus(vector_at(rows, piece, 3), corner), minus(vector_at(rows, piece, 6), corner)
    offset, across = minus(start, corner), cross(move, second)
    upward, determinant = cross(offset, first), dot(first, across)
    u, v, moves = dot(offset, across) / determinant, dot(move, upward) / determinant, dot(second, upward) / determinant
    hit = u >= -_OVERLAP and v >= -_OVERLAP and u + v <= 1 + _OVERLAP and moves >= 0
    return moves if hit else math.inf, determinant < 0


@inlined
def _in_frame(rows: Any, piece: int, vector: Vector) -> Vector:
    cosine, sine = rows[piece, 6], rows[piece, 7]
    return cosine * vector[0] + sine * vector[1], cosine * vector[1] - sine * vector[0], vector[2]


@kernel
def _squared_footprint_gap(kind: int, rows: Any, corners: Any, piece: int, tail: Vector, head: Vector) -> float:
    """Returns 0 if a segment meets a footprint, seen from above. For a single point, it is the squared distance."""
    if kind == CYLINDER:
        center = vector_at(rows, piece, 0)
        gap = math.sqrt(squared_segment_gap(from_above(minus(tail, center)), from_above(minus(head, center))))
        return float(max(gap - rows[piece, 3], 0.0) ** 2)
    first, count, move = int(rows[piece, 0]), int(rows[piece, 1]), from_above(minus(head, tail))
    least, covered = math.inf, False
    after = corners[first + count - 1, 0] - tail[0], corners[first + count - 1, 1] - tail[1], 0.0
    for corner in range(first, first + count):
        before, after = after, (corners[corner, 0] - tail[0], corners[corner, 1] - tail[1], 0.0)
        turn, sides = cross(before, after)[2], (cross(move, before)[2], cross(move, after)[2])
        if sides[0] * sides[1] <= 0 and sides[0] != sides[1] and turn * (turn + sides[0] - sides[1]) <= 0:
            return 0.0
        covered ^= (before[1] > 0) != (after[1] > 0) and (turn > 0) == (after[1] > 0)
        least = min(least, squared_segment_gap(before, after))
    return 0.0 if covered else least


@kernel
def _squared_triangle_gap(rows: Any, piece: int, point: Vector, downward: bool) -> float:
    a, b = minus(vector_at(rows, piece, 0), point), minus(vector_at(rows, piece, 3), point)
    c = minus(vector_at(rows, piece, 6), point)
    normal = cross(minus(b, a), minus(c, a))
    if min(dot(cross(a, b), normal), dot(cross(b, c), normal), dot(cross(c, a), normal)) > 0:
        least = dot(a, normal) ** 2 / dot(normal, normal)
    else:
        least = min(squared_segment_gap(a, b), squared_segment_gap(b, c), squared_segment_gap(c, a))
    if not downward:
        return least
    if triangle_hit(rows, piece, point, (0.0, 0.0, -1.0))[0] < math.inf:
        return 0.0
    return min(least, _squared_gap_below(a, b), _squared_gap_below(b, c), _squared_gap_below(c, a))


@kernel
def _squared_gap_below(tail: Vector, head: Vector) -> float:
    """Returns the squared horizontal distance from the origin to the part of a segment that is lower than it."""
    move = minus(head, tail)
    enter, leave = clipped(-math.inf, 0.0, tail[2], 1.0 / move[2], (0.0, 1.0))
    if enter > leave:
        return math.inf
    return squared_segment_gap(from_above(along(tail, move, enter)), from_above(along(tail, move, leave)))
