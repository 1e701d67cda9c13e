"""The fixed parts of a picture: its heading, the room, and the places that are marked in the room."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jointtap_ros.report import style
from jointtap_ros.report.content.cutaway import CutSurface, default_cut_height
from jointtap_ros.report.content.framing import close_up, room_around
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.world import World

_NO_POINTS = np.empty((0, 3))


class Heading(NamedTuple):
    """The words above a picture. Each warning is a sentence or two."""

    title: str
    summary: str
    warnings: Sequence[str] = ()


class Place(NamedTuple):
    """A marked point. `label` is its entry in the legend, and `number` is written beside it."""

    label: str
    point: Floats
    number: str = ""

    @property
    def mark(self) -> style.Mark:
        """The place's colour and symbol."""
        return style.MARKS[self.label]


class Scene:
    """A room to draw, with its marked places.

    Args:
        world: the obstacles, the bounds and any base.
        places: the points to mark. The base is added to them.
        routes: rows of x, y, z along the routes. The room is cut at their heights, or else at those of the places.
        also_visible: more rows of x, y, z that must be in view.

    Attributes:
        room: the box around the whole room.
        focus: the part of the room that the robots use.
    """

    def __init__(
        self,
        world: World,
        places: Sequence[Place] = (),
        routes: Floats = _NO_POINTS,
        also_visible: Floats = _NO_POINTS,
    ) -> None:
        base = [] if world.sight.base is None else [Place("base", np.array(world.sight.base))]
        self.world, self.places = world, [*places, *base]
        points = np.vstack([routes, also_visible, *(place.point for place in self.places)])
        self.room = room_around(world, points)
        self.focus = close_up(self.room, points) if len(routes) else self.room
        heights = routes if len(routes) else np.reshape([place.point for place in places], (-1, 3))
        if not len(heights):
            heights = np.array([(*self.room.low[:2], default_cut_height(world, self.room))])
        self.cut = CutSurface(heights, self.focus)
