"""A mission whose roadmaps are made while it is planned."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from jointtap_ros.model.errors import UnknownVertexError
from jointtap_ros.model.problem import Objective, Problem
from jointtap_ros.planning.sampled.territory import drone_gap
from jointtap_ros.world.job import WAYPOINT, Airspace, Job
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.world import World


@dataclass(frozen=True)
class RoomMission:
    """A version 2 mission with waypoints. It has the attributes of a `Mission`, and is quick to make."""

    world: World
    job: Job
    objective: Objective = Objective.LEAST_UNASSISTED
    airspace: Airspace = Airspace.SHARED
    name: str = ""
    spread: float | None = None  # How far a detour may stray from the quickest route. By default, the deadline decides.
    sources: tuple[Path, ...] = field(default=(), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def gap(self) -> float:
        """The metres, seen from above, that the timing must keep between the robots. 0 where it need keep none."""
        shared = self.world.has_drones and self.airspace is Airspace.SHARED
        return drone_gap(self.world) if shared else 0.0

    @cached_property
    def problem(self) -> Problem:
        """The final roadmaps. Asking for them plans the mission, with no limit; `plan_mission` takes limits."""
        from jointtap_ros.planning.missions import plan_mission

        plan = plan_mission(self)
        if plan.message == "interrupted":
            raise KeyboardInterrupt
        assert isinstance(plan.problem, Problem)
        return plan.problem

    def ending_at(self, goal: Hashable) -> "RoomMission":
        """Returns the mission up to a waypoint, given by its vertex's name. Raises `UnknownVertexError`."""
        names = [*(f"{WAYPOINT}{number}" for number in range(1, len(self.job.waypoints))), "goal"]
        if goal not in names:
            raise UnknownVertexError(f"goal: this mission can end at {', '.join(names)}, but not at {goal!r}")
        count = names.index(str(goal)) + 1
        dwells = {number: seconds for number, seconds in self.job.dwells.items() if number <= count}
        return replace(self, job=replace(self.job, waypoints=self.job.waypoints[:count], dwells=dwells))


AnyMission = Mission | RoomMission
