"""The figure of a plan: a heading, views of the room if the plan has geometry, and the timeline."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from jointtap_ros.report import style
from jointtap_ros.report.content.plan import PlanContent, PlanGeometry
from jointtap_ros.report.figures.layout import Layout
from jointtap_ros.report.figures.timeline import Timeline
from jointtap_ros.report.figures.views import routes
from jointtap_ros.report.figures.views.robots import RobotArtists

# Inches: the height of a row of the timeline, and the margins below it, on its left and on its right.
_ROW_HEIGHT, _BOTTOM_MARGIN, _LEFT_MARGIN, _RIGHT_MARGIN = 0.3, 0.38, 1.4, 0.7
# A slanted view adds nothing to a room that is this many times as wide as it is high...
_FLAT_ROOM = 6
# ...unless a robot climbs by this share of the room's height.
_CLIMB = 0.15


class PlanFigure:
    """A plan's figure, either still or for an animation.

    In an animation, `show` updates the `moving` artists. A still figure shows each link as a fan of lines instead.
    """

    def __init__(self, content: PlanContent, *, still: bool) -> None:
        geometry = self._geometry = content.geometry
        footer = _BOTTOM_MARGIN + _ROW_HEIGHT * (1 + bool(content.plan.task) + len(content.bars))
        self._robots: list[RobotArtists] = []
        if geometry is None:
            layout = Layout(content.heading, None, footer=footer)
        else:
            layout = Layout(content.heading, geometry.scene, with_slanted=_needs_slanted_view(geometry), footer=footer)
            _draw_views(layout, geometry, content.plan.duration, still=still)
            self._robots = [RobotArtists(view, geometry.motion) for view in layout.views]
        self.figure, self.timeline = layout.figure, layout.footer_axes(_LEFT_MARGIN, _RIGHT_MARGIN, _BOTTOM_MARGIN)
        _draw_timeline(self.timeline, content)
        self._cursor = self.timeline.axvline(0, color=style.INK, linewidth=1.4, visible=not still)
        self.moving: list[Artist] = [self._cursor, *(artist for robots in self._robots for artist in robots.artists)]

    def show(self, time: float) -> None:
        """Moves the robots, their links and the timeline's cursor to this time."""
        self._cursor.set_xdata([time, time])
        if self._geometry is not None:
            now = self._geometry.motion_at([time])
            for robots in self._robots:
                robots.show(now)


def _draw_timeline(axes: Axes, content: PlanContent) -> None:
    plan, geometry = content.plan, content.geometry
    timeline = Timeline(axes, plan.duration)
    if geometry is None or geometry.shows_vertices:
        if plan.task:
            timeline.add_stays("task robot", plan.task, style.TASK)
        timeline.add_stays("assistant", plan.assistant, style.ASSISTANT)
    else:
        timeline.add_waits("task robot", geometry.task_waits, style.TASK)
        for step in plan.task:
            if step.vertex in geometry.stops:
                timeline.mark(step.arrive, style.MARKS[geometry.stops[step.vertex]].colour)
        timeline.add_waits("assistant", geometry.assistant_waits, style.ASSISTANT)
    for bar in content.bars:
        timeline.add_bar(bar)
    timeline.finish()


def _draw_views(layout: Layout, geometry: PlanGeometry, duration: float, *, still: bool) -> None:
    waits = [(wait, style.TASK) for wait in geometry.task_waits]
    # A square already marks where the assistant ends.
    waits += [(wait, style.ASSISTANT) for wait in geometry.assistant_waits if wait.end < duration]
    links = geometry.routes.links()
    for view in layout.views:
        for roadmap in geometry.roadmaps:
            routes.draw_roadmap(view, roadmap)
        view.draw_places()
        routes.draw_planned(view, geometry.routes)
        routes.draw_waits(view, waits, geometry.routes)
        if geometry.flown is not None:
            routes.draw_flown(view, geometry.flown)
        if still and not view.slanted:
            routes.draw_link_fans(view, links)
    labels = ["task robot", "unassisted", "assistant", *(link.label for link in links)]
    layout.draw_legend(labels + [label for label, shown in (("wait", waits), ("flown", geometry.flown)) if shown])


def _needs_slanted_view(geometry: PlanGeometry) -> bool:
    heights = np.array([geometry.motion.task_route[:, 2], geometry.motion.assistant_route[:, 2]])
    *floor, height = np.ptp(geometry.scene.focus.extent, axis=0)
    return bool(heights.any() and (max(floor) < _FLAT_ROOM * height or np.ptp(heights, axis=1).max() > _CLIMB * height))
