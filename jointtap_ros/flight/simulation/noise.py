"""A real drone's errors, and a random model of them that is based on public flight logs."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from jointtap_ros.flight.simulation.discharge import ENDURANCE, FULL_VOLTAGE
from jointtap_ros.world.arrays import Floats

# The seconds between two rows of a `Noise`: one period of the quickest pose logging.
STEP = 0.01

# Measured in NanoBench (Ullah and Baca, github.com/syediu/nanobench-iros2026). Metres and volts, least and most.
_WOBBLE = (0.01, 0.03)
LARGEST_WOBBLE = 0.12
_HEIGHT_ERRORS = ((-0.12, -0.09), (0.0, 0.05))  # With Mellinger, and with PID.
_RESTING_HEIGHT = (0.054, 0.076)
_SAG = (0.37, 0.6, 1.06)  # With the most likely in the middle.
# The rest is fitted by eye to the same logs. Each pair is the seconds over which noise is smoothed, and its share.
_WOBBLE_SPECTRUM = ((0.5, 0.7), (0.12, 0.3))
_HEIGHT_WOBBLE = 0.01
_RIPPLE = 0.015
# The last volts of the sag come slowly, with this time constant.
_SLOW_SAG, _SLOW_SAG_SECONDS = 0.1, 15.0
# As in config/crazyflies.yaml.
_POSE_PERIOD = 0.04
# No public log has a radio's timing, so this is a guess: one stall in 20 s, which lasts up to 0.3 s.
_STALL, _SECONDS_PER_STALL = (0.2, 0.3), 20.0
# The model repeats itself after this many seconds.
_LENGTH = 120.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Noise:
    """One drone's errors in one flight. Give it to `SimulatedDrone.add_noise`.

    Attributes:
        errors: the tracking error in x, y and z, every `STEP` from the first setpoint. It repeats, also backwards.
        lag: the seconds by which the drone trails a moving setpoint, on top of that.
        pose_gaps: the seconds between one pose and the next, from the first setpoint. They repeat too.
        resting_height: the height above the floor that is measured while the drone stands.
        resting_voltage, endurance: the charged battery's voltage, and the seconds that it flies.
        sags: the volts by which the load pulls the battery down, every `STEP` from the take-off. The last holds.
    """

    errors: Floats
    lag: float
    pose_gaps: Floats
    resting_height: float
    resting_voltage: float
    endurance: float
    sags: Floats

    @property
    def error_sizes(self) -> Floats:
        """For each row of `errors`, the larger of the sideways and the height error."""
        return np.asarray(np.maximum(np.linalg.norm(self.errors[:, :2], axis=1), np.abs(self.errors[:, 2])))


def modelled_noise(random: np.random.Generator) -> Noise:
    """Draws one drone's errors from the ranges in the public logs."""
    sideways = random.uniform(*_WOBBLE) * np.column_stack([_wobble(random), _wobble(random)])
    sideways *= LARGEST_WOBBLE / np.linalg.norm(sideways, axis=1, keepdims=True).clip(min=LARGEST_WOBBLE)
    height = random.uniform(*random.choice(_HEIGHT_ERRORS)) + _HEIGHT_WOBBLE * _wobble(random)
    count = round(_LENGTH / _POSE_PERIOD)
    stalled = random.random(count) < _POSE_PERIOD / _SECONDS_PER_STALL
    sag = random.triangular(*_SAG) - _SLOW_SAG * np.exp(-np.arange(len(height)) * STEP / _SLOW_SAG_SECONDS)
    return Noise(
        errors=np.column_stack([sideways, height]),
        lag=0.0,
        pose_gaps=np.where(stalled, random.uniform(*_STALL, count), _POSE_PERIOD),
        resting_height=random.uniform(*_RESTING_HEIGHT),
        resting_voltage=FULL_VOLTAGE,
        endurance=ENDURANCE,
        sags=sag + _RIPPLE * _wobble(random),
    )


def _wobble(random: np.random.Generator) -> Floats:
    """Smooth, periodic noise with a root mean square of about 1."""
    wobble = np.zeros(round(_LENGTH / STEP))
    for seconds, share in _WOBBLE_SPECTRUM:
        part = gaussian_filter1d(random.standard_normal(len(wobble)), seconds / STEP, mode="wrap")
        wobble += part * share**0.5 / part.std()
    return wobble
