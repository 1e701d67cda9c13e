"""What a flight needs of a drone. Metres, radians and seconds; times are on the clock that drives the flight."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from jointtap_ros.world.plane import Floats

ROLES = ("task", "assistant")

# Takes points, as rows x, y, z, from one frame to another.
FrameChange = Callable[[Floats], Floats]


def same_frame(points: Floats) -> Floats:
    """The `FrameChange` for drones that fly in the plan's own frame."""
    return points


def firmware_yaw(to_drone_frame: FrameChange) -> float:
    """The yaw, in the plan's frame, to which the firmware turns in a take-off or landing: +x of the drones' frame."""
    origin, ahead = to_drone_frame(np.array([[0.0, 0.0, 0.0], [1.0, 0.0, 0.0]]))
    return -math.atan2(ahead[1] - origin[1], ahead[0] - origin[0])


class Pose(NamedTuple):
    """A measured x, y, z and yaw, and when it arrived."""

    time: float
    configuration: Floats


class Health(NamedTuple):
    """What the firmware says of itself, and when that arrived. `battery_low` is its own verdict on the voltage."""

    time: float
    voltage: float
    battery_low: bool = False
    can_fly: bool = True
    locked: bool = False
    crashed: bool = False


class DroneLink(Protocol):
    """The commands and the telemetry of one drone, in the plan's frame.

    No method waits, and no command is acknowledged: only `pose` and `health` show what came of it.
    """

    name: str

    def pose(self) -> Pose | None:
        """The latest pose. None if there has been none."""

    def health(self) -> Health | None:
        """The latest status. None if there has been none."""

    def arm(self, armed: bool) -> None:
        """Allow or forbid the motors to run. Disarming in the air cuts them."""

    def take_off(self, height: float, duration: float) -> None:
        """Have the onboard planner climb straight up, turning to yaw 0."""

    def stream(self, setpoint: Floats) -> None:
        """Send rows of position, velocity and acceleration, each x, y, z, yaw. This outranks the onboard planner."""

    def release(self) -> None:
        """End the stream's priority. The motors stop unless the onboard planner has something to do."""

    def land(self, height: float, duration: float) -> None:
        """Have the onboard planner descend straight down. The motors stop when the time is up."""

    def cut_motors(self) -> None:
        """Stop the motors. The drone falls, and is locked until it is restarted."""


class Fleet(Protocol):
    """Both drones, in the order of `ROLES`, and the clock that they fly by."""

    real: bool

    @property
    def drones(self) -> Sequence[DroneLink]:
        """The task drone and the assistant."""

    def now(self) -> float:
        """The clock's seconds."""

    def unreachable(self) -> str | None:
        """Why the drones cannot be commanded or heard, or None if they can."""

    def place(self, spots: Floats) -> None:
        """Stand the drones on rows x, y, z, if that takes no hands."""


def labels_of(drones: Sequence[DroneLink]) -> list[str]:
    """What messages call the task drone and the assistant."""
    return [f"{drone.name} ({role})" for drone, role in zip(drones, ROLES)]
