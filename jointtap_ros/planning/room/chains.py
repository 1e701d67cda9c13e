"""The problem on two chains, which are roadmaps of one route each. Only the timing is left to choose."""

import dataclasses
from collections.abc import Callable
from itertools import groupby

import numpy as np

from jointtap_ros.model.plan import Plan
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.world.conflicts import conflict_matrix
from jointtap_ros.world.plane import Flags, Floats

# As `World.sight_matrix`.
SightMatrix = Callable[[Floats, Floats], Flags]


def chain_problem(task: Roadmap, assistant: Roadmap, sight_matrix: SightMatrix, gap: float, deadline: float) -> Problem:
    """Returns the problem of reaching the task chain's last vertex. Each chain lists its vertices in order.

    A pair of vertices assists only if the ends of their half-edges do too, so the search gains nothing by lingering
    where the vertices alone see each other. A `gap` of 0 gives no conflicts.
    """
    assert task.positions is not None and assistant.positions is not None
    seen = sight_matrix(with_middles(assistant.positions), with_middles(task.positions))
    seen = seen[:-2:2] & seen[1::2] & seen[2::2]
    return Problem(
        task=task,
        assistant=assistant,
        assistance=seen[:, :-2:2] & seen[:, 1::2] & seen[:, 2::2],
        conflicts=conflict_matrix(assistant, task, gap) if gap else None,
        deadline=deadline,
        goal=task.vertices[-1],
    )


def with_middles(places: Floats) -> Floats:
    """Rows 2i, 2i + 1 and 2i + 2 are where a robot begins to count as being at vertex i, its centre, and the end."""
    rows = np.repeat(places, 2, axis=0)
    return np.vstack([places[:1], (rows[:-1] + rows[1:]) / 2, places[-1:]])


def with_whole_waits(plan: Plan) -> Plan:
    """Returns the plan with each run of turns of a self-loop as one step that waits."""
    if not plan.task_positions:
        return plan
    visits = [list(turns) for _, turns in groupby(zip(plan.task, plan.task_positions), lambda turn: turn[0].vertex)]
    return dataclasses.replace(
        plan,
        task=tuple(turns[0][0]._replace(depart=turns[-1][0].depart) for turns in visits),
        task_positions=tuple(turns[0][1] for turns in visits),
    )
