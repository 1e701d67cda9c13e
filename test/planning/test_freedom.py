"""More freedom never makes a plan notably worse, and neither does turning the room. The rooms are seeded at random."""

import dataclasses
import math

import numpy as np
import pytest
from room_plans import dark, judged, room, waits, wall, with_job

from jointtap_ros import plan_mission
from jointtap_ros.world.job import Job
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.robots import Arm
from jointtap_ros.world.world import Sight, World


def drone_room(rng, *, top=2.4, **sight):
    sides = rng.uniform(0.2, 1, (3, 2))
    boxes = [
        wall(*corner, *(corner + side), top=top) for corner, side in zip(rng.uniform((1.6, 0), (3.4, 3), (3, 2)), sides)
    ]
    ends = [rng.uniform((0.4, 0.4), (1.2, 1.5)), rng.uniform((4.8, 0.4), (5.6, 3.6))]
    start = (*rng.uniform((0.4, 2.2), (1.2, 3.6)), 1.0, -1.5)
    speed, sight = rng.uniform(0.12, 0.25), {"range": rng.uniform(2.5, 3.5), **sight}
    return room(ends, start, size=(6, 5), obstacles=boxes, speed=speed, deadline=19, sight=sight)


def arm_room(rng):
    x, y = rng.uniform((-0.2, 0.7), (0.1, 0.9))
    world = World(
        bounds=Box((-3, -2, -1), (3, 2, 1)),
        obstacles=(wall(x, y, x + 0.2, y + 0.5, top=1),),
        task=Arm(base=(1.6, 0), links=(0.6, 0.6), speed=0.3),
        assistant=Arm(base=(-1.6, 0), links=(0.6, 0.6), speed=rng.uniform(0.1, 0.2)),
        clearance=0.02,
        sight=Sight(range=rng.uniform(2.8, 3.2)),
    )
    return Mission(
        world=world, job=Job(task_start=(-2.4, 0.3), waypoints=[(1.2, -0.3)], assistant_start=(-1.0, 0.2), deadline=14)
    )


def turned(mission):
    """By 90°."""
    world, job = mission.world, mission.job

    def point(place):
        return (-place[1], place[0], *place[2:3], *(yaw + math.pi / 2 for yaw in place[3:]))

    def box(old):
        return Box(*map(tuple, np.sort([point(old.low), point(old.high)], axis=0)))

    def configuration(place):
        return point(place) if world.has_drones else (place[0] + math.pi / 2, *place[1:])

    arms = {} if world.has_drones else {"task": world.task, "assistant": world.assistant}
    world = dataclasses.replace(
        world,
        bounds=box(world.bounds),
        obstacles=[box(each) for each in world.obstacles],
        sight=dataclasses.replace(world.sight, base=world.sight.base and point(world.sight.base)),
        **{name: dataclasses.replace(arm, base=point(arm.base)) for name, arm in arms.items()},
    )
    return with_job(
        dataclasses.replace(mission, world=world),
        task_start=configuration(job.task_start),
        assistant_start=configuration(job.assistant_start),
        waypoints=[configuration(each) for each in job.waypoints],
    )


def cost(plan):
    return dark(plan) + 0.2 * (plan.duration - sum(waits(plan))) + 0.02 * sum(waits(plan))


ROOMS = {
    "walls": drone_room,
    "low obstacles": lambda rng: drone_room(rng, top=1.2),
    "field of view": lambda rng: drone_room(rng, field_of_view=1.2),
    "relay": lambda rng: drone_room(rng, base=(0.2, 2, 1)),
    "arms": arm_room,
}


def excesses(mission):
    """How much more each freer mission costs, as a share of the duration."""
    world, plan = mission.world, judged(mission)
    far_sighted = dataclasses.replace(world, sight=dataclasses.replace(world.sight, range=1.3 * world.sight.range))
    others = {
        "turned": turned(mission),
        "waits": with_job(mission, may_wait=True),
        "later": with_job(mission, deadline=1.4 * mission.job.deadline),
        "longer range": dataclasses.replace(mission, world=far_sighted),
    }
    return {name: (cost(plan_mission(other)) - cost(plan)) / plan.duration for name, other in others.items()}


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(ROOMS)))
def test_freedom_costs_at_most_two_percent_of_the_duration(seed, kind):
    shares = excesses(ROOMS[kind](np.random.default_rng(seed)))
    assert max(shares.values()) <= 0.02, shares
