"""A plan's picture: a heading, the scene where there is one, and the timeline."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from jointtap_ros.report import style
from jointtap_ros.report.content.plan import THINNING, PlanContent, PlanInScene
from jointtap_ros.report.content.waits import waits_along
from jointtap_ros.report.figures.layout import Sheet
from jointtap_ros.report.figures.timeline import Timeline
from jointtap_ros.report.figures.views.robots import Actors
from jointtap_ros.report.figures.views.routes import (
    draw_flown,
    draw_links,
    draw_place,
    draw_roadmap,
    draw_routes,
    draw_waits,
)
from jointtap_ros.report.figures.views.view import View

# The timeline, in inches: a row, and the margins for the times, the rows' labels and their totals.
_ROW, _FOOT, _LABELS, _TOTALS = 0.3, 0.38, 1.4, 0.7
# A slanted view adds nothing to a room this many times as wide as high, unless a robot climbs by `_CLIMB` of it.
_FLAT_ROOM, _CLIMB = 6, 0.15


class Picture:
    """A figure whose `moving` artists follow `show`. A still one has fans of sight lines in their place."""

    def __init__(self, content: PlanContent, *, still: bool) -> None:
        self._in_scene = content if isinstance(content, PlanInScene) else None
        self._actors: list[Actors] = []
        below = _FOOT + _ROW * (1 + bool(content.plan.task) + len(content.measures))
        if self._in_scene is None:
            sheet = Sheet(content.heading, None, below=below)
        else:
            sheet = Sheet(content.heading, self._in_scene.scene, slanted_too=_needs_slant(self._in_scene), below=below)
            _draw_scene(sheet, self._in_scene, still)
            self._actors = [_actors_at_start(view, self._in_scene) for view in sheet.views]
        self.figure, self.timeline = sheet.figure, sheet.wide_axes(_LABELS, _TOTALS, _FOOT)
        self._draw_timeline(self.timeline, content)
        self._cursor = self.timeline.axvline(0, color=style.INK, linewidth=1.4, visible=not still)
        self.moving: list[Artist] = [self._cursor, *(artist for actors in self._actors for artist in actors.artists)]

    def show(self, time: float) -> None:
        """Move the robots, their links and the timeline's cursor to this time."""
        self._cursor.set_xdata([time, time])
        if self._in_scene is not None:
            now = self._in_scene.motion_at([time])
            for actors in self._actors:
                actors.place(now)

    def _draw_timeline(self, axes: Axes, content: PlanContent) -> None:
        plan, timeline = content.plan, Timeline(axes, content.plan.duration)
        if self._in_scene is None or self._in_scene.shows_vertices:
            if plan.task:
                timeline.add_stays("task robot", plan.task, style.TASK)
            timeline.add_stays("assistant", plan.assistant, style.ASSISTANT)
        else:
            problem, stops = self._in_scene.problem, self._in_scene.stops
            timeline.add_motion("task robot", waits_along(problem.task, plan.task, plan.duration), style.TASK)
            for step in plan.task:
                if step.vertex in stops:
                    timeline.mark(step.arrive, style.MARKS[stops[step.vertex]].colour)
            waits = waits_along(problem.assistant, plan.assistant, plan.duration)
            timeline.add_motion("assistant", waits, style.ASSISTANT)
        for measure in content.measures:
            timeline.add_measure(measure)
        timeline.finish()


def _draw_scene(sheet: Sheet, content: PlanInScene, still: bool) -> None:
    world, problem, plan, motion = content.world, content.problem, content.plan, content.motion.every(THINNING)
    waits = [
        (wait, robot, colour)
        for roadmap, route, robot, colour in (
            (problem.task, plan.task, world.task, style.TASK),
            (problem.assistant, plan.assistant, world.assistant, style.ASSISTANT),
        )
        for wait in waits_along(roadmap, route, plan.duration)
        if wait.end < plan.duration or route is plan.task
    ]
    links = motion.links(world)
    routes = np.vstack([world.task.eye(motion.tracks.task), world.assistant.eye(motion.tracks.assistant)])
    for view in sheet.views:
        for roadmap in content.roadmaps:
            draw_roadmap(view, roadmap)
        for place in content.scene.places:
            draw_place(view, place)
        draw_routes(view, world, motion)
        draw_waits(view, waits, routes)
        if content.flown is not None:
            draw_flown(view, world, content.flown)
        if still and not view.slanted:
            draw_links(view, links)
    labels = ["task robot", "unassisted", "assistant", *(link.label for link in links)]
    labels += [label for label, is_shown in (("wait", waits), ("flown", content.flown)) if is_shown]
    sheet.draw_legend([*labels, *(place.label for place in content.scene.places)])


def _actors_at_start(view: View, content: PlanInScene) -> Actors:
    actors = Actors(view, content.world)
    actors.place(content.motion, with_links=False)
    return actors


def _needs_slant(content: PlanInScene) -> bool:
    world, tracks = content.world, content.motion.tracks
    heights = np.array([world.task.eye(tracks.task)[:, 2], world.assistant.eye(tracks.assistant)[:, 2]])
    *floor, height = np.ptp(content.scene.focus.extent, axis=0)
    return bool(heights.any() and (max(floor) < _FLAT_ROOM * height or np.ptp(heights, axis=1).max() > _CLIMB * height))
