"""A room's picture without a plan: from above, on axes from which a user reads coordinates."""

import numpy as np
from matplotlib.figure import Figure

from jointtap_ros.model.errors import InvalidOptionError
from jointtap_ros.report import style
from jointtap_ros.report.figures import legend
from jointtap_ros.report.figures.sheet import Sheet
from jointtap_ros.report.views import scene
from jointtap_ros.report.views.camera import room_around
from jointtap_ros.report.views.solids import reaches_into
from jointtap_ros.report.views.view import View
from jointtap_ros.world.job import Job
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.robots import Robot
from jointtap_ros.world.world import World

# With more named obstacles than this, their names would cover the room.
_MOST_NAMES = 40


def room_figure(world: World | None, name: str, job: Job | None) -> Figure:
    """Raises `InvalidOptionError` if there are neither bounds nor obstacles."""
    if world is None or not (world.bounds or world.obstacles):
        raise InvalidOptionError("there is no room to draw: give 'bounds', 'obstacles' or a 'map'")
    task = _eyes(world.task, [job.task_start, *job.waypoints]) if job else np.empty((0, 3))
    assistant = _eyes(world.assistant, [job.assistant_start]) if job else np.empty((0, 3))
    room = room_around(world, np.vstack([task, assistant, np.reshape(world.sight.base or (), (-1, 3))]))
    sheet = Sheet(room, world.obstacles)
    sheet.draw_heading(name or "Room", _bounds_in_words(world.bounds))
    (view,) = sheet.views
    _name_obstacles(view, world)
    scene.draw_base(view, world)
    for starts, colour in ((task[:1], style.TASK), (assistant, style.ASSISTANT)):
        for start in starts:
            scene.draw_place(view, start, colour, "o", 90)
    for number, waypoint in enumerate(task[1:], 1):
        scene.draw_place(view, waypoint, style.GOAL if number == len(task) - 1 else style.WAYPOINT)
        view.label(waypoint, str(number), style.INK, 0.16j)
    shown = {"task robot's start": len(task) > 0, "assistant's start": len(assistant) > 0}
    shown |= {"waypoint": len(task) > 2, "goal": len(task) > 1, "base": world.sight.base is not None}
    sheet.draw_legend(legend.entries(shown))
    return sheet.figure


def _bounds_in_words(bounds: Box | None) -> str:
    if bounds is None:
        return "no bounds"
    sides = zip("xyz", *np.round(bounds.extent, 2) + 0.0)
    return "bounds in metres: " + ", ".join(f"{axis} from {a:.9g} to {b:.9g}" for axis, a, b in sides if b < np.inf)


def _eyes(robot: Robot, configurations: list) -> Floats:
    """The mission need not be valid. So there are none unless each configuration has a length that the robot takes."""
    if not all(
        len(configuration) in robot.widths and np.isfinite(configuration).all() for configuration in configurations
    ):
        return np.empty((0, 3))
    return np.array([robot.eye(np.array(configuration, np.float64)) for configuration in configurations])


def _name_obstacles(view: View, world: World) -> None:
    named = [
        solid
        for solid in world.obstacles
        if solid.name and not isinstance(solid, OccupancyMap) and reaches_into(solid, view.room)
    ]
    for solid in named if len(named) <= _MOST_NAMES else ():
        view.label(np.clip(solid.extent, *view.room.extent).mean(axis=0), solid.name, style.INK)
