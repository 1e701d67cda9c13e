"""What a search returns, and what it reports on the way."""

import enum
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from jointtap_ros.model.problem import AnyProblem, Objective

Positions = tuple[tuple[float, ...], ...]


class Status(str, enum.Enum):
    """How a search ended. Each member equals its name in lower case.

    Attributes:
        OPTIMAL: no plan on the roadmaps is better by more than 10⁻⁶ of the deadline, or by more than `gap`. In a room,
            this proves only the timing of the two routes that were found.
        FEASIBLE: the search was stopped early, and the plan is valid.
        INFEASIBLE: the task robot cannot arrive in time, or not without a conflict.
        UNKNOWN: the search was stopped before it had any plan. That happens only with conflicts, or in a room.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"

    def __str__(self) -> str:
        return self.value


class Step(NamedTuple):
    """One visit to a vertex.

    Attributes:
        vertex: its name.
        arrive, depart: when the robot reaches its centre, and when it leaves. On a route's last step they are equal.
    """

    vertex: Hashable
    arrive: float
    depart: float


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Both robots' timed routes, and how good they are. All times are seconds.

    Attributes:
        status: a `Status`.
        message: why the problem is infeasible, or what stopped the search early.
        objective: the `Objective` that was planned for.
        reward: the planned assisted time.
        duration: when the task ends.
        upper_bound: no plan on the roadmaps beats this one on its objective by more than `upper_bound - reward`. For
            `least-unassisted` it is no bound on the reward, so read `unassisted_bound` instead.
        unassisted_bound: no plan has less unassisted time than this. In a room it is 0.
        task, assistant: the routes, as tuples of `Step`. Both are empty unless `found`. An `IntervalProblem` has no
            task route.
        task_positions, assistant_positions: one position for each step, or none if the roadmap has none.
        geometric, longest_blackout: the assisted time along the routes, and the longest time without assistance.
            `plan_mission` measures them if the mission has a room. Otherwise they are None.
        problem: the problem on whose roadmaps the steps lie. Only `plan_mission` and `load_plan` set it.
        planning_time: the time from the problem to the plan, without compiling.
        statistics: the algorithm's counters, such as `expanded` and `pruned`.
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
    """The figures of the best plan so far.

    Attributes:
        found: whether there is a plan yet. Until then, `reward` is 0 and `upper_bound` bounds any plan's reward.
        reward, upper_bound, unassisted_bound: as in `Plan`.
        elapsed: the seconds since planning began.
    """

    reward: float
    upper_bound: float
    elapsed: float
    unassisted_bound: float = 0.0
    found: bool = True


def progress_of(plan: Plan) -> Progress:
    """Returns a plan's figures as a progress report."""
    return Progress(
        reward=plan.reward,
        upper_bound=plan.upper_bound,
        elapsed=plan.planning_time,
        unassisted_bound=plan.unassisted_bound,
        found=plan.found,
    )
