"""What stands still in a picture: a room, and the places that are marked in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jointtap_ros.report import style
from jointtap_ros.report.content.cutaway import Cut, usual_height
from jointtap_ros.report.content.framing import close_up, room_around
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.world import World

_NOWHERE = np.empty((0, 3))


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
        """Its colour and symbol."""
        return style.MARKS[self.label]


class Scene:
    """A room to draw, with the base among its `places`.

    `room` is all of it, and `focus` is the part that the robots use. The room is cut at the heights of `routes`, and
    the focus also takes in `others`. Both are rows of x, y, z. With no routes, the places stand in for them.
    """

    def __init__(
        self,
        world: World,
        places: Sequence[Place] = (),
        routes: Floats = _NOWHERE,
        others: Floats = _NOWHERE,
    ) -> None:
        base = [] if world.sight.base is None else [Place("base", np.array(world.sight.base))]
        self.world, self.places = world, [*places, *base]
        points = np.vstack([routes, others, *(place.point for place in self.places)])
        self.room = room_around(world, points)
        self.focus = close_up(self.room, points) if len(routes) else self.room
        heights = routes if len(routes) else np.reshape([place.point for place in places], (-1, 3))
        if not len(heights):
            heights = np.array([(*self.room.low[:2], usual_height(world, self.room))])
        self.cut = Cut(heights, self.focus)
