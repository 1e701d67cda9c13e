"""A problem together with the room that it is set in."""

from dataclasses import dataclass, field
from pathlib import Path

from jointtap_ros.model.problem import AnyProblem
from jointtap_ros.world.job import Job
from jointtap_ros.world.world import World


@dataclass(frozen=True)
class Mission:
    """What a mission file holds.

    Attributes:
        world: None where the mission has no geometry.
        sources: the files that were read.
        job: what the roadmaps were built for, or None if they were listed.
        notes: sentences for the summary, about input that is legal but may not be what was meant.
    """

    problem: AnyProblem
    world: World | None = None
    name: str = ""
    sources: tuple[Path, ...] = field(default=(), compare=False)
    job: Job | None = field(default=None, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
