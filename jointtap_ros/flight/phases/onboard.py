"""The phases that the firmware flies by itself: arming, take-off and landing.

The landing needs a careful hand-over. Streamed setpoints outrank the onboard planner until `release` is sent, and 2 s
without a setpoint before that cut the motors and lock the drone. But a released drone falls until `land` arrives, and
one late setpoint cancels a landing.

So the radio's queues are left to drain, and each drone is then sent `land`, `release` and `land`. The first `land` is
planned while the stream still has priority, so the motors never stop. The second is a backup, which the firmware
ignores if it is already landing. No command is acknowledged, so the sequence is sent three times.
"""

import itertools
import math
from collections.abc import Callable, Generator, Sequence

import numpy as np

from jointtap_ros.flight.drone import DroneLink, labels_of
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.room import Ground
from jointtap_ros.flight.safety.faults import fresh_configuration, lock_or_crash
from jointtap_ros.flight.safety.tracking import Tracker
from jointtap_ros.flight.trajectory.climb import TAKE_OFF_REPEATS, climb_time
from jointtap_ros.flight.trajectory.stream import Condition, Stream
from jointtap_ros.world.arrays import Floats

_ARMING_TIMEOUT = 5.0
_ARMING_PERIOD = 0.5
# A drone that has not risen by this many metres has missed its take-off.
_MIN_RISE = 0.03
# Seconds after the queues have drained at which the hand-over is sent.
_HAND_OVER_DELAYS = (0.0, 0.5, 1.0)
# The motors stop this many metres above the ground.
_CUT_HEIGHT = 0.03
# A drone that is measured within this many metres of its take-off height has landed.
_LANDED_HEIGHT = 0.1
# Seconds to wait for the poses and statuses that confirm a landing.
_CONFIRMATION_TIMEOUT = 3.0

# Sends one command to a drone, given the drone's index in `ROLES`.
Command = Callable[[int, DroneLink], None]
# A phase that returns a sentence for each thing that went wrong.
Phase = Generator[None, None, list[str]]


class OnboardPhases:
    """Commands the arming, the take-off and the landing, and checks that both drones have obeyed.

    Args:
        ground_poses: each drone's x, y, z and yaw before the take-off.
        stream: gives the time, and the setpoints at which the take-off ends and the landing begins.
        command: sends a command to both drones, and never raises.
    """

    def __init__(
        self,
        drones: Sequence[DroneLink],
        ground_poses: Floats,
        ground: Ground,
        stream: Stream,
        limits: Limits,
        command: Callable[[Command], None],
    ) -> None:
        self._drones, self._labels, self._ground_poses = drones, labels_of(drones), ground_poses
        self._stream, self._limits, self._command = stream, limits, command
        self._ground = ground

    def arm(self, interrupted: Condition) -> Phase:
        """Arms both drones, and waits until each reports that it can fly."""
        stream = self._stream
        began, asked = stream.now, -math.inf
        while not interrupted():
            # Repeat the command, because the arming from an earlier flight may lapse meanwhile.
            if stream.now - asked >= _ARMING_PERIOD:
                asked = stream.now
                self._command(lambda _, drone: drone.arm(True))
            yield
            healths = [drone.health() for drone in self._drones]
            waiting = [label for label, h in zip(self._labels, healths) if not (h and h.can_fly and h.time > began)]
            if not waiting or stream.now - began > _ARMING_TIMEOUT:
                return [f"{label} is not ready to fly {_ARMING_TIMEOUT:g} s after arming" for label in waiting]
        return []

    def take_off(self, trackers: Sequence[Tracker], interrupted: Condition) -> Phase:
        """Climbs to the first setpoints."""
        stream, limits, grounds = self._stream, self._limits, self._ground_poses[:, 2]
        tops = stream.setpoints[:, 0]
        duration = climb_time(np.column_stack([tops[:, :3], self._ground_poses[:, 3]]), self._ground, limits)
        repeats, end = [stream.now + delay for delay in TAKE_OFF_REPEATS], stream.now + duration + limits.settling_time
        self._command(lambda index, drone: drone.take_off(float(tops[index, 2]), duration))
        while stream.now < end and not interrupted():
            if repeats and stream.now >= repeats[0]:
                del repeats[0]
                for index in np.flatnonzero(_heights(trackers) < grounds + _MIN_RISE).tolist():
                    self._drones[index].arm(True)
                    self._drones[index].take_off(float(tops[index, 2]), duration)
                    end = stream.now + duration + limits.settling_time
            yield
        # Detect a drone that has not risen, before the first setpoint sends it up at full thrust.
        errors, allowed = tops[:, 2] - _heights(trackers), tops[:, 2] - grounds - _MIN_RISE
        return [
            f"{label} is {error:.2f} m from its setpoint, over {most:.2g} m"
            for label, error, most in zip(self._labels, errors, allowed.clip(_MIN_RISE, limits.max_tracking_error))
            if error > most
        ]

    def land(self) -> Phase:
        """Hands over from the stream, and comes straight down."""
        stream, limits = self._stream, self._limits
        began = stream.now + (limits.drain_time if stream.begun else 0.0)
        duration = climb_time(stream.setpoints[:, 0], self._ground, limits)

        def land(index: int, drone: DroneLink) -> None:
            drone.land(float(self._ground_poses[index, 2]) + _CUT_HEIGHT, duration)

        def release(_: int, drone: DroneLink) -> None:
            drone.release()

        for delay, command in itertools.product(_HAND_OVER_DELAYS, (land, release, land)):
            while stream.now < began + delay:
                yield
            self._command(command)
            # Send the commands a tick apart, since calls to different services may overtake each other.
            yield
        end = began + duration + limits.settling_time
        while stream.now < end:
            yield
        while (problems := self._landing_problems(end)) and stream.now < end + _CONFIRMATION_TIMEOUT:
            yield
        return problems

    def _landing_problems(self, end: float) -> list[str]:
        """Why the landing is not confirmed. A fallen drone is on the floor too, so a status after `end` is needed."""
        problems = []
        for drone, label, ground in zip(self._drones, self._labels, self._ground_poses[:, 2]):
            pose, health = fresh_configuration(drone, self._stream.now, self._limits), drone.health()
            if fault := lock_or_crash(health):
                problems.append(f"{label} {fault}")
            elif pose is None or pose[2] > ground + _LANDED_HEIGHT:
                problems.append(f"{label} was not seen on the floor")
            elif health is None or health.time < end:
                problems.append(f"{label} has sent no status since it landed")
        return problems


def _heights(trackers: Sequence[Tracker]) -> Floats:
    return np.array([tracker.position[2] if tracker.position else math.nan for tracker in trackers])
