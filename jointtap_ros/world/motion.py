"""Where a plan puts the robots at any time, and their geometric line of sight on the way."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jointtap_ros.model.plan import Plan, Step
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.checks import InvalidWorldError
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.robots import Robot
from jointtap_ros.world.world import World

_SAMPLES = 10_001
# A change of more metres or radians than this in no time is a jump, and not rounding error.
_JUMP = 1e-6


class Tracks(NamedTuple):
    """Both robots' configurations, one row for each of `times`, which are seconds on the plan's clock."""

    times: Floats
    task: Floats
    assistant: Floats


def configurations_at(roadmap: Roadmap, route: Sequence[Step], times: ArrayLike, robot: Robot) -> Floats:
    """Returns the robot's configuration at each time.

    Before and after its route, the robot rests at the route's ends. The yaw is continuous, so it may pass ±π.
    """
    if roadmap.positions is None:
        raise InvalidWorldError("the roadmap has no positions")
    corners = roadmap.positions[[roadmap.index(step.vertex) for step in route]]
    corners = np.cumsum(np.vstack([corners[:1], robot.move(corners[:-1], corners[1:])]), axis=0)
    return interpolated(times, step_times(route), corners.repeat(2, axis=0))


def interpolated(times: ArrayLike, stamps: Floats, rows: Floats) -> Floats:
    """Returns a row for each time, interpolated linearly between `rows` at `stamps`, and constant beyond their ends."""
    moments = np.asarray(times, np.float64)
    return np.stack([np.interp(moments, stamps, column) for column in rows.T], axis=-1)


def step_times(route: Sequence[Step]) -> Floats:
    """Returns the times at which the robot reaches and leaves each vertex. They never decrease, even by rounding."""
    return np.maximum.accumulate([time for step in route for time in (step.arrive, step.depart)])


def has_positions(mission: Mission) -> bool:
    """Returns whether the mission has two roadmaps, and both have positions."""
    problem = mission.problem
    return isinstance(problem, Problem) and not (problem.task.positions is None or problem.assistant.positions is None)


def planned_tracks(mission: Mission, plan: Plan, times: ArrayLike) -> Tracks:
    """Returns both robots' configurations along the plan's edges, unsmoothed. With no world, they are drones."""
    problem, world = mission.problem, mission.world or World()
    if not isinstance(problem, Problem):
        raise InvalidWorldError("the mission has no task roadmap")
    return Tracks(
        np.asarray(times, np.float64),
        configurations_at(problem.task, plan.task, times, world.task),
        configurations_at(problem.assistant, plan.assistant, times, world.assistant),
    )


def sample_times(plan: Plan) -> Floats:
    """Returns the evenly spaced times at which geometric assistance is measured."""
    return np.linspace(0, plan.duration, _SAMPLES)


def corner_tracks(mission: Mission, plan: Plan) -> Tracks:
    """Returns both drones' x, y, z and yaw whenever either reaches or leaves a vertex.

    A missing z or yaw counts as 0. A move that takes no time is two rows at one time.
    """
    times = np.unique([time for step in plan.task + plan.assistant for time in (step.arrive, step.depart)])
    sides = planned_tracks(mission, plan, np.column_stack([np.nextafter(times, -np.inf), times]).ravel())
    both = np.hstack([sides.task, sides.assistant])
    kept = np.ones(len(both), np.bool_)
    kept[::2] = np.abs(both[::2] - both[1::2]).max(axis=1) > _JUMP
    task, assistant = (np.pad(rows[kept], [(0, 0), (0, 4 - rows.shape[1])]) for rows in (sides.task, sides.assistant))
    return Tracks(times.repeat(2)[kept], task, assistant)


def measured(mission: Mission, plan: Plan) -> Plan:
    """Returns the plan with `geometric` and `longest_blackout` set, if there is a world, positions and a route."""
    if mission.world is None or not has_positions(mission) or not plan.task:
        return plan
    tracks = planned_tracks(mission, plan, sample_times(plan))
    seen = mission.world.line_of_sight(tracks.assistant, tracks.task)
    longest = max((end - first for first, end in runs(~seen)), default=0) / len(seen)
    return replace(plan, geometric=plan.duration * float(seen.mean()), longest_blackout=plan.duration * longest)


def runs(flags: Flags) -> list[list[int]]:
    """Returns the start and the end, one past the last, of each stretch of True."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
