"""A flight's stages, one for each plan that it flew, and the way back along them."""

import math
from dataclasses import dataclass, field

from jointtap_ros.flight.trajectory.course import FlightCourse
from jointtap_ros.flight.trajectory.curve import Motion
from jointtap_ros.flight.trajectory.manoeuvres import Resuming
from jointtap_ros.world.motion import Tracks
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.world import World


@dataclass(frozen=True)
class FlightPlan:
    """A plan as the executor gets it: both drones' tracks, and their room.

    Attributes:
        reward: the planned assistance.
        duration: when the task drone arrives, if that is before the tracks end.
        name: the mission's.
        stamp: what its sender knows it by. The report hands it back.
    """

    tracks: Tracks
    world: World | None = None
    reward: float = math.nan
    duration: float | None = None
    name: str = ""
    stamp: int = 0


@dataclass
class FlightStage:
    """A plan that has passed its check, and how much of it was flown.

    Attributes:
        reached: the curve's time.
        stops: where the setpoints came to rest after that, each as both drones' x, y, z and yaw.
    """

    plan: FlightPlan
    course: FlightCourse
    reached: float = 0.0
    stops: list[Floats] = field(default_factory=list)

    @property
    def plan_time(self) -> float:
        """How far the plan has got, on its own clock."""
        return self.course.plan_time(self.reached)

    def update_progress(self, motion: Motion, time: float) -> None:
        """Set `reached` from a time of the motion that is being played, if that follows the curve."""
        if motion is self.course.curve:
            self.reached = time
        elif isinstance(motion, Resuming):
            self.reached = motion.clock(time)
