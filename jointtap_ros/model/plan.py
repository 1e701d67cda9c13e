"""What a search returns, and what it reports on the way."""

import enum
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from jointtap_ros.model.problem import AnyProblem, Objective

Positions = tuple[tuple[float, ...], ...]


class Status(str, enum.Enum):
    """Proven best within the gap asked for; valid but stopped early; proven impossible; or stopped with no plan.

    Only a problem with conflicts can end as `UNKNOWN`.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"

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
            For least unassisted time it is therefore no bound on the reward.
            In a room, it and `optimal` speak only of the timing of the plan's two routes.
        unassisted_bound: no plan has less unassisted time than this. In a room it is 0.
        task, assistant: the routes. Both are empty unless `found`, and `task` is for an `IntervalProblem`.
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
    unassisted_bound: float = field(default=0.0, compare=False)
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
    def found(self) -> bool:
        """Whether there are routes to follow: the status is optimal or feasible."""
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    @property
    def unassisted(self) -> float:
        """The time that the task robot spends without assistance."""
        return max(0.0, self.duration - self.reward)


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The best plan so far, after `elapsed` seconds. The other fields are as in `Plan`.

    Until a plan is `found`, the reward is 0 and `upper_bound` bounds the reward of any plan.
    """

    reward: float
    upper_bound: float
    elapsed: float
    unassisted_bound: float = 0.0
    found: bool = True

    @classmethod
    def of(cls, plan: Plan) -> "Progress":
        """Returns a plan's figures."""
        return cls(
            reward=plan.reward,
            upper_bound=plan.upper_bound,
            elapsed=plan.planning_time,
            unassisted_bound=plan.unassisted_bound,
            found=plan.found,
        )
