"""What is drawn in a view and does not move: roadmaps, routes, and the places that matter."""

from collections.abc import Hashable, Sequence

import numpy as np

from jointtap_ros.model.problem import Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.report import style
from jointtap_ros.report.content.waits import Wait
from jointtap_ros.report.views.view import View, runs
from jointtap_ros.world.job import WAYPOINT
from jointtap_ros.world.motion import Tracks
from jointtap_ros.world.plane import Flags, Floats, Points, flat
from jointtap_ros.world.robots import Robot
from jointtap_ros.world.world import World

_SIGHT_LINES, _BASE_LINES = 36, 18
_MOST_EDGES = 6000
# In inches: where a wait's label may stand, clear of a drone, and how far it keeps from those of longer waits.
_LABEL_OFFSETS = np.array([0.25j, -0.25j, 0.33, -0.33, 0.25 + 0.2j, -0.25 + 0.2j, 0.25 - 0.2j, -0.25 - 0.2j])
_LABEL_GAP = 0.36


def draw_roadmaps(view: View, world: World, problem: Problem) -> None:
    for roadmap, robot, colour in (
        (problem.assistant, world.assistant, style.ASSISTANT),
        (problem.task, world.task, style.TASK),
    ):
        rows, edges = places(roadmap), np.unique(np.sort(roadmap.edges, axis=1), axis=0)
        edges = edges[:: 1 + len(edges) // _MOST_EDGES]
        curves = robot.eye(robot.between(rows[edges[:, :1]], rows[edges[:, 1:]], np.linspace(0, 1, 9)))
        opacity = float(np.clip(3.2 / np.sqrt(len(edges) + 1), 0.06, 0.45))
        view.lines(curves, 1, colors=colour, linewidths=0.6, alpha=opacity)
        view.dots(robot.eye(rows), 1, s=5, color=colour, alpha=min(1.0, 2.2 * opacity), linewidths=0)


def stops(problem: Problem) -> dict[Hashable, str]:
    """The colours of the waypoints' vertices, and of the goal."""
    marks: dict[Hashable, str] = {vertex: style.WAYPOINT for vertex in problem.task.vertices if _is_waypoint(vertex)}
    return marks if problem.goal is None else {**marks, problem.goal: style.GOAL}


def draw_place(view: View, point: Floats, colour: str, marker: str = "D", size: float = 50) -> None:
    if view.slanted:
        view.lines(np.linspace(point, view.on_floor(point), 20)[None], 3, colors=style.MUTED, linewidths=0.6)
    view.dots(point[None], 8, s=size, marker=marker, color=colour, edgecolors="white", linewidths=1)


def draw_base(view: View, world: World) -> None:
    if world.sight.base is not None:
        draw_place(view, np.array(world.sight.base), style.BASE, "^", 150)


def draw_routes(view: View, world: World, tracks: Tracks, seen: Flags) -> None:
    """The task robot's route is hollow where it is unassisted. The assistant's is wider, to show where it follows."""
    task, assistant = world.task.eye(tracks.task), world.assistant.eye(tracks.assistant)
    for track, colour, layer, width in ((assistant, style.ASSISTANT, 3, 4.4), (task, style.TASK, 4, 2.8)):
        if view.slanted:
            view.lines(view.on_floor(track)[None], 0, colors=colour, linewidths=2, alpha=0.13)
        view.lines(track[None], layer, colors=colour, linewidths=width, capstyle="round")
    for first, last in runs(~seen):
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
    for track in (world.task.eye(flown.task), world.assistant.eye(flown.assistant)):
        view.lines(track[None], 6, colors=style.INK, linewidths=0.8)


def draw_links(view: View, world: World, tracks: Tracks, seen: Flags) -> None:
    """For a picture that does not move: fans of the lines to the task robot and to the base, at even times."""
    assistant = world.assistant.eye(tracks.assistant)
    _draw_fan(view, assistant, world.task.eye(tracks.task), seen, _SIGHT_LINES, style.SIGHT)
    if world.sight.base is not None:
        base = np.broadcast_to(world.sight.base, assistant.shape)
        _draw_fan(view, assistant, base, world.sees_base(tracks.assistant), _BASE_LINES, style.BASE)


def _draw_fan(view: View, starts: Floats, ends: Floats, holds: Flags, count: int, colour: str) -> None:
    moments = np.linspace(0, len(holds) - 1, count).astype(np.int64)
    moments = moments[holds[moments]]
    lines = (
        np.unique(np.stack([starts[moments], ends[moments]], axis=1), axis=0) if len(moments) else np.empty((0, 2, 3))
    )
    view.lines(lines, 2, colors=colour, linewidths=0.8, alpha=0.45)


def _is_waypoint(vertex: Hashable) -> bool:
    return isinstance(vertex, str) and vertex.startswith(WAYPOINT) and vertex[len(WAYPOINT) :].isdigit()


def places(roadmap: Roadmap) -> Floats:
    assert roadmap.positions is not None
    return roadmap.positions
