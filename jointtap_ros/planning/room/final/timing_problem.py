"""The problem whose two roadmaps are chains, each along one route. Only the timing is left to choose."""

import dataclasses
from bisect import bisect
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from jointtap_ros.model.plan import Plan, Step
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.conflicts import conflict_matrix
from jointtap_ros.world.mission import Mission

# Line of sight is tested only for vertices that the plan passes within _LEEWAY seconds of each other, for _BLOCK task
# vertices at a time. Testing all pairs would take time that is quadratic in the route's length.
_LEEWAY, _BLOCK = 5.0, 64


def timing_problem(mission: Mission, task: Roadmap, assistant: Roadmap, plan: Plan, deadline: float) -> Problem:
    """Returns the problem of timing a plan's routes. Each chain has a vertex for each step, in order.

    A pair of vertices assists only if the ends of their half-edges do too, so the search gains nothing by lingering
    where the vertices alone see each other.
    """
    assert mission.world is not None and task.positions is not None and assistant.positions is not None
    eyes, targets = half_edge_points(assistant.positions), half_edge_points(task.positions)
    arrivals = [step.arrive for step in plan.assistant]
    assistance = np.zeros((len(assistant), len(task)), np.bool_)
    for first in range(0, len(task), _BLOCK):
        end = min(first + _BLOCK, len(task))
        begins = plan.task[first - 1].depart - _LEEWAY if first else 0.0
        ends = plan.task[min(end, len(task) - 1)].arrive + _LEEWAY
        low, high = max(bisect(arrivals, begins) - 1, 0), min(bisect(arrivals, ends) + 1, len(assistant))
        seen = mission.world.sight_matrix(eyes[2 * low : 2 * high + 1], targets[2 * first : 2 * end + 1])
        seen = seen[:-2:2] & seen[1::2] & seen[2::2]
        assistance[low:high, first:end] = seen[:, :-2:2] & seen[:, 1::2] & seen[:, 2::2]
    waits = [step.depart > step.arrive for step in plan.task]
    return Problem(
        task=task,
        assistant=assistant,
        assistance=assistance,
        conflicts=conflict_matrix(assistant, task, mission.separation) if mission.separation else None,
        deadline=deadline,
        goal=task.vertices[-1],
        # The task robot takes each wait's self-loop exactly once.
        task_route=[vertex for vertex, wait in zip(task.vertices, waits) for _ in range(1 + wait)]
        if any(waits)
        else None,
        objective=plan.objective,
    )


def chain_roadmap(steps: Sequence[Step], positions: ArrayLike, *, loops: bool) -> Roadmap:
    """Returns a route as a roadmap. With `loops`, it has a self-loop for each wait."""
    arrive, depart = np.array([step[1:] for step in steps]).T
    order, waits = np.arange(len(steps)), np.flatnonzero(loops & (depart > arrive))
    return Roadmap(
        [step.vertex for step in steps],
        np.column_stack([np.r_[order[:-1], waits], np.r_[order[1:], waits]]),
        np.r_[np.maximum(arrive[1:] - depart[:-1], 0), (depart - arrive)[waits]],
        positions=positions,
    )


def half_edge_points(places: Floats) -> Floats:
    """Returns a chain's vertices, and the middles of the edges between them.

    Row 2i + 1 is vertex i. Rows 2i and 2i + 2 are the outer ends of its half-edges.
    """
    rows = np.repeat(places, 2, axis=0)
    return np.vstack([places[:1], (rows[:-1] + rows[1:]) / 2, places[-1:]])


def with_merged_waits(plan: Plan) -> Plan:
    """Returns the plan with the task robot's consecutive steps at one vertex merged into one step that waits."""
    if not plan.task_positions:
        return plan
    visits = [list(turns) for _, turns in groupby(zip(plan.task, plan.task_positions), lambda turn: turn[0].vertex)]
    return dataclasses.replace(
        plan,
        task=tuple(turns[0][0]._replace(depart=turns[-1][0].depart) for turns in visits),
        task_positions=tuple(turns[0][1] for turns in visits),
    )
