"""Routes as timed polylines, the form that they take between two searches."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jointtap_ros.model.plan import Positions, Step
from jointtap_ros.paths.polylines import times_along
from jointtap_ros.planning.room.lattice import even_cuts
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.robots import Robot

# Seconds or metres: any less is rounding.
TINY = 1e-7


class Route(NamedTuple):
    """A robot moves evenly from each of `places` to the next. `times` rise from 0, and a yaw does not wrap round."""

    times: Floats
    places: Floats

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    def at(self, times: ArrayLike) -> Floats:
        """The robot rests at its last place once the route has ended."""
        return np.stack([np.interp(np.asarray(times), self.times, column) for column in self.places.T], axis=-1)

    def lengths(self, robot: Robot) -> Floats:
        return robot.sweep(np.diff(self.places, axis=0))

    def cut_times(self, robot: Robot, longest: float) -> Floats:
        """The route's own times, and enough others that no move between two is longer than `longest`."""
        move, fraction = even_cuts(self.lengths(robot), longest)
        return np.append(self.times[move] + fraction * np.diff(self.times)[move], self.duration)

    def simplified(self) -> "Route":
        """The same motion, without the knots at which its velocity does not change."""
        times, places = (part[np.diff(self.times, prepend=-1.0) > TINY] for part in self)
        velocities = np.diff(places, axis=0) / np.diff(times)[:, None]
        kept = np.ones(len(times), np.bool_)
        kept[1:-1] = np.abs(np.diff(velocities, axis=0)).max(axis=1) > TINY
        return Route(times[kept], places[kept])

    def corners(self) -> Floats:
        """The places at which the route begins, turns or ends."""
        along = np.append(0.0, np.linalg.norm(np.diff(self.places, axis=0), axis=1).cumsum())
        return Route(along, self.places).simplified().places


class Schedule(NamedTuple):
    """A route with its waits taken out. `waits` has rows (time on `path`, seconds), in order."""

    path: Route
    waits: Floats = np.empty((0, 2))

    @classmethod
    def of(cls, route: Route) -> "Schedule":
        """Every halt but the last becomes a wait."""
        times, places = route.simplified()
        halts = np.abs(np.diff(places, axis=0)).max(axis=1) <= TINY
        progress = np.append(0.0, np.cumsum(np.diff(times) * ~halts))
        waits = np.column_stack([progress[1:], np.diff(times)])[halts & (progress[1:] < progress[-1])]
        return cls(Route(progress[np.append(True, ~halts)], places[np.append(True, ~halts)]), waits)

    def clock(self) -> Route:
        """The time on `path` that the robot has reached, as a route in one dimension."""
        halts, seconds = self.waits.T
        resumed = halts + np.cumsum(seconds)
        times = np.r_[0.0, np.column_stack([resumed - seconds, resumed]).ravel(), self.path.duration + seconds.sum()]
        return Route(times, np.r_[0.0, halts.repeat(2), self.path.duration][:, None])

    def timed(self) -> Route:
        halts, seconds = self.waits.T
        passing = self.path.times + np.append(0.0, np.cumsum(seconds))[np.searchsorted(halts, self.path.times)]
        clock = self.clock()
        times = np.union1d(passing, clock.times)
        return Route(times, self.path.at(clock.at(times)[:, 0]))


class Leg(NamedTuple):
    """From one waypoint to the next, or a dwell. `via` is the index of the corner that makes it a detour."""

    route: Route
    via: int | None = None


class Draft(NamedTuple):
    """A plan that is still being improved. `waits` are the task robot's, as in `Schedule`."""

    legs: tuple[Leg, ...]
    waits: Floats
    assistant: Route

    @property
    def has_detour(self) -> bool:
        return any(leg.via is not None for leg in self.legs)

    @property
    def task(self) -> Schedule:
        return Schedule(joined([leg.route for leg in self.legs]), self.waits)


def at_full_speed(robot: Robot, corners: Floats) -> Route:
    return Route(times_along(robot, corners), corners)


def standing(place: Floats, seconds: float = 0.0) -> Route:
    return Route(np.array([0.0, seconds]), np.array([place, place]))


def joined(routes: Sequence[Route]) -> Route:
    """One after the other."""
    begins = np.cumsum([0.0, *(route.duration for route in routes)])
    return Route(
        np.concatenate([[0.0], *(begin + route.times[1:] for begin, route in zip(begins, routes))]),
        np.vstack([routes[0].places[:1], *(route.places[1:] for route in routes)]),
    )


def followed(steps: Sequence[Step], positions: Positions) -> Route:
    """The route of a plan's steps."""
    times = np.maximum.accumulate([time for step in steps for time in step[1:]])
    return Route(times, np.repeat(positions, 2, axis=0)).simplified()


def waits_in(steps: Sequence[Step]) -> Floats:
    """The task robot's waits, as in `Schedule`. A wait is one or more turns of a self-loop."""
    waits: dict[float, float] = {}
    progress = 0.0
    for here, there in pairwise(steps):
        if here.vertex == there.vertex:
            waits[progress] = waits.get(progress, 0.0) + there.arrive - here.arrive
        else:
            progress += there.arrive - here.arrive
    return np.array(list(waits.items())).reshape(-1, 2)
