"""What is drawn in a view and does not move: roadmaps, routes, and the places that matter."""

from collections.abc import Sequence

import numpy as np

from jointtap_ros.report import style
from jointtap_ros.report.content.motion import Link, Motion
from jointtap_ros.report.content.plan import RoadmapShape
from jointtap_ros.report.content.scene import Place
from jointtap_ros.report.content.waits import Wait
from jointtap_ros.report.figures.views.view import View
from jointtap_ros.world.motion import Tracks, runs
from jointtap_ros.world.plane import Floats, Points, flat
from jointtap_ros.world.robots import Robot
from jointtap_ros.world.world import World

# Each symbol's marker, and its area in square points.
MARKERS = {"circle": ("o", 90), "diamond": ("D", 50), "triangle": ("^", 150)}
# The lines in the fan of the line of sight, and in that of a link to the base.
_SIGHT_LINES, _BASE_LINES = 36, 18
# In inches: where a wait's label may stand, clear of a drone, and how far it keeps from those of longer waits.
_LABEL_OFFSETS = np.array([0.25j, -0.25j, 0.33, -0.33, 0.25 + 0.2j, -0.25 + 0.2j, 0.25 - 0.2j, -0.25 - 0.2j])
_LABEL_GAP = 0.36


def draw_roadmap(view: View, roadmap: RoadmapShape) -> None:
    """Draw a roadmap's edges and vertices faintly."""
    view.lines(roadmap.edges, 1, colors=roadmap.colour, linewidths=0.6, alpha=roadmap.opacity)
    view.dots(roadmap.vertices, 1, s=5, color=roadmap.colour, alpha=min(1.0, 2.2 * roadmap.opacity), linewidths=0)


def draw_place(view: View, place: Place) -> None:
    """Draw a place's symbol and number. At a slant it stands on a stalk."""
    point, (marker, size) = place.point, MARKERS[place.mark.symbol]
    if view.slanted:
        view.lines(np.linspace(point, view.on_floor(point), 20)[None], 3, colors=style.MUTED, linewidths=0.6)
    view.dots(point[None], 8, s=size, marker=marker, color=place.mark.colour, edgecolors="white", linewidths=1)
    if place.number:
        view.label(point, place.number, style.INK, 0.16j)


def draw_routes(view: View, world: World, motion: Motion) -> None:
    """The task robot's route is hollow where it is unassisted. The assistant's is wider, to show where it follows."""
    task, assistant = world.task.eye(motion.tracks.task), world.assistant.eye(motion.tracks.assistant)
    for track, colour, layer, width in ((assistant, style.ASSISTANT, 3, 4.4), (task, style.TASK, 4, 2.8)):
        if view.slanted:
            view.lines(view.on_floor(track)[None], 0, colors=colour, linewidths=2, alpha=0.13)
        view.lines(track[None], layer, colors=colour, linewidths=width, capstyle="round")
    for first, last in runs(~motion.assisted):
        view.lines(task[None, first : last + 1], 5, colors="white", linewidths=1.5)
    view.dots(assistant[-1:], 6, s=48, marker="s", color=style.ASSISTANT, edgecolors="white", linewidths=1)


def draw_waits(view: View, waits: Sequence[tuple[Wait, Robot, str]], routes: Floats) -> None:
    """A ring in the robot's colour for each wait. From above, its length is written on the side away from `routes`."""
    labelled: list[Points] = []
    for wait, robot, colour in sorted(waits, key=lambda entry: entry[0].start - entry[0].end):
        point = robot.eye(wait.configuration)
        view.dots(point[None], 7, s=130, facecolors="none", edgecolors=colour, linewidths=1.3)
        spots = flat(point) / view.metres_per_inch + _LABEL_OFFSETS
        free = np.abs(spots[:, None] - labelled).min(axis=1, initial=np.inf) > _LABEL_GAP
        if not view.slanted and free.any():
            side = (np.abs(spots[:, None] - flat(routes) / view.metres_per_inch).min(axis=1) * free).argmax()
            view.label(point, str(wait), colour, _LABEL_OFFSETS[side])
            labelled.append(spots[side])


def draw_flown(view: View, world: World, flown: Tracks) -> None:
    """Draw both measured tracks as thin lines."""
    for track in (world.task.eye(flown.task), world.assistant.eye(flown.assistant)):
        view.lines(track[None], 6, colors=style.INK, linewidths=0.8)


def draw_links(view: View, links: Sequence[Link]) -> None:
    """Draw each link at even times while it holds, as a fan. This is for a picture that does not move."""
    for link, count in zip(links, (_SIGHT_LINES, _BASE_LINES, _BASE_LINES)):
        moments = np.linspace(0, len(link.holds) - 1, count).astype(np.int64)
        if len(moments := moments[link.holds[moments]]):
            lines = np.unique(np.stack([link.starts[moments], link.ends[moments]], axis=1), axis=0)
            view.lines(lines, 2, colors=link.colour, linewidths=0.8, alpha=0.45)
