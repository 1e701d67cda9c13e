"""Draws the parts of a plan that move in an animation: the two robots and their links."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from jointtap_ros.report import style
from jointtap_ros.report.content.motion import Link, Motion
from jointtap_ros.report.figures.views.view import View
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.geometry.plane import Points, at_height
from jointtap_ros.world.robots import Drone, Robot

_ZORDER = 50
_MOST_LINKS = 3
_HIDDEN_OPACITY = 0.35
# A drone is drawn larger than life: each arm is this many inches long.
_DRONE_ARM = 0.13
# The inches of the wedge that shows a field of view from above.
_WEDGE_LENGTH = 3 * _DRONE_ARM
# matplotlib breaks a line at this point.
_BREAK = complex(np.nan, np.nan)


class RobotArtists:
    """Both robots, the camera's field of view and the links, in one view. `artists` are in the order of drawing.

    The robots start at the motion's first sample. The links appear with the first call of `show`.
    """

    def __init__(self, view: View, motion: Motion) -> None:
        self._view = view
        self._wedge = _line(view, color=style.SIGHT, linewidth=0.9, alpha=0.6)
        self._links = [_line(view) for _ in range(_MOST_LINKS)]
        self._assistant = _Body(view, motion.world.assistant, style.ASSISTANT)
        self._task = _Body(view, motion.world.task, style.TASK)
        self.artists: list[Artist] = [self._wedge, *reversed(self._links)]
        self.artists += [*self._assistant.artists, *self._task.artists]
        self._place_robots(motion)

    def show(self, motion: Motion) -> None:
        """Moves the robots and the links to the motion's first sample."""
        self._place_robots(motion)
        for line, link in zip(self._links, motion.links()):
            self._place_link(line, link)

    def _place_robots(self, motion: Motion) -> None:
        world, assistant = motion.world, motion.tracks.assistant[0]
        self._assistant.place(assistant)
        self._task.place(motion.tracks.task[0])
        if (angle := world.sight.field_of_view) is not None and not self._view.slanted:
            directions = world.assistant.heading(assistant) + np.linspace(-angle / 2, angle / 2, 24)
            arc = _WEDGE_LENGTH * self._view.metres_per_inch * np.exp(1j * directions)
            self._wedge.set_data(*self._view.project(_around(world.assistant.eye(assistant), np.r_[0, arc, 0])).T)

    def _place_link(self, line: Line2D, link: Link) -> None:
        line.set_data(*self._view.project(np.array([link.starts[0], link.ends[0]])).T)
        if link.holds[0]:
            line.set(color=link.colour, linestyle="-", linewidth=2.4)
        else:
            line.set(color=style.MUTED, linestyle=":", linewidth=1.2)


class _Body:
    """One robot, with a line down to the floor. A drone is drawn as a quadrotor, and others as their skeletons."""

    def __init__(self, view: View, robot: Robot, colour: str) -> None:
        self._view, self._robot = view, robot
        self._plumb_line = _line(view, color=style.MUTED, linewidth=0.8, marker="o", ms=2.5)
        if isinstance(robot, Drone):
            self._frame = _line(
                view, color=style.INK, linewidth=1.4, path_effects=[withStroke(linewidth=3.4, foreground="w")]
            )
        else:
            self._frame = _line(view, color=style.INK, linewidth=3.5, marker="o", ms=5.5, mfc="white", mew=1.3)
        self._eye = _line(view, color=colour, marker="o", ms=11, mec="white", mew=1.2)
        self.artists = [self._plumb_line, self._frame, self._eye]

    def place(self, configuration: Floats) -> None:
        view, robot = self._view, self._robot
        frame = skeleton = robot.skeleton(configuration)
        if isinstance(robot, Drone):
            arm = _DRONE_ARM * view.metres_per_inch * np.exp(1j * robot.heading(configuration))
            frame = _around(skeleton[0], arm * _quadrotor())
        self._plumb_line.set_data(*view.project(np.array([skeleton[0], view.on_floor(skeleton[0])])).T)
        self._frame.set_data(*view.project(frame).T)
        self._eye.set_data(*view.project(skeleton[-1:]).T)
        for artist in self.artists:
            artist.set_alpha(_HIDDEN_OPACITY if view.hidden(skeleton[-1:])[0] else 1.0)


def _quadrotor() -> Points:
    """Returns four arms of length 1, each with its rotor, as one broken line."""
    rotor = 1 + 0.45 * np.exp(2j * np.pi * np.linspace(0, 1, 20))
    return np.outer(np.exp(0.25j * np.pi * np.arange(1, 8, 2)), np.r_[0, 1, _BREAK, rotor, _BREAK]).ravel()


def _around(centre: Floats, offsets: Points) -> Floats:
    return centre + at_height(offsets, 0.0)


def _line(view: View, **properties: Any) -> Line2D:
    return view.axes.plot([], [], zorder=_ZORDER, clip_on=False, **properties)[0]
