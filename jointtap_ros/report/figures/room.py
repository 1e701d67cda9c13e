"""A room's picture without a plan: from above, on axes from which a user reads coordinates."""

import numpy as np
from matplotlib.figure import Figure

from jointtap_ros.report import style
from jointtap_ros.report.content.framing import reaches_into
from jointtap_ros.report.content.room import RoomContent
from jointtap_ros.report.figures.layout import Sheet
from jointtap_ros.report.figures.views.routes import draw_place
from jointtap_ros.report.figures.views.view import View
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import World

# With more named obstacles than this, their names would cover the room.
_MOST_NAMES = 40


def room_figure(content: RoomContent) -> Figure:
    """Returns the room from above, with its obstacles' names and its places."""
    sheet = Sheet(content.heading, content.scene)
    (view,) = sheet.views
    _name_obstacles(view, content.scene.world)
    for place in content.scene.places:
        draw_place(view, place)
    sheet.draw_legend([place.label for place in content.scene.places])
    return sheet.figure


def _name_obstacles(view: View, world: World) -> None:
    named = [
        solid
        for solid in world.obstacles
        if solid.name and not isinstance(solid, OccupancyMap) and reaches_into(solid, view.room)
    ]
    for solid in named if len(named) <= _MOST_NAMES else ():
        view.label(np.clip(solid.extent, *view.room.extent).mean(axis=0), solid.name, style.INK)
