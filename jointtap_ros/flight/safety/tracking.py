"""Estimates a drone's drift from its setpoint, from poses that are noisy, late or occasionally wrong.

This runs on every tick, so it uses plain floats rather than arrays.
"""

import math
from collections import deque
from collections.abc import Sequence

from jointtap_ros.flight.drone import Pose
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.safety.faults import pose_fault
from jointtap_ros.flight.stalls import PoseLatency

Point = Sequence[float]
_ZERO = (0.0, 0.0, 0.0)

# Metres. A pose is stamped on arrival, and 20 ms of jitter at 0.5 m/s give this error.
_POSE_NOISE = 0.01
# m²/s³, of the drift's acceleration. With this the filter's rate follows a gust within 0.1 s.
_PROCESS_NOISE = 0.5
# Metres a second. A real drone's drift seldom changes faster.
_DRIFT_RATE = 0.2
# The most seconds over which the rate is extrapolated in a stall, since the controller works against a drift.
_LONGEST_TREND = 0.15
# Metres a second: the top of `max_speed`'s range. A pose that moves faster has jumped.
_MAX_FLYING_SPEED = 3.0


class DriftFilter:
    """A Kalman filter for the drift and its rate. The three axes are alike, so they share one covariance."""

    def __init__(self, time: float, drift: Point) -> None:
        self.time, self.drift = time, drift
        self.rate: Point = _ZERO
        self._covariance = (_POSE_NOISE**2, 0.0, _DRIFT_RATE**2)

    def ahead(self, seconds: float) -> Point:
        """Extrapolates the drift to this many seconds after `time`."""
        return [drift + rate * seconds for drift, rate in zip(self.drift, self.rate)]

    def update(self, time: float, measured: Point, noise: float) -> None:
        """Takes a measured drift, whose standard deviation is `noise`."""
        step, (of_drift, mixed, of_rate) = time - self.time, self._covariance
        of_drift += step * (2 * mixed + step * of_rate) + _PROCESS_NOISE * step**3 / 3
        mixed += step * of_rate + _PROCESS_NOISE * step**2 / 2
        of_rate += _PROCESS_NOISE * step
        gain, rate_gain = of_drift / (of_drift + noise**2), mixed / (of_drift + noise**2)
        predicted = self.ahead(min(step, _LONGEST_TREND))
        innovation = difference(measured, predicted)
        self.time, self.drift = time, [old + gain * error for old, error in zip(predicted, innovation)]
        self.rate = [old + rate_gain * error for old, error in zip(self.rate, innovation)]
        self._covariance = (of_drift * (1 - gain), mixed * (1 - gain), of_rate - rate_gain * mixed)


class Tracker:
    """Tracks one drone's position and drift. Call `update` on every tick.

    One pose that is far from the estimate is ignored as an outlier. If the next pose confirms it, it is accepted,
    unless flying cannot explain the step: the pose has then jumped.

    Attributes:
        position: the estimate, or None while there is no trusted pose.
        trusted: whether the latest pose was accepted.
        drift: the offset from the expected position to the estimated one.
        projected_drift: `drift`, extrapolated by `reaction_time`.
        jump: the metres by which the pose has jumped, or 0. The pose is trusted again if it comes back.
    """

    def __init__(self, limits: Limits) -> None:
        self.position: Point | None = None
        self.drift: Point = _ZERO
        self.projected_drift: Point = _ZERO
        self.trusted, self.jump = False, 0.0
        self._limits, self._latency, self._onboard = limits, PoseLatency(), True
        self._filter: DriftFilter | None = None
        self._pose: Pose | None = None
        self._accepted: Point = _ZERO
        # If the last pose was an outlier: the metres that it jumped, or 0 if flying could explain the step.
        self._outlier: float | None = None
        self._expected: deque[tuple[float, Point]] = deque()

    def update(self, pose: Pose | None, now: float, expected: Point, *, onboard: bool) -> None:
        """Takes the latest pose and the expected position. With `onboard`, the drone may be anywhere below that."""
        self._expected.append((now, expected))
        while self._expected[0][0] < now - self._limits.pose_timeout:
            self._expected.popleft()
        if pose is None or pose_fault(pose, now, self._limits):
            self.position, self.trusted = None, False
            return
        if self._pose is None or pose.time != self._pose.time:
            if self._pose is not None:
                self._latency.update(min(pose.time - self._pose.time, self._limits.pose_timeout))
            self._pose = pose
            self.trusted = self._accept(pose.time, pose.configuration[:3].tolist(), onboard=onboard)
        if self._filter is None or self.jump:
            self.position = None
            return
        self.drift, self.projected_drift = self._filter.drift, self._filter.ahead(self._limits.reaction_time)
        x, y, z = shifted(expected, self.drift)
        self.position = x, y, self._accepted[2] if self._onboard else z

    def _accept(self, time: float, position: Point, *, onboard: bool) -> bool:
        """Feeds a new pose to the filter, unless it is an outlier or has jumped. Returns whether it was used."""
        limits, latency, estimate = self._limits, self._latency.seconds, self._filter
        drift = self._measured_drift(position, latency)
        if onboard:
            drift = [drift[0], drift[1], max(drift[2], 0.0)]
        if self.jump:
            if math.hypot(*drift) > limits.max_tracking_error:
                return False
            self.jump, estimate = 0.0, None
        if estimate is not None and self._is_outlier(time, position, drift, estimate, onboard=onboard):
            return False
        # The height error counts only while setpoints are streamed. Restart the filter, so that the step gives no rate.
        if estimate is None or onboard != self._onboard:
            self._filter = DriftFilter(time, drift)
        else:
            estimate.update(time, drift, math.hypot(_POSE_NOISE, _DRIFT_RATE * latency))
        self._accepted, self._onboard = position, onboard
        return True

    def _is_outlier(self, time: float, position: Point, drift: Point, estimate: DriftFilter, *, onboard: bool) -> bool:
        """Whether to ignore this pose. This also sets `jump` if the pose confirms the previous outlier's jump."""
        most, latency = self._limits.max_pose_jump, self._latency.seconds
        distance, before, self._outlier = math.dist(position, self._accepted), self._outlier, None
        # Where the stream begins or ends, the drift has a step. The drone is at rest there, so compare positions.
        residual = math.dist(drift, estimate.drift) if self._onboard == onboard else distance
        if before and distance > before / 2:
            self.jump = before
        elif distance > most + _MAX_FLYING_SPEED * (time - estimate.time + latency):
            self._outlier = distance
        elif before is None and not latency and residual > most:
            self._outlier = 0.0
        return bool(self.jump) or self._outlier is not None

    def _measured_drift(self, position: Point, latency: float) -> Point:
        """The pose's drift. A delayed pose would seem to lag, so the best-fitting recent setpoint is used."""
        now, expected = self._expected[-1]
        if latency:
            recent = (point for time, point in self._expected if time >= now - latency)
            fitting = difference(position, self.drift)
            expected = min(recent, key=lambda point: math.dist(point, fitting))
        return difference(position, expected)


def shifted(point: Point, offset: Point) -> Point:
    """The sum of a point and an offset."""
    return point[0] + offset[0], point[1] + offset[1], point[2] + offset[2]


def difference(point: Point, origin: Point) -> Point:
    """The offset from `origin` to `point`."""
    return point[0] - origin[0], point[1] - origin[1], point[2] - origin[2]
