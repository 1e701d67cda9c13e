"""What the picture of a room shows when there is no plan."""

from collections.abc import Sequence

import numpy as np

from jointtap_ros.formats.missions.room_file import RoomFile
from jointtap_ros.model.errors import InvalidOptionError
from jointtap_ros.report.content.scene import Heading, Place, Scene
from jointtap_ros.world.job import Job
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.robots import Robot
from jointtap_ros.world.world import World


class RoomContent:
    """A room's heading and scene. Raises `InvalidOptionError` if the room has neither bounds nor obstacles."""

    def __init__(self, room: RoomFile | Mission) -> None:
        world = room.world
        if world is None or not (world.bounds or world.obstacles):
            raise InvalidOptionError("there is no room to draw: give 'bounds', 'obstacles' or a 'map'")
        self.heading = Heading(room.name or "Room", _bounds_in_words(world.bounds), world.notes)
        self.scene = Scene(world, _places(world, room.job) if room.job else ())


def _bounds_in_words(bounds: Box | None) -> str:
    if bounds is None:
        return "no bounds"
    sides = zip("xyz", *np.round(bounds.extent, 2) + 0.0)
    return "bounds in metres: " + ", ".join(f"{axis} from {a:.9g} to {b:.9g}" for axis, a, b in sides if b < np.inf)


def _places(world: World, job: Job) -> list[Place]:
    marks = [
        ("task robot's start", world.task, job.task_start, ""),
        ("assistant's start", world.assistant, job.assistant_start, ""),
    ]
    for number, waypoint in enumerate(job.waypoints, 1):
        marks.append(("goal" if number == len(job.waypoints) else "waypoint", world.task, waypoint, str(number)))
    return [
        Place(label, robot.eye(np.array(configuration, np.float64)), number)
        for label, robot, configuration, number in marks
        if _fits(robot, configuration)
    ]


def _fits(robot: Robot, configuration: Sequence[float]) -> bool:
    """Whether the robot takes this configuration. It may not, as an invalid mission can be drawn too."""
    return len(configuration) in robot.widths and bool(np.isfinite(configuration).all())
