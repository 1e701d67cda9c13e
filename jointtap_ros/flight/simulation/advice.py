"""Suggests changes after a rehearsal: to the drones, the executor's limits or the mission."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from jointtap_ros.flight.drone import ROLES
from jointtap_ros.flight.errors import FaultKind
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.records.report import Outcome
from jointtap_ros.flight.simulation.discharge import FULL_VOLTAGE
from jointtap_ros.flight.simulation.noise import LARGEST_WOBBLE, STEP, Noise
from jointtap_ros.flight.simulation.recorded_noise import RecordedErrors
from jointtap_ros.flight.simulation.rehearsal import Rehearsal
from jointtap_ros.flight.trajectory.stage import FlightPlan
from jointtap_ros.world.world import World

# Metres. In public logs, drones whose mass is set correctly hold their height within this.
_STEADY_ERROR = 0.05
# Mellinger pushes with this many newtons for each metre of height error, and its integral adds at most this many
# (controller_mellinger.c in Bitcraze's firmware).
_HEIGHT_GAIN, _HEIGHT_INTEGRAL = 1.25, 0.02
_GRAVITY = 9.81
# Seconds. At the default top speed, a lag that is misjudged by less adds under 6 cm to the error.
_LAG_TOLERANCE = 0.1
# Volts. A sag that is misjudged by this much moves the firmware's warning by about a tenth of a charge.
_SAG_TOLERANCE = 0.05
# The smoothed curve strays from a plan by at most this share of speed times smoothing (see curve.py).
_CORNER_CUT = 13 / 96
# A drone that lags cuts a right angle by about this share of speed times lag.
_LAG_CUT = 1 / math.e
# Metres: one typical wobble. A run that came this close to a near miss was completed by luck.
_NARROW_MARGIN = 0.02
# More room in the plan would have prevented these.
_FAULTS_OF_TIGHT_PLANS = {FaultKind.CLEARANCE, FaultKind.SEPARATION, FaultKind.TRACKING}


def advice(rehearsal: Rehearsal, plan: FlightPlan, limits: Limits, like: Sequence[RecordedErrors] | None) -> list[str]:
    """Returns a short text for each suggested change. `like` holds the errors that the rehearsal replayed, if any."""
    drones = {f"The {role} drone": errors for role, errors in zip(ROLES, like or ())}
    noises = [errors.noise for errors in drones.values()]
    tracking = [line for drone, errors in drones.items() for line in _tracking_advice(drone, errors, limits)]
    # No clearance makes up for a drone that does not follow its setpoint.
    lines = tracking or list(_clearance_advice(rehearsal, noises, plan.world or World(), limits))
    lines += _battery_advice(rehearsal, noises, limits)
    return lines + [line for drone, errors in drones.items() for line in _setup_advice(drone, errors.noise, limits)]


def _tracking_advice(drone: str, recorded: RecordedErrors, limits: Limits) -> Iterator[str]:
    sizes, lag = recorded.noise.error_sizes, recorded.noise.lag
    if recorded.lag_known and abs(lag - limits.controller_lag) > _LAG_TOLERANCE:
        yield f"{drone} trails its setpoint by {lag:.2g} s. Set controller_lag to {lag:.2g}."
    if sizes.max() > limits.max_tracking_error:
        yield (
            f"{drone} strayed {sizes.max():.2f} m in the recorded flight, {sizes.argmax() * STEP:.0f} s after its "
            f"take-off, and max_tracking_error is {limits.max_tracking_error:g} m. Look for a draught, a damaged "
            "propeller or a gap in the positioning, then record another flight."
        )


def _clearance_advice(rehearsal: Rehearsal, noises: Sequence[Noise], world: World, limits: Limits) -> Iterator[str]:
    faults = {kind for report in rehearsal.reports if report.outcome > Outcome.REFUSED for kind in report.faults}
    near_miss = limits.near_miss_ratio * limits.min_clearance
    narrow = rehearsal.figures()["least_clearance"] < near_miss + _NARROW_MARGIN
    if not (narrow or faults & _FAULTS_OF_TIGHT_PLANS):
        return
    error = max((float(noise.error_sizes.max()) for noise in noises), default=LARGEST_WOBBLE)
    cut = limits.max_speed * (_CORNER_CUT * limits.smoothing + _LAG_CUT * limits.controller_lag)
    needed = near_miss + error + cut
    # Plans keep the drones one clearance more than their downwash apart, and both may stray.
    needed = max(needed, 2 * error if FaultKind.SEPARATION in faults else 0.0, world.clearance + 0.05)
    yield (
        f"The drones stray up to {error * 100:.0f} cm, and the plan leaves too little room for that. Set the "
        f"mission's clearance to {_rounded_up(needed, 0.05):g}, and plan again. If the mission lists its own "
        "vertices, move them that far from obstacles, and the two routes that much further apart."
    )


def _battery_advice(rehearsal: Rehearsal, noises: Sequence[Noise], limits: Limits) -> Iterator[str]:
    reports = [report for report in rehearsal.reports if FaultKind.BATTERY in report.faults]
    if any(report.outcome is Outcome.REFUSED for report in reports):
        yield (
            "The plan lasts longer than the executor trusts a battery. Split it into shorter flights. If a full "
            f"battery of yours flies longer than {limits.battery_endurance:g} s, set battery_endurance to that time."
        )
    if flown := [report.flown_duration * report.slowdown for report in reports if report.outcome > Outcome.REFUSED]:
        line = f"A battery gave out {min(flown):.0f} s into the plan. Use a newer one, or take weight off the drone."
        endurance = 10 * math.floor(min(flown) / (1 - limits.battery_reserve) / 10)
        if _limit_range("battery_endurance")[0] <= endurance < limits.battery_endurance:
            line += f" Until then, set battery_endurance to {endurance}, which refuses such a plan before the take-off."
        yield line
    sag = max(map(_cell_sag, noises), default=limits.battery_sag)
    # A lower `battery_sag` allows longer flights, so do not advise it after a battery gave out.
    if reports and abs(sag - limits.battery_sag) > _SAG_TOLERANCE and not (flown and sag < limits.battery_sag):
        least, most = _limit_range("battery_sag")
        yield (
            f"In the recorded flight a battery sagged by {sag:.2f} V a cell, and the executor expects "
            f"{limits.battery_sag:g} V. Set battery_sag to {min(max(sag, least), most):.2f}."
        )


def _cell_sag(noise: Noise) -> float:
    """The median sag for each cell of the battery."""
    return float(np.median(noise.sags)) / round(noise.resting_voltage / FULL_VOLTAGE)


def _setup_advice(drone: str, noise: Noise, limits: Limits) -> Iterator[str]:
    if noise.resting_height > limits.floor_tolerance:
        yield (
            f"{drone} is measured {noise.resting_height:.2f} m above the floor while it stands. Check the height of "
            f"the positioning's origin. If that is right, set floor_tolerance to "
            f"{_rounded_up(noise.resting_height + 0.01, 0.01):g}."
        )
    if (gap := noise.pose_gaps.max()) > limits.pose_timeout:
        yield (
            f"{drone} sent no pose for {gap:.2f} s, and pose_timeout is {limits.pose_timeout:g} s. Move the radio "
            "nearer, try another channel, or give each drone a radio of its own."
        )
    low, height, high = np.percentile(noise.errors[:, 2], [10, 50, 90])
    # An overshoot that dies away after the take-off is not steady.
    if abs(height) > max(_STEADY_ERROR, 1.5 * (high - low)):
        side, change = ("low", "raise") if height < 0 else ("high", "lower")
        mass = (_HEIGHT_GAIN * abs(height) + _HEIGHT_INTEGRAL) / _GRAVITY
        yield (
            f"{drone} flies a steady {abs(height) * 100:.0f} cm too {side}. With the Mellinger controller, {change} "
            f"its mass in crazyflies.yaml by about {mass:.3f} kg."
        )


def _limit_range(limit: str) -> Sequence[float]:
    """The least and the most that a limit may be."""
    return list(Limits.__dataclass_fields__[limit].metadata["range"])


def _rounded_up(value: float, step: float) -> float:
    return math.ceil(value / step - 1e-6) * step
