"""Applies a `Noise` to a simulated drone step by step: its tracking error, voltage sag and pose timing."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from jointtap_ros.flight.drone import Pose
from jointtap_ros.flight.simulation.noise import STEP, Noise
from jointtap_ros.flight.stalls import shortest_stall
from jointtap_ros.world.arrays import Floats

# The poses that queued up in a stall arrive this many seconds apart: about one exchange of a Crazyradio.
_BURST_SPACING = 0.001


class Disturbance:
    """The current effect of a `Noise` on one drone, which stands at `configuration` at `time`.

    Attributes:
        error: the offset from a perfect drone's position to this drone's.
        sag: the volts lost under load.
        radio: delivers the drone's poses.
    """

    def __init__(self, noise: Noise, time: float, configuration: Floats) -> None:
        self.radio = PoseRadio(noise.pose_gaps, time, configuration)
        self.error, self.sag = [0.0, 0.0, 0.0], float(noise.sags[0])
        self._errors, self._sags, self._lag = noise.errors, noise.sags, noise.lag
        self._lag_offset = [0.0, 0.0, 0.0]
        self._clock, self._flown, self._streamed, self._full_error_height = 0.0, 0.0, False, math.inf

    def take_off(self, height: float, duration: float) -> None:
        """Begins a flight, with a climb to this height above the floor."""
        self._clock, self._flown, self._streamed, self._full_error_height = -duration, 0.0, False, height
        self.radio.seek(-duration)

    def advance(self, step: float, height: float, velocity: Sequence[float], *, streamed: bool) -> None:
        """Advances by `step` seconds, given the perfect drone's velocity and its height above the floor."""
        self._flown += step
        self.sag = self._sags.item(min(int(self._flown / STEP), len(self._sags) - 1))
        if streamed:
            self._streamed, self._full_error_height = True, height
        # Hold the errors' clock at 0 after the climb, so that their first row comes with the first setpoint.
        self._clock = self._clock + step if self._streamed else min(self._clock + step, 0.0)
        if self._lag:
            kept = math.exp(-step / self._lag)
            self._lag_offset = [
                old * kept + speed * self._lag * (1 - kept) for old, speed in zip(self._lag_offset, velocity)
            ]
        # The errors grow with the take-off and fade with the landing, since a standing drone has none.
        gain = min(height / self._full_error_height, 1.0) if self._full_error_height > 0 else 0.0
        row, part = divmod(self._clock / STEP, 1)
        before, after = self._errors.take([int(row), int(row) + 1], axis=0, mode="wrap").tolist()
        self.error = [gain * (a + (b - a) * part - behind) for a, b, behind in zip(before, after, self._lag_offset)]
        # An error cannot push the drone through the floor.
        self.error[2] = max(self.error[2], -height)


class PoseRadio:
    """Delivers a drone's poses with the given gaps, and stamps each when it arrives, as Crazyswarm2 does.

    The poses that are measured during a stall arrive together at its end, so they share nearly one stamp.
    """

    def __init__(self, gaps: Floats, time: float, configuration: Floats) -> None:
        self._gaps, self._period = gaps.tolist(), float(np.median(gaps))
        self._next_gap: int | None = None
        self._planned_until, self._before = time, (time, configuration)
        # When each coming pose is measured, and when it arrives.
        self._planned: deque[tuple[float, float]] = deque()
        self._in_transit: deque[Pose] = deque()

    def seek(self, seconds: float) -> None:
        """Continues from `seconds` into the sequence of gaps. Until this is first called, there are no stalls."""
        ends = np.cumsum(self._gaps)
        self._next_gap = int(np.searchsorted(ends, seconds % ends[-1], side="right"))

    def advance(self, time: float, configuration: Floats) -> Pose | None:
        """Takes the drone's pose at this time. Returns the latest that has arrived since the last call, if any."""
        then, before = self._before
        self._before = time, configuration
        while self._planned_until <= time:
            self._plan_gap()
        while self._planned[0][0] <= time:
            measured, arrives = self._planned.popleft()
            self._in_transit.append(
                Pose(arrives, before + (configuration - before) * (measured - then) / (time - then))
            )
        arrived = None
        while self._in_transit and self._in_transit[0].time <= time:
            arrived = self._in_transit.popleft()
        return arrived

    def _plan_gap(self) -> None:
        gap = self._period
        if self._next_gap is not None:
            gap, self._next_gap = self._gaps[self._next_gap % len(self._gaps)], self._next_gap + 1
        count = round(gap / self._period) if gap > shortest_stall(self._period) else 1
        self._planned_until = end = self._planned_until + gap
        self._planned.extend((end - gap * left / count, end - _BURST_SPACING * left) for left in range(count)[::-1])
