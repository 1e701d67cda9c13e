"""Line of sight as the search judges it, allowing for tracking error, and the yaw that aims the assistant's camera."""

import dataclasses
import math

import numpy as np
from scipy.spatial.distance import cdist

from jointtap_ros.paths.space import CancelCheck, never_cancel
from jointtap_ros.paths.timed_route import TimedRoute
from jointtap_ros.planning.room.tuning import TUNING
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.geometry import plane
from jointtap_ros.world.robots import Drone, Robot
from jointtap_ros.world.world import World

# A drone's horizontal tracking error in metres, as on Crazyswarm2's simulator.
_TRACKING_ERROR = 0.03
# The error of other robots, which track far better. It is just over the finest edges of the final roadmaps.
_ARM_ERROR = 0.01
# A hovering drone drifts in any direction. These three directions stand for all of them.
_ERROR_ANGLES = np.array([0.3, 0.3 + 2.094, 0.3 - 2.094])
# As shares of half the field of view: how far off centre the task robot may be before the assistant turns, and how much
# further when the yaw is simplified to a few even turns.
_AIM_DEADBAND, _AIM_TOLERANCE = 0.45, 0.25
_AIM_TICK = 0.25
# This many sight lines take some tens of milliseconds.
_PAIRS_BETWEEN_CHECKS = 300_000


class Visibility:
    """Line of sight for an assistant that faces the task robot and has a small tracking error.

    An assistant with a yaw is assumed to face the task robot, so that no roadmap needs a vertex for each yaw. Each
    sample displaces the assistant by its tracking error, in a different direction. Otherwise a plan would hover on the
    very edge of the range or of a shadow, and the first error would cut its link.
    """

    def __init__(self, world: World) -> None:
        self._robot, view = world.assistant, world.sight.field_of_view
        self._aims = view is not None and world.assistant.yaw_column is not None
        self._half_view = (view or 2 * math.pi) / 2
        all_round = dataclasses.replace(world.sight, field_of_view=None)
        self._world = dataclasses.replace(world, sight=all_round) if self._aims else world
        self._error_offsets = _error_offsets(world.assistant)

    def sees(self, assistant: Floats, task: Floats) -> Flags:
        """Returns whether the task robot is assisted, for each pair of rows."""
        displaced = assistant + self._error_offsets[np.arange(len(assistant)) % len(self._error_offsets)]
        return (
            self._world.assistant_link(displaced, task) & self._in_level_cone(assistant, task)
        ) | self._world.direct_link(task)

    def sight_matrix(self, assistant: Floats, task: Floats, check: CancelCheck = never_cancel) -> Flags:
        """Returns whether the task robot is assisted, indexed [assistant, task]. It calls `check` often."""
        world, count = self._world, len(self._error_offsets)
        seen, step = np.empty((len(assistant), len(task)), np.bool_), max(1, _PAIRS_BETWEEN_CHECKS // len(task))
        direct = world.direct_link(task)
        for first in range(0, len(assistant), step):
            check()
            rows = slice(first, first + step)
            for column, offset in enumerate(self._error_offsets):
                seen[rows, column::count] = world.sight_matrix(assistant[rows] + offset, task[column::count])
            seen[rows] &= self._in_level_cone(assistant[rows, None], task) | direct
        return seen

    def trailing_matrix(self, assistant: Floats, task: Floats, check: CancelCheck) -> Flags:
        """Returns the sight matrix for a trailing assistant, which must be near and needs a wide clear strip.

        Two vertices of a lattice may both see past a table leg although the edge between them crosses its shadow. A
        strip rules that out.
        """
        seen = self.sight_matrix(assistant, task, check) & (
            cdist(assistant[:, :2], task[:, :2]) <= TUNING.trailing_reach
        )
        a, t = np.nonzero(seen)
        across = 1j * np.exp(1j * np.angle(plane.flat(task[t]) - plane.flat(assistant[a])))
        shifts = TUNING.trailing_width * np.linspace(-0.5, 0.5, 5)[:, None, None] * plane.at_height(across, 0.0)
        seen[a, t] = self._world.opaque.clear_line(assistant[a, :3] + shifts, task[t, :3] + shifts).all(axis=0)
        return seen | self._world.direct_link(task)

    def sees_base(self, assistant: Floats) -> Flags:
        """Returns whether the assistant sees the base from each row, in every direction of its tracking error."""
        return np.all([self._world.sees_base(assistant + offset) for offset in self._error_offsets], axis=0)

    def with_camera_yaw(self, assistant: TimedRoute, task: TimedRoute) -> TimedRoute:
        """Returns the assistant's route with a yaw that keeps the task robot well within the field of view."""
        column = self._robot.yaw_column
        times = np.arange(0, task.duration, _AIM_TICK)
        if not self._aims or column is None:
            return assistant
        here, there = assistant.at(times), task.at(times)
        seen = self._world.assistant_link(here, there) & self._in_level_cone(here, there)
        if not seen.any():
            return assistant
        offsets = (self._world.task.eye(there) - self._robot.eye(here))[seen]
        # A target above or below the camera leaves less of the cone to either side.
        level = np.linalg.norm(offsets[:, :2], axis=1) / np.maximum(np.linalg.norm(offsets, axis=1), 1e-9)
        halves = np.arccos(np.clip(math.cos(self._half_view) / np.maximum(level, 1e-9), -1, 1))
        start = assistant.places[0, column]
        bearings = np.arctan2(offsets[:, 1], offsets[:, 0]) - self._robot.heading(here[seen]) + start
        wanted = [start]
        for bearing, half in zip(np.unwrap(np.append(start, bearings))[1:], halves):
            wanted.append(np.clip(wanted[-1], bearing - _AIM_DEADBAND * half, bearing + _AIM_DEADBAND * half))
        # While the task robot is hidden, the assistant turns to where it will appear.
        yaws = np.interp(times, np.append(-_AIM_TICK, times[seen]), wanted)
        yaws[0], turn = start, _AIM_TICK / float(self._robot.duration(np.eye(here.shape[1])[column]))
        for tick in range(1, len(yaws)):
            yaws[tick] = np.clip(yaws[tick], yaws[tick - 1] - turn, yaws[tick - 1] + turn)
        # Unsimplified, the rate of yaw would change at nearly every tick.
        turns = _simplified_indices(times, yaws, _AIM_TOLERANCE * float(np.median(halves)))
        knots = np.union1d(assistant.times, times[turns])
        places = assistant.at(knots)
        places[:, column] = np.interp(knots, times[turns], yaws[turns])
        return TimedRoute(knots, places)

    def _in_level_cone(self, assistant: Floats, task: Floats) -> Flags | bool:
        """Returns whether the task robot is neither too far above nor too far below a camera that faces it."""
        if not self._aims or self._half_view >= math.pi / 2:
            return True
        offsets = self._world.task.eye(task) - self._robot.eye(assistant)
        steepest = math.tan((1 - _AIM_TOLERANCE) * self._half_view)
        return np.abs(offsets[..., 2]) <= steepest * np.hypot(offsets[..., 0], offsets[..., 1])


def _error_offsets(robot: Robot) -> Floats:
    """Returns three changes of configuration of about the tracking error. A drone's are horizontal."""
    if isinstance(robot, Drone):
        return _TRACKING_ERROR * np.array([(np.cos(angle), np.sin(angle), 0.0, 0.0) for angle in _ERROR_ANGLES])
    width = max(robot.widths)
    metres = robot.sweep(np.eye(width))
    phases = _ERROR_ANGLES[:, None] + np.arange(width) * np.pi / width
    return _ARM_ERROR * np.cos(phases) / np.where(metres > 0, metres * math.sqrt(width), np.inf)


def _simplified_indices(times: Floats, values: Floats, tolerance: float) -> list[int]:
    """Returns the samples to keep for a line that is within the tolerance of all (Ramer, Douglas and Peucker)."""
    kept = sorted({0, len(times) - 1})
    while (errors := np.abs(np.interp(times, times[kept], values[kept]) - values)).max() > tolerance:
        kept = sorted([*kept, int(errors.argmax())])
    return kept
