"""A mission whose roadmaps are made while it is planned."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from jointtap_ros.model.problem import Objective, Problem
from jointtap_ros.world.job import Airspace, Job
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
    sources: tuple[Path, ...] = field(default=(), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    @cached_property
    def problem(self) -> Problem:
        """The final roadmaps. Asking for them plans the mission, with no limit; `plan_mission` takes limits."""
        from jointtap_ros.roadmaps.sampled import build_problem

        return build_problem(self.world, self.job).replace(objective=self.objective)


AnyMission = Mission | RoomMission
