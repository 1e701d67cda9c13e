"""Line of sight as the room planner judges it until the routes are settled."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial, reduce

import numpy as np

from jointtap_ros.planning.room.routes import Route
from jointtap_ros.world.plane import Flags, Floats
from jointtap_ros.world.robots import Drone
from jointtap_ros.world.world import World

# Metres: the horizontal tracking error on Crazyswarm2's simulator.
MARGIN = 0.03
# From the first exact timing on. Places that have just the margin leave less to the half-edges round them, and a step
# that asked for more than the one before it would throw that one's plan away.
LATER_MARGIN = MARGIN / 2
# A drone that is told to hover strays in any direction. These three stand for all of them.
_STRAYS = np.array([(np.cos(angle), np.sin(angle), 0.0, 0.0) for angle in (0.3, 0.3 + 2.094, 0.3 - 2.094)])
# Of half the field of view: the task robot may drift this far before the assistant turns, and a straight turn may
# stray this much further.
_DRIFT, _STRAY = 0.45, 0.25
_AIM_TICK = 0.25


class Visibility:
    """An assistant with a yaw is taken to face the task robot, so that no roadmap needs a vertex for each yaw.

    With a `margin`, a drone assists only if it still would from that many metres away. Otherwise a plan would hover on
    the very edge of the range or of a shadow, and lose its link to the first tracking error.
    """

    def __init__(self, world: World) -> None:
        self._robot, view = world.assistant, world.sight.field_of_view
        self.aims = view is not None and world.assistant.yaw_column is not None
        self._half_view = (view or 2 * math.pi) / 2
        all_round = dataclasses.replace(world.sight, field_of_view=None)
        self._world = dataclasses.replace(world, sight=all_round) if self.aims else world

    def sees(self, assistant: Floats, task: Floats, margin: float = 0.0) -> Flags:
        """As `World.line_of_sight`."""
        seen = self._from_around(partial(self._world.line_of_sight, task=task), assistant, margin)
        return seen & self._in_level_cone(assistant, task)

    def sight_matrix(self, assistant: Floats, task: Floats, margin: float = 0.0) -> Flags:
        """As `World.sight_matrix`."""
        seen = self._from_around(partial(self._world.sight_matrix, task=task), assistant, margin)
        return seen & self._in_level_cone(assistant[:, None], task)

    def sees_base(self, assistant: Floats, margin: float) -> Flags:
        """As `World.sees_base`."""
        return self._from_around(self._world.sees_base, assistant, margin)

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

    def _from_around(self, sees: Callable[[Floats], Flags], assistant: Floats, margin: float) -> Flags:
        if not margin or not isinstance(self._robot, Drone):
            return sees(assistant)
        return reduce(np.logical_and, (sees(assistant + stray) for stray in margin * _STRAYS))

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
