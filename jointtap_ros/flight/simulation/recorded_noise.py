"""Extracts each drone's errors from a recorded flight, to replay them in a rehearsal.

The errors are played forwards and backwards in turn, so they never jump, however long the new flight is. Each run
rotates them by a random angle and shifts them in time, such that the worst error falls within the plan.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import detrend, lfilter

from jointtap_ros.flight.drone import ROLES
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.simulation.discharge import ENDURANCE, FULL_VOLTAGE, SAG, discharged
from jointtap_ros.flight.simulation.noise import STEP, Noise
from jointtap_ros.flight.stalls import in_burst
from jointtap_ros.formats.flights import FlightRecord
from jointtap_ros.model.errors import FileError
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.geometry.plane import turned
from jointtap_ros.world.motion import interpolated

# A shorter record holds hardly one swing of a drone's wobble.
_LEAST_SECONDS, _LEAST_POSES = 3.0, 10
# The most that `max_flight_time` allows, with time to spare for hovers.
_MOST_SECONDS = 7200.0
# A file's times have four decimals, so the arrival of one pose may differ by this much between two rows.
_TIME_RESOLUTION = 3e-4
# The seconds between two rows at the least `setpoint_rate`. Rows that are further apart may hide poses.
_LONGEST_TICK = 0.05
# Metres, as in the default `max_pose_jump`. No drone flies this far and back within three poses.
_OUTLIER_DISTANCE = 0.1
# The lags that are tried: the range of `controller_lag`.
_LAGS = np.linspace(0.05, 1.0, 20)
# The seconds by which the firmware's PID controller trails a setpoint.
_PID_LAG = 0.5
# A lag shows only in a flight that moves this many metres.
_LEAST_TRAVEL = 0.5
# In public logs the voltage falls quickly for this many seconds, which says little of how it goes on.
_SAG_SETTLING = 30.0
# Beyond the record's end, this many of its last seconds of sag are repeated forwards and backwards.
_LAST_SAGS = 5.0


@dataclass(frozen=True, eq=False)
class RecordedErrors:
    """One drone's errors in a recorded flight.

    Attributes:
        noise: the errors as they were recorded, from the first setpoint to the last.
        lag_known: whether the drone flew far and fast enough to show `noise.lag`.
    """

    noise: Noise
    lag_known: bool

    def replay(self, random: np.random.Generator, seconds: float, limits: Limits) -> Noise:
        """Draws the noise for one run of a plan that lasts `seconds`."""
        # The smoothed curve lasts `smoothing` longer than its plan.
        error_due, stall_due = limits.smoothing / 2 + random.uniform(0, seconds, 2)
        angle = random.uniform(0, 2 * math.pi)
        errors = _shifted_errors(self.noise.errors, _worst_row(self.noise, limits), error_due)
        return replace(
            self.noise,
            errors=turned(errors, angle),
            lag=self.noise.lag if self.lag_known else limits.controller_lag,
            pose_gaps=_shifted_gaps(self.noise.pose_gaps, stall_due),
            sags=_extended_sags(self.noise.sags, limits.max_flight_time),
        )


def recorded_errors(record: FlightRecord, floor: float = 0.0) -> list[RecordedErrors]:
    """Extracts both drones' errors, for a room with this floor height. Raises `FileError` if the record is unusable."""
    if (seconds := record.times[-1] - record.times[0]) > _MOST_SECONDS:
        raise FileError(f"the flight lasts {seconds:.0f} s, which no battery does; are its times in seconds?")
    return [_errors_of(record, drone, floor) for drone in range(len(ROLES))]


def _worst_row(noise: Noise, limits: Limits) -> int:
    """The row of the errors that is most likely to end a flight."""
    if noise.error_sizes.max() > limits.max_tracking_error:
        return int(noise.error_sizes.argmax())
    # Subtract the steady height error, which is present throughout and would hide a drift.
    return int(np.linalg.norm(noise.errors - [0, 0, np.median(noise.errors[:, 2])], axis=1).argmax())


def _shifted_errors(errors: Floats, worst: int, due: float) -> Floats:
    """The errors forwards and then backwards, shifted so that the row `worst` comes after `due` seconds."""
    return np.roll(np.vstack([errors, errors[-2:0:-1]]), round(due / STEP) - worst, axis=0)


def _shifted_gaps(gaps: Floats, due: float) -> Floats:
    """The gaps, shifted so that the longest ends after about `due` seconds."""
    gaps = np.roll(gaps, -gaps.argmax())
    return np.roll(gaps, np.searchsorted(np.cumsum(gaps[::-1]), max(due - gaps[0], 0) % gaps.sum()))


def _extended_sags(sags: Floats, seconds: float) -> Floats:
    """Extends the sags by `seconds`. They keep growing only if the record is long enough to show the rate."""
    settled, rate = sags[round(_SAG_SETTLING / STEP) :], 0.0
    if len(settled) * STEP >= _SAG_SETTLING:
        rate = max(np.polyfit(np.arange(len(settled)), settled, 1)[0], 0.0)
    last, count = sags[-round(_LAST_SAGS / STEP) :], round(seconds / STEP)
    return np.append(sags, np.pad(last, (0, count), "reflect")[len(last) :] + rate * np.arange(count))


def _errors_of(record: FlightRecord, drone: int, floor: float) -> RecordedErrors:
    positions, setpoints = record.poses[:, drone, :3], record.setpoints[:, drone, :3]
    known, streamed = np.isfinite(positions).all(axis=1), np.isfinite(setpoints).all(axis=1)
    if not known.any():
        raise FileError(f"the flight has no poses of the {ROLES[drone]} drone")
    if not streamed.any():
        raise FileError("the flight is too short: it has no setpoints, which begin only after the take-off")
    arrivals, positions, gaps = _distinct_poses(record.times, record.pose_ages[:, drone], positions)
    began, ended = record.times[streamed][[0, -1]]
    if ended - began < _LEAST_SECONDS:
        raise FileError(
            f"the flight is too short: it has setpoints for {ended - began:.2f} s, "
            f"and a rehearsal needs {_LEAST_SECONDS:g} s"
        )
    used = (arrivals >= began) & (arrivals <= ended) & ~in_burst(arrivals)
    if used.sum() < _LEAST_POSES:
        raise FileError(
            f"the flight has {used.sum()} poses of the {ROLES[drone]} drone between its take-off and its landing, "
            f"and a rehearsal needs {_LEAST_POSES}"
        )
    clock = np.arange(arrivals[used][0], arrivals[used][-1] + STEP, STEP)
    commanded = interpolated(clock, record.times[streamed], setpoints[streamed])
    errors = positions[used] - interpolated(arrivals[used], record.times[streamed], setpoints[streamed])
    errors = interpolated(clock, arrivals[used], _without_outliers(errors))
    lag = _estimate_lag(commanded, errors)
    resting_voltage, sags = _battery(record, drone)
    noise = Noise(
        errors=errors + _lag_offsets(commanded, lag or 0.0),
        lag=lag or 0.0,
        pose_gaps=gaps,
        resting_height=_resting_height(record, drone, floor),
        resting_voltage=max(resting_voltage, FULL_VOLTAGE),
        endurance=ENDURANCE,
        sags=sags,
    )
    return RecordedErrors(noise, lag_known=lag is not None)


def _distinct_poses(times: Floats, ages: Floats, positions: Floats) -> tuple[Floats, Floats, Floats]:
    """Drops repeated poses. Returns the others' arrival times, their positions, and the gap after each."""
    rows = np.flatnonzero(np.isfinite(positions).all(axis=1))
    arrivals = np.maximum.accumulate((times - np.nan_to_num(ages).clip(0, _MOST_SECONDS))[rows])
    new = np.append(True, (np.diff(arrivals) > _TIME_RESOLUTION) | np.diff(positions[rows], axis=0).any(axis=1))
    arrivals, rows = arrivals[new], rows[new]
    latest_until = times[np.append(rows[1:], len(times)) - 1]
    # The last pose's gap counts too, since a flight may have ended because no other came.
    gaps = np.minimum(np.diff(arrivals, append=times[-1]), latest_until - arrivals + _LONGEST_TICK)
    return arrivals, positions[rows], gaps.clip(min=STEP)


def _without_outliers(errors: Floats) -> Floats:
    """Replaces each lone error that is far from both neighbours. The executor ignores such a pose too."""
    usual = median_filter(errors, size=(3, 1), mode="mirror")
    return np.where(np.linalg.norm(errors - usual, axis=1, keepdims=True) > _OUTLIER_DISTANCE, usual, errors)


def _lag_offsets(setpoints: Floats, lag: float) -> Floats:
    """How far a drone with this lag is behind each of its setpoints."""
    kept = math.exp(-STEP / lag) if lag else 0.0
    velocities = np.diff(setpoints, axis=0, prepend=setpoints[:1]) / STEP
    return np.asarray(lfilter([lag * (1 - kept)], [1, -kept], velocities, axis=0))


def _estimate_lag(setpoints: Floats, errors: Floats) -> float | None:
    """The lag that best explains the sideways error, which may be 0. None if the record is inconclusive."""
    if np.linalg.norm(np.diff(setpoints[:, :2], axis=0), axis=1).sum() < _LEAST_TRAVEL:
        return None

    def residuals(lag: float) -> Floats:
        return (errors + _lag_offsets(setpoints, lag))[:, :2]

    def clearly_better(lag: float, other: float) -> bool:
        # A slow drift against the direction of flight looks like a lag, so remove linear trends first.
        misfit, other_misfit = (np.square(detrend(residuals(each), axis=0)).sum() for each in (lag, other))
        return bool(misfit < other_misfit / 2)

    best = float(min(_LAGS, key=lambda lag: np.square(residuals(lag)).sum()))
    if clearly_better(best, 0.0):
        return best
    return 0.0 if clearly_better(0.0, _PID_LAG) else None


def _median_on_ground(record: FlightRecord, values: Floats) -> float:
    """The median of the values before the take-off, or NaN if there are none."""
    standing = np.array(record.states) == "arming"
    standing[0] |= record.states[0] == "taking_off"
    standing &= np.isfinite(values)
    return float(np.median(values[standing])) if standing.any() else math.nan


def _resting_height(record: FlightRecord, drone: int, floor: float) -> float:
    """The drone's measured height above the floor before the take-off.

    A record does not store its floor's height, so that is taken to be 0 or `floor`, whichever is nearer.
    """
    height = _median_on_ground(record, record.poses[:, drone, 2])
    return 0.0 if math.isnan(height) else min(height, height - floor, key=abs)


def _battery(record: FlightRecord, drone: int) -> tuple[float, Floats]:
    """The voltage at rest, and the sags: how far the measured voltage lay under the simulated discharge curve."""
    voltages = record.voltages[:, drone]
    resting = _median_on_ground(record, voltages)
    # The motors stop at some time in the landing.
    loaded = ~np.isin(record.states, ["arming", "landing"]) & np.isfinite(voltages)
    if math.isnan(resting) or not loaded.any():
        return FULL_VOLTAGE, np.array([SAG])
    times = record.times[loaded]
    measured = np.interp(np.arange(times[0], times[-1] + STEP, STEP), times, voltages[loaded])
    unloaded = [resting]
    for _ in measured[1:]:
        unloaded.append(discharged(unloaded[-1], STEP / ENDURANCE))
    return resting, unloaded - measured
