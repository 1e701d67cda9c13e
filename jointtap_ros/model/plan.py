"""The results of a search: the `Plan`, and the `Progress` reports that come before it."""

import enum
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from jointtap_ros.model.problem import AnyProblem, Objective

Positions = tuple[tuple[float, ...], ...]


class Status(str, enum.Enum):
    """How a search ended. Each member equals its name in lower case, such as `"optimal"`.

    Attributes:
        OPTIMAL: The plan is proven best. No plan on the roadmaps is better by more than 10⁻⁶ of the deadline, or by
            more than `gap`. For the room planner, the proof covers only the timing of the two routes that it found.
        FEASIBLE: The plan is valid, but the search stopped before it was proven best.
        INFEASIBLE: No plan exists. The task robot cannot arrive in time, or not without a conflict.
        UNKNOWN: The search stopped before it found a plan. That happens only with conflicts, or in a room.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"

    def __str__(self) -> str:
        return self.value


class Step(NamedTuple):
    """One visit to a vertex on a robot's route.

    Attributes:
        vertex: The vertex's name.
        arrive: When the robot reaches the vertex's centre, in seconds from the start.
        depart: When the robot leaves. This equals `arrive` if it does not wait, and on a route's last step.
    """

    vertex: Hashable
    arrive: float
    depart: float


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Both robots' timed routes, and how good they are. All times are in seconds.

    Check `found` before you use the routes.

    Attributes:
        status: How the search ended, as a `Status`.
        message: Why the problem is infeasible, or what stopped the search early. Otherwise it is empty.
        objective: The `Objective` that was planned for.
        task, assistant: Each robot's route, as a tuple of `Step`. Both are empty if no plan was found. The plan for an
            `IntervalProblem` has no task route.
        task_positions, assistant_positions: The position of each step. The tuple is empty if the roadmap has no
            positions.
        duration: The time at which the task ends.
        reward: The assisted time, as counted on the roadmaps.
        upper_bound: For `most-assisted`, no plan on the roadmaps has a higher reward. For `least-unassisted` it does
            not bound the reward, so read `unassisted_bound` instead. For both, no plan is better than this one by more
            than `upper_bound - reward`.
        unassisted_bound: No plan on the roadmaps has less unassisted time. The room planner proves no such bound, and
            gives 0.
        geometric: The assisted time, measured by true line of sight along the routes. `plan_mission` sets it if the
            mission has a room. Otherwise it is None.
        longest_blackout: The longest stretch without assistance, measured in the same way, or None.
        problem: The problem whose roadmaps the routes lie on. `plan_mission` sets it, and so does `load_plan` if it
            is given a mission. Otherwise it is None.
        planning_time: How long the planning took, not counting compilation.
        statistics: The algorithm's counters, such as `expanded` and `pruned`. They may change between releases.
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
        """The time that the task robot spends without assistance: `duration - reward`."""
        return max(0.0, self.duration - self.reward)


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A report on a running search, which the `progress` function of `solve` and `plan_mission` receives.

    Attributes:
        found: Whether there is a plan yet. Until then, `reward` is 0 and `upper_bound` bounds any plan's reward.
        reward: The assisted time of the best plan so far.
        upper_bound, unassisted_bound: The bounds proven so far. They mean the same as in `Plan`.
        elapsed: The seconds since planning began.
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
