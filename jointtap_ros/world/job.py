"""A mission's job: where the robots start, the task's waypoints and deadline, and the planning settings."""

import enum
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from jointtap_ros.model.checks import MAX_VERTICES, check_count, checked_deadline
from jointtap_ros.world.checks import InvalidWorldError, check_positive, check_whole
from jointtap_ros.world.obstacles import Box

# In a built task roadmap, a waypoint's vertex is named by this word and its number.
WAYPOINT = "waypoint"


class Airspace(str, enum.Enum):
    """Whether two drones use the same floor at different times, or each keeps to a share of it."""

    SHARED = "shared"
    SPLIT = "split"


@dataclass(frozen=True, kw_only=True)
class Job:
    """The starts and the waypoints. docs/reference/mission-file.md describes each field under its key."""

    task_start: Sequence[float]
    waypoints: Sequence[Sequence[float]]
    assistant_start: Sequence[float]
    deadline: float = math.inf  # With none, the room planner allows a generous one.
    dwells: Mapping[int, float] = field(default_factory=dict)  # Seconds, by the waypoint's number from 1.
    may_wait: bool = False
    # The starts are measured positions, and may be a little too near a wall or each other. The room planner then begins
    # with escape moves.
    measured_starts: bool = False
    hovering: bool = False  # The drones wait in the air for this plan, so the room planner searches less.
    task_region: Box | None = None
    assistant_region: Box | None = None
    spread: float = 0.5
    fly_over: bool = False
    vertices: int = 100
    seed: int = 0
    longest_edge: float | None = None

    def __post_init__(self) -> None:
        if self.deadline != math.inf:
            checked_deadline(self.deadline)
        check_positive(self.spread, "spread")
        for number, seconds in self.dwells.items():
            check_positive(seconds, f"the dwell at waypoint {number}")
        check_whole(self.vertices, "vertices", 2)
        check_count(self.vertices, MAX_VERTICES, "vertices")
        check_whole(self.seed, "seed", 0)
        if self.longest_edge is not None:
            check_positive(self.longest_edge, "longest_edge")
        if not len(self.waypoints):
            raise InvalidWorldError("the task needs one or more waypoints; the last is its goal")
