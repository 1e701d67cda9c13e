"""Coming to a halt: along the checked curve, and away from whatever a drone is drifting into."""

import itertools

import numpy as np
from numpy.typing import ArrayLike

from jointtap_ros.flight.safety.limits import Limits
from jointtap_ros.flight.safety.room import ROUNDING, FlightRoom
from jointtap_ros.flight.trajectory.curve import Motion
from jointtap_ros.world.plane import Floats

# A dodge outweighs a drift of this many metres, which is more than the default tracking error.
_DODGE = 0.3
_DODGE_SHARES = np.array(list(itertools.product((1.0, 0.5, 0.0), repeat=2)))
# A dodge takes this share of the speed and acceleration allowed, and leaves the rest for braking.
_DODGE_EFFORT = 0.8
# The peak speed and acceleration of a minimum-jerk move of length 1 in time 1.
_PEAK_SPEED, _PEAK_ACCELERATION = 1.875, 5.774
_SHORTEST_BRAKING = 0.5
_SAMPLES = 60


class Braking:
    """A `Motion` along another one whose clock, which read `start`, slows smoothly to a halt within `seconds`.

    Attributes:
        halt: what that clock then reads.
    """

    def __init__(self, motion: Motion, start: float, seconds: float) -> None:
        self._motion, self._start, self.duration = motion, start, seconds
        self.halt = start + seconds / 2

    def at(self, times: ArrayLike) -> Floats:
        part = np.clip(np.asarray(times) / self.duration, 0, 1)
        setpoints = self._motion.at(self._start + self.duration * (part - part**3 + part**4 / 2))
        part = part[..., None, None]
        rate, slowing = 1 - 3 * part**2 + 2 * part**3, 6 * part * (part - 1) / self.duration
        setpoints[..., 2, :] = setpoints[..., 2, :] * rate**2 + setpoints[..., 1, :] * slowing
        setpoints[..., 1, :] *= rate
        return setpoints


class Dodge:
    """A `Motion` that is another one, with each drone's row of `moves` added at minimum jerk within `seconds`."""

    def __init__(self, motion: Motion, moves: Floats, seconds: float) -> None:
        self._motion, self._moves, self._seconds = motion, np.pad(moves, [(0, 0), (0, 1)]), seconds
        self.duration = max(motion.duration, seconds)

    def at(self, times: ArrayLike) -> Floats:
        done = np.clip(np.asarray(times) / self._seconds, 0, 1)
        left = 1 - done
        shape = (
            done**3 * (10 - 15 * done + 6 * done**2),
            30 * (done * left) ** 2 / self._seconds,
            60 * done * left * (left - done) / self._seconds**2,
        )
        return np.asarray(self._motion.at(times) + np.stack(shape, axis=-1)[..., None, :, None] * self._moves[:, None])


def brake(motion: Motion, start: float, limits: Limits) -> Braking:
    """The quickest braking that keeps to the limits, or else the gentlest that is tried."""
    brakings = _brakings(motion, start, limits)
    return next((each for each in brakings if _within(_sampled(each), limits)), brakings[-1])


def dodge(motion: Motion, start: float, drifts: Floats, room: FlightRoom, limits: Limits) -> Dodge | None:
    """Braking that also moves each drone against its row of `drifts`, as far as is safe. None if no move is."""
    moves = -_DODGE * drifts / np.maximum(np.linalg.norm(drifts, axis=-1, keepdims=True), ROUNDING)
    seconds = max(
        _PEAK_SPEED * _DODGE / (_DODGE_EFFORT * limits.max_speed),
        (_PEAK_ACCELERATION * _DODGE / (_DODGE_EFFORT * limits.max_acceleration)) ** 0.5,
    )
    options = _DODGE_SHARES[..., None] * moves
    for option in sorted(np.unique(options + 0.0, axis=0), key=lambda option: -np.linalg.norm(option)):
        if not option.any():
            break
        for braking in _brakings(motion, start, limits):
            candidate = Dodge(braking, option, seconds)
            if _within(setpoints := _sampled(candidate), limits):
                # Where the room has changed, even plain braking may be too near something. Be no nearer than that.
                margins = room.margin(np.stack([setpoints, _sampled(braking, candidate.duration)])[..., 0, :3])
                if (margins[0] >= margins[1] - ROUNDING).all() and margins[0].min() > 0:
                    return candidate
                break
    return None


def _brakings(motion: Motion, start: float, limits: Limits) -> list[Braking]:
    # The gentlest slows from full speed with 3/8 of the acceleration allowed.
    gentlest = max(4 * limits.max_speed / limits.max_acceleration, 2 * _SHORTEST_BRAKING)
    return [Braking(motion, start, seconds) for seconds in np.geomspace(_SHORTEST_BRAKING, gentlest, 3).tolist()]


def _sampled(motion: Motion, duration: float | None = None) -> Floats:
    return motion.at(np.linspace(0, duration or motion.duration, _SAMPLES))


def _within(setpoints: Floats, limits: Limits) -> bool:
    speed, acceleration = np.linalg.norm(setpoints[..., 1:, :3], axis=-1).max(axis=(0, 1))
    return bool(speed <= 1.001 * limits.max_speed and acceleration <= 1.001 * limits.max_acceleration)
