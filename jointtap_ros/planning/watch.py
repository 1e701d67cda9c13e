"""Line of sight as the room planner judges it until the routes are settled."""

import dataclasses
import math

import numpy as np

from jointtap_ros.planning.routes import Route
from jointtap_ros.world.plane import Flags, Floats
from jointtap_ros.world.world import World

# Metres to spare on the range, and round the line to the base. Without them a plan would hover on the very edge of
# both, and lose its link to the first tracking error: 3 cm on Crazyswarm2's simulator.
_SPARE = 0.03
_AROUND = _SPARE * np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)])
# Of half the field of view: the task robot may drift this far before the assistant turns, and a straight turn may
# stray this much further.
_DRIFT, _STRAY = 0.45, 0.25
_AIM_TICK = 0.25


class Watch:
    """An assistant with a yaw is taken to face the task robot, so that no roadmap needs a vertex for each yaw."""

    def __init__(self, world: World) -> None:
        sight = world.sight
        self._world, self._robot = world, world.assistant
        self.aims = sight.field_of_view is not None and world.assistant.yaw_column is not None
        self._half_view = (sight.field_of_view or 2 * math.pi) / 2
        wary = dataclasses.replace(
            sight,
            range=sight.range and max(sight.range - _SPARE, 0.9 * sight.range),
            field_of_view=None if self.aims else sight.field_of_view,
        )
        self._wary = dataclasses.replace(world, sight=wary)

    def sees(self, assistant: Floats, task: Floats) -> Flags:
        """As `World.line_of_sight`."""
        return self._wary.line_of_sight(assistant, task) & self._in_level_cone(assistant, task)

    def sight_matrix(self, assistant: Floats, task: Floats) -> Flags:
        """As `World.sight_matrix`."""
        seen = self._wary.sight_matrix(assistant, task) & self._in_level_cone(assistant[:, None], task)
        if self._world.sight.base is not None:
            around = self._robot.eye(assistant)[:, None] + _AROUND
            seen &= np.reshape(self._world.clear_line(around, self._world.sight.base).all(axis=1), (-1, 1))
        return seen

    def aimed(self, assistant: Route, task: Route) -> Route:
        """Returns the assistant's route with a yaw that keeps the task robot well within the field of view."""
        column = self._robot.yaw_column
        times = np.arange(0, task.duration, _AIM_TICK)
        helper, worker = assistant.at(times), task.at(times)
        seen = self.sees(helper, worker)
        if not self.aims or column is None or not seen.any():
            return assistant
        offsets = (self._world.task.eye(worker) - self._robot.eye(helper))[seen]
        # A target above or below the camera leaves less of the cone to either side.
        level = np.linalg.norm(offsets[:, :2], axis=1) / np.maximum(np.linalg.norm(offsets, axis=1), 1e-9)
        halves = np.arccos(np.clip(math.cos(self._half_view) / np.maximum(level, 1e-9), -1, 1))
        start = assistant.places[0, column]
        bearings = np.arctan2(offsets[:, 1], offsets[:, 0]) - self._robot.heading(helper[seen]) + start
        wanted = [start]
        for bearing, half in zip(np.unwrap(np.append(start, bearings))[1:], halves):
            wanted.append(np.clip(wanted[-1], bearing - _DRIFT * half, bearing + _DRIFT * half))
        # While the task robot is hidden, the assistant turns to where it will appear.
        yaws = np.interp(times, np.append(-_AIM_TICK, times[seen]), wanted)
        yaws[0], turn = start, _AIM_TICK / float(self._robot.duration(np.eye(helper.shape[1])[column]))
        for tick in range(1, len(yaws)):
            yaws[tick] = np.clip(yaws[tick], yaws[tick - 1] - turn, yaws[tick - 1] + turn)
        turns = _turning_points(times, yaws, _STRAY * float(np.median(halves)))
        knots = np.union1d(assistant.times, times[turns])
        places = assistant.at(knots)
        places[:, column] = np.interp(knots, times[turns], yaws[turns])
        return Route(knots, places)

    def _in_level_cone(self, assistant: Floats, task: Floats) -> Flags | bool:
        if not self.aims or self._half_view >= math.pi / 2:
            return True
        offsets = self._world.task.eye(task) - self._robot.eye(assistant)
        steepest = math.tan((1 - _STRAY) * self._half_view)
        return np.abs(offsets[..., 2]) <= steepest * np.hypot(offsets[..., 0], offsets[..., 1])


def _turning_points(times: Floats, values: Floats, tolerance: float) -> list[int]:
    """The samples to keep so that the line through them is within the tolerance (Ramer, Douglas and Peucker)."""
    kept = sorted({0, len(times) - 1})
    while (errors := np.abs(np.interp(times, times[kept], values[kept]) - values)).max() > tolerance:
        kept = sorted([*kept, int(errors.argmax())])
    return kept
