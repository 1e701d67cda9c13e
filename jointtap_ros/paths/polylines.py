"""Routes as rows of corners, between which a robot moves straight."""

import numpy as np

from jointtap_ros.world.plane import Floats
from jointtap_ros.world.robots import Robot


def distances_along(path: Floats) -> Floats:
    """The metres from a drone's first corner to each."""
    return np.concatenate([[0.0], np.linalg.norm(np.diff(path[:, :3], axis=0), axis=1).cumsum()])


def times_along(robot: Robot, route: Floats) -> Floats:
    """When the robot passes each corner."""
    return np.concatenate([[0.0], robot.duration(robot.move(route[:-1], route[1:])).cumsum()])


def cut(robot: Robot, route: Floats, longest: float) -> Floats:
    """The same route, with corners added so that no move takes over `longest` seconds."""
    corners = [route[:1]]
    for start, end, seconds in zip(route, route[1:], np.diff(times_along(robot, route))):
        pieces = int(np.ceil(seconds / longest - 1e-9)) if seconds > 0 else 1
        corners += [robot.between(start, end, np.arange(1, pieces) / pieces), end[None]]
    return np.vstack(corners)


def turning_evenly(robot: Robot, route: Floats) -> Floats:
    """Spread the change of yaw over the whole route."""
    if robot.yaw_column is not None:
        lengths = np.linalg.norm(np.diff(robot.eye(route), axis=0), axis=1).cumsum()
        turning = robot.between(route[0], route[-1], lengths[:-1] / lengths[-1])
        route[1:-1, robot.yaw_column] = turning[:, robot.yaw_column]
    return route
