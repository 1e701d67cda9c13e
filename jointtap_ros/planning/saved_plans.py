"""Checks a saved plan against its mission's room and rebuilds its roadmaps, without planning again."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from jointtap_ros.model.errors import InvalidPlanError
from jointtap_ros.model.plan import Plan, Positions, Step
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.reward import evaluate
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.paths.space import free_space
from jointtap_ros.paths.subdivision import subdivided_polyline
from jointtap_ros.planning.replanning import waypoint_arrivals
from jointtap_ros.planning.room.final.timing_problem import chain_roadmap, timing_problem, with_merged_waits
from jointtap_ros.world.checks import show
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import measured
from jointtap_ros.world.robots import Robot
from jointtap_ros.world.world import World

# The share of the duration by which a saved plan's line of sight may differ. Sampling explains less than this.
_SAME_SIGHT = 1e-3
# Metres, radians or seconds.
_ROUNDING = 1e-6
_MOST_SAMPLES = 100_000


def fitted_to_room(plan: Plan, mission: Mission) -> Plan:
    """Returns the plan with a `problem` made of its own routes. Raises `InvalidPlanError` if it does not fit."""
    (world, job), plan = mission.world_and_job(), with_merged_waits(plan)
    problem = problem_of(plan, mission)
    _check_chain(problem.task, world, world.task, job.task_start, "task robot")
    _check_chain(problem.assistant, world, world.assistant, job.assistant_start, "assistant")
    list(waypoint_arrivals(job, plan))
    evaluate(problem, plan)
    fitted = measured(Mission(problem, world), dataclasses.replace(plan, problem=problem))
    assert fitted.geometric is not None
    if plan.geometric is not None and abs(fitted.geometric - plan.geometric) > _SAME_SIGHT * plan.duration:
        raise InvalidPlanError(f"it claims {plan.geometric:.4g} s of line of sight, but has {fitted.geometric:.4g} s")
    return fitted


def problem_of(plan: Plan, mission: Mission) -> Problem:
    """Returns the problem whose roadmaps are the plan's routes. A plan with no routes gives one vertex each.

    Raises `InvalidPlanError` if the steps are not those of a plan made in a room.
    """
    world, job = mission.world_and_job()
    deadline = job.deadline
    if math.isinf(deadline):
        deadline = 1 + max((step.arrive for step in plan.task + plan.assistant), default=0.0)
    if not plan.found:
        start = Roadmap(["start"], [], [])
        return Problem(task=start, assistant=start, assistance=[], deadline=deadline, objective=plan.objective)
    plan = with_merged_waits(plan)
    task = _chain(plan.task, plan.task_positions, world.task, "task robot", loops=True)
    assistant = _chain(plan.assistant, plan.assistant_positions, world.assistant, "assistant", loops=False)
    return timing_problem(mission, task, assistant, plan, deadline)


def _chain(route: Sequence[Step], positions: Positions, robot: Robot, name: str, *, loops: bool) -> Roadmap:
    if not positions or len(positions[0]) != max(robot.widths) or len({step.vertex for step in route}) < len(route):
        raise InvalidPlanError(f"the {name}'s steps are not those of a plan made in a room, each with its position")
    return chain_roadmap(route, positions, loops=loops)


def _check_chain(roadmap: Roadmap, world: World, robot: Robot, start: Sequence[float], name: str) -> None:
    """Raises `InvalidPlanError` if a route starts in the wrong place, is too fast, or leaves the free space."""
    places, space = roadmap.positions, free_space(world, robot, None)
    assert places is not None
    if len(start) > places.shape[1] or np.abs(places[0, : len(start)] - start).max() > _ROUNDING:
        raise InvalidPlanError(f"the {name} starts elsewhere")
    least = robot.duration(robot.move(places[:-1], places[1:]))
    for step in np.flatnonzero(roadmap.durations[: len(least)] < least - _ROUNDING):
        raise InvalidPlanError(f"the {name} leaves {roadmap.vertices[step]!r} too fast")
    spacing = max(world.clearance / 2, float(robot.sweep(np.diff(places, axis=0)).sum()) / _MOST_SAMPLES)
    points = subdivided_polyline(robot, places, spacing)
    for point in points[space.margin(points) < -2 * space.tolerance]:
        raise InvalidPlanError(f"the {name} at {show(point)} {space.violation(point)}")
