"""The moving parts of a picture: where the robots are, when they wait, and when their lines of sight are clear."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jointtap_ros.model.intervals import Interval
from jointtap_ros.model.plan import Step
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.report import style
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.motion import Tracks, runs
from jointtap_ros.world.robots import Robot
from jointtap_ros.world.world import World

# Seconds. A drone smooths a shorter stop away, so marking it would only clutter the picture.
_SHORTEST_WAIT = 0.15


class Link(NamedTuple):
    """A line of sight over time. For each sample it has two ends as x, y, z, and whether the link holds."""

    label: str
    colour: str
    starts: Floats
    ends: Floats
    holds: Flags


class Bar(NamedTuple):
    """A row of the timeline, filled during the intervals in which a link or the assistance holds."""

    label: str
    intervals: Sequence[Interval]
    colour: str = style.SIGHT


class Motion(NamedTuple):
    """Both robots' tracks in a world, and whether the task robot is assisted at each sample."""

    world: World
    tracks: Tracks
    assisted: Flags

    @property
    def task_route(self) -> Floats:
        """The task robot's eye at each sample, as x, y, z."""
        return self.world.task.eye(self.tracks.task)

    @property
    def assistant_route(self) -> Floats:
        """The assistant's eye at each sample, as x, y, z."""
        return self.world.assistant.eye(self.tracks.assistant)

    def downsampled(self, stride: int) -> "Motion":
        """Returns the motion with one sample in every `stride`, and with the last sample."""
        kept = np.r_[0 : len(self.assisted) - 1 : stride, -1]
        return Motion(self.world, Tracks(*(rows[kept] for rows in self.tracks)), self.assisted[kept])

    def links(self) -> list[Link]:
        """Returns the assistant's link to the task robot, followed by the `base_links`."""
        world, (_, task, assistant) = self.world, self.tracks
        seen = world.assistant_link(assistant, task) if world.sight.direct else self.assisted
        return [Link("line of sight", style.SIGHT, self.assistant_route, self.task_route, seen), *self.base_links()]

    def base_links(self) -> list[Link]:
        """Returns the assistant's link to the base if there is a base, and the task robot's with `sight.direct`."""
        world, (times, task, assistant) = self.world, self.tracks
        if world.sight.base is None:
            return []
        base = np.broadcast_to(world.sight.base, (len(times), 3))
        links = [Link("link to base", style.BASE, self.assistant_route, base, world.sees_base(assistant))]
        if world.sight.direct:
            links.append(Link("direct link", style.DIRECT, self.task_route, base, world.direct_link(task)))
        return links

    def assistance_bar(self, label: str) -> Bar:
        """Returns the bar that shows when the task robot is assisted."""
        return Bar(label, self._intervals(self.assisted))

    def base_bars(self) -> list[Bar]:
        """Returns a bar for each of the `base_links`."""
        return [Bar(link.label, self._intervals(link.holds), link.colour) for link in self.base_links()]

    def _intervals(self, holds: Flags) -> list[Interval]:
        """Converts flags to intervals. Each sample covers the time from halfway before it to halfway after it."""
        times = self.tracks.times
        borders = np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]]).tolist()
        return [(borders[first], borders[last]) for first, last in runs(holds)]


class Wait(NamedTuple):
    """A time in which a robot stands still, with its eye at `point`."""

    start: float
    end: float
    point: Floats

    def __str__(self) -> str:
        return f"{self.end - self.start:.1f} s"


def waits_along(roadmap: Roadmap, route: Sequence[Step], robot: Robot, duration: float) -> list[Wait]:
    """Returns a robot's waits within `duration`, in order.

    The robot waits while it stays at a vertex, while it follows an edge between two equal positions, and after the
    last step of its route.
    """
    configurations = np.array(roadmap.positions_of(step.vertex for step in route))
    moves = np.flatnonzero(np.abs(np.diff(configurations, axis=0)).max(axis=1) > 1e-9).tolist()
    firsts, ends = [0, *(move + 1 for move in moves)], [*(route[move].depart for move in moves), duration]
    points = robot.eye(configurations)
    waits = (Wait(route[first].arrive, min(end, duration), points[first]) for first, end in zip(firsts, ends))
    return [wait for wait in waits if wait.end - wait.start >= _SHORTEST_WAIT]
