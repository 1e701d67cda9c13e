"""The two robots and their links at one moment: what moves in an animation."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from jointtap_ros.report import style
from jointtap_ros.report.content.motion import Link, Motion
from jointtap_ros.report.figures.views.view import View
from jointtap_ros.world.plane import Floats, Points, at_height
from jointtap_ros.world.robots import Drone, Robot
from jointtap_ros.world.world import World

_ON_TOP = 50
_MOST_LINKS = 3
_HIDDEN_OPACITY = 0.35
# A drone is drawn larger than life: each arm is this many inches long.
_DRONE_ARM = 0.13
_LIFT_PEN = complex(np.nan, np.nan)


class Actors:
    """Both robots and their links in one view. `artists` are in the order in which they are drawn."""

    def __init__(self, view: View, world: World) -> None:
        self._view, self._world = view, world
        self._cone = _line(view, color=style.SIGHT, linewidth=0.9, alpha=0.6)
        self._links = [_line(view) for _ in range(_MOST_LINKS)]
        self._assistant = _Body(view, world.assistant, style.ASSISTANT)
        self._task = _Body(view, world.task, style.TASK)
        self.artists: list[Artist] = [self._cone, *reversed(self._links)]
        self.artists += [*self._assistant.artists, *self._task.artists]

    def place(self, motion: Motion, *, with_links: bool = True) -> None:
        """Show the first moment of a motion."""
        robot, assistant = self._world.assistant, motion.tracks.assistant[0]
        self._assistant.place(assistant)
        self._task.place(motion.tracks.task[0])
        self._place_cone(robot.eye(assistant), float(robot.heading(assistant)))
        for line, link in zip(self._links, motion.links(self._world) if with_links else ()):
            self._place_link(line, link)

    def _place_link(self, line: Line2D, link: Link) -> None:
        line.set_data(*self._view.project(np.array([link.starts[0], link.ends[0]])).T)
        if link.holds[0]:
            line.set(color=link.colour, linestyle="-", linewidth=2.4)
        else:
            line.set(color=style.MUTED, linestyle=":", linewidth=1.2)

    def _place_cone(self, eye: Floats, heading: float) -> None:
        """A short wedge that shows the camera's field of view from above."""
        angle = self._world.sight.field_of_view
        if angle is not None and not self._view.slanted:
            arc = (
                3
                * _DRONE_ARM
                * self._view.metres_per_inch
                * np.exp(1j * (heading + np.linspace(-angle / 2, angle / 2, 24)))
            )
            self._cone.set_data(*self._view.project(_around(eye, np.r_[0, arc, 0])).T)


class _Body:
    """A drone as a quadrotor over a stalk to the floor, and any other robot as its skeleton."""

    def __init__(self, view: View, robot: Robot, colour: str) -> None:
        self._view, self._robot = view, robot
        self._stalk = _line(view, color=style.MUTED, linewidth=0.8, marker="o", ms=2.5)
        if isinstance(robot, Drone):
            self._frame = _line(
                view, color=style.INK, linewidth=1.4, path_effects=[withStroke(linewidth=3.4, foreground="w")]
            )
        else:
            self._frame = _line(view, color=style.INK, linewidth=3.5, marker="o", ms=5.5, mfc="white", mew=1.3)
        self._eye = _line(view, color=colour, marker="o", ms=11, mec="white", mew=1.2)
        self.artists = [self._stalk, self._frame, self._eye]

    def place(self, configuration: Floats) -> None:
        view, robot = self._view, self._robot
        frame = skeleton = robot.skeleton(configuration)
        if isinstance(robot, Drone):
            frame = _around(
                skeleton[0],
                _DRONE_ARM * view.metres_per_inch * np.exp(1j * robot.heading(configuration)) * _quadrotor(),
            )
        self._stalk.set_data(*view.project(np.array([skeleton[0], view.on_floor(skeleton[0])])).T)
        self._frame.set_data(*view.project(frame).T)
        self._eye.set_data(*view.project(skeleton[-1:]).T)
        for artist in self.artists:
            artist.set_alpha(_HIDDEN_OPACITY if view.hidden(skeleton[-1:])[0] else 1.0)


def _quadrotor() -> Points:
    """Four arms of length 1, each with its rotor, as one line."""
    rotor = 1 + 0.45 * np.exp(2j * np.pi * np.linspace(0, 1, 20))
    return np.outer(np.exp(0.25j * np.pi * np.arange(1, 8, 2)), np.r_[0, 1, _LIFT_PEN, rotor, _LIFT_PEN]).ravel()


def _around(centre: Floats, offsets: Points) -> Floats:
    return centre + at_height(offsets, 0.0)


def _line(view: View, **look: Any) -> Line2D:
    return view.axes.plot([], [], zorder=_ON_TOP, clip_on=False, **look)[0]
