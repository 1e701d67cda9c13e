"""What is noted on each tick of a flight. It stays in memory, and is measured off the setpoint loop."""

import math
from array import array
from collections.abc import Sequence
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple

import numpy as np

from jointtap_ros.flight.background import Background
from jointtap_ros.flight.drone import DroneLink, labels_of
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.room import FlightRoom
from jointtap_ros.world.plane import Floats

_DRONE = [("setpoint", "f8", 4), ("pose", "f8", 4), ("pose_time", "f8"), ("trusted", "f8"), ("voltage", "f8")]
_TICK = np.dtype([("time", "f8"), ("stage", "f8"), ("plan_time", "f8"), ("drones", _DRONE, 2)])
_UNKNOWN = [math.nan] * 4
# A drone that is streamed to, and measured this near the ground, is on it.
_ON_THE_GROUND = 0.02


class Measurements(NamedTuple):
    """Ticks as the room saw them. Each array has a row for each, and NaN where there is no pose or no room.

    Attributes:
        positions: x, y, z, where a pose was fresh and could be trusted.
        seen, seen_by_setpoints: line of sight between the poses and between the setpoints, as 1 or 0.
        contacts: the first time at which each contact was measured, by the sentence that tells of it.
    """

    ticks: np.ndarray
    positions: Floats
    clearances: Floats
    line_of_sight: Floats
    setpoint_line_of_sight: Floats
    contacts: dict[str, float]


class Recorder:
    """Notes the setpoints, poses and voltages of each tick of one flight. Times count from the first tick.

    Attributes:
        states: the name of each tick's state.
        events: what happened, by the number of the tick.
    """

    def __init__(self, drones: Sequence[DroneLink], room: FlightRoom, limits: Limits, background: Background) -> None:
        self.states: list[str] = []
        self.events: dict[int, list[str]] = {}
        self._drones, self._room, self._limits, self._background = drones, room, limits, background
        self._began: float | None = None
        self._numbers = array("d")
        self._parts: list[Future[Measurements]] = []

    def record_event(self, text: str) -> None:
        """Note something that happened in the present tick."""
        self.events.setdefault(len(self.states), []).append(text)

    def record_tick(
        self, now: float, state: str, stage: int, plan_time: float, setpoints: Floats | None, trusted: Sequence[bool]
    ) -> None:
        """Note one tick. `plan_time` is NaN off the plan itself, and `setpoints` None unless some were sent."""
        began = self._began = now if self._began is None else self._began
        row = [now - began, stage, plan_time]
        for index, drone in enumerate(self._drones):
            pose, health = drone.pose(), drone.health()
            row += _UNKNOWN if setpoints is None else setpoints[index, 0].tolist()
            row += [*_UNKNOWN, math.nan] if pose is None else [*pose.configuration.tolist(), pose.time - began]
            row += [trusted[index], math.nan if health is None else health.voltage]
        self._numbers.extend(row)
        self.states.append(state)

    def change_room(self, room: FlightRoom) -> None:
        """Go on in another room. The ticks so far are measured now, so that old maps need not be kept."""
        self._parts.append(self._background(partial(self._measure, self._numbers, self._room)))
        self._numbers, self._room = array("d"), room

    def measurements(self) -> Measurements:
        """All ticks, each measured in the room of its time. Too slow for a tick."""
        parts = [*(future.result() for future in self._parts), self._measure(self._numbers, self._room)]
        contacts = {contact: time for part in reversed(parts) for contact, time in part.contacts.items()}
        ticks, positions, clearances, line_of_sight, by_setpoints = map(
            np.concatenate, zip(*(part[:-1] for part in parts))
        )
        return Measurements(ticks, positions, clearances, line_of_sight, by_setpoints, contacts)

    def _measure(self, numbers: "array[float]", room: FlightRoom) -> Measurements:
        ticks = np.frombuffer(numbers.tobytes(), _TICK)
        drones = ticks["drones"]
        trusted = (drones["trusted"] > 0) & np.isfinite(drones["pose"]).all(axis=-1)
        poses = np.where(trusted[..., None], drones["pose"], math.nan)
        positions, clearances = poses[..., :3], np.full(trusted.shape, math.nan)
        if room.known and trusted.any():
            clearances[trusted] = room.clearance(positions[trusted])
        contacts = self._contacts(ticks, positions, clearances, room)
        return Measurements(
            ticks,
            positions,
            clearances,
            _line_of_sight(poses, room),
            _line_of_sight(drones["setpoint"], room),
            contacts,
        )

    def _contacts(self, ticks: np.ndarray, positions: Floats, clearances: Floats, room: FlightRoom) -> dict[str, float]:
        radius, labels = self._limits.drone_radius, labels_of(self._drones)
        found: list[tuple[int, str]] = []
        for tick in _onsets(np.linalg.norm(positions[:, 0] - positions[:, 1], axis=-1) < 2 * radius):
            found.append((tick, f"{labels[0]} and {labels[1]} touched each other"))
        for index, label in enumerate(labels):
            for tick in _onsets(clearances[:, index] < radius):
                found.append((tick, f"{label} touched {room.nearest_name(positions[tick, index])}"))
            streamed = ~np.isnan(ticks["drones"]["setpoint"][:, index, 0])
            for tick in _onsets(streamed & (positions[:, index, 2] < room.ground + _ON_THE_GROUND)):
                found.append((tick, f"{label} touched the floor"))
        return {contact: float(ticks["time"][tick]) for tick, contact in sorted(found, reverse=True)}


def _onsets(flags: np.ndarray) -> list[int]:
    return list(np.flatnonzero(np.diff(flags, prepend=False) & flags))


def _line_of_sight(configurations: Floats, room: FlightRoom) -> Floats:
    line_of_sight, known = np.full(len(configurations), math.nan), ~np.isnan(configurations).any(axis=(1, 2))
    if room.known and known.any():
        line_of_sight[known] = room.line_of_sight(configurations[known])
    return line_of_sight
