"""Draws the parts of a plan that do not move: roadmaps, routes, waits and fans of sight lines."""

from collections.abc import Sequence

import numpy as np

from jointtap_ros.report import style
from jointtap_ros.report.content.motion import Link, Motion, Wait
from jointtap_ros.report.content.plan import RoadmapShape
from jointtap_ros.report.figures.views.view import View
from jointtap_ros.world.geometry.plane import Points, flat
from jointtap_ros.world.motion import runs

# The number of lines in the fan between the robots, and in a fan to the base.
_SIGHT_LINES, _BASE_LINES = 36, 18
# Where a wait's label may stand so that it clears a drone, in inches from the wait as x + iy.
_LABEL_OFFSETS = np.array([0.25j, -0.25j, 0.33, -0.33, 0.25 + 0.2j, -0.25 + 0.2j, 0.25 - 0.2j, -0.25 - 0.2j])
# The least inches between two such labels.
_LABEL_GAP = 0.36


def draw_roadmap(view: View, roadmap: RoadmapShape) -> None:
    """Draws a roadmap's edges and vertices faintly."""
    view.lines(roadmap.edges, 1, colors=roadmap.colour, linewidths=0.6, alpha=roadmap.opacity)
    view.dots(roadmap.vertices, 1, s=5, color=roadmap.colour, alpha=min(1.0, 2.2 * roadmap.opacity), linewidths=0)


def draw_planned(view: View, motion: Motion) -> None:
    """Draws both planned routes.

    The task robot's route is hollow where it is unassisted. The assistant's is wider, so that it shows where the two
    coincide, and it ends at a square.
    """
    task, assistant = motion.task_route, motion.assistant_route
    for route, colour, layer, width in ((assistant, style.ASSISTANT, 3, 4.4), (task, style.TASK, 4, 2.8)):
        if view.slanted:
            view.lines(view.on_floor(route)[None], 0, colors=colour, linewidths=2, alpha=0.13)
        view.lines(route[None], layer, colors=colour, linewidths=width, capstyle="round")
    for first, last in runs(~motion.assisted):
        view.lines(task[None, first : last + 1], 5, colors="white", linewidths=1.5)
    view.dots(assistant[-1:], 6, s=48, marker="s", color=style.ASSISTANT, edgecolors="white", linewidths=1)


def draw_flown(view: View, motion: Motion) -> None:
    """Draws both measured routes as thin lines."""
    for route in (motion.task_route, motion.assistant_route):
        view.lines(route[None], 6, colors=style.INK, linewidths=0.8)


def draw_waits(view: View, waits: Sequence[tuple[Wait, str]], motion: Motion) -> None:
    """Draws a ring for each wait, in the colour given with it.

    From above, its length is written on the side farthest from the routes. Longer waits get their labels first.
    """
    routes = flat(np.vstack([motion.task_route, motion.assistant_route])) / view.metres_per_inch
    labelled: list[Points] = []
    for wait, colour in sorted(waits, key=lambda entry: entry[0].start - entry[0].end):
        view.dots(wait.point[None], 7, s=130, facecolors="none", edgecolors=colour, linewidths=1.3)
        spots = flat(wait.point) / view.metres_per_inch + _LABEL_OFFSETS
        free = np.abs(spots[:, None] - labelled).min(axis=1, initial=np.inf) > _LABEL_GAP
        if not view.slanted and free.any():
            side = (np.abs(spots[:, None] - routes).min(axis=1) * free).argmax()
            view.label(wait.point, str(wait), colour, _LABEL_OFFSETS[side])
            labelled.append(spots[side])


def draw_link_fans(view: View, links: Sequence[Link]) -> None:
    """Draws each link as a fan of lines, at evenly spaced times at which it holds."""
    for link, count in zip(links, (_SIGHT_LINES, _BASE_LINES, _BASE_LINES)):
        samples = np.linspace(0, len(link.holds) - 1, count).astype(np.int64)
        if len(samples := samples[link.holds[samples]]):
            lines = np.unique(np.stack([link.starts[samples], link.ends[samples]], axis=1), axis=0)
            view.lines(lines, 2, colors=link.colour, linewidths=0.8, alpha=0.45)
