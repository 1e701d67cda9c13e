"""Lengths, times and angles of polylines, along which a robot moves straight from corner to corner."""

import numpy as np

from jointtap_ros.world.arrays import Floats, Indices
from jointtap_ros.world.robots import Robot


def distances_along(path: Floats) -> Floats:
    """Returns the metres from the first corner of a drone's polyline to each corner."""
    return np.concatenate([[0.0], np.linalg.norm(np.diff(path[:, :3], axis=0), axis=1).cumsum()])


def times_along(robot: Robot, route: Floats) -> Floats:
    """Returns the time at which the robot passes each corner, at full speed."""
    return np.concatenate([[0.0], robot.duration(robot.move(route[:-1], route[1:])).cumsum()])


def edge_moves(robot: Robot, places: Floats, edges: Indices) -> Floats:
    """Returns the change of configuration along each edge. An edge is a row of two indices into `places`."""
    return robot.move(places[edges[:, 0]], places[edges[:, 1]])


def turn_angles(corners: Floats) -> Floats:
    """Returns the angle at each inner corner of polylines that are shaped (..., corners, coordinates).

    If a corner is repeated, its last copy has the angle.
    """
    moves = np.diff(corners, axis=-2)
    lengths = np.linalg.norm(moves, axis=-1, keepdims=True)
    is_move = lengths > 1e-6
    latest = np.maximum.accumulate(np.where(is_move, np.arange(moves.shape[-2])[:, None], 0), axis=-2)
    headings = np.take_along_axis(moves * is_move / np.maximum(lengths, 1e-6), latest, axis=-2)
    chords = np.linalg.norm(np.diff(headings, axis=-2), axis=-1)
    return 2 * np.arcsin(np.minimum(chords / 2, 1)) * headings[..., :-1, :].any(axis=-1)


def with_even_yaw(robot: Robot, route: Floats) -> Floats:
    """Spreads the change of yaw evenly over the route's length. It changes `route` in place, and returns it."""
    if robot.yaw_column is not None:
        lengths = np.linalg.norm(np.diff(robot.eye(route), axis=0), axis=1).cumsum()
        turning = robot.between(route[0], route[-1], lengths[:-1] / lengths[-1])
        route[1:-1, robot.yaw_column] = turning[:, robot.yaw_column]
    return route
