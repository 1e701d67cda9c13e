"""Measures recorded ticks against the room: clearances, line of sight and contacts. This is too slow for a tick."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jointtap_ros.flight.errors import FaultKind
from jointtap_ros.flight.room import FlightRoom
from jointtap_ros.world.arrays import Flags, Floats

# Metres above the ground. A drone that is lower while it follows setpoints has touched the floor.
_FLOOR_CONTACT_HEIGHT = 0.02


class Contact(NamedTuple):
    """A drone has touched something."""

    description: str
    kind: FaultKind


class Measurements(NamedTuple):
    """What was measured at each tick. Each array has one row a tick, with NaN where the pose or the room is unknown.

    Attributes:
        ticks: the recorder's rows.
        positions: both drones' x, y and z, where the pose was fresh and trusted.
        line_of_sight, setpoint_line_of_sight: 1 or 0, between the poses and between the setpoints.
        contacts: the time at which each contact was first measured.
    """

    ticks: np.ndarray
    positions: Floats
    clearances: Floats
    line_of_sight: Floats
    setpoint_line_of_sight: Floats
    contacts: dict[Contact, float]


def measure(ticks: np.ndarray, room: FlightRoom, drone_radius: float, labels: Sequence[str]) -> Measurements:
    """Measures ticks that were all flown in one room."""
    drones = ticks["drones"]
    trusted = (drones["trusted"] > 0) & np.isfinite(drones["pose"]).all(axis=-1)
    poses = np.where(trusted[..., None], drones["pose"], math.nan)
    positions, clearances = poses[..., :3], np.full(trusted.shape, math.nan)
    if room.known and trusted.any():
        clearances[trusted] = room.clearance(positions[trusted])
    return Measurements(
        ticks=ticks,
        positions=positions,
        clearances=clearances,
        line_of_sight=_line_of_sight(poses, room),
        setpoint_line_of_sight=_line_of_sight(drones["setpoint"], room),
        contacts=_contacts(ticks, positions, clearances, room, drone_radius, labels),
    )


def concatenate(parts: Sequence[Measurements]) -> Measurements:
    """Joins the measurements of consecutive parts of a flight."""
    contacts = {contact: time for part in reversed(parts) for contact, time in part.contacts.items()}
    ticks, positions, clearances, of_poses, of_setpoints = map(np.concatenate, zip(*(part[:-1] for part in parts)))
    return Measurements(ticks, positions, clearances, of_poses, of_setpoints, contacts)


def _contacts(
    ticks: np.ndarray, positions: Floats, clearances: Floats, room: FlightRoom, radius: float, labels: Sequence[str]
) -> dict[Contact, float]:
    found: list[tuple[int, str, FaultKind]] = []
    for tick in _onsets(np.linalg.norm(positions[:, 0] - positions[:, 1], axis=-1) < 2 * radius):
        found.append((tick, f"{labels[0]} and {labels[1]} touched each other", FaultKind.SEPARATION))
    for index, label in enumerate(labels):
        for tick in _onsets(clearances[:, index] < radius):
            found.append((tick, f"{label} touched {room.nearest_name(positions[tick, index])}", FaultKind.CLEARANCE))
        streamed = ~np.isnan(ticks["drones"]["setpoint"][:, index, 0])
        for tick in _onsets(streamed & (positions[:, index, 2] < room.ground.height + _FLOOR_CONTACT_HEIGHT)):
            found.append((tick, f"{label} touched the floor", FaultKind.CLEARANCE))
    # Latest first, so that the earliest time of a repeated contact is the one that stays.
    return {Contact(text, kind): float(ticks["time"][tick]) for tick, text, kind in sorted(found, reverse=True)}


def _onsets(flags: Flags) -> list[int]:
    """The first index of each run of true flags."""
    return list(np.flatnonzero(np.diff(flags, prepend=False) & flags))


def _line_of_sight(configurations: Floats, room: FlightRoom) -> Floats:
    in_sight, known = np.full(len(configurations), math.nan), ~np.isnan(configurations).any(axis=(1, 2))
    if room.known and known.any():
        in_sight[known] = room.line_of_sight(configurations[known])
    return in_sight
