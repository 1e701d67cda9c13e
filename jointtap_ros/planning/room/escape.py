"""Escape moves: short moves at the start of a plan that take two drones clear of walls and of each other.

Drones need them if they are a little too near, as after braking on a rounded corner. They also help drones that start
so close together that neither can set off.
"""

from collections.abc import Sequence

import numpy as np

from jointtap_ros.paths.space import Space
from jointtap_ros.paths.timed_route import TimedRoute
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.conflicts import ROUNDING
from jointtap_ros.world.geometry import plane
from jointtap_ros.world.job import Job

# Metres beyond the separation that leave two drones room to set off in any direction.
SET_OFF_MARGIN = 0.12

# The longest escape move, in metres. Smoothing cuts a corner by up to 0.08 m, and tracking error adds to that.
_FURTHEST = 0.16
# The metres beyond the separation at which the drones end, if either moves at all.
_MARGIN = 0.02
_DIRECTIONS = np.array(
    [
        (np.cos(turn) * np.cos(tilt), np.sin(turn) * np.cos(tilt), np.sin(tilt), 0.0)
        for tilt in (0.0, -np.pi / 4, np.pi / 4)
        for turn in np.arange(12) * np.pi / 6
    ]
    + [(0, 0, 1, 0), (0, 0, -1, 0)]
)
_MOVES = np.vstack([np.zeros(4), *(length * _DIRECTIONS for length in np.linspace(0, _FURTHEST, 9)[1:])])


def escape_moves(
    task_space: Space, assistant_space: Space, job: Job, separation: float
) -> tuple[TimedRoute, TimedRoute] | None:
    """Returns the task drone's and the assistant's shortest moves to free places that keep the separation.

    The places are `SET_OFF_MARGIN` further apart if they can be. Both moves take the same time. Returns None if the
    drones need no move, or if no short move is enough.
    """
    spaces = task_space, assistant_space
    return _moves_apart(spaces, job, separation + SET_OFF_MARGIN) or _moves_apart(spaces, job, separation)


def _moves_apart(spaces: Sequence[Space], job: Job, separation: float) -> tuple[TimedRoute, TimedRoute] | None:
    starts = job.task_start, job.assistant_start
    if any(len(start) not in (3, 4) or len(space.low) != 4 for space, start in zip(spaces, starts)):
        return None
    places = [np.append(start, 0.0)[:4] for start in starts]
    ends = [_free_ends(space, place) for space, place in zip(spaces, places)]
    lengths = [np.linalg.norm(end - place, axis=1) for end, place in zip(ends, places)]
    costs = lengths[0][:, None] ** 2 + lengths[1] ** 2
    apart = np.abs(plane.flat(ends[0])[:, None] - plane.flat(ends[1]))
    costs[apart < np.where(costs > 0, separation + _MARGIN, separation - ROUNDING)] = np.inf
    if not job.measured_starts:
        # Starts that were written in a mission keep the rules, so their moves must too. Neither drone moves toward the
        # other, and the task drone flies at full speed.
        moves = [end - place for end, place in zip(ends, places)]
        toward = (places[1] - places[0])[:2]
        costs[moves[0][:, :2] @ toward > 0] = costs[:, moves[1][:, :2] @ toward < 0] = np.inf
        costs[spaces[0].robot.duration(moves[0])[:, None] < spaces[1].robot.duration(moves[1])] = np.inf
    if not 0 < costs.min(initial=np.inf) < np.inf:
        return None
    task, assistant = (
        np.array([place, end[row]]) for place, end, row in zip(places, ends, divmod(int(costs.argmin()), len(ends[1])))
    )
    seconds = max(float(space.robot.duration(way[1] - way[0])) for space, way in zip(spaces, (task, assistant)))
    return TimedRoute(np.array([0.0, seconds]), task), TimedRoute(np.array([0.0, seconds]), assistant)


def _free_ends(space: Space, place: Floats) -> Floats:
    """Returns the nearby free places that can be reached in a straight line without breaking the rules by more."""
    ends = place + _MOVES
    margins = space.margin(np.linspace(place, ends, 9).reshape(-1, 4)).reshape(9, -1)
    return ends[space.allows(ends) & (margins.min(axis=0) >= min(margins[0, 0], 0.0) - 1e-9)]
