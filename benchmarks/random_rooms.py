"""Measures, in seeded random rooms, whether giving a mission more freedom ever makes its plan worse.

    python benchmarks/random_rooms.py [--rooms N]

Each room is planned as it is, turned by 90°, with `may_wait`, with a later deadline and with a longer range. A plan's
cost is its true unassisted time, plus the planner's prices for flying and waiting. The table has how much more than the
first plan each other one costs, as a share of the first one's duration.
"""

import argparse
import dataclasses
import itertools
import time
from collections.abc import Iterator

import numpy as np

from jointtap_ros import JointTapError, Plan, plan_mission
from jointtap_ros.planning.missions import prepare_planning
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.cost import PRICES
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.job import Job
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.robots import Drone
from jointtap_ros.world.world import Sight, World

HEIGHT, CELL = 2.4, 1.5
KINDS = ("clutter", "walls", "tables")


def footprints(kind: str, size: Floats, rng: np.random.Generator) -> Iterator[tuple[Floats, Floats]]:
    """Yields each obstacle's corner and its sides."""
    if kind == "clutter":
        for _ in range(int(size.prod() / 6)):
            yield rng.uniform(0, size), rng.uniform(0.3, 1.5, 2)
    elif kind == "walls":
        for cell, axis in itertools.product(np.ndindex(*(size // CELL).astype(int)), range(2)):
            if cell[1 - axis] and rng.random() < 0.35:
                yield CELL * np.array(cell), 0.1 + CELL * np.eye(2)[axis]
    else:
        for corner in rng.uniform(1, size - 2, (5, 2)):
            yield from ((corner + leg, np.full(2, 0.12)) for leg in np.ndindex(2, 2))


def random_room(seed: int) -> Mission:
    """Returns a room with two or three waypoints. The assistant is slow, or among tables, or has to see a base."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    while True:
        size = rng.uniform((8, 6), (14, 9))
        boxes = [Box((*corner, 0), (*(corner + sides), HEIGHT)) for corner, sides in footprints(kind, size, rng)]
        start, base, *waypoints = ((*point, 1.0) for point in rng.uniform(0.5, size - 0.5, (rng.integers(4, 6), 2)))
        is_slow = kind != "tables" and rng.random() < 0.7
        world = World(
            bounds=Box((0, 0, 0), (*size, HEIGHT)),
            obstacles=tuple(boxes),
            assistant=Drone(speed=rng.uniform(0.1, 0.2) if is_slow else 0.4),
            sight=Sight(range=rng.uniform(2.5, 7), base=None if is_slow or kind == "tables" else base),
        )
        beside = np.add(start, (*rng.normal(0, 1, 2), 0))
        mission = Mission(
            world=world,
            name=f"{kind}_{seed}",
            job=Job(task_start=start, waypoints=waypoints, assistant_start=tuple(beside)),
        )
        try:
            context = PlanningContext(mission)
        except JointTapError:
            continue
        if context.quickest_duration > 30:
            return with_job(mission, deadline=round(context.quickest_duration * rng.uniform(1.15, 1.5)))


def with_job(mission: Mission, **changes: object) -> Mission:
    """Returns the mission with some fields of its job changed."""
    return dataclasses.replace(mission, job=dataclasses.replace(mission.job, **changes))


def freer_missions(mission: Mission) -> dict[str, Mission]:
    """Returns missions in which every plan of the given one is allowed too, by name."""
    world, job = mission.world_and_job()

    def turned(point: tuple[float, ...]) -> tuple[float, ...]:
        return (-point[1], point[0], point[2])

    def turned_box(box: Box) -> Box:
        return Box(*map(tuple, np.sort([turned(box.low), turned(box.high)], axis=0)))

    sight = world.sight
    turned_world = dataclasses.replace(
        world,
        bounds=turned_box(world.bounds),
        obstacles=tuple(map(turned_box, world.obstacles)),
        sight=dataclasses.replace(sight, base=sight.base and turned(sight.base)),
    )
    far_sighted = dataclasses.replace(world, sight=dataclasses.replace(sight, range=1.5 * sight.range))
    return {
        "turned": with_job(
            dataclasses.replace(mission, world=turned_world),
            task_start=turned(job.task_start),
            assistant_start=turned(job.assistant_start),
            waypoints=list(map(turned, job.waypoints)),
        ),
        "`may_wait`": with_job(mission, may_wait=True),
        "later deadline": with_job(mission, deadline=1.4 * job.deadline),
        "longer range": dataclasses.replace(mission, world=far_sighted),
    }


def cost(plan: Plan) -> float:
    """Returns the plan's cost, without the small prices that settle ties."""
    waiting = sum(step.depart - step.arrive for step in plan.task)
    return plan.duration - plan.geometric + PRICES.flying * (plan.duration - waiting) + PRICES.waiting * waiting


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rooms", type=int, default=9)
    missions = [random_room(seed) for seed in range(parser.parse_args().rooms)]
    prepare_planning(missions[0], "frontier")
    names = list(freer_missions(missions[0]))
    print(f"| room | duration | unassisted | {' | '.join(names)} | longest planning |\n{'|---' * (4 + len(names))}|")
    for mission in missions:
        plans, seconds = [], []
        for each in (mission, *freer_missions(mission).values()):
            began = time.process_time()
            plans.append(plan_mission(each))
            seconds.append(time.process_time() - began)
        first = plans[0]
        shares = " | ".join(f"{100 * (cost(plan) - cost(first)) / first.duration:+.1f} %" for plan in plans[1:])
        figures = f"{first.duration:.1f} s | {first.duration - first.geometric:.1f} s | {shares} | {max(seconds):.1f} s"
        print(f"| `{mission.name}` | {figures} |", flush=True)


if __name__ == "__main__":
    main()
