"""A plan's picture: a heading, the scene where there is one, and the timeline."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from jointtap_ros.model.assistance import Interval
from jointtap_ros.model.plan import Plan, Status
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.reward import assisted_intervals
from jointtap_ros.planning.missions import as_planned
from jointtap_ros.report import style
from jointtap_ros.report.content.waits import waits_along
from jointtap_ros.report.figures import legend
from jointtap_ros.report.figures.sheet import Sheet
from jointtap_ros.report.figures.timeline import Measure, Timeline
from jointtap_ros.report.views import scene
from jointtap_ros.report.views.actors import Actors
from jointtap_ros.report.views.camera import close_up, room_around
from jointtap_ros.report.views.view import runs
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import Tracks, has_positions, measured, planned_tracks, sample_times
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.plane import Flags, Floats
from jointtap_ros.world.world import World

# The timeline, in inches: a row, and the margins for the times, the rows' labels and their totals.
_ROW, _FOOT, _LABELS, _TOTALS = 0.3, 0.38, 1.4, 0.7
# Routes are drawn through every so many of the samples at which line of sight is tested.
_THINNING = 5
# With more steps than this, a vertex's cell in the timeline is a few pixels wide.
_MOST_STEPS = 120
# A slanted view adds nothing to a room this many times as wide as high, unless a robot climbs by `_CLIMB` of it.
_FLAT_ROOM, _CLIMB = 6, 0.15


class Picture:
    """A figure whose `moving` artists follow `show`. A still one has fans of sight lines in their place."""

    def __init__(self, mission: Mission, plan: Plan, flown: Tracks | None, *, still: bool) -> None:
        self._mission, self._plan, self._world = as_planned(mission, plan), plan, mission.world or World()
        self._planned = assisted_intervals(self._mission.problem, plan)
        self._tracks = planned_tracks(self._mission, plan, sample_times(plan)) if _has_scene(self._mission) else None
        # The vertices of a version 2 plan are the planner's own affair.
        is_fine = mission.uses_room_planner or max(len(plan.task), len(plan.assistant)) > _MOST_STEPS
        self._shows_vertices = self._tracks is None or not is_fine
        self._actors: list[Actors] = []
        measures = self._measures(flown)
        below = _FOOT + _ROW * (1 + bool(plan.task) + len(measures))
        if self._tracks is None:
            sheet = Sheet(None, (), below=below)
        else:
            sheet = self._scene(Tracks(*(rows[::_THINNING] for rows in self._tracks)), flown, below, still)
        sheet.draw_heading(mission.name or "Plan", self._summary())
        self.figure, self.timeline = sheet.figure, sheet.wide_axes(_LABELS, _TOTALS, _FOOT)
        self._draw_timeline(self.timeline, measures)
        self._cursor = self.timeline.axvline(0, color=style.INK, linewidth=1.4, visible=not still)
        self.moving: list[Artist] = [self._cursor, *(artist for actors in self._actors for artist in actors.artists)]

    def show(self, time: float) -> None:
        self._cursor.set_xdata([time, time])
        if self._actors:
            now = planned_tracks(self._mission, self._plan, [time])
            for actors in self._actors:
                actors.place(now.assistant[0], now.task[0], bool(self._seen(now)[0]))

    @property
    def _problem(self) -> Problem:
        """Only for a picture with a scene."""
        assert isinstance(self._mission.problem, Problem)
        return self._mission.problem

    def _summary(self) -> str:
        plan = self._plan if self._plan.geometric is not None else measured(self._mission, self._plan)
        proof = "optimal on its roadmaps" if plan.status is Status.OPTIMAL else "not proven optimal"
        if plan.geometric is None or plan.longest_blackout is None:
            return f"assisted for {_seconds(plan.reward)} of {_seconds(plan.duration)}; {proof}"
        blackout = f"longest blackout {_seconds(plan.longest_blackout)}" if plan.longest_blackout else "no blackout"
        return f"truly assisted for {_seconds(plan.geometric)} of {_seconds(plan.duration)}; {blackout}; {proof}"

    def _measures(self, flown: Tracks | None) -> list[Measure]:
        tracks, duration = self._tracks, self._plan.duration
        if tracks is None or self._mission.world is None:
            return [Measure("assisted", self._planned)]
        measures = [Measure("planned LOS", self._planned)] if self._shows_vertices else []
        measures.append(Measure("geometric LOS", _intervals(tracks.times, self._seen(tracks), duration)))
        if flown is not None:
            measures.append(Measure("flown LOS", _intervals(flown.times, self._seen(flown), duration)))
        if self._world.sight.base is not None:
            linked = _intervals(tracks.times, self._world.sees_base(tracks.assistant), duration)
            measures.append(Measure("link to base", linked, style.BASE))
        return measures

    def _seen(self, tracks: Tracks) -> Flags:
        """True line of sight where there is a world, and otherwise the plan's own assistance."""
        if self._mission.world is None:
            return np.searchsorted(np.ravel(self._planned), tracks.times, side="right") % 2 == 1
        return self._world.line_of_sight(tracks.assistant, tracks.task)

    def _draw_timeline(self, axes: Axes, measures: list[Measure]) -> None:
        plan, timeline = self._plan, Timeline(axes, self._plan.duration)
        if self._shows_vertices:
            if plan.task:
                timeline.add_stays("task robot", plan.task, style.TASK)
            timeline.add_stays("assistant", plan.assistant, style.ASSISTANT)
        else:
            problem, stops = self._problem, scene.stops(self._problem)
            timeline.add_motion("task robot", waits_along(problem.task, plan.task, plan.duration), style.TASK)
            for step in plan.task:
                if step.vertex in stops:
                    timeline.mark(step.arrive, stops[step.vertex])
            waits = waits_along(problem.assistant, plan.assistant, plan.duration)
            timeline.add_motion("assistant", waits, style.ASSISTANT)
        for measure in measures:
            timeline.add_measure(measure)
        timeline.finish()

    def _scene(self, tracks: Tracks, flown: Tracks | None, below: float, still: bool) -> Sheet:
        world, problem, plan, seen = self._world, self._problem, self._plan, self._seen(tracks)
        room, stops = self._room(tracks), scene.stops(problem)
        waits = [
            (wait, robot, colour)
            for roadmap, route, robot, colour in (
                (problem.task, plan.task, world.task, style.TASK),
                (problem.assistant, plan.assistant, world.assistant, style.ASSISTANT),
            )
            for wait in waits_along(roadmap, route, plan.duration)
            if wait.end < plan.duration or route is plan.task
        ]
        routes = np.vstack([world.task.eye(tracks.task), world.assistant.eye(tracks.assistant)])
        sheet = Sheet(room, world.obstacles, slanted_too=self._needs_slant(room, tracks), below=below)
        for view in sheet.views:
            if self._shows_vertices:
                scene.draw_roadmaps(view, world, problem)
            for vertex, colour in stops.items():
                scene.draw_place(view, world.task.eye(scene.places(problem.task)[problem.task.index(vertex)]), colour)
            scene.draw_base(view, world)
            scene.draw_routes(view, world, tracks, seen)
            scene.draw_waits(view, waits, routes)
            if flown is not None:
                scene.draw_flown(view, world, flown)
            if still and not view.slanted:
                scene.draw_links(view, world, tracks, seen)
            self._actors.append(Actors(view, world))
            self._actors[-1].place(tracks.assistant[0], tracks.task[0], None)
        shown = dict.fromkeys(["task robot", "unassisted", "assistant", "line of sight"], True)
        shown |= {"base": world.sight.base is not None, "wait": bool(waits), "flown": flown is not None}
        shown |= {"waypoint": style.WAYPOINT in stops.values(), "goal": problem.goal is not None}
        sheet.draw_legend(legend.entries(shown))
        return sheet

    def _room(self, tracks: Tracks) -> Box:
        world, problem = self._world, self._problem
        parts = [
            world.task.skeleton(tracks.task),
            world.assistant.skeleton(tracks.assistant),
            np.array(world.sight.base or ()),
        ]
        if self._shows_vertices:
            parts += [world.task.eye(scene.places(problem.task)), world.assistant.eye(scene.places(problem.assistant))]
        points = np.vstack([np.reshape(part, (-1, 3)) for part in parts])
        return close_up(room_around(world, points), points)

    def _needs_slant(self, room: Box, tracks: Tracks) -> bool:
        heights = np.array([self._world.task.eye(tracks.task)[:, 2], self._world.assistant.eye(tracks.assistant)[:, 2]])
        *floor, height = np.ptp(room.extent, axis=0)
        return bool(
            heights.any() and (max(floor) < _FLAT_ROOM * height or np.ptp(heights, axis=1).max() > _CLIMB * height)
        )


def _has_scene(mission: Mission) -> bool:
    """With no world to explain them, positions are drawn only if they look like x, y[, z[, yaw]]."""
    problem = mission.problem
    if not (isinstance(problem, Problem) and has_positions(mission)):
        return False
    widths = [scene.places(roadmap).shape[1] for roadmap in (problem.task, problem.assistant)]
    return mission.world is not None or all(2 <= width <= 4 for width in widths)


def _intervals(times: Floats, seen: Flags, duration: float) -> list[Interval]:
    """Each sample stands for the time from halfway to the one before until halfway to the next."""
    borders = np.clip(np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]]), 0, duration)
    return [(borders[first], borders[last]) for first, last in runs(seen)]


def _seconds(seconds: float) -> str:
    return f"{seconds:.1f} s" if 1 <= seconds < 1e9 else f"{seconds:.2g} s"
