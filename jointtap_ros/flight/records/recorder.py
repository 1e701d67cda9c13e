"""Records each tick of a flight in memory."""

import math
from array import array
from collections.abc import Sequence
from concurrent.futures import Future
from functools import partial

import numpy as np

from jointtap_ros.flight.background import Background
from jointtap_ros.flight.drone import DroneLink, labels_of
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.records.measurements import Measurements, concatenate, measure
from jointtap_ros.flight.room import FlightRoom
from jointtap_ros.world.arrays import Floats

_DRONE = [("setpoint", "f8", 4), ("pose", "f8", 4), ("pose_time", "f8"), ("trusted", "f8"), ("voltage", "f8")]
_TICK = np.dtype([("time", "f8"), ("stage", "f8"), ("plan_time", "f8"), ("drones", _DRONE, 2)])
_UNKNOWN = [math.nan] * 4


class Recorder:
    """Records the setpoints, poses and voltages of one flight. Times count from the first tick.

    Attributes:
        states: the name of each tick's state.
        events: the events' texts, by the number of their tick.
    """

    def __init__(self, drones: Sequence[DroneLink], room: FlightRoom, limits: Limits, background: Background) -> None:
        self.states: list[str] = []
        self.events: dict[int, list[str]] = {}
        self._drones, self._room, self._limits, self._background = drones, room, limits, background
        self._began: float | None = None
        self._numbers = array("d")
        self._parts: list[Future[Measurements]] = []

    def record_event(self, text: str) -> None:
        """Adds an event to the current tick."""
        self.events.setdefault(len(self.states), []).append(text)

    def record_tick(
        self, now: float, state: str, stage: int, plan_time: float, setpoints: Floats | None, trusted: Sequence[bool]
    ) -> None:
        """Adds one tick. `plan_time` is NaN outside the plan itself, and `setpoints` is None if none were sent."""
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
        """Switches to another room. The ticks so far are measured in the background, so that no old map is kept."""
        self._parts.append(self._background(partial(self._measure, self._numbers, self._room)))
        self._numbers, self._room = array("d"), room

    def measurements(self) -> Measurements:
        """Measures all ticks, each in the room that it was flown in. This is too slow for a tick."""
        return concatenate([*(part.result() for part in self._parts), self._measure(self._numbers, self._room)])

    def _measure(self, numbers: "array[float]", room: FlightRoom) -> Measurements:
        ticks = np.frombuffer(numbers.tobytes(), _TICK)
        return measure(ticks, room, self._limits.drone_radius, labels_of(self._drones))
