"""A candidate solution, which is both robots' timed routes, and the windows in which it is improved."""

from typing import NamedTuple

import numpy as np

from jointtap_ros.paths.timed_route import TINY, TimedRoute, joined
from jointtap_ros.world.arrays import Floats

NO_WAITS = np.empty((0, 2))


class Schedule(NamedTuple):
    """A route as a path without waits, plus a list of waits. A time on `path` is called progress.

    Attributes:
        waits: rows (progress, seconds), in order.
    """

    path: TimedRoute
    waits: Floats = NO_WAITS

    @classmethod
    def of(cls, route: TimedRoute) -> "Schedule":
        """Returns a route as a schedule. Each halt becomes a wait, except that one at the very end is dropped."""
        times, places = route.simplified()
        halts = np.abs(np.diff(places, axis=0)).max(axis=1) <= TINY
        progress = np.append(0.0, np.cumsum(np.diff(times) * ~halts))
        waits = np.column_stack([progress[1:], np.diff(times)])[halts & (progress[1:] < progress[-1])]
        return cls(TimedRoute(progress[np.append(True, ~halts)], places[np.append(True, ~halts)]), waits)

    def clock(self) -> TimedRoute:
        """Returns the progress over time, as a route in one dimension."""
        halts, seconds = self.waits.T
        resumed = halts + np.cumsum(seconds)
        times = np.r_[0.0, np.column_stack([resumed - seconds, resumed]).ravel(), self.path.duration + seconds.sum()]
        return TimedRoute(times, np.r_[0.0, halts.repeat(2), self.path.duration][:, None])

    def timed(self) -> TimedRoute:
        """Returns the route with its waits included."""
        halts, seconds = self.waits.T
        passing = self.path.times + np.append(0.0, np.cumsum(seconds))[np.searchsorted(halts, self.path.times)]
        clock = self.clock()
        times = np.union1d(passing, clock.times)
        return TimedRoute(times, self.path.at(clock.at(times)[:, 0]))


class Candidate(NamedTuple):
    """A plan during the search, or a part of one: both robots' timed routes, on no roadmap.

    Attributes:
        legs: the task robot's path from each waypoint to the next. A dwell is a leg of its own.
        waits: the task robot's waits, as in `Schedule`.
    """

    legs: tuple[TimedRoute, ...]
    waits: Floats
    assistant: TimedRoute

    @property
    def task(self) -> Schedule:
        """The task robot's schedule."""
        return Schedule(joined(self.legs), self.waits)

    @property
    def leg_ends(self) -> Floats:
        """The progress at the end of each leg."""
        return np.cumsum([leg.duration for leg in self.legs])

    @property
    def duration(self) -> float:
        """The time at which the task robot arrives."""
        return float(self.leg_ends[-1] + self.waits[:, 1].sum())

    def split(self, progress: float) -> tuple["Candidate", "Candidate"]:
        """Returns the parts before and after the task robot reaches this progress."""
        ends = self.leg_ends
        index = min(int(np.searchsorted(ends, progress)), len(ends) - 1)
        leg = self.legs[index]
        early_leg, late_leg = leg.split(float(np.clip(progress - ends[index] + leg.duration, 0, leg.duration)))
        is_early = self.waits[:, 0] < progress - TINY
        early, late = self.assistant.split(progress + self.waits[is_early, 1].sum())
        late_waits = np.maximum(self.waits[~is_early] - (progress, 0), 0)
        return (
            Candidate((*self.legs[:index], early_leg), self.waits[is_early], early),
            Candidate((late_leg, *self.legs[index + 1 :]), late_waits, late),
        )

    def then(self, later: "Candidate") -> "Candidate":
        """Returns this candidate followed by another. It is the inverse of `split`."""
        leg = joined([self.legs[-1], later.legs[0]]).simplified()
        waits = np.vstack([self.waits, later.waits + np.array([self.leg_ends[-1], 0])])
        assistant = joined([self.assistant.split(self.duration)[0], later.assistant]).simplified()
        return Candidate((*self.legs[:-1], leg, *later.legs[1:]), waits, assistant)


class Window(NamedTuple):
    """The fixed surroundings of the part of a candidate that a step plans again.

    A new part must begin where both robots are at the end of `before`, and end where they are at the start of `after`.

    Attributes:
        deadline: the seconds that the part may take.
        before, after: the rest of the candidate. None if the window reaches its start, or its end.
    """

    deadline: float
    before: Candidate | None = None
    after: Candidate | None = None

    def around(self, part: Candidate) -> Candidate:
        """Returns the whole candidate with this part in the window."""
        whole = part if self.before is None else self.before.then(part)
        return whole if self.after is None else whole.then(self.after)

    def with_adjacent_corners(self, places: Floats) -> Floats:
        """Returns the task robot's places in the part, between the nearest corners before and after the window."""
        before = places[:1] if self.before is None else self.before.task.path.simplified().places[-2:]
        after = places[-1:] if self.after is None else self.after.task.path.simplified().places[:2]
        return np.vstack([before[0], places, after[-1]])

    def task_corners(self, part: Candidate) -> Floats:
        """Returns the corners of the task robot's whole route with this part in it."""
        return np.vstack([leg.places for each in (self.before, part, self.after) if each for leg in each.legs])


def cut_window(candidate: Candidate, deadline: float, begin: float, end: float) -> tuple[Window, Candidate]:
    """Returns the window between two values of the task robot's progress, and the part of the candidate in it."""
    before = after = None
    if end < candidate.leg_ends[-1] - TINY:
        candidate, after = candidate.split(end)
        deadline -= max(after.duration, after.assistant.duration)
    if begin > TINY:
        before, candidate = candidate.split(begin)
        deadline -= before.duration
    return Window(deadline, before, after), candidate
