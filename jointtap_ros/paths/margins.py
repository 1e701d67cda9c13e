"""Moves a drone's route further from obstacles than the clearance demands, wherever there is room."""

import numpy as np

from jointtap_ros.paths.space import Space
from jointtap_ros.world.arrays import Floats, even_cuts

# Metres beyond the clearance. In rehearsals with real drones' errors, this much prevented most aborts.
PREFERRED_MARGIN = 0.05

# The zero move comes first, so that a corner moves only if that gains margin.
_DIRECTIONS = np.array([(0, 0, 0, 0), *((np.cos(turn), np.sin(turn), 0, 0) for turn in np.arange(16) * np.pi / 8)])


def with_preferred_margin(space: Space, corners: Floats, margin: float = PREFERRED_MARGIN) -> Floats:
    """Returns a free polyline between the same ends, moved sideways where its margin was below `margin` metres.

    The corners are moved first. A segment that still grazes an obstacle then gets a new corner there, which is moved
    too.
    """
    if space.volume is None or len(corners) < 2:
        return corners
    corners = _pushed(space, corners, margin)
    moves = np.diff(corners, axis=0)
    move, fraction = even_cuts(space.robot.sweep(moves), margin)
    points = corners[move] + fraction[:, None] * moves[move]
    margins, at_corners = space.margin(points), space.margin(corners)
    order = np.lexsort((margins, move))
    tightest = order[np.searchsorted(move[order], np.arange(len(moves)))]
    grazing = np.flatnonzero(margins[tightest] < 0.8 * np.minimum(np.minimum(at_corners[:-1], at_corners[1:]), margin))
    if not len(grazing):
        return corners
    return _pushed(space, np.insert(corners, grazing + 1, points[tightest[grazing]], axis=0), margin)


def _pushed(space: Space, corners: Floats, margin: float) -> Floats:
    """Moves each inner corner near an obstacle by `margin` toward the most room, unless that blocks a segment."""
    # A taut route's corners are further from obstacles than its segments, so corners within twice the margin move.
    near = 1 + np.flatnonzero(space.margin(corners[1:-1]) < 2 * margin)
    spots = corners[near, None] + margin * _DIRECTIONS
    best = space.margin(spots.reshape(-1, 4)).reshape(spots.shape[:2]).round(9).argmax(axis=1)
    pushed = corners.copy()
    pushed[near] = spots[np.arange(len(near)), best]
    while True:
        has_moved = (pushed != corners).any(axis=1)
        changed = np.flatnonzero(has_moved[:-1] | has_moved[1:])
        blocked = changed[~space.connects(pushed[changed], pushed[changed + 1])]
        if not len(blocked):
            return pushed
        pushed[blocked], pushed[blocked + 1] = corners[blocked], corners[blocked + 1]
