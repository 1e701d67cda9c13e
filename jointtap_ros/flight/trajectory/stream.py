"""The setpoints of one flight: which motion they follow, and how far along it they are."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from jointtap_ros.flight.drone import FrameChange
from jointtap_ros.flight.trajectory.curve import Motion
from jointtap_ros.world.hazards import MAX_SETPOINT_VALUE
from jointtap_ros.world.plane import Floats

# A late tick moves the setpoints on by no more than this, so that they never jump.
_LONGEST_STEP = 0.1

# A part of a flight. Each `yield` ends one tick.
Ticks = Iterator[None]
# Asked on each tick, whether such a part should end early.
Condition = Callable[[], bool]


class Stream:
    """Plays one motion after another as setpoints.

    Every motion must begin where the setpoints are, and as they move. `send` hands both drones' to the radio.

    Attributes:
        now: the time of the present tick.
        motion, time: where the latest `setpoints` come from. Before any is sent, they are the top of the take-off.
        last_sent: when they were sent.
        gap: the seconds between them and the ones before.
        step: the seconds by which this tick moves them on.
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
        """Begin a tick."""
        self.now, self.step = now, min(max(now - self.now, 0.0), _LONGEST_STEP)

    def play(self, motion: Motion, until: Condition, rest: float = 0.0) -> Ticks:
        """Follow the motion to its end and hold still for `rest` seconds, unless `until` says sooner to stop."""
        self.motion, self.time = motion, 0.0
        while self.time < motion.duration + rest and not until():
            self.send(motion.at(self.time + self.step))
            self.time += self.step
            yield

    def send(self, setpoints: Floats) -> None:
        """Send both drones' setpoints.

        Raises `ValueError` for what the radio cannot carry: that would end the cflib server, and the landing.
        """
        largest = max(np.abs(self._to_drone_frame(setpoints[:, 0, :3])).max(), np.abs(setpoints[:, 1:, :3]).max())
        if largest > MAX_SETPOINT_VALUE or not math.isfinite(setpoints.sum()):
            raise ValueError("a setpoint is out of range")
        self.gap = 0.0 if self.last_sent is None else self.now - self.last_sent
        self.setpoints, self.last_sent = setpoints, self.now
        self._send(setpoints)
