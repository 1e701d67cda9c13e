"""The frame that Crazyswarm2's drones report in and are commanded in, which need not be the plan's."""

import math
import time
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

import numpy as np
from geometry_msgs.msg import Pose

from jointtap_ros.flight.background import in_thread
from jointtap_ros.flight.errors import RefusedError, refusal_of
from jointtap_ros.nodes.frames import FrameTransformer, is_level, yaw_of
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.geometry.plane import turned

# Seconds between two look-ups on the ground. At take-off, the transform can be this old.
_LOOKUP_PERIOD = 0.5


@dataclass(frozen=True)
class DroneFrame:
    """A frame's name, and where it lies in the plan's frame: its origin, and its yaw about the vertical."""

    name: str
    origin: tuple[float, ...] = (0.0, 0.0, 0.0)
    yaw: float = 0.0

    def pose_in_plan(self, configuration: Floats) -> Floats:
        """Transforms x, y, z and yaw from this frame to the plan's."""
        position = turned(configuration[:3], self.yaw) + self.origin
        return np.append(position, math.remainder(configuration[3] + self.yaw, math.tau))

    def points_from_plan(self, points: Floats) -> Floats:
        """Transforms rows of x, y and z from the plan's frame to this one."""
        return turned(points - self.origin, -self.yaw)

    def setpoint_from_plan(self, setpoint: Floats) -> Floats:
        """Transforms a setpoint to this frame. Its rows are position, velocity and acceleration in x, y, z and yaw."""
        moved = setpoint.astype(np.float64)
        moved[0] -= (*self.origin, self.yaw)
        moved[:, :3] = turned(moved[:, :3], -self.yaw)
        return moved


class DroneFrameLookup:
    """Looks up the drones' frame with tf2, in the background.

    Attributes:
        wanted: the name of the frame that the drones' poses come in.
        frame: the result of the last successful look-up. Only `update` changes it.
    """

    def __init__(self, frames: FrameTransformer) -> None:
        self.plan_frame = self.wanted = frames.frame
        self.frame = DroneFrame(frames.frame)
        self._frames, self._due = frames, 0.0
        self._lookup: Future[DroneFrame] | None = None
        self._failure: str | None = None

    @property
    def fault(self) -> str | None:
        """Why the drones cannot be flown in `frame`, or None if they can."""
        if self._failure is None and self.frame.name != self.wanted:
            return f"the drones' frame {self.wanted!r} is being looked up in tf2"
        return self._failure

    def update(self) -> None:
        """Follows the latest transform. Call it often on the ground, and never in flight."""
        if self.wanted == self.plan_frame:
            self.frame, self._lookup, self._failure = DroneFrame(self.wanted), None, None
        elif self._lookup is None:
            if time.monotonic() >= self._due:
                self._lookup = in_thread(partial(self._look_up, self.wanted))
        elif self._lookup.done():
            lookup, self._lookup, self._due = self._lookup, None, time.monotonic() + _LOOKUP_PERIOD
            try:
                self.frame, self._failure = lookup.result(), None
            except Exception as error:
                self._failure = refusal_of(error)

    def _look_up(self, name: str) -> DroneFrame:
        origin, rotation = self._frames.transform(Pose(), name, "each drone's pose")
        if not is_level(rotation):
            raise RefusedError(f"the drones' frame {name!r} is not level in the frame {self.plan_frame!r}")
        return DroneFrame(name, tuple(origin.tolist()), yaw_of(rotation))
