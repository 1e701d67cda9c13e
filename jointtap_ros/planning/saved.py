"""Put a saved plan back into its room, without planning again."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from jointtap_ros.model.errors import InvalidPlanError
from jointtap_ros.model.plan import Plan, Positions, Step
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.reward import evaluate
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.planning.remaining import waypoint_arrivals
from jointtap_ros.planning.room_mission import RoomMission
from jointtap_ros.roadmaps.chains import chain_problem, with_whole_waits
from jointtap_ros.roadmaps.space import free_space
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import measured
from jointtap_ros.world.robots import Robot
from jointtap_ros.world.world import World

# Of the duration: more than sampling the routes explains.
_SAME_SIGHT = 1e-3
# Metres, radians or seconds.
_ROUNDING = 1e-6
_AT_START = Step("start", 0.0, 0.0)


def fitted_to_room(plan: Plan, mission: RoomMission) -> Plan:
    """Returns the plan with a `problem` made of its own routes. Raises `InvalidPlanError` if it does not fit."""
    problem = problem_of(plan, mission)
    fitted = measured(Mission(problem, mission.world), dataclasses.replace(plan, problem=problem))
    assert fitted.geometric is not None
    if plan.geometric is not None and abs(fitted.geometric - plan.geometric) > _SAME_SIGHT * plan.duration:
        raise InvalidPlanError(f"it claims {plan.geometric:.4g} s of line of sight, but has {fitted.geometric:.4g} s")
    return fitted


def problem_of(plan: Plan, mission: RoomMission) -> Problem:
    """Returns the problem whose roadmaps are the plan's routes, or with no routes, the two starts.

    Raises `InvalidPlanError` if the plan breaks a rule of the mission.
    """
    world, job = mission.world, mission.job
    deadline = (
        job.deadline
        if np.isfinite(job.deadline)
        else 1 + max(step.arrive for step in (_AT_START, *plan.task, *plan.assistant))
    )
    if not plan.found:
        start = Roadmap([_AT_START.vertex], [], [])
        return Problem(task=start, assistant=start, assistance=[], deadline=deadline, objective=plan.objective)
    plan = with_whole_waits(plan)
    task = _chain(plan.task, plan.task_positions, world, world.task, job.task_start, "task robot")
    helper = _chain(plan.assistant, plan.assistant_positions, world, world.assistant, job.assistant_start, "assistant")
    list(waypoint_arrivals(job, plan))
    problem = chain_problem(task, helper, world.sight_matrix, mission.gap, deadline).replace(objective=plan.objective)
    evaluate(problem, plan)
    return problem


def _chain(
    route: Sequence[Step], positions: Positions, world: World, robot: Robot, start: Sequence[float], name: str
) -> Roadmap:
    """The route as a roadmap, with a self-loop for each wait."""
    space, places = free_space(world, robot, None), np.array(positions, np.float64)
    if places.shape != (len(route), len(space.low)) or len({step.vertex for step in route}) < len(route):
        raise InvalidPlanError(f"the {name}'s steps are not those of a plan made in a room, each with its position")
    if np.abs(places[0, : len(start)] - start).max() > _ROUNDING:
        raise InvalidPlanError(f"the {name} starts elsewhere")
    arrive, depart = np.array([step[1:] for step in route]).T
    seconds = arrive[1:] - depart[:-1]
    for step in np.flatnonzero(seconds < robot.duration(robot.move(places[:-1], places[1:])) - _ROUNDING):
        raise InvalidPlanError(f"the {name} is too fast at {depart[step]:.4g} s")
    for step in np.flatnonzero(~space.connects(places[:-1], places[1:])):
        raise InvalidPlanError(f"the {name} does not keep the clearance at {depart[step]:.4g} s")
    steps, waits = np.arange(len(route)), np.flatnonzero(depart > arrive)
    return Roadmap(
        [step.vertex for step in route],
        np.column_stack([np.r_[steps[:-1], waits], np.r_[steps[1:], waits]]),
        np.r_[np.maximum(seconds, 0), (depart - arrive)[waits]],
        positions=places,
    )
