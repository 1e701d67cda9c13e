"""The interface to the drones, which Crazyswarm2's adapter and the built-in simulator both implement.

Units are metres, radians and seconds. Times are on the fleet's clock.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from jointtap_ros.world.arrays import Floats

ROLES = ("task", "assistant")

# Converts points, as rows x, y, z, from one frame to another.
FrameChange = Callable[[Floats], Floats]


def same_frame(points: Floats) -> Floats:
    """The `FrameChange` for drones that fly in the plan's own frame."""
    return points


def firmware_yaw(to_drone_frame: FrameChange) -> float:
    """The yaw, in the plan's frame, to which the firmware turns in a take-off or landing: +x of the drones' frame."""
    origin, ahead = to_drone_frame(np.array([[0.0, 0.0, 0.0], [1.0, 0.0, 0.0]]))
    return -math.atan2(ahead[1] - origin[1], ahead[0] - origin[0])


class Pose(NamedTuple):
    """A measured x, y, z and yaw, and its arrival time."""

    time: float
    configuration: Floats


class Health(NamedTuple):
    """The firmware's status, and its arrival time. `battery_low` is the firmware's own warning."""

    time: float
    voltage: float
    battery_low: bool = False
    can_fly: bool = True
    locked: bool = False
    crashed: bool = False


class DroneLink(Protocol):
    """The commands and the telemetry of one drone, in the plan's frame.

    No method blocks, and no command is acknowledged: only `pose` and `health` show whether it took effect.
    """

    name: str

    def pose(self) -> Pose | None:
        """The latest pose. None if there has been none."""

    def health(self) -> Health | None:
        """The latest status. None if there has been none."""

    def arm(self, armed: bool) -> None:
        """Allows or forbids the motors to run. Disarming in the air cuts them."""

    def take_off(self, height: float, duration: float) -> None:
        """Has the onboard planner climb straight up, turning to `firmware_yaw`."""

    def stream(self, setpoint: Floats) -> None:
        """Sends rows of position, velocity and acceleration, each x, y, z, yaw. This outranks the onboard planner."""

    def release(self) -> None:
        """Ends the stream's priority. The motors stop unless the onboard planner has a trajectory to fly."""

    def land(self, height: float, duration: float) -> None:
        """Has the onboard planner descend straight down, turning to `firmware_yaw`. The motors stop at the end."""

    def cut_motors(self) -> None:
        """Stops the motors. The drone falls, and is locked until it is restarted."""


class Fleet(Protocol):
    """Both drones, in the order of `ROLES`, and their clock."""

    real: bool

    @property
    def drones(self) -> Sequence[DroneLink]:
        """The task drone and the assistant."""

    def now(self) -> float:
        """The current time in seconds."""

    def unreachable(self) -> str | None:
        """Why the drones cannot be commanded or heard, or None if they can."""

    def place(self, spots: Floats) -> None:
        """Puts simulated drones on rows x, y, z. A fleet that cannot move its drones does nothing."""


def labels_of(drones: Sequence[DroneLink]) -> list[str]:
    """The drones' names in messages, such as "cf1 (task)"."""
    return [f"{drone.name} ({role})" for drone, role in zip(drones, ROLES)]
