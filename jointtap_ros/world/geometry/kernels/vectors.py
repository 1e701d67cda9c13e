"""Arithmetic on vectors, and on boxes along the axes."""

from typing import Any

from jointtap_ros.compiling import inlined
from jointtap_ros.world.geometry.kernels.layout import Vector


@inlined
def vector_at(rows: Any, row: int, column: int) -> Vector:
    """Returns the three numbers in a row that begin at a column."""
    return rows[row, column], rows[row, column + 1], rows[row, column + 2]


@inlined
def minus(a: Vector, b: Vector) -> Vector:
    """Returns the difference of two vectors."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def along(start: Vector, move: Vector, fraction: float) -> Vector:
    """Returns the point a fraction of the way along a move."""
    return start[0] + fraction * move[0], start[1] + fraction * move[1], start[2] + fraction * move[2]


@inlined
def dot(a: Vector, b: Vector) -> float:
    """Returns the dot product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    """Returns the cross product."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def from_above(a: Vector) -> Vector:
    """Returns the vector with a height of 0."""
    return a[0], a[1], 0.0


@inlined
def reciprocal(a: Vector) -> Vector:
    """Returns one over each component."""
    return 1.0 / a[0], 1.0 / a[1], 1.0 / a[2]


@inlined
def squared_segment_gap(tail: Vector, head: Vector) -> float:
    """Returns the squared distance from the origin to a segment."""
    move = minus(head, tail)
    nearest = along(tail, move, min(max(-dot(tail, move) / max(dot(move, move), 1e-300), 0.0), 1.0))
    return dot(nearest, nearest)


@inlined
def height_gap(bottom: float, top: float, height: float, downward: bool) -> float:
    """Returns the distance from a height to a range of heights. With `downward`, all lower heights count too."""
    return max(bottom - height, 0.0 if downward else height - top, 0.0)


@inlined
def squared_box_gap(boxes: Any, row: int, point: Vector, downward: bool) -> float:
    """Returns the squared distance from a point to the box in a row."""
    x = max(boxes[row, 0] - point[0], point[0] - boxes[row, 3], 0.0)
    y = max(boxes[row, 1] - point[1], point[1] - boxes[row, 4], 0.0)
    z = height_gap(boxes[row, 2], boxes[row, 5], point[2], downward)
    return x * x + y * y + z * z


@inlined
def clipped(low: float, high: float, start: float, scale: float, span: tuple[float, float]) -> tuple[float, float]:
    """Narrows a span of a segment's fractions to where one coordinate is from `low` to `high`. `scale` is 1 / move."""
    enter, leave = ((low if scale >= 0 else high) - start) * scale, ((high if scale >= 0 else low) - start) * scale
    # A segment within a face gives NaN, which these comparisons pass over: touching counts as meeting.
    return enter if enter > span[0] else span[0], leave if leave < span[1] else span[1]


@inlined
def meets_box(boxes: Any, row: int, start: Vector, scale: Vector) -> bool:
    """Returns whether a segment meets the box in a row. `scale` is the reciprocal of the segment's move."""
    span = clipped(boxes[row, 0], boxes[row, 3], start[0], scale[0], (0.0, 1.0))
    span = clipped(boxes[row, 1], boxes[row, 4], start[1], scale[1], span)
    span = clipped(boxes[row, 2], boxes[row, 5], start[2], scale[2], span)
    return span[0] <= span[1]
