"""Rooms to plan in, and a judge of their plans that reads only positions and times."""

import dataclasses
import math

import dense
import numpy as np

from jointtap_ros import evaluate, plan_mission
from jointtap_ros.world.job import Job
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.robots import Drone
from jointtap_ros.world.world import Sight, World

GAP = 0.55


def wall(left, front, right, back, bottom=0.0, top=2.4):
    return Box((left, front, bottom), (right, back, top))


DOOR = (wall(3, 0, 3.1, 2.6), wall(3, 3.5, 3.1, 4))


def room(task, assistant, *, size=(6, 4), obstacles=(), speed=0.4, deadline=math.inf, sight=None, **job):
    """`task` is the start and the waypoints. A point with no height is at 1 m."""
    task, assistant = ([(*point, 1.0) if len(point) == 2 else point for point in side] for side in (task, [assistant]))
    world = World(
        bounds=Box((0, 0, 0), (*size, 2.4)),
        obstacles=tuple(obstacles),
        assistant=Drone(speed=speed),
        sight=Sight(**sight or {}),
    )
    return Mission(
        world=world,
        job=Job(task_start=task[0], waypoints=task[1:], assistant_start=assistant[0], deadline=deadline, **job),
    )


def with_job(mission, **changes):
    return dataclasses.replace(mission, job=dataclasses.replace(mission.job, **changes))


def dark(plan):
    return plan.duration - plan.geometric


def track(steps, positions, times):
    stamps = [time for step in steps for time in (step.arrive, step.depart)]
    return np.column_stack([np.interp(times, stamps, column) for column in np.repeat(positions, 2, axis=0).T])


def length(positions):
    return np.linalg.norm(np.diff(np.array(positions)[:, :3], axis=0), axis=1).sum()


def corners(positions):
    moves = np.diff(np.array(positions)[:, :3], axis=0)
    moves = moves[np.linalg.norm(moves, axis=1) > 1e-9]
    headings = moves / np.linalg.norm(moves, axis=1, keepdims=True)
    return int((np.linalg.norm(np.diff(headings, axis=0), axis=1) > 1e-3).sum())


def turning(positions):
    """In degrees, seen from above."""
    moves = np.diff(np.array(positions)[:, :2], axis=0) @ (1, 1j)
    return np.degrees(np.abs(np.diff(np.unwrap(np.angle(moves[np.abs(moves) > 1e-9])))).sum())


def waits(plan):
    return [step.depart - step.arrive for step in plan.task if step.depart > step.arrive]


def unassisted(world, plan):
    times = (np.arange(1000) + 0.5) * plan.duration / 1000
    assistant, task = (
        track(plan.assistant, plan.assistant_positions, times),
        track(plan.task, plan.task_positions, times),
    )
    world = dataclasses.replace(world, obstacles=[each for each in world.obstacles if not each.see_through])
    seen = dense.sees(world, assistant, task, 300)
    if world.sight.base is not None:
        seen &= dense.sees_base(world, world.assistant, assistant, 300)
        if world.sight.direct:
            seen |= dense.sees_base(world, world.task, task, 300)
    return plan.duration * (1 - seen.mean())


def judged(mission, plan=None, *, after=0.0):
    """The mission's plan, asserted to be safe from `after` seconds on, and true to its figures."""
    world, job, plan = mission.world, mission.job, plan or plan_mission(mission)
    assert plan.found, plan.message
    assert abs(evaluate(plan.problem, plan) - plan.reward) < 1e-9
    end = max(plan.duration, plan.assistant[-1].arrive)
    assert end <= job.deadline + 1e-6
    times, tracks = np.linspace(after, end, 2000), []
    for robot, steps, positions, start, region in (
        (world.task, plan.task, plan.task_positions, job.task_start, job.task_region),
        (world.assistant, plan.assistant, plan.assistant_positions, job.assistant_start, job.assistant_region),
    ):
        assert np.allclose(positions[0][: len(start)], start, atol=1e-9)
        seconds = np.array([there.arrive - here.depart for here, there in zip(steps, steps[1:])])  # noqa: RUF007
        assert (robot.duration(np.diff(positions, axis=0)) <= seconds + 1e-6).all()
        tracks.append(track(steps, positions, times))
        _check_place(world, dense.body(robot, tracks[-1], 6).reshape(-1, 3), region)
    if world.has_drones:
        assert np.linalg.norm((tracks[0] - tracks[1])[:, :2], axis=1).min() >= GAP - 1e-3
    passed = 0
    for waypoint in job.waypoints:
        offsets = np.array(plan.task_positions)[passed:, : len(waypoint)] - waypoint
        passed += np.flatnonzero(np.abs(np.sin(offsets / 2)).max(axis=1) < 1e-7)[0]
    assert np.allclose(plan.task_positions[-1], plan.task_positions[passed], atol=1e-7)
    assert job.may_wait or not waits(plan)
    dark = unassisted(world, plan)
    assert abs(plan.unassisted - dark) <= 0.01 * plan.duration + 1e-9
    assert abs(plan.duration - plan.geometric - dark) <= 0.01 * plan.duration + 1e-9
    return plan


def _check_place(world, points, region):
    slack = 2e-3
    assert (points >= np.add(world.bounds.low, world.clearance - slack)).all()
    assert (points <= np.subtract(world.bounds.high, world.clearance - slack)).all()
    assert region is None or ((points >= np.subtract(region.low, slack)) & (points <= np.add(region.high, slack))).all()
    if world.obstacles:
        near = dense.surface(world.obstacles, 0.04 if world.has_drones else 0.005)
        assert near.query(points, distance_upper_bound=world.clearance)[0].min() >= world.clearance - slack
