"""The figure of a room without a plan: seen from above, on axes from which a user can read coordinates."""

import numpy as np
from matplotlib.figure import Figure

from jointtap_ros.report import style
from jointtap_ros.report.content.obstacles import obstacles_in
from jointtap_ros.report.content.room import RoomContent
from jointtap_ros.report.figures.layout import Layout
from jointtap_ros.report.figures.views.view import View
from jointtap_ros.world.world import World

# With more named obstacles than this, their names would cover the room.
_MOST_NAMES = 40


def room_figure(content: RoomContent) -> Figure:
    """Returns the room from above, with its obstacles' names and its places."""
    layout = Layout(content.heading, content.scene)
    (view,) = layout.views
    _label_obstacles(view, content.scene.world)
    view.draw_places()
    layout.draw_legend([])
    return layout.figure


def _label_obstacles(view: View, world: World) -> None:
    prisms, meshes, _ = obstacles_in(world, view.room)
    named = [obstacle for obstacle in (*prisms, *meshes) if obstacle.name]
    if len(named) <= _MOST_NAMES:
        for obstacle in named:
            view.label(np.clip(obstacle.extent, *view.room.extent).mean(axis=0), obstacle.name, style.INK)
