"""Vectorised geometry in the plane. A point is the complex number x + iy, and all arguments broadcast."""

import math

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.world.arrays import Flags, Floats

Points = NDArray[np.complex128]


def flat(rows: Floats) -> Points:
    """Returns rows x, y, ... as points in the plane, which is how they are seen from above."""
    return rows[..., 0] + 1j * rows[..., 1]


def at_height(points: Points, height: float) -> Floats:
    """Returns points in the plane as rows x, y, z at one height."""
    return np.column_stack([points.real, points.imag, np.full(len(points), height)])


def nearest_fraction(point: Points, start: Points, end: Points) -> Floats:
    """Returns the fraction of a segment, from 0 to 1, at which it comes nearest to a point."""
    along = end - start
    return np.clip(((point - start) * np.conj(along)).real / np.maximum(np.abs(along) ** 2, 1e-300), 0, 1)


def point_gap(point: Points, start: Points, end: Points) -> Floats:
    """Returns the distance from a point to a segment."""
    return np.abs(start + nearest_fraction(point, start, end) * (end - start) - point)


def crosses(a: Points, b: Points, c: Points, d: Points) -> Flags:
    """Returns whether segments ab and cd meet. Segments on one line never do."""
    first, second = np.conj(b - a), np.conj(d - c)
    side_c, side_d = (first * (c - a)).imag, (first * (d - a)).imag
    return (side_c * side_d <= 0) & (side_c != side_d) & ((second * (a - c)).imag * (second * (b - c)).imag <= 0)


def segment_gap(a: Points, b: Points, c: Points, d: Points) -> Floats:
    """Returns the distance between segments ab and cd."""
    ends = np.minimum(
        np.minimum(point_gap(a, c, d), point_gap(b, c, d)), np.minimum(point_gap(c, a, b), point_gap(d, a, b))
    )
    return np.where(crosses(a, b, c, d), 0.0, ends)


def turned(points: Floats, yaw: float) -> Floats:
    """Returns rows x, y, z turned about the vertical through the origin."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    return points @ np.array([[cos, sin, 0.0], [-sin, cos, 0.0], [0.0, 0.0, 1.0]])
