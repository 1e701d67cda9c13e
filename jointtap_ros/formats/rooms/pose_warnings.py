"""Detects a mesh or a scan that was probably given the wrong `up`, `scale` or `position`."""

import numpy as np

from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.checks import show
from jointtap_ros.world.obstacles import Box

# Ceiling heights in metres: the lowest of any room, the highest of an ordinary room, and the highest of a hangar.
_LOWEST_ROOM, _ORDINARY_ROOM, _HIGHEST_ROOM = 1.8, 3.5, 60.0
# A room on its side is at least this many times as high as it would be upright.
_TALLER = 1.2


def pose_warnings(points: Floats, matrix: Floats, shift: Floats, bounds: Box | None) -> list[str]:
    """Returns warnings about a file's pose. Each is a sentence that the caller starts with the file's name.

    Args:
        points: Rows x, y, z in the room's frame.
        matrix, shift: The transform from the file's frame to the room's.
    """
    low, high = points.min(axis=0), points.max(axis=0)
    warnings = _on_its_side(points - shift, matrix, (low[2], high[2]), bounds)
    if np.ptp(points, axis=0).min() > _HIGHEST_ROOM:
        warnings.append(
            f"seems not to be in metres: {describe_extent(points)}. Millimetres need `scale: 0.001`, inches 0.0254"
        )
    elif bounds is not None and ((low > bounds.high) | (high < bounds.low)).any():
        warnings.append(f"lies outside the bounds: {describe_extent(points)}. Check its `position`, `scale` and `up`")
    return warnings


def describe_extent(points: Floats) -> str:
    """Returns a clause that gives the bounding box of rows x, y, z."""
    return f"it reaches from {show(points.min(axis=0).round(2) + 0.0)} to {show(points.max(axis=0).round(2) + 0.0)}"


def _on_its_side(offsets: Floats, matrix: Floats, heights: tuple[float, float], bounds: Box | None) -> list[str]:
    """Returns a warning if the room seems to lie on its side, or else an empty list.

    It assumes that a room is wider than it is high, and that its floor is usually at the file's origin.
    """
    axes = matrix / np.linalg.norm(matrix, axis=0)
    # Files have either y or z up. This is the one of the two that does not point up now.
    other = 1 if abs(axes[2, 2]) >= abs(axes[2, 1]) else 2
    along = offsets @ axes[:, other]
    (bottom, top), upright = heights, np.ptp(along)
    height, floor = top - bottom, bounds.z[0] if bounds is not None and np.isfinite(bounds.z[0]) else 0.0
    fits = bounds is not None and floor - 1 <= bottom and top <= bounds.z[1] + 1 < np.inf
    is_tall = upright >= _LOWEST_ROOM and height > _ORDINARY_ROOM and not fits
    is_sunk = min(abs(along.min()), abs(along.max())) < upright / 50 and floor - bottom > max(height / 4, 0.5)
    if height < _TALLER * upright or not (is_tall or is_sunk):
        return []
    up = "z" if other == 2 else "-y" if along.max() < upright / 4 else "y"
    return [
        f"seems to lie on its side: it reaches from z = {bottom:.3g} to {top:.3g} m. "
        f"With `up: {up}` it would be {upright:.3g} m high"
    ]
