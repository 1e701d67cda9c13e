"""A mission: what the robots must do, and where."""

from collections.abc import Callable, Hashable
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from pathlib import Path

from jointtap_ros.model.errors import UnknownVertexError
from jointtap_ros.model.problem import AnyProblem, Objective
from jointtap_ros.world.checks import InvalidWorldError
from jointtap_ros.world.job import WAYPOINT, Airspace, Job
from jointtap_ros.world.world import World


@dataclass(frozen=True)
class Mission:
    """What a mission file or a goal holds: either listed roadmaps, or a job with waypoints in a room.

    Attributes:
        roadmaps: the problem to solve. A mission with a job has none until they have been built.
        world: the room and the robots. None where the mission has no geometry.
        job: the starts and the waypoints. None if the roadmaps are listed.
        objective: what the job's plan should be best at. Listed roadmaps carry their own.
        airspace: how two drones share the floor in the job.
        spread: how far a detour may stray from the job's quickest route. By default, the deadline decides.
        is_sampled: the job's roadmaps are sampled once, as in version 1, and not chosen by the room planner.
        sources: the files that were read.
        notes: sentences for the summary, about input that is legal but may not be what was meant.
        builder: builds the roadmaps when `problem` is first used, if there are none yet.
    """

    roadmaps: AnyProblem | None = None
    world: World | None = None
    name: str = ""
    _: KW_ONLY
    job: Job | None = None
    objective: Objective = Objective.LEAST_UNASSISTED
    airspace: Airspace = Airspace.SHARED
    spread: float | None = None
    is_sampled: bool = False
    sources: tuple[Path, ...] = field(default=(), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    builder: Callable[["Mission"], AnyProblem] | None = field(default=None, compare=False, repr=False)

    @cached_property
    def problem(self) -> AnyProblem:
        """The roadmaps. For a version 2 room they are the final ones, so the first use plans the mission."""
        if self.roadmaps is not None:
            return self.roadmaps
        if self.builder is None:
            raise InvalidWorldError("the mission has no roadmaps until it is planned")
        return self.builder(self)

    @property
    def uses_room_planner(self) -> bool:
        """Whether the routes are chosen in the whole room, rather than on listed or sampled roadmaps."""
        return self.job is not None and not self.is_sampled

    @property
    def separation(self) -> float:
        """The metres, seen from above, that the timing must keep between the robots. It is 0 if none is needed."""
        if self.world is None or not self.world.has_drones or self.airspace is Airspace.SPLIT:
            return 0.0
        return self.world.drone_separation

    def world_and_job(self) -> tuple[World, Job]:
        """Returns the room and the job. Raises `InvalidWorldError` for listed roadmaps, which have no job."""
        if self.world is None or self.job is None:
            raise InvalidWorldError("the mission has listed roadmaps, and no waypoints")
        return self.world, self.job

    def ending_at(self, goal: Hashable) -> "Mission":
        """Returns the mission with its job cut off at a waypoint, given by name. Raises `UnknownVertexError`."""
        _, job = self.world_and_job()
        names = [*(f"{WAYPOINT}{number}" for number in range(1, len(job.waypoints))), "goal"]
        if goal not in names:
            raise UnknownVertexError(f"goal: this mission can end at {', '.join(names)}, but not at {goal!r}")
        count = names.index(str(goal)) + 1
        dwells = {number: seconds for number, seconds in job.dwells.items() if number <= count}
        return replace(self, job=replace(job, waypoints=job.waypoints[:count], dwells=dwells))
