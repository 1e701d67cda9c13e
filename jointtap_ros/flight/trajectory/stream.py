"""Plays motions as a stream of setpoints, one for each tick."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from jointtap_ros.flight.drone import FrameChange
from jointtap_ros.flight.trajectory.curve import Motion
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.hazards import MAX_SETPOINT_VALUE

# Seconds. A late tick advances the motion by no more than this, so that the setpoints never jump.
_LONGEST_STEP = 0.1

# A phase of a flight, as a generator. Each `yield` ends one tick.
Ticks = Iterator[None]
# Called on each tick. True ends the phase early.
Condition = Callable[[], bool]


class Stream:
    """Plays one motion after another as setpoints.

    Each motion must begin with the position and velocity of the latest setpoints.

    Args:
        send: passes both drones' setpoints to the radio.

    Attributes:
        now: the time of the current tick.
        step: the seconds by which this tick advances the motion.
        motion, time: the current motion, and how far it has been played.
        setpoints: the latest setpoints. Before the first are sent, they are the top of the take-off.
        last_sent: when the latest setpoints were sent.
        gap: the seconds between the last two setpoints.
    """

    def __init__(self, motion: Motion, send: Callable[[Floats], None], to_drone_frame: FrameChange) -> None:
        self.motion, self.time, self.setpoints = motion, 0.0, motion.at(0.0)
        self.last_sent: float | None = None
        self.gap = self.step = 0.0
        self.now, self._send, self._to_drone_frame = -math.inf, send, to_drone_frame

    @property
    def begun(self) -> bool:
        """Whether any setpoints have been sent."""
        return self.last_sent is not None

    def tick(self, now: float) -> None:
        """Begins a tick."""
        self.now, self.step = now, min(max(now - self.now, 0.0), _LONGEST_STEP)

    def play(self, motion: Motion, until: Condition, rest: float = 0.0) -> Ticks:
        """Plays the motion to its end, and holds still for `rest` more seconds. It stops once `until()` is true."""
        self.motion, self.time = motion, 0.0
        while self.time < motion.duration + rest and not until():
            self.send(motion.at(self.time + self.step))
            self.time += self.step
            yield

    def send(self, setpoints: Floats) -> None:
        """Sends both drones' setpoints.

        Raises `ValueError` for a value that the radio cannot carry. Sending it would crash the cflib server, and
        nothing could then land the drones.
        """
        largest = max(np.abs(self._to_drone_frame(setpoints[:, 0, :3])).max(), np.abs(setpoints[:, 1:, :3]).max())
        if largest > MAX_SETPOINT_VALUE or not math.isfinite(setpoints.sum()):
            raise ValueError("a setpoint is out of range")
        self.gap = 0.0 if self.last_sent is None else self.now - self.last_sent
        self.setpoints, self.last_sent = setpoints, self.now
        self._send(setpoints)
