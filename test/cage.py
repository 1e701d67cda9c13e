"""A small test room, and a bench that flies the built-in simulator and judges each flight independently."""

import itertools

import numpy as np

from jointtap_ros.flight.background import at_once
from jointtap_ros.flight.drone import labels_of, same_frame
from jointtap_ros.flight.errors import RefusedError
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.pilot import FlightPlan, Pilot
from jointtap_ros.flight.records.report import Outcome
from jointtap_ros.flight.simulation.simulator import SimulatedDrone, SimulatedFleet
from jointtap_ros.flight.state_machine import State
from jointtap_ros.flight.trajectory.curve import at_rest
from jointtap_ros.world.motion import Tracks
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import World

CAGE = World(
    bounds=Box((-2, -2, 0), (2, 2, 2.5)),
    obstacles=(Box((-0.2, -0.1, 0), (0.2, 0.1, 2), "screen"), Box((1.2, -1.8, 0), (1.8, -1.2, 0.4), "table")),
)
# Metres that may be lost between two samples of a check.
SAMPLING = 0.003
# At the default top speed, with the gentlest braking.
BRAKING_DISTANCE = 0.4


def plan_of(task, assistant, seconds, world=CAGE):
    """Both drones pass their corners, x, y, z and perhaps yaw, at even times. One corner stands still."""
    count = max(len(task), len(assistant), 2)
    routes = [np.array([(*corner, 0)[:4] for corner in route], float) for route in (task, assistant)]
    routes = [np.broadcast_to(route, (count, 4)).copy() for route in routes]
    return FlightPlan(Tracks(np.linspace(0, seconds, count), *routes), world)


def hop():
    return plan_of([(-1, 1, 0.6), (-0.8, 1, 0.6)], [(-1, -1, 0.6)], 0.5)


def behind_the_screen():
    """The screen hides the task drone while |x| < 4/9, which is 8/9 m of its 2 m."""
    return plan_of([(-1, 1, 0.6), (1, 1, 0.6)], [(0, -1, 0.6)], 5)


class WatchedDrone(SimulatedDrone):
    """A simulated drone that logs its commands. With a `pose_period`, it sends its pose only that often.

    Attributes:
        streamed: the time and value of each setpoint.
        received: the same, and where each take-off and landing is to end.
    """

    def __init__(self, name):
        super().__init__(name, np.zeros(3))
        self.streamed, self.received, self.pose_period, self.last_pose = [], [], 0.0, None

    def stream(self, setpoint):
        super().stream(setpoint)
        self.streamed.append((self.time, setpoint))
        self.received.append((self.time, setpoint))

    def take_off(self, height, duration):
        super().take_off(height, duration)
        self.note_climb(height)

    def land(self, height, duration):
        super().land(height, duration)
        self.note_climb(height)

    def note_climb(self, height):
        self.received.append((self.time, at_rest(np.array([*self.configuration[:2], height, 0]))))

    def pose(self):
        pose, last = super().pose(), self.last_pose
        if not (self.pose_period and pose and last and pose.time < last.time + self.pose_period - 1e-6):
            self.last_pose = pose
        return self.last_pose


class Bench:
    """A pilot with two simulated drones. `finish` judges each flight with geometry code that is not the executor's."""

    def __init__(self, plan=None, *, replanning=False, background=at_once, to_drone_frame=same_frame, **limits):
        self.fleet = SimulatedFleet([])
        self.drones = self.fleet.drones = [WatchedDrone("cf1"), WatchedDrone("cf2")]
        self.task, self.assistant = self.drones
        self.reports, self.path, self.times, self.maps = [], [], [], []
        self.world = None
        self.pilot = Pilot(
            self.fleet,
            Limits(**limits),
            self.reports.append,
            replanning=replanning,
            background=background,
            to_drone_frame=to_drone_frame,
        )
        if plan is not None:
            self.pilot.offer(plan)

    def hands_off(self):
        """From now on the drones stay where they are put, with the batteries that they have."""
        self.fleet.place = lambda spots: None

    def start(self, *, home=False):
        self.path, self.times = [], []
        for drone in self.drones:
            drone.streamed, drone.received = [], []
        notes = self.pilot.start_return() if home else self.pilot.start()
        self.world = self.pilot.flight.plan.world
        return notes

    def set_map(self, obstacle):
        """The obstacle appears, in place of the last one, and the pilot is told."""
        self.maps.append((self.fleet.now(), obstacle))
        self.pilot.set_map(obstacle)

    def step(self):
        self.fleet.advance(self.pilot.limits.period)
        self.pilot.tick()
        self.path.append([drone.configuration[:3].copy() for drone in self.drones])
        self.times.append(self.fleet.now())

    def wait(self, seconds):
        for _ in range(round(seconds / self.pilot.limits.period)):
            self.step()

    def until(self, done):
        for _ in range(round(240 / self.pilot.limits.period)):
            if done():
                return
            self.step()
        raise AssertionError(f"still in {self.pilot.status()} after four minutes")

    def reach(self, state=State.FLYING, seconds=0.0):
        self.start()
        self.until(lambda: self.pilot.status()[0] is state)
        self.wait(seconds)

    def finish(self, *, lost=(), may_touch=False):
        """Fly to the end, judge the flight, and return its report.

        The `lost` drones need not land safely, as the test has cut them off. `may_touch` allows a reported contact.
        """
        self.until(lambda: self.pilot.flight is None)
        report = self.reports[-1]
        # For as long as the firmware takes to lock a drone that was left in silence.
        self.fleet.advance(2.2)
        self.assert_setpoints_are_safe()
        self.assert_safely_down([drone for drone in self.drones if drone not in lost])
        if self.touched():
            assert may_touch
            # Doubt about the other drone is no excuse for an unreported contact.
            doubted = set(itertools.compress(labels_of(self.drones), self.touching())) & set(report.unwatched)
            assert report.outcome >= Outcome.ABORTED if report.contacts else doubted
        return report

    def fly(self, **risks):
        try:
            self.start()
        except RefusedError:
            return self.reports[-1]
        return self.finish(**risks)

    def assert_safely_down(self, drones):
        for drone in drones:
            assert not drone.locked
            assert not drone.crashed
            assert not drone.motors_on
            assert drone.configuration[2] == drone.floor
            assert drone.free_fall < 0.05
            if drone.streamed:
                assert_smooth_to_a_halt(*map(np.array, zip(*drone.streamed)), self.pilot.limits)

    def assert_setpoints_are_safe(self):
        limits, paths = self.pilot.limits, []
        for drone in self.drones:
            times = np.array([time for time, _ in drone.streamed])
            paths.append(path := np.array([setpoint[0, :3] for _, setpoint in drone.streamed]).reshape(-1, 3))
            least = limits.min_clearance - SAMPLING
            assert (clearance(self.world, path) >= least).all()
            assert (path[:, 2] >= (self.world.floor if self.world else 0.0) + least).all()
            for during, obstacle in self.maps_at(times):
                distances = distance(obstacle, path[during])
                # Nothing can be asked of a drone that an obstacle appears in front of.
                assert distances.min() >= least or distances[0] < least + BRAKING_DISTANCE
        both = min(map(len, paths))
        radii = (limits.min_separation, limits.min_separation, limits.min_vertical_separation)
        assert (np.linalg.norm((paths[0][:both] - paths[1][:both]) / radii, axis=1) >= 0.99).all()

    def touched(self):
        return self.touching().any()

    def touching(self):
        """For each drone, whether it truly came within its radius of anything but the floor."""
        path, radius = np.array(self.path).reshape(-1, 2, 3), self.pilot.limits.drone_radius - SAMPLING
        gaps = [clearance(self.world, path), np.linalg.norm(path - path[:, ::-1], axis=-1) / 2]
        # An obstacle may appear for just one tick, before the pilot has seen it.
        gaps += [distance(obstacle, path[during][1:]) for during, obstacle in self.maps_at(np.array(self.times))]
        return (np.vstack(gaps) < radius).any(axis=0)

    def maps_at(self, times):
        """Yield (flags, map) for each map that was in force at some of the times. The flags mark those times."""
        for (since, obstacle), (until, _) in itertools.pairwise([*self.maps, (np.inf, None)]):
            if obstacle is not None and (during := (times > since) & (times <= until)).any():
                yield during, obstacle


def distance(obstacle, points):
    if not isinstance(obstacle, Box):
        return obstacle.distance(points)
    return np.linalg.norm(points - np.clip(points, obstacle.low, obstacle.high), axis=-1)


def clearance(world, points):
    """To the obstacles, and to the sides and the top of the bounds."""
    gaps = [np.full(points.shape[:-1], np.inf)]
    if world is not None:
        gaps += [distance(obstacle, points) for obstacle in world.obstacles]
        if world.bounds is not None:
            gaps += [(points - world.bounds.low)[..., :2].min(axis=-1), (world.bounds.high - points).min(axis=-1)]
    return np.min(gaps, axis=0)


def assert_smooth_to_a_halt(times, setpoints, limits):
    """Judged by differences of the positions, so that the velocities that were sent cannot vouch for themselves."""
    assert np.diff(times).max(initial=0) < 1.5 * limits.period
    velocities = np.diff(setpoints[:, 0], axis=0) / limits.period
    accelerations = np.diff(velocities[:, :3], axis=0) / limits.period
    assert np.linalg.norm(velocities[:, :3], axis=1).max() < 1.01 * limits.max_speed
    assert np.abs(velocities[:, 3]).max() < 1.01 * limits.max_yaw_rate
    assert np.linalg.norm(accelerations, axis=1).max() < 1.4 * limits.max_acceleration
    assert np.abs(setpoints[-8:, 1:]).max() < 1e-6
