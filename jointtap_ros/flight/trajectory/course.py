"""Turns a plan's tracks into the curve that is flown: adds the approach, smooths, and slows down if needed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jointtap_ros.flight.errors import RefusedError
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.room import FlightRoom
from jointtap_ros.flight.trajectory.curve import Curve
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.motion import Tracks

# Seconds between the samples that are checked. Every tenth sample is also checked for a landing spot.
_SAMPLE_STEP = 0.02
_LANDING_STRIDE = 10
# Seconds. Corners that are nearer in time are merged.
_INSTANT = 1e-6
# The largest coordinate or yaw. This allows for the coordinates of a national grid.
_LARGEST = 1e7


@dataclass(frozen=True)
class FlightCourse:
    """The curve that is flown for one plan, from rest to rest.

    Attributes:
        times, corners: the plan, as `checked_corners` returns it.
        plan_start: the curve's time at which the approach ends and the plan begins.
        slowdown: the curve's seconds for each second of the plan.
    """

    curve: Curve
    room: FlightRoom
    times: Floats
    corners: Floats
    plan_start: float
    slowdown: float

    @property
    def plan_duration(self) -> float:
        """The plan's seconds, before any slowdown."""
        return float(self.times[-1])

    def plan_time(self, time: float) -> float:
        """Converts a time of the curve to the plan's time."""
        return min(max((time - self.plan_start) / self.slowdown, 0.0), self.plan_duration)

    def describe_time(self, time: float) -> str:
        """Describes a time of the curve for a message."""
        if time < self.plan_start - 1e-9:
            return "on the approach to its start"
        return f"at {self.plan_time(time):.2f} s of the plan"

    @cached_property
    def samples(self) -> tuple[Floats, Floats]:
        """Closely spaced times of the curve, and the setpoints at those times."""
        times = np.linspace(0, self.curve.duration, math.ceil(self.curve.duration / _SAMPLE_STEP) + 1)
        return times, self.curve.at(times)

    def positions_near(self, time: float) -> Floats:
        """Both drones' x, y and z at the sample that is nearest to a time of the curve. This is quick."""
        times, setpoints = self.samples
        return setpoints[round(min(time / self.curve.duration, 1.0) * (len(times) - 1)), :, 0, :3]

    @cached_property
    def sidestep_samples(self) -> Flags:
        """The result of `needs_sidestep` for the course's own room."""
        return self.needs_sidestep(self.room)

    def needs_sidestep(self, room: FlightRoom) -> Flags:
        """Flags the samples from which the drones cannot land straight down. Five samples a second are tested."""
        path = self.samples[1][..., 0, :3]
        flags = np.zeros(len(path), np.bool_)
        flags[::_LANDING_STRIDE] = ~room.can_land(path[::_LANDING_STRIDE])
        return flags


def checked_corners(tracks: Tracks, labels: Sequence[str]) -> tuple[Floats, Floats]:
    """Validates a plan's tracks, and returns strictly rising times from 0 and both drones' corners at those times.

    The yaw is unwrapped, starting near 0. Raises `RefusedError` for NaN, a jump or times that fall.
    """
    times, corners = tracks.times, np.stack([tracks.task, tracks.assistant], axis=1)
    if len(times) == 0:
        raise RefusedError("the plan has no points")
    for point in np.flatnonzero(~(np.diff(times, prepend=0.0) >= 0) | ~np.isfinite(times)):
        raise RefusedError(f"point {point} of the plan is at {times[point]:g} s; times must rise from 0")
    for point, drone, axis in np.argwhere(~(np.abs(corners) <= _LARGEST)):
        raise RefusedError(
            f"{labels[drone]} has {('x', 'y', 'z', 'yaw')[axis]} = {corners[point, drone, axis]:g} at "
            f"{times[point]:.2f} s of the plan; it must be a number within ±{_LARGEST:g}"
        )
    times, corners = np.concatenate([[0.0], times]), np.concatenate([corners[:1], corners])
    corners[..., 3] = np.unwrap((corners[..., 3] + np.pi) % (2 * np.pi) - np.pi, axis=0)
    distinct = np.diff(times) >= _INSTANT
    jumps = np.linalg.norm(np.diff(corners[..., :3], axis=0), axis=-1)
    for point, drone in np.argwhere((jumps > 1e-3) & ~distinct[:, None]):
        raise RefusedError(f"{labels[drone]} jumps {jumps[point, drone]:.2f} m at {times[point]:.2f} s of the plan")
    kept = np.concatenate([[True], distinct])
    return times[kept], corners[kept]


def build_course(
    times: Floats, corners: Floats, hover: Floats, room: FlightRoom, limits: Limits, labels: Sequence[str]
) -> FlightCourse:
    """Builds the course from rest at `hover`, rows x, y, z, yaw. It is slowed just enough to keep to the limits.

    Raises `RefusedError` if it would last too long, or if `max_slowdown` is not enough.
    """
    corners = corners.copy()
    corners[..., 3] += 2 * np.pi * np.round((hover[:, 3] - corners[0, :, 3]) / (2 * np.pi))
    approach = travel_time(corners[0] - hover, limits)
    # Wait until the smoothed approach has ended before the plan begins. A very short approach needs less of a wait.
    begin = approach + min(limits.smoothing, 4 * approach)
    slowdown, first_excess = 1.0, ""
    while True:
        if (seconds := times[-1] * slowdown) > limits.max_flight_time:
            most = limits.max_flight_time
            raise RefusedError(f"the flight lasts {seconds:.0f} s; the limit is {most:g} s (max_flight_time)")
        knots = np.concatenate([[0.0, approach], begin + times * slowdown])
        curve = Curve(knots, np.concatenate([[hover, corners[0]], corners]), limits.smoothing)
        course = FlightCourse(curve, room, times, corners, begin + limits.smoothing / 2, slowdown)
        ratio, excess = _worst_excess(course, limits, labels)
        if ratio <= 1 + 1e-4:
            return course
        first_excess = first_excess or excess
        if slowdown >= limits.max_slowdown:
            raise RefusedError(
                f"{first_excess}, and a slowdown of {limits.max_slowdown:g} does not cure it (max_slowdown)"
            )
        slowdown = min(slowdown * max(ratio, 1.01), limits.max_slowdown)


def travel_time(moves: Floats, limits: Limits) -> float:
    """The seconds for straight moves, rows x, y, z, yaw, to stay well within the limits once they are smoothed."""
    speed = min(limits.max_speed, limits.max_acceleration * limits.smoothing / 4.5) / 2
    distance, turn = np.linalg.norm(moves[..., :3], axis=-1).max(), np.abs(moves[..., 3]).max()
    return float(max(distance / speed, turn / (limits.max_yaw_rate / 2), _SAMPLE_STEP))


def _worst_excess(course: FlightCourse, limits: Limits, labels: Sequence[str]) -> tuple[float, str]:
    """The largest ratio of speed, acceleration or yaw rate to its limit, and the message that describes it."""
    times, setpoints = course.samples
    found = []
    for what, unit, values, parameter in (
        ("speed", "m/s", np.linalg.norm(setpoints[..., 1, :3], axis=-1), "max_speed"),
        ("acceleration", "m/s²", np.linalg.norm(setpoints[..., 2, :3], axis=-1), "max_acceleration"),
        ("yaw rate", "rad/s", np.abs(setpoints[..., 1, 3]), "max_yaw_rate"),
    ):
        sample, drone = divmod(int(np.argmax(values)), 2)
        worst, when = float(values[sample, drone]), course.describe_time(times[sample])
        limit = getattr(limits, parameter)
        excess = f"the {what} of {labels[drone]} is {worst:.2f} {unit} {when}, over {limit:g} ({parameter})"
        found.append((worst / limit, excess))
    return max(found)
