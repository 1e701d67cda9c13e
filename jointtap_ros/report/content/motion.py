"""What changes in a picture: where the robots are, and which of their links hold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jointtap_ros.model.assistance import Interval
from jointtap_ros.report import style
from jointtap_ros.world.motion import Tracks, runs
from jointtap_ros.world.plane import Flags, Floats
from jointtap_ros.world.world import World


class Link(NamedTuple):
    """A line of sight at each of some times: its two ends as rows of x, y, z, and whether it holds."""

    label: str
    colour: str
    starts: Floats
    ends: Floats
    holds: Flags


class Measure(NamedTuple):
    """When something holds, such as line of sight."""

    label: str
    intervals: Sequence[Interval]
    colour: str = style.SIGHT


class Motion(NamedTuple):
    """Both robots over time, and whether the task robot is assisted at each of the times."""

    tracks: Tracks
    assisted: Flags

    def every(self, count: int) -> "Motion":
        """Returns the motion at every so many of its times, and at the last."""
        kept = np.r_[0 : len(self.assisted) - 1 : count, -1]
        return Motion(Tracks(*(rows[kept] for rows in self.tracks)), self.assisted[kept])

    def links(self, world: World) -> list[Link]:
        """Returns the assistant's line to the task robot, and then any lines to the base."""
        _, task, assistant = self.tracks
        eye, target = world.assistant.eye(assistant), world.task.eye(task)
        seen = world.assistant_link(assistant, task) if world.sight.direct else self.assisted
        links = [Link("line of sight", style.SIGHT, eye, target, seen)]
        if world.sight.base is not None:
            base = np.broadcast_to(world.sight.base, eye.shape)
            links.append(Link("link to base", style.BASE, eye, base, world.sees_base(assistant)))
            if world.sight.direct:
                links.append(Link("direct link", style.DIRECT, target, base, world.direct_link(task)))
        return links

    def measures(self, world: World, label: str) -> list[Measure]:
        """Returns when the task robot is assisted, under this label, and then when each line to the base holds."""
        times, to_base = self.tracks.times, self.links(world)[1:]
        measures = [Measure(link.label, _intervals(times, link.holds), link.colour) for link in to_base]
        return [Measure(label, _intervals(times, self.assisted)), *measures]


def _intervals(times: Floats, holds: Flags) -> list[Interval]:
    """Each sample stands for the time from halfway to the one before until halfway to the next."""
    borders = np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]]).tolist()
    return [(borders[first], borders[last]) for first, last in runs(holds)]
