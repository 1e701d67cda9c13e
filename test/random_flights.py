"""Seeded flights with random faults, in random rooms. The cage judges each, and raises if one is unsafe.

python test/random_flights.py 2000                        flies that many, and prints how they ended
python test/random_flights.py 2000 --noise                the same, with a real drone's errors as well
python test/random_flights.py 500 --noise --no-faults     shows how often noise alone ends a flight
"""

import argparse
import contextlib
import sys
import traceback
from collections import Counter

import numpy as np
from cage import Bench, clearance, distance, plan_of

from jointtap_ros.flight.errors import RefusedError
from jointtap_ros.flight.records.report import Outcome
from jointtap_ros.flight.simulation.noise import modelled_noise
from jointtap_ros.flight.trajectory.stage import FlightPlan
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import Downwash, World

LOW, HIGH = np.array([-1.6, -1.6, 0.0]), np.array([1.6, 1.6, 2.2])
STEP_TIME = 1.5
# What a planner's routes keep.
CLEARANCE, SEPARATION = 0.25, 0.55


def random_box(rng, middle):
    """A pillar, a wall, or something to fly over."""
    half = rng.permutation([rng.uniform(0.03, 0.25), rng.uniform(0.1, 0.6)])
    height = HIGH[2] if rng.random() < 0.7 else rng.uniform(0.2, 0.7)
    return Box((*(middle[:2] - half), 0.0), (*(middle[:2] + half), height))


def random_room(rng):
    obstacles = tuple(random_box(rng, rng.uniform(LOW, HIGH)) for _ in range(rng.integers(2, 6)))
    downwash = Downwash(0.01, 0.01) if rng.random() < 0.1 else Downwash()
    return World(bounds=Box(tuple(LOW), tuple(HIGH)), obstacles=obstacles, downwash=downwash)


def is_good(world, ways, stacking=False):
    """For both drones' positions, shaped (..., samples, 2, 3). With `stacking` one may fly high above the other."""
    offsets = ways[..., 0, :] - ways[..., 1, :]
    apart = (np.linalg.norm(offsets[..., :2], axis=-1) >= SEPARATION) | (stacking & (np.abs(offsets[..., 2]) > 1))
    clear = (clearance(world, ways) >= CLEARANCE) & (ways[..., 2] >= 0.3)
    return (apart & clear.all(axis=-1)).all(axis=-1)


def can_land(world, places):
    return is_good(world, np.linspace(places, places * (1, 1, 0) + (0, 0, 0.3), 8, axis=-3))


def random_starts(rng, world):
    for _ in range(100):
        places = rng.uniform((*LOW[:2], 0.4), (*HIGH[:2], 1.0), (50, 2, 3))
        if rng.random() < 0.5:
            places[:, 1, :2] = places[:, 0, :2] + rng.normal(0, 0.5, (50, 2))
        if rng.random() < 0.15:
            places[:, 1, 2] = places[:, 0, 2] * 0.7 + 1.25
        if (good := can_land(world, places)).any():
            return np.column_stack([places[np.argmax(good)], np.zeros(2)])
    raise AssertionError("the room is full")


def random_plan(rng, world, starts):
    """A walk that keeps a planner's distances, and little more. One in twenty ignores the room."""
    corners, careless, steps = [starts], rng.random() < 0.05, rng.integers(2, 5)
    for step in range(1, steps + 1):
        moves = rng.normal(size=(8, 2, 4)) * (1, 1, 0.3, 0)
        moves *= rng.uniform(0.1, 0.5, (8, 2, 1)) * STEP_TIME / np.linalg.norm(moves, axis=-1, keepdims=True)
        moves[..., 3] = rng.uniform(-1, 1, (8, 2))
        ends = corners[-1] + moves * (rng.random((8, 2, 1)) < 0.85)
        good = is_good(world, np.linspace(corners[-1], ends, 9, axis=1)[:, 1:, :, :3], stacking=True)
        good = careless | (good & (step < steps or can_land(world, ends[..., :3])))
        apart = np.linalg.norm(ends[:, 0, :2] - ends[:, 1, :2], axis=1)
        room = np.minimum(clearance(world, ends[..., :3]).min(axis=1), apart / 2)
        corners.append(ends[np.argmin(np.where(good, room, np.inf))] if good.any() else corners[-1])
    corners = np.array(corners)
    return plan_of(corners[:, 0], corners[:, 1], steps * STEP_TIME, world)


class Trial:
    """One seed's room, drones, faults and planner."""

    def __init__(self, seed, *, noise=False, faults=True):
        self.rng = rng = np.random.default_rng(seed)
        self.world = random_room(rng)
        plan = random_plan(rng, self.world, random_starts(rng, self.world))
        self.bench = Bench(plan, replanning=bool(rng.random() < 0.8))
        self.bench.hands_off()
        if noise:
            # From a generator of its own, so that a seed has the same room and faults with and without noise.
            self.bench.fleet.add_noise(modelled_noise(np.random.default_rng([seed, drone, 1])) for drone in range(2))
        for drone in self.bench.drones:
            drone.configuration[:2] += rng.normal(0, 0.02, 2)
            drone.pose_period = rng.choice([0.0, 0.1])
        # Some take-offs meet the lapse of the arming.
        self.bench.fleet.advance(rng.uniform(29.4, 29.9) if rng.random() < 0.05 else 0.2)
        self.agenda, self.faults, self.answered = [], [], 0
        kinds = [self.wind, self.stale_pose, self.jumping_pose, self.low_battery, self.cancel, self.goal, self.new_map]
        for kind in rng.choice(kinds, rng.integers(1, 4) if faults else 0, p=np.array([7, 1, 1, 1, 2, 4, 4]) / 20):
            self.after(rng.uniform(0, 14) if rng.random() < 0.4 else rng.uniform(3.5, 8), kind)
            self.faults.append(kind.__name__)

    def after(self, seconds, action):
        self.agenda = sorted([*self.agenda, (self.bench.fleet.now() + seconds, action)], key=lambda item: item[0])

    def for_a_while(self, drone, attribute, value):
        """Set an attribute of the drone. Half the time it is restored shortly afterwards."""
        normal = getattr(drone, attribute)
        setattr(drone, attribute, value)
        if self.rng.random() < 0.5:
            self.after(self.rng.uniform(0.1, 2), lambda: setattr(drone, attribute, normal))

    def any_drone(self):
        return self.bench.drones[self.rng.integers(2)]

    def direction(self):
        """Level or a little downward, since no wind blows out of the floor."""
        vector = np.append(self.rng.normal(size=2), self.rng.uniform(-0.4, 0))
        return vector / np.linalg.norm(vector)

    def wind(self):
        """Each m/s² holds a drone 6 cm off its setpoint. Half the gusts blow toward the nearest thing."""
        for drone in self.bench.drones if self.rng.random() < 0.3 else [self.any_drone()]:
            directions = np.array([self.direction() for _ in range(self.rng.choice([1, 12]))])
            ahead = drone.configuration[:3] + 0.2 * directions
            other = next(each for each in self.bench.drones if each is not drone).configuration[:3]
            room = np.minimum(clearance(self.world, ahead), np.linalg.norm(ahead - other, axis=1) / 2)
            self.for_a_while(drone, "wind", directions[np.argmin(room)] * self.rng.uniform(2, 5.5))

    def stale_pose(self):
        self.for_a_while(self.any_drone(), "sends_pose", False)

    def jumping_pose(self):
        self.for_a_while(self.any_drone(), "pose_offset", np.append(self.direction() * self.rng.uniform(0.5, 2), 0))

    def low_battery(self):
        self.any_drone().resting_voltage = self.rng.uniform(3.3, 3.85)

    def cancel(self):
        self.bench.pilot.cancel("cancelled")

    def goal(self):
        with contextlib.suppress(RefusedError):
            self.bench.pilot.hold("a new goal")
        if self.rng.random() < 0.3:
            self.after(self.rng.uniform(0.05, 3), self.goal)

    def new_map(self):
        """Something near the route. Now and then it appears right in front of a drone, or on it."""
        if flight := self.bench.pilot.flight:
            places = np.array([drone.configuration[:3] for drone in self.bench.drones])
            corners = flight.course.corners[..., :3].reshape(-1, 3)
            boxes = (random_box(self.rng, self.rng.choice(corners) + self.rng.normal(0, 0.4, 3)) for _ in range(1000))
            room = 0.0 if self.rng.random() < 0.1 else 0.3
            self.bench.set_map(next(box for box in boxes if distance(box, places).min() >= room))
            if self.rng.random() < 0.3:
                self.after(self.rng.uniform(0.05, 2), self.new_map)

    def answer(self):
        """The planner, which may be slow or dead, and may not have seen the map."""
        hover, maps = self.bench.pilot.hover, self.bench.maps
        if hover is None or hover.number == self.answered:
            return
        self.answered = hover.number
        seen = (maps[-1][1],) if maps and self.rng.random() < 0.8 else ()
        room = World(bounds=self.world.bounds, obstacles=(*self.world.obstacles, *seen))
        plan = random_plan(self.rng, room, np.array([hover.task, hover.assistant]))

        def resume():
            with contextlib.suppress(RefusedError):
                self.bench.pilot.resume(FlightPlan(plan.tracks, self.world))

        if self.rng.random() < 0.9:
            self.after(self.rng.uniform(0, 1.5), resume)

    def fly(self, *, home=False):
        """Fly and return the report. Only wind or a map may cause a contact, and nothing may lock or drop a drone."""
        bench = self.bench
        try:
            bench.start(home=home)
        except RefusedError:
            return bench.reports[-1]
        while bench.pilot.flight is not None:
            while self.agenda and self.agenda[0][0] <= bench.fleet.now():
                self.agenda.pop(0)[1]()
            self.answer()
            bench.step()
            assert len(bench.times) < 10_000, "the flight does not end"
        report = bench.finish(may_touch=bool({"wind", "new_map"} & set(self.faults)))
        assert "internal error" not in report.message
        return report


def tally(seed, **options):
    """What happened in one seed's flight, and in the flight back that one in five asks for."""
    trial = Trial(seed, **options)
    report = trial.fly()
    touched = report.outcome is not Outcome.REFUSED and trial.bench.touched()
    counts = Counter({report.outcome.name.lower(): 1, "flew a new plan": int(report.legs > 1)})
    events = str(report.record.events) if report.record else ""
    counts.update({"dodged": int("against the drift" in events), "paused": int("a pause" in events)})
    counts["ended for a low battery"] = int("low battery" in report.message)
    if touched:
        counts["contact, reported" if report.contacts else "contact with no pose, reported as not ruled out"] += 1
    if report.landed and trial.rng.random() < 0.2:
        counts[f"flight back {trial.fly(home=True).outcome.name.lower()}"] += 1
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--noise", action="store_true")
    parser.add_argument("--no-faults", dest="faults", action="store_false")
    args, counts = parser.parse_args(), Counter(unsafe=0)
    for seed in range(args.first_seed, args.first_seed + args.count):
        try:
            counts.update(tally(seed, noise=args.noise, faults=args.faults))
        except AssertionError:
            counts["unsafe"] += 1
            print(f"seed {seed}:\n{traceback.format_exc(-2)}", flush=True)
        if (done := seed + 1 - args.first_seed) % 100 == 0:
            print(f"{done} flown", file=sys.stderr, flush=True)
    for name, count in sorted(counts.items()):
        print(f"{count:6} {name}")
    return 1 if counts["unsafe"] else 0


if __name__ == "__main__":
    sys.exit(main())
