"""The search options and their check. Light to import, so that the command line can list them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from jointtap_ros.model.checks import is_finite_number
from jointtap_ros.model.errors import InvalidOptionError

DEFAULT_ALGORITHM = "frontier"
ALGORITHMS = (DEFAULT_ALGORITHM, "bnb-inc", "bnb", "dfs", "dfs-paper")
DEFAULT_MEMORY_LIMIT = 700.0


@dataclass(frozen=True)
class Options:
    """How to search: the algorithm and its limits. `solve` describes each field."""

    algorithm: str = DEFAULT_ALGORITHM
    time_limit: float | None = None
    gap: float = 0.0
    memory_limit: float = DEFAULT_MEMORY_LIMIT

    def __post_init__(self) -> None:
        if self.algorithm not in ALGORITHMS:
            raise InvalidOptionError(f"unknown algorithm {self.algorithm!r}; choose from {', '.join(ALGORITHMS)}")
        limit = self.time_limit
        if limit is not None and limit != math.inf and not (is_finite_number(limit) and limit >= 0):
            raise InvalidOptionError(f"the time limit must be 0 or more seconds, not {limit!r}")
        if not (is_finite_number(self.gap) and 0 <= self.gap <= 1):
            raise InvalidOptionError(f"the gap is a fraction of the deadline, from 0 to 1, not {self.gap!r}")
        if not (is_finite_number(self.memory_limit) and self.memory_limit > 0):
            raise InvalidOptionError(f"the memory limit must be a positive number of MB, not {self.memory_limit!r}")


class SinglePass(NamedTuple):
    """Asks for one labeling pass of the default algorithm, which is quick but gives no bound.

    Attributes:
        first_route: the task vertices of a route that meets the deadline. It is timed first, and is the one to beat.
        depth: a state is dropped once it has lost so many seconds more than the best one.
        resolution: a state is dropped for one that is as good at most so many seconds later.
    """

    first_route: Sequence[int]
    depth: float
    resolution: float
