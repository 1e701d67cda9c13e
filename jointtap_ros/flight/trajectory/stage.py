"""A plan as the executor receives it, and a flight's progress along that plan."""

import math
from dataclasses import dataclass, field

from jointtap_ros.flight.trajectory.course import FlightCourse
from jointtap_ros.flight.trajectory.curve import Motion
from jointtap_ros.flight.trajectory.manoeuvres import Resuming
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.motion import Tracks
from jointtap_ros.world.world import World


@dataclass(frozen=True)
class FlightPlan:
    """Both drones' tracks and their room, as the executor receives them.

    Attributes:
        reward: the planned assistance.
        duration: when the task drone arrives, if that is before the tracks end.
        name: the mission's name.
        stamp: the sender's identifier for this plan, which the report repeats.
    """

    tracks: Tracks
    world: World | None = None
    reward: float = math.nan
    duration: float | None = None
    name: str = ""
    stamp: int = 0


@dataclass
class FlightStage:
    """A plan that has passed its check, and how much of it was flown. A flight has one stage for each plan.

    Attributes:
        reached: the curve's time up to which it was flown.
        stops: where the setpoints came to rest after that, each as both drones' x, y, z and yaw.
    """

    plan: FlightPlan
    course: FlightCourse
    reached: float = 0.0
    stops: list[Floats] = field(default_factory=list)

    @property
    def plan_time(self) -> float:
        """How far the plan has been flown, in the plan's seconds."""
        return self.course.plan_time(self.reached)

    def update_progress(self, motion: Motion, time: float) -> None:
        """Sets `reached` from a time of the motion that is being played. A motion that leaves the curve is ignored."""
        if motion is self.course.curve:
            self.reached = time
        elif isinstance(motion, Resuming):
            self.reached = motion.clock(time)
