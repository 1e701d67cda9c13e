"""What a search returns, and what it reports on the way."""

import enum
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from jointtap_ros.model.problem import AnyProblem, Objective

Positions = tuple[tuple[float, ...], ...]


class Status(str, enum.Enum):
    """Proven best within the gap asked for; valid but stopped early; or proven impossible."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"

    def __str__(self) -> str:
        return self.value


class Step(NamedTuple):
    """A robot reaches the centre of a vertex, and leaves it. On a route's last step the two times are equal."""

    vertex: Hashable
    arrive: float
    depart: float


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Two timed routes. All times are seconds.

    Attributes:
        reward: the assisted time.
        upper_bound: `upper_bound - reward` is the most by which any plan can beat this one on its objective.
        task, assistant: the routes. Both are empty if infeasible, and `task` is for an `IntervalProblem`.
        duration: when the task ends.
        message: why the problem is infeasible, or what stopped the search early.
        statistics: the algorithm's counters, such as `expanded` and `pruned`.
        task_positions, assistant_positions: one position for each step, or none if the roadmap has none.
        geometric, longest_blackout: the true assisted time along the routes, and the longest time without assistance.
            `plan_mission` measures them where the mission has a room. Otherwise they are None.
        problem: from `plan_mission`, the problem on whose roadmaps the steps lie and the status holds.
    """

    status: Status
    reward: float
    upper_bound: float
    task: tuple[Step, ...]
    assistant: tuple[Step, ...]
    duration: float
    planning_time: float = field(default=0.0, compare=False)
    objective: Objective = Objective.MOST_ASSISTED
    message: str = ""
    statistics: Mapping[str, int] = field(default_factory=dict, compare=False)
    task_positions: Positions = field(default=(), compare=False, repr=False)
    assistant_positions: Positions = field(default=(), compare=False, repr=False)
    geometric: float | None = field(default=None, compare=False)
    longest_blackout: float | None = field(default=None, compare=False)
    problem: AnyProblem | None = field(default=None, compare=False, repr=False)

    @property
    def unassisted(self) -> float:
        """The time that the task robot spends without assistance."""
        return max(0.0, self.duration - self.reward)


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The best plan so far, with `reward` and `upper_bound` as in `Plan`, after `elapsed` seconds."""

    reward: float
    upper_bound: float
    elapsed: float
