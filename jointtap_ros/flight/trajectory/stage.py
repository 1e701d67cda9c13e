"""A flight's stages, one for each plan that it flew, and the way back along them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.room import TOLERANCE
from jointtap_ros.flight.trajectory.course import FlightCourse, travel_time
from jointtap_ros.flight.trajectory.curve import Motion
from jointtap_ros.flight.trajectory.manoeuvres import Resuming
from jointtap_ros.world.motion import Tracks, interpolated
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.world import World

# Rising times, and both drones' corners at them.
Piece = tuple[Floats, Floats]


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

    def split(self) -> tuple[Piece, Piece]:
        """The part of the plan that was flown and the part that was not, both at the pace of the flight."""
        course, time = self.course, self.plan_time
        point = interpolated(time, course.times, course.corners.reshape(len(course.times), -1)).reshape(1, 2, 4)
        before, after = course.times < time, course.times > time
        return (
            (np.append(course.times[before], time) * course.slowdown, np.vstack([course.corners[before], point])),
            (np.append(time, course.times[after]) * course.slowdown, np.vstack([point, course.corners[after]])),
        )


def return_tracks(stages: Sequence[FlightStage], limits: Limits) -> Tracks:
    """All that was flown, backwards. Smoothing is symmetric in time, so it keeps the distances that were kept."""
    pieces = [piece for stage in stages for piece in (stage.split()[0], *map(_stop, stage.stops))]
    return _joined([(-times[::-1], corners[::-1]) for times, corners in reversed(pieces)], limits)


def remaining_tracks(stage: FlightStage, limits: Limits) -> Tracks:
    """From where a stage ended back onto its plan, and along the rest of that."""
    return _joined([*map(_stop, reversed(stage.stops)), stage.split()[1]], limits)


def _stop(configurations: Floats) -> Piece:
    return np.zeros(1), configurations[None]


def _joined(pieces: Sequence[Piece], limits: Limits) -> Tracks:
    """The pieces in turn, with a straight move across each gap, and rests that keep the joints from being rounded."""
    steps, corners = [0.0], [pieces[0][1][0]]
    for times, points in pieces:
        if np.abs(gap := points[0] - corners[-1]).max() > TOLERANCE:
            steps += [travel_time(gap, limits), limits.smoothing / 2]
            corners += [points[0], points[0]]
        if len(times) > 1:
            steps += [*np.diff(times), limits.smoothing / 2]
            corners += [*points[1:], points[-1]]
    if len(steps) > 1:
        del steps[-1], corners[-1]
    both = np.array(corners)
    return Tracks(np.cumsum(steps), both[:, 0], both[:, 1])
