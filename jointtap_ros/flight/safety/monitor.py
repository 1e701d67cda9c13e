"""Watches both drones in flight: their health, their tracking error, and near misses.

A measured fault is an *alarm*, which ends the flight. A projected near miss is a *threat*, which only pauses it.
This runs on every tick, so it uses plain floats rather than arrays, and caches the room's clearances.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jointtap_ros.flight.drone import DroneLink, labels_of
from jointtap_ros.flight.errors import FaultKind
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.room import FlightRoom
from jointtap_ros.flight.safety.battery import Battery
from jointtap_ros.flight.safety.faults import battery_warning, drone_fault, lock_or_crash
from jointtap_ros.flight.safety.tracking import Point, Tracker, shifted
from jointtap_ros.world.arrays import Floats

# Metres. A drone with a smaller projected drift is not the cause of a near miss, and does not dodge.
_LEAST_DRIFT = 0.04
# Enough clearances for each drone's position, its projected position and the route ahead.
_CACHE_SIZE = 6


class Alarm(NamedTuple):
    """Why the flight must end, and which drone is at fault."""

    drone: int
    cause: str
    kind: FaultKind

    @property
    def is_near_miss(self) -> bool:
        """Whether the drone is too near an obstacle or the other drone."""
        return self.kind in (FaultKind.CLEARANCE, FaultKind.SEPARATION)


class SafetyMonitor:
    """Finds alarms and threats in the drones' reports. Call `update` on every tick.

    Attributes:
        faulty_drone: the index of the drone that raised the first alarm.
        threat: for each drone, the drift that is taking it into a near miss, or 0. None if there is no threat.
    """

    def __init__(
        self, drones: Sequence[DroneLink], batteries: Sequence[Battery], room: FlightRoom, limits: Limits
    ) -> None:
        self.trackers, self.room = [Tracker(limits) for _ in drones], room
        self.faulty_drone: int | None = None
        self.threat: Floats | None = None
        self._drones, self._labels, self._batteries, self._limits = drones, labels_of(drones), batteries, limits
        self._expected: Floats | None = None
        self._now, self._onboard = 0.0, True
        # The drones that have a trusted pose, and are neither locked nor crashed.
        self._watched: list[int] = []
        self._clearance_cache: deque[tuple[Point, float]] = deque(maxlen=_CACHE_SIZE)

    def update(self, now: float, flown: float, setpoints: Floats, *, onboard: bool) -> list[Alarm]:
        """Reads the drones, sets `threat`, and returns the alarms, the most severe first.

        Args:
            flown: the seconds since the take-off began.
            setpoints: rows x, y, z.
            onboard: whether the firmware is flying a take-off or landing, anywhere below the setpoints.
        """
        self.threat, self._onboard = None, onboard
        lag, step, self._now = self._limits.controller_lag, now - self._now, now
        if lag and self._expected is not None:
            setpoints = setpoints + (self._expected - setpoints) * math.exp(-step / lag)
        self._expected, expected = setpoints, setpoints.tolist()
        alarms = self._read_drones(now, flown, expected)
        alarms += self._near_misses()
        alarms += filter(None, (self._tracking_alarm(index, expected) for index in self._watched))
        if alarms and self.faulty_drone is None:
            self.faulty_drone = alarms[0].drone
        if not onboard:
            self.threat = self._find_threat(expected)
        return alarms

    def change_room(self, room: FlightRoom) -> None:
        """Watches the drones in this room from now on."""
        self.room = room
        self._clearance_cache.clear()

    def is_clear(self, setpoints: Floats) -> bool:
        """Whether the drones, with their current drift, would have no near miss at these setpoints, rows x, y, z."""
        points = setpoints.tolist()
        return not self._endangered({i: shifted(points[i], self.trackers[i].drift) for i in self._watched})

    def drifts(self) -> Floats:
        """The offset from each setpoint to the estimated position. It is 0 for a drone with no trusted pose."""
        return np.array([(0, 0, 0) if each.position is None else each.drift for each in self.trackers], np.float64)

    @property
    def _least_clearance(self) -> float:
        return self._limits.near_miss_ratio * self.room.min_clearance

    def _read_drones(self, now: float, flown: float, expected: Sequence[Point]) -> list[Alarm]:
        """Updates each drone's tracker and battery, and returns the alarms about its pose, status or battery."""
        faults, self._watched = [], []
        for index, (drone, tracker, battery) in enumerate(zip(self._drones, self.trackers, self._batteries)):
            tracker.update(drone.pose(), now, expected[index], onboard=self._onboard)
            if health := drone.health():
                battery.update(health, flown)
            jumped = f"has a pose that jumped {tracker.jump:.2f} m" if tracker.jump else None
            if fault := drone_fault(drone, now, self._limits) or jumped:
                faults.append(Alarm(index, f"{self._labels[index]} {fault}", FaultKind.OTHER))
            elif fault := battery_warning(health) or battery.fault():
                faults.append(Alarm(index, f"{self._labels[index]} {fault}", FaultKind.BATTERY))
            if tracker.position is not None and not lock_or_crash(health):
                self._watched.append(index)
        return faults

    def _near_misses(self) -> list[Alarm]:
        positions = {index: position for index in self._watched if (position := self.trackers[index].position)}
        alarms = []
        if self._violates_separation(positions):
            drifts = [math.hypot(*tracker.drift[:2]) for tracker in self.trackers]
            sideways = math.dist(positions[0][:2], positions[1][:2])
            cause = f"{' and '.join(self._labels)} are coming too close: {sideways:.2f} m sideways"
            alarms.append(Alarm(int(drifts[1] > drifts[0]), cause, FaultKind.SEPARATION))
        for index, position in positions.items():
            if self._violates_clearance(position):
                thing = "the floor" if self._too_low(position) else self.room.nearest_name(np.array(position))
                cause = f"{self._labels[index]} is coming within {self._least_clearance:.2f} m of {thing}"
                alarms.append(Alarm(index, cause, FaultKind.CLEARANCE))
        return alarms

    def _tracking_alarm(self, index: int, expected: Sequence[Point]) -> Alarm | None:
        """The alarm for a drone that is too far from its setpoint, or None.

        The height error is judged separately, because many drones fly a steady 0.1 m low. The sideways error may not
        exceed the setpoint's clearance, or half the distance to the other drone.
        """
        x, y, z = self.trackers[index].drift
        sideways, most = math.hypot(x, y), self._limits.max_tracking_error
        room = min(most, math.dist(*expected) / 2)
        for error, allowed in ((sideways, min(room, self._clearance(expected[index], sideways))), (abs(z), most)):
            if error > allowed:
                cause = f"{self._labels[index]} is {error:.2f} m from its setpoint, over {allowed:.2g} m"
                return Alarm(index, cause, FaultKind.TRACKING)
        return None

    def _find_threat(self, expected: Sequence[Point]) -> Floats | None:
        """Computes `threat`. Only the drift is projected ahead, since the setpoints have been checked."""
        projected = {index: self.trackers[index].projected_drift for index in self._watched}
        endangered = self._endangered({index: shifted(expected[index], each) for index, each in projected.items()})
        endangered |= self._endangered({i: shifted(expected[i], self.trackers[i].drift) for i in self._watched})
        if not endangered:
            return None
        # Dodge only sideways if the sideways drift alone is a threat, so that a steady height error cannot skew it.
        sideways = self._endangered({i: shifted(expected[i], (x, y, 0.0)) for i, (x, y, _) in projected.items()})
        threat = np.zeros((2, 3))
        for index in endangered:
            threat[index] = np.multiply(projected[index], (1, 1, index not in sideways))
        threat[np.linalg.norm(threat, axis=1) < _LEAST_DRIFT] = 0
        return threat if threat.any() else None

    def _endangered(self, positions: dict[int, Point]) -> set[int]:
        """The drones that would have a near miss at these positions."""
        if self._violates_separation(positions):
            return set(positions)
        return {index for index, position in positions.items() if self._violates_clearance(position)}

    def _violates_separation(self, positions: dict[int, Point]) -> bool:
        if len(positions) < 2:
            return False
        downwash, task, assistant = self.room.downwash, positions[0], positions[1]
        sideways, height = math.dist(task[:2], assistant[:2]), task[2] - assistant[2]
        return math.hypot(sideways / downwash.horizontal, height / downwash.vertical) < self._limits.near_miss_ratio

    def _violates_clearance(self, position: Point) -> bool:
        least = self._least_clearance
        return self._too_low(position) or self._clearance(position, least) < least

    def _too_low(self, position: Point) -> bool:
        height = position[2] - self.room.ground.height + self._limits.drone_radius
        return not self._onboard and height < self._least_clearance

    def _clearance(self, point: Point, enough: float) -> float:
        """A lower bound on the point's clearance, which is exact if it is under `enough`."""
        for known, clearance in self._clearance_cache:
            # The clearance cannot change by more than the distance to a cached point.
            if (at_least := clearance - math.dist(point, known)) >= enough:
                return at_least
        clearance = float(self.room.clearance(np.array([point]))[0])
        self._clearance_cache.appendleft((point, clearance))
        return clearance
