"""The rest of a job, for planning again when its flight has stopped part of the way."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.model.errors import InvalidPlanError
from jointtap_ros.model.plan import Plan
from jointtap_ros.world.checks import DeadlineTooShortError
from jointtap_ros.world.job import Job
from jointtap_ros.world.mission import Mission

# A step within these metres or radians of a waypoint is on that waypoint.
_SAME_PLACE = 1e-6


def remaining_job(
    mission: Mission,
    plan: Plan,
    plan_time: float,
    task_position: Sequence[float],
    assistant_position: Sequence[float],
) -> Job:
    """Returns the job from these positions, with the waypoints, dwells and time that remain at `plan_time`.

    The goal always remains. Raises `InvalidPlanError` for listed roadmaps, which have no waypoints, and
    `DeadlineTooShortError` if no time remains.
    """
    job = mission.job
    if job is None:
        raise InvalidPlanError("the mission has listed roadmaps, and no waypoints to plan for again")
    if plan_time >= job.deadline:
        raise DeadlineTooShortError(f"the deadline of {job.deadline:g} s has passed")
    waypoints, dwells = [], {}
    for number, arrival in enumerate(waypoint_arrivals(job, plan), 1):
        dwell = job.dwells.get(number, 0.0) - max(plan_time - arrival, 0.0)
        if arrival > plan_time or dwell > _SAME_PLACE or number == len(job.waypoints):
            waypoints.append(job.waypoints[number - 1])
            if dwell > _SAME_PLACE:
                dwells[len(waypoints)] = dwell
    return dataclasses.replace(
        job,
        task_start=tuple(map(float, task_position)),
        assistant_start=tuple(map(float, assistant_position)),
        waypoints=waypoints,
        dwells=dwells,
        deadline=job.deadline - max(plan_time, 0.0),
        measured_starts=True,
        hovering=True,
    )


def waypoint_arrivals(job: Job, plan: Plan) -> Iterator[float]:
    """Yields the time at which the plan reaches each waypoint. Raises `InvalidPlanError` if it misses one."""
    positions, free = np.array(plan.task_positions), 0.0
    arrive, depart = np.array([step[1:] for step in plan.task]).T
    for number, waypoint in enumerate(job.waypoints, 1):
        # A drone's yaw wraps round, so only its first three numbers are compared.
        shared = min(len(waypoint), 3)
        there = np.abs(positions[:, :shared] - waypoint[:shared]).max(axis=1) <= _SAME_PLACE
        steps = np.flatnonzero(there & (depart >= free - TIME_TOLERANCE * plan.duration))
        if not len(steps):
            raise InvalidPlanError(f"the task robot misses waypoint {number}")
        arrival = max(float(arrive[steps[0]]), free)
        free = arrival + job.dwells.get(number, 0.0)
        yield arrival
