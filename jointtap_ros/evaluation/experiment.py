"""The settings of a benchmark. This is quick to import, so that the command line can list the defaults."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from jointtap_ros import scenes
from jointtap_ros.model.checks import MAX_VERTICES, is_finite_number
from jointtap_ros.model.errors import InvalidOptionError
from jointtap_ros.solvers.options import ALGORITHMS, Options

# In the order of the paper's Fig. 5.
SCENES = (
    "arm_one_obstacle",
    "arm_two_rooms",
    "arm_random_obstacles",
    "drone_open_space",
    "drone_four_rooms",
    "drone_spiral",
)
PEER = "peer"


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """The runs that a benchmark asks for: each solver on each scene, size and seed.

    Attributes:
        scenes: Names of shipped scenes.
        sizes: The vertices in each roadmap.
        seeds: How many seeds, from 0.
        algorithms: Names that `solve` takes.
        time_limit: CPU seconds for each run.
        jobs: How many runs are done at a time.
        peer: The path of an outside solver to time as well.
    """

    scenes: Sequence[str] = SCENES
    sizes: Sequence[int] = tuple(range(10, 101, 10))
    seeds: int = 10
    algorithms: Sequence[str] = ALGORITHMS
    time_limit: float = 60.0
    jobs: int = 1
    peer: str | None = None

    def __post_init__(self) -> None:
        for scene in self.scenes:
            if scene not in scenes.names():
                raise InvalidOptionError(f"unknown scene {scene!r}; choose from {', '.join(scenes.names())}")
        for size in self.sizes:
            if not 2 <= size <= MAX_VERTICES:
                raise InvalidOptionError(f"a size must be from 2 to {MAX_VERTICES} vertices, not {size}")
        for algorithm in self.algorithms:
            Options(algorithm)
        for name, count in (("seeds", self.seeds), ("jobs", self.jobs)):
            if count < 1:
                raise InvalidOptionError(f"the number of {name} must be 1 or more, not {count}")
        if not (is_finite_number(self.time_limit) and self.time_limit > 0):
            raise InvalidOptionError(f"the time limit must be a positive number of seconds, not {self.time_limit:g}")
        if self.peer is not None and not (os.path.isfile(self.peer) and os.access(self.peer, os.X_OK)):
            raise InvalidOptionError(f"{self.peer}: the peer must be an executable file")
        if self.peer is not None and sys.platform != "linux":
            raise InvalidOptionError("a peer can only be timed on Linux")

    @property
    def solvers(self) -> list[str]:
        """The algorithms, each once, and then the peer if there is one."""
        return [*dict.fromkeys(self.algorithms), *([PEER] if self.peer else [])]
