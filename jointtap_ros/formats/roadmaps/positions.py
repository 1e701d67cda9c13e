"""Checks that a listed roadmap's positions fit its robot, and times its edges by them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.model.errors import InvalidRoadmapError
from jointtap_ros.world.robots import Robot


def travel_times(robot: Robot, start: NDArray[Any], end: NDArray[Any]) -> NDArray[np.float64]:
    """Returns the robot's seconds from each row of `start` to the same row of `end`."""
    if mismatch := position_mismatch(robot, start):
        raise InvalidRoadmapError(f"the edges cannot be timed: {mismatch}")
    # An overflow gives an infinite duration, which the roadmap refuses by name.
    with np.errstate(all="ignore"):
        return robot.duration(robot.move(start, end))


def position_mismatch(robot: Robot, positions: NDArray[Any] | None) -> str | None:
    """Returns why these rows cannot be positions of this robot, or None if they can."""
    if positions is None:
        return "the vertices have no positions"
    if positions.shape[1] in robot.widths:
        return None
    widths = " or ".join(map(str, robot.widths))
    return f"a position of this {robot.model} has {widths} numbers, not {positions.shape[1]}"
