"""Finds horizontal moves that put each drone above a free spot, for an unplanned landing.

A move shifts a drone and its setpoint alike, so it is checked for every place where the drone may be. These `places`
are rows x, y, z: the setpoint, then the measured position, then where a steady push would make it land.
"""

from collections.abc import Sequence

import numpy as np

from jointtap_ros.flight.room import TOLERANCE, FlightRoom, horizontal_distance, sample_line
from jointtap_ros.world.arrays import Flags, Floats

# The moves that are tried: up to 1.5 m, in 16 directions.
_LENGTHS = np.arange(1, 16) * 0.1
_DIRECTIONS = np.array([(np.cos(angle), np.sin(angle), 0.0) for angle in np.arange(16) * np.pi / 8])
# Metres beyond the downwash that a drone keeps when it gives way, to allow for tracking error.
_TRACKING_MARGIN = 0.1
# Metres. A smaller drift is ignored, as Crazyswarm2's simulator strays that far in calm air.
_ON_SETPOINT = 0.03

Moves = list[tuple[int, Floats]]


def landing_moves(room: FlightRoom, setpoints: Floats, drifts: Floats, first: int) -> Moves | None:
    """The moves (drone, offset) to make in turn so that both drones can land. None if no moves achieve that.

    `drifts` are the offsets from the `setpoints` to the measured positions. The drone `first` has priority: it moves
    only if it is above an obstacle, or if the other drone cannot give way.
    """
    drifts = drifts * (1, 1, 0) * (np.linalg.norm(drifts[:, :2], axis=-1, keepdims=True) > _ON_SETPOINT)
    # The onboard planner descends from the measured position, so a steady push doubles the drift. If no spot allows for
    # that, try with fewer places. The pre-flight check has found spots for the setpoints alone.
    for count in (3, 2, 1) if drifts.any() else (1,):
        places = [setpoint + np.arange(count)[:, None] * drift for setpoint, drift in zip(setpoints, drifts)]
        if (moves := _find_moves(room, places, first)) is not None:
            return moves
    return None


def _find_moves(room: FlightRoom, places: Sequence[Floats], first: int) -> Moves | None:
    for keeper, yielder in ((first, 1 - first), (1 - first, first)):
        kept = _sidestep(room, places[keeper], places[yielder], give_way=False)
        if kept is not None:
            given = _sidestep(room, places[yielder], places[keeper] + kept, give_way=True)
            if given is not None:
                return [(drone, move) for drone, move in ((keeper, kept), (yielder, given)) if move.any()]
    return None


def _sidestep(room: FlightRoom, places: Floats, others: Floats, *, give_way: bool) -> Floats | None:
    """The shortest move to above a free spot, which may be zero. With `give_way`, it also keeps clear of `others`."""
    needed = room.downwash.horizontal
    if _is_landable(room, places, others, needed - TOLERANCE if give_way else 0.0):
        return np.zeros(3)
    if room.obstacle_distance(places[:1])[0] <= 0:
        # An obstacle has appeared around the drone. Inside it the distance is 0, so no direction is known to be safe.
        return None if give_way else np.zeros(3)
    apart = needed + _TRACKING_MARGIN if give_way else 0.0
    for length in _LENGTHS:
        moves = length * _DIRECTIONS
        moves = moves[_is_landable(room, places + moves[:, None], others, apart)]
        if len(moves):
            # Only the setpoint and the measured position travel. The third place matters only for the landing.
            spots = places[:2] + moves[:, None]
            paths = sample_line(np.broadcast_to(places[:2], spots.shape), spots)
            clearances = room.clearance(paths)
            separations = room.downwash.separation(paths, others[:2])
            usable = _keeps_distance(clearances, room.min_clearance) & _keeps_distance(separations, 1.0)
            if usable.any():
                return np.asarray(moves[np.argmax(np.where(usable, clearances[-1].min(axis=-1), -np.inf))])
    return None


def _is_landable(room: FlightRoom, spots: Floats, others: Floats, apart: float) -> Flags:
    """Whether all of a drone's places, shaped (..., places, 3), are above free spots and `apart` from `others`."""
    away = (horizontal_distance(spots[..., None, :], others) >= apart).all(axis=-1)
    return np.asarray((away & room.above_free_spot(spots)).all(axis=-1))


def _keeps_distance(values: Floats, least: float) -> Flags:
    """Whether each move keeps the distance `least`, for values shaped (samples, moves, places).

    A drone that starts nearer than that may only move away.
    """
    needed = np.minimum(np.maximum.accumulate(values, axis=0), least)
    return np.asarray((values >= needed - TOLERANCE).all(axis=(0, -1)))
