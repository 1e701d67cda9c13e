"""The search options. This module imports no algorithm, so that the command line can list them quickly."""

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
    """Settings for a single labeling pass of the default algorithm, which is quick but proves no bound.

    Attributes:
        first_route: The vertex indices of a task route that meets the deadline. The pass tries to beat its best plan.
        depth: The beam's width. A partial plan is dropped if it is this many seconds worse than the best at its vertex.
        resolution: A partial plan is dropped if another is as good, and at most this many seconds later.
    """

    first_route: Sequence[int]
    depth: float
    resolution: float
