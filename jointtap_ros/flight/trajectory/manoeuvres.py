"""Short motions that interrupt the checked curve: braking, dodging, moving back and resuming."""

import itertools
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.room import TOLERANCE, FlightRoom, sample_line
from jointtap_ros.flight.trajectory.curve import Motion, at_rest
from jointtap_ros.world.arrays import Floats

# The metres of one dodge. A short move gets under way sooner than a long one, and is repeated if it is not enough.
_DODGE = 0.15
# The shares of that dodge that are tried, for each of the two drones.
_DODGE_SHARES = np.array(list(itertools.product((1.0, 0.5, 0.0), repeat=2)))
# A move takes this share of the speed and acceleration allowed, and leaves the rest for braking.
_MOVE_EFFORT = 0.8
# The peak speed and acceleration of a minimum-jerk move of length 1 in time 1.
_PEAK_SPEED, _PEAK_ACCELERATION = 1.875, 5.774
# The seconds of the quickest braking.
_SHORTEST_RAMP = 0.5
_SAMPLES = 60
# The share of a limit that a checked curve may lose between two of its samples.
_SAMPLING_SLACK = 0.005


class Rest:
    """A `Motion` that holds rows x, y, z, yaw still."""

    def __init__(self, configurations: Floats) -> None:
        self._setpoints, self.duration = at_rest(configurations), 0.0

    def at(self, times: ArrayLike) -> Floats:
        """The same setpoints for each of the times."""
        return np.tile(self._setpoints, (*np.shape(times), 1, 1, 1))


class Braking:
    """A `Motion` that follows another one from its time `start`, and slows smoothly to rest within `seconds`.

    It slows the other motion's clock, so the drones stay on the checked curve and in step.

    Attributes:
        stop_time: the other motion's time at which the drones come to rest.
    """

    def __init__(self, motion: Motion, start: float, seconds: float) -> None:
        self._motion, self._start, self.duration = motion, start, seconds
        self.stop_time = start + seconds / 2

    def at(self, times: ArrayLike) -> Floats:
        """The setpoints at these seconds since the braking began."""
        times = np.clip(times, 0, self.duration)
        lost, rate, change = _ramp(times, self.duration)
        return _retimed(self._motion.at(self._start + times - lost), 1 - rate, -change)


class Resuming:
    """A `Motion` that follows another one from rest at its time `start`, and reaches full speed within `seconds`."""

    def __init__(self, motion: Motion, start: float, seconds: float) -> None:
        self._motion, self._start, self._seconds = motion, start, seconds
        self.duration = max(motion.duration - start + seconds / 2, seconds)

    def clock(self, time: float) -> float:
        """Converts a time of this motion to the other motion's time."""
        return self._start + (
            float(_ramp(time, self._seconds)[0]) if time < self._seconds else time - self._seconds / 2
        )

    def at(self, times: ArrayLike) -> Floats:
        """The setpoints at these seconds since setting off."""
        if np.ndim(times) == 0 and (time := float(np.asarray(times))) >= self._seconds:
            return self._motion.at(self.clock(time))
        gained, rate, change = _ramp(times, self._seconds)
        return _retimed(self._motion.at(self._start + gained), rate, change)


class Move:
    """A `Motion` that adds a minimum-jerk offset to another one. `moves` has each drone's offset in x, y, z and yaw."""

    def __init__(self, motion: Motion, moves: Floats, limits: Limits) -> None:
        length, turn = np.linalg.norm(moves[:, :3], axis=-1).max(), np.abs(moves[:, 3]).max()
        self._seconds = max(
            float(_PEAK_SPEED * max(length / limits.max_speed, turn / limits.max_yaw_rate) / _MOVE_EFFORT),
            float(_PEAK_ACCELERATION * length / (_MOVE_EFFORT * limits.max_acceleration)) ** 0.5,
            TOLERANCE,
        )
        self._motion, self._moves, self.duration = motion, moves, max(motion.duration, self._seconds)

    def at(self, times: ArrayLike) -> Floats:
        """The setpoints at these seconds since the move began."""
        done = np.clip(np.asarray(times) / self._seconds, 0, 1)
        left = 1 - done
        shape = (
            done**3 * (10 - 15 * done + 6 * done**2),
            30 * (done * left) ** 2 / self._seconds,
            60 * done * left * (left - done) / self._seconds**2,
        )
        return np.asarray(self._motion.at(times) + np.stack(shape, axis=-1)[..., None, :, None] * self._moves[:, None])


class Dodge(Move):
    """A `Braking` with a move against the drift."""

    def __init__(self, braking: Braking, moves: Floats, limits: Limits) -> None:
        super().__init__(braking, np.pad(moves, [(0, 0), (0, 1)]), limits)
        self.stop_time = braking.stop_time


def brake(motion: Motion, start: float, limits: Limits) -> Braking:
    """The quickest braking that keeps to the limits. If none does, the gentlest one."""
    return _quickest_ramp(Braking, motion, start, limits)


def resume(motion: Motion, start: float, limits: Limits) -> Resuming:
    """The quickest `Resuming` that keeps to the limits. If none does, the gentlest one."""
    return _quickest_ramp(Resuming, motion, start, limits)


def brake_and_dodge(
    motion: Motion, start: float, drifts: Floats | None, room: FlightRoom, limits: Limits
) -> Braking | Dodge:
    """Brakes, and moves each drone against its row of `drifts` as far as is safe. With no drifts, it only brakes."""
    if drifts is not None:
        moves = -_DODGE * drifts / np.maximum(np.linalg.norm(drifts, axis=-1, keepdims=True), TOLERANCE)
        options = np.unique(_DODGE_SHARES[..., None] * moves + 0.0, axis=0)
        brakings = [Braking(motion, start, seconds) for seconds in _ramp_times(limits)]
        for option in sorted(options, key=lambda option: -np.linalg.norm(option)):
            if option.any() and (dodge := _safe_dodge(brakings, option, room, limits)):
                return dodge
    return brake(motion, start, limits)


def straight_move(start: Floats, end: Floats, room: FlightRoom, limits: Limits) -> Move | None:
    """A move from rest to rest between rows x, y, z, yaw. None if it would break the clearance or separation."""
    if room.limit_ratio(sample_line(start[:, :3], end[:, :3], _DODGE / 10)).min() < 1 - _SAMPLING_SLACK:
        return None
    return Move(Rest(start), end - start, limits)


def _safe_dodge(brakings: Sequence[Braking], moves: Floats, room: FlightRoom, limits: Limits) -> Dodge | None:
    """The dodge with the quickest braking that keeps to the speed and acceleration limits. None if it is unsafe."""
    for braking in brakings:
        dodge = Dodge(braking, moves, limits)
        if _within_limits(setpoints := _sampled(dodge, dodge.duration), limits):
            # After a new map, even plain braking may break a limit. The dodge must then be no worse than that.
            ratios = room.limit_ratio(np.stack([setpoints, _sampled(braking, dodge.duration)])[..., 0, :3])
            return dodge if (ratios[0] >= ratios[1] - TOLERANCE).all() and ratios[0].min() > 0 else None
    return None


_Ramp = TypeVar("_Ramp", Braking, Resuming)


def _quickest_ramp(kind: type[_Ramp], motion: Motion, start: float, limits: Limits) -> _Ramp:
    for seconds in _ramp_times(limits):
        ramp = kind(motion, start, seconds)
        if _within_limits(_sampled(ramp, seconds), limits):
            break
    return ramp


def _ramp_times(limits: Limits) -> list[float]:
    # The gentlest ramp slows from full speed with 3/8 of the allowed acceleration.
    gentlest = max(4 * limits.max_speed / limits.max_acceleration, 2 * _SHORTEST_RAMP)
    return [_SHORTEST_RAMP, (_SHORTEST_RAMP * gentlest) ** 0.5, gentlest]


def _ramp(times: ArrayLike, seconds: float) -> tuple[Floats, Floats, Floats]:
    """The reading, rate and acceleration of a clock whose rate rises smoothly from 0 to 1 within `seconds`."""
    part = np.clip(np.asarray(times) / seconds, 0, 1)
    reading = seconds * (part**3 - part**4 / 2) + np.maximum(np.asarray(times) - seconds, 0)
    return reading, 3 * part**2 - 2 * part**3, 6 * part * (1 - part) / seconds


def _retimed(setpoints: Floats, rate: Floats, change: Floats) -> Floats:
    """Rescales the setpoints' velocity and acceleration, in place, for a clock with this rate and acceleration."""
    rate, change = rate[..., None, None], change[..., None, None]
    setpoints[..., 2, :] = setpoints[..., 2, :] * rate**2 + setpoints[..., 1, :] * change
    setpoints[..., 1, :] *= rate
    return setpoints


def _sampled(motion: Motion, seconds: float) -> Floats:
    return motion.at(np.linspace(0, seconds, _SAMPLES))


def _within_limits(setpoints: Floats, limits: Limits) -> bool:
    speed, acceleration = np.linalg.norm(setpoints[..., 1:, :3], axis=-1).max(axis=(0, 1))
    return bool(speed <= 1.001 * limits.max_speed and acceleration <= 1.001 * limits.max_acceleration)
