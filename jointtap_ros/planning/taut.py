"""Pull a polyline taut, as a string is pulled round the obstacles that it passes."""

import numpy as np

from jointtap_ros.roadmaps.lattice import subdivided
from jointtap_ros.roadmaps.space import Space
from jointtap_ros.world.plane import Floats

# Each pass cuts the polyline into about this many pieces, and takes the longest shortcuts between them.
_PIECES = 80
_PASSES = 4


def taut(space: Space, corners: Floats) -> Floats:
    """Returns the corners of a polyline between the same ends that is no longer, and as free."""
    robot = space.robot
    for _ in range(_PASSES):
        length = float(robot.sweep(np.diff(corners, axis=0)).sum())
        if len(corners) > 2 and length > 0:
            corners = _shortcut(space, subdivided(robot, corners, length / _PIECES))
        # From the other end, a pass moves each corner onto the obstacle that the last pass left it beyond.
        corners = corners[::-1]
    return corners


def _shortcut(space: Space, points: Floats) -> Floats:
    kept = [0]
    while (ahead := points[kept[-1] + 1 :]).size:
        free = space.connects(np.broadcast_to(points[kept[-1]], ahead.shape), ahead)
        kept.append(kept[-1] + 1 + int(np.flatnonzero(free).max(initial=0)))
    return points[kept]
