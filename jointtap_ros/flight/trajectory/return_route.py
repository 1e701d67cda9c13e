"""The route of `return_to_start`: a flight's stages, retraced backwards."""

from collections.abc import Sequence

import numpy as np

from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.room import TOLERANCE
from jointtap_ros.flight.trajectory.course import travel_time
from jointtap_ros.flight.trajectory.stage import FlightStage
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.motion import Tracks, interpolated

# A part of a route: rising times, and both drones' corners at those times.
_Piece = tuple[Floats, Floats]


def return_tracks(stages: Sequence[FlightStage], limits: Limits) -> Tracks:
    """Everything that was flown, backwards. Smoothing is symmetric in time, so the clearances stay the same."""
    pieces = [piece for stage in stages for piece in (_split(stage)[0], *map(_stop, stage.stops))]
    return _join([(-times[::-1], corners[::-1]) for times, corners in reversed(pieces)], limits)


def remaining_tracks(stage: FlightStage, limits: Limits) -> Tracks:
    """The route from an interrupted stage's last stop back onto its plan, and on to the plan's end."""
    return _join([*map(_stop, reversed(stage.stops)), _split(stage)[1]], limits)


def _split(stage: FlightStage) -> tuple[_Piece, _Piece]:
    """The flown part of the stage's plan and the remaining part, both with the flight's slowdown."""
    course, time = stage.course, stage.plan_time
    point = interpolated(time, course.times, course.corners.reshape(len(course.times), -1)).reshape(1, 2, 4)
    before, after = course.times < time, course.times > time
    return (
        (np.append(course.times[before], time) * course.slowdown, np.vstack([course.corners[before], point])),
        (np.append(time, course.times[after]) * course.slowdown, np.vstack([point, course.corners[after]])),
    )


def _stop(configurations: Floats) -> _Piece:
    return np.zeros(1), configurations[None]


def _join(pieces: Sequence[_Piece], limits: Limits) -> Tracks:
    """Chains the pieces, with a straight move across each gap. A rest at each joint keeps it from being rounded."""
    steps, corners = [0.0], [pieces[0][1][0]]
    for times, points in pieces:
        if np.abs(gap := points[0] - corners[-1]).max() > TOLERANCE:
            steps += [travel_time(gap, limits), limits.smoothing / 2]
            corners += [points[0], points[0]]
        if len(times) > 1:
            steps += [*np.diff(times), limits.smoothing / 2]
            corners += [*points[1:], points[-1]]
    if len(steps) > 1:
        del steps[-1], corners[-1]
    both = np.array(corners)
    return Tracks(np.cumsum(steps), both[:, 0], both[:, 1])
