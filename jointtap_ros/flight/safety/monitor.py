"""The watch in flight: each drone's health, how far it is from its setpoint, and what it is about to come too near.

This runs on every tick, so it works on plain numbers, and asks the room for a distance only when it must.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jointtap_ros.flight.drone import DroneLink, Pose, labels_of
from jointtap_ros.flight.safety.battery import Battery
from jointtap_ros.flight.safety.faults import damage, drone_fault, pose_fault
from jointtap_ros.flight.safety.limits import Limits
from jointtap_ros.flight.safety.room import FlightRoom
from jointtap_ros.world.plane import Floats

# The rate of a drift is taken over at least this many seconds: one period of Crazyswarm2's default pose logging.
_BASELINE = 0.099
# Metres a second. A pose that moves faster has jumped: it is the most that `max_speed` may be.
_FASTEST = 3.0
# A drone that will be nearer than this to its setpoint is not what causes a near miss, and does not dodge.
_LEAST_DRIFT = 0.04

Point = Sequence[float]


class Alarm(NamedTuple):
    """Why the flight must end, and which drone is at fault."""

    drone: int
    cause: str
    near_miss: bool = False


class Tracker:
    """What is known of one drone's position.

    Attributes:
        position: the latest, or None while there is none to trust. After a jump there is none for the whole flight.
        drift: from where the drone should have been to `position`.
        outlook: what `drift` will be after the reaction time, if it goes on changing as it does.
    """

    def __init__(self, limits: Limits) -> None:
        self.position: Point | None = None
        self.drift: Point = (0.0, 0.0, 0.0)
        self.outlook: Point = self.drift
        self.jump = 0.0
        self._limits = limits
        self._last: tuple[float, Point] | None = None
        self._drifts: deque[tuple[float, Point]] = deque()
        self._anchor: tuple[FlightRoom, Point, float] | None = None

    def update(self, pose: Pose | None, now: float, expected: Point, *, onboard: bool) -> None:
        """A pose is compared with `expected` only when it is new, or an old one would seem to fall behind."""
        if pose is None or self.jump or pose_fault(pose, now, self._limits):
            self.position = None
            return
        if self._last is not None and self._last[0] == pose.time:
            return
        position = pose.configuration[:3].tolist()
        if self._last is not None:
            distance = math.dist(position, self._last[1])
            if distance > self._limits.max_pose_jump + _FASTEST * (pose.time - self._last[0]):
                self.position, self.jump = None, distance
                return
        self._last, self.position = (pose.time, position), position
        drift = [actual - wanted for actual, wanted in zip(position, expected)]
        if onboard:
            drift[2] = max(drift[2], 0.0)
        self._extrapolate(pose.time, drift)

    def forget_rate(self) -> None:
        self._drifts.clear()

    def clearance(self, room: FlightRoom, point: Point, enough: float) -> float:
        """The point's clearance if that is under `enough`, and otherwise some figure that is not under it."""
        if self._anchor is not None and self._anchor[0] is room:
            # Clearance changes no faster than position.
            at_least = self._anchor[2] - math.dist(point, self._anchor[1])
            if at_least >= enough:
                return at_least
        self._anchor = room, point, float(room.clearance(np.array([point]))[0])
        return self._anchor[2]

    def _extrapolate(self, time: float, drift: Point) -> None:
        self._drifts.append((time, drift))
        while len(self._drifts) > 1 and time - self._drifts[1][0] >= _BASELINE:
            self._drifts.popleft()
        then, before = self._drifts[0]
        ahead = self._limits.reaction_time / max(time - then, _BASELINE)
        self.drift, self.outlook = drift, [new + (new - old) * ahead for new, old in zip(drift, before)]


class SafetyMonitor:
    """Call `look` on every tick.

    Attributes:
        suspect: the drone that the first alarm was about.
        threat: for each drone, the drift that is taking it into a near miss, or 0. None if there is no such drift.
    """

    def __init__(self, drones: Sequence[DroneLink], batteries: Sequence[Battery], limits: Limits) -> None:
        self.trackers = [Tracker(limits) for _ in drones]
        self.suspect: int | None = None
        self.threat: Floats | None = None
        self._drones, self._labels, self._batteries, self._limits = drones, labels_of(drones), batteries, limits
        self._expected: Floats | None = None
        self._now, self._onboard = 0.0, True

    def look(self, now: float, flown: float, setpoints: Floats, room: FlightRoom, *, onboard: bool) -> list[Alarm]:
        """All that is wrong, the gravest first, `flown` seconds after the take-off began.

        `setpoints` are rows x, y, z. With `onboard` the firmware's planner flies, somewhere below them.
        """
        self.threat = None
        lag, step, self._now = self._limits.controller_lag, now - self._now, now
        if lag and self._expected is not None:
            setpoints = setpoints + (self._expected - setpoints) * math.exp(-step / lag)
        self._expected, expected = setpoints, setpoints.tolist()
        faults, airborne = [], []
        for index, (drone, tracker, battery) in enumerate(zip(self._drones, self.trackers, self._batteries)):
            if onboard != self._onboard:
                tracker.forget_rate()
            tracker.update(drone.pose(), now, expected[index], onboard=onboard)
            if health := drone.health():
                battery.note(health, flown)
            jumped = f"has a pose that jumped {tracker.jump:.2f} m" if tracker.jump else None
            if fault := drone_fault(drone, now, self._limits) or jumped or battery.fault():
                faults.append(Alarm(index, f"{self._labels[index]} {fault}"))
            if tracker.position is not None and not damage(health):
                airborne.append(index)
        self._onboard = onboard
        alarms = [self._too_close(room)] if len(airborne) == 2 else []
        alarms += [self._too_near(index, room) for index in airborne]
        alarms += [self._off_course(index, expected, room) for index in airborne]
        raised = faults + [alarm for alarm in alarms if alarm]
        if raised and self.suspect is None:
            self.suspect = raised[0].drone
        return raised

    def drifts(self) -> Floats:
        """From each setpoint to the measured position; 0 where there is none to trust."""
        return np.array([(0, 0, 0) if each.position is None else each.drift for each in self.trackers], np.float64)

    def _off_course(self, index: int, expected: Sequence[Point], room: FlightRoom) -> Alarm | None:
        """The error allowed is never more than the room around the setpoint, or half the way to the other drone."""
        tracker = self.trackers[index]
        error, allowed = math.hypot(*tracker.drift), min(self._limits.max_tracking_error, math.dist(*expected) / 2)
        allowed = min(allowed, tracker.clearance(room, expected[index], min(error, allowed)))
        if error <= allowed:
            return None
        return Alarm(index, f"{self._labels[index]} is {error:.2f} m from its setpoint, over {allowed:.2g} m")

    def _too_near(self, index: int, room: FlightRoom) -> Alarm | None:
        least = self._limits.near_miss_ratio * room.min_clearance
        for point in self._places(index):
            if not self._onboard and point[2] - room.ground + self._limits.drone_radius < least:
                thing = "the floor"
            elif self.trackers[index].clearance(room, point, least) < least:
                thing = room.nearest(np.array(point))
            else:
                continue
            self._note_threat(index)
            return Alarm(index, f"{self._labels[index]} is coming within {least:.2f} m of {thing}", near_miss=True)
        return None

    def _too_close(self, room: FlightRoom) -> Alarm | None:
        ratio, wash = self._limits.near_miss_ratio, room.downwash
        for (x, y, z), (other_x, other_y, other_z) in zip(self._places(0), self._places(1)):
            sideways = math.hypot(x - other_x, y - other_y)
            if math.hypot(sideways / wash.horizontal, (z - other_z) / wash.vertical) < ratio:
                self._note_threat(0)
                self._note_threat(1)
                strayed = [math.hypot(*tracker.outlook) for tracker in self.trackers]
                cause = f"{' and '.join(self._labels)} are coming too close: {sideways:.2f} m sideways"
                return Alarm(int(strayed[1] > strayed[0]), cause, near_miss=True)
        return None

    def _places(self, index: int) -> tuple[Point, Point]:
        """Where a drone is, and where its drift is taking it. Its planned motion has been checked already."""
        tracker = self.trackers[index]
        assert tracker.position is not None
        ahead = [here + soon - now for here, soon, now in zip(tracker.position, tracker.outlook, tracker.drift)]
        return tracker.position, ahead

    def _note_threat(self, index: int) -> None:
        if math.hypot(*(outlook := self.trackers[index].outlook)) >= _LEAST_DRIFT:
            self.threat = np.zeros((2, 3)) if self.threat is None else self.threat
            self.threat[index] = outlook
