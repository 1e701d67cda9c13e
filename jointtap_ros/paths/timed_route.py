"""A robot's route as a polyline with a time at each corner."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jointtap_ros.model.plan import Positions, Step
from jointtap_ros.paths.polylines import times_along
from jointtap_ros.world.arrays import Floats, even_cuts
from jointtap_ros.world.motion import interpolated, step_times
from jointtap_ros.world.robots import Robot

# A difference of fewer seconds or metres than this is rounding error.
TINY = 1e-7


class TimedRoute(NamedTuple):
    """A route on which a robot moves at a constant velocity from each of `places` to the next.

    A place with its time is called a knot. `times` rise from 0, and a yaw does not wrap round.
    """

    times: Floats
    places: Floats

    @property
    def duration(self) -> float:
        """The time of the last place."""
        return float(self.times[-1])

    def at(self, times: ArrayLike) -> Floats:
        """Returns the robot's places at these times. It rests at its last place once the route has ended."""
        return interpolated(times, self.times, self.places)

    def lengths(self, robot: Robot) -> Floats:
        """Returns the metres of each move."""
        return robot.sweep(np.diff(self.places, axis=0))

    def cut_times(self, robot: Robot, longest: float) -> Floats:
        """Returns the times of the knots, plus enough others that no move is longer than `longest` metres."""
        move, fraction = even_cuts(self.lengths(robot), longest)
        return np.append(self.times[move] + fraction * np.diff(self.times)[move], self.duration)

    def simplified(self) -> "TimedRoute":
        """Returns the same motion, without the knots at which its velocity does not change."""
        times, places = (part[np.diff(self.times, prepend=-1.0) > TINY] for part in self)
        velocities = np.diff(places, axis=0) / np.diff(times)[:, None]
        kept = np.ones(len(times), np.bool_)
        kept[1:-1] = np.abs(np.diff(velocities, axis=0)).max(axis=1) > TINY
        return TimedRoute(times[kept], places[kept])

    def split(self, time: float) -> tuple["TimedRoute", "TimedRoute"]:
        """Returns the route before a time and the route after it. Each begins at time 0."""
        early, late = np.append(self.times[self.times < time], time), np.append(time, self.times[self.times > time])
        return TimedRoute(early, self.at(early)), TimedRoute(late - time, self.at(late))


def at_full_speed(robot: Robot, corners: Floats) -> TimedRoute:
    """Returns the quickest route along the corners."""
    return TimedRoute(times_along(robot, corners), corners)


def stationary(place: Floats, seconds: float = 0.0) -> TimedRoute:
    """Returns the route that stays at one place."""
    return TimedRoute(np.array([0.0, seconds]), np.array([place, place]))


def joined(routes: Sequence[TimedRoute]) -> TimedRoute:
    """Returns the routes one after the other."""
    begins = np.cumsum([0.0, *(route.duration for route in routes)])
    return TimedRoute(
        np.concatenate([[0.0], *(begin + route.times[1:] for begin, route in zip(begins, routes))]),
        np.vstack([routes[0].places[:1], *(route.places[1:] for route in routes)]),
    )


def route_of_steps(steps: Sequence[Step], positions: Positions) -> TimedRoute:
    """Returns the route of a plan's steps."""
    return TimedRoute(step_times(steps), np.repeat(positions, 2, axis=0)).simplified()
