"""What the picture of a plan shows."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jointtap_ros.model.plan import Plan
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.reward import assisted_intervals
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.report import style
from jointtap_ros.report.content.motion import Bar, Motion, waits_along
from jointtap_ros.report.content.scene import Heading, Place, Scene
from jointtap_ros.report.summary import one_line_summary
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.hazards import hazards
from jointtap_ros.world.job import WAYPOINT
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import Tracks, has_positions, planned_tracks, sample_times
from jointtap_ros.world.robots import Robot
from jointtap_ros.world.world import World

# With more steps than this, a vertex's cell in the timeline is a few pixels wide.
_MOST_STEPS = 120
# A roadmap with more edges is drawn with a sample of them, as they would only merge into a smear.
_MOST_EDGES = 6000
# Routes are drawn through one in so many of the samples at which line of sight is tested.
_ROUTE_STRIDE = 5


class RoadmapShape(NamedTuple):
    """A roadmap as the robot's eye follows it. Vertices are rows of x, y, z, and edges are polylines of such rows."""

    vertices: Floats
    edges: Floats
    colour: str

    @property
    def opacity(self) -> float:
        """The opacity of one edge. The more edges there are, the fainter each is."""
        return float(np.clip(3.2 / np.sqrt(len(self.edges) + 1), 0.06, 0.45))


class PlanGeometry:
    """Where a plan's robots go. The mission must pass `has_geometry`.

    Attributes:
        motion: the planned motion, at every sample at which line of sight is tested.
        routes: the same motion at fewer samples, for drawing the routes.
        flown: the measured motion within the plan's duration, if tracks were given.
        stops: the vertices of the waypoints and the goal, with their labels.
        shows_vertices: whether the picture shows the roadmaps and names the vertices.
    """

    def __init__(self, mission: Mission, plan: Plan, flown: Tracks | None) -> None:
        problem, world = mission.problem, mission.world or World()
        assert isinstance(problem, Problem)
        self._mission, self._plan, self._world = mission, plan, world
        self.motion = self.motion_at(sample_times(plan))
        self.routes = self.motion.downsampled(_ROUTE_STRIDE)
        self.flown = None if flown is None else _flown_motion(world, flown, plan.duration)
        self.task_waits = waits_along(problem.task, plan.task, world.task, plan.duration)
        self.assistant_waits = waits_along(problem.assistant, plan.assistant, world.assistant, plan.duration)
        self.stops = _stops(problem)
        # The room planner's vertices mean nothing to the user.
        self.shows_vertices = not mission.uses_room_planner and max(len(plan.task), len(plan.assistant)) <= _MOST_STEPS
        self.roadmaps: list[RoadmapShape] = []
        if self.shows_vertices:
            self.roadmaps.append(_shape(problem.assistant, world.assistant, style.ASSISTANT))
            self.roadmaps.append(_shape(problem.task, world.task, style.TASK))
        self.scene = self._scene(problem.task)

    def motion_at(self, times: ArrayLike) -> Motion:
        """Returns the planned motion. Assistance is geometric if the mission has a world, and planned if not."""
        mission, world = self._mission, self._world
        tracks = planned_tracks(mission, self._plan, times)
        if mission.world is None:
            borders = np.ravel(assisted_intervals(mission.problem, self._plan))
            return Motion(world, tracks, np.searchsorted(borders, tracks.times, side="right") % 2 == 1)
        return Motion(world, tracks, world.line_of_sight(tracks.assistant, tracks.task))

    def _scene(self, task: Roadmap) -> Scene:
        world, tracks = self._world, self.routes.tracks
        places = [
            Place(label, world.task.eye(_positions(task)[task.index(vertex)])) for vertex, label in self.stops.items()
        ]
        bodies = (world.task.skeleton(tracks.task), world.assistant.skeleton(tracks.assistant))
        vertices = np.vstack([np.empty((0, 3)), *(roadmap.vertices for roadmap in self.roadmaps)])
        return Scene(world, places, np.vstack([body.reshape(-1, 3) for body in bodies]), vertices)


class PlanContent:
    """A plan's heading, the bars of its timeline, and its `geometry` if the robots have positions.

    Args:
        mission: the mission with the roadmaps that the plan lies on, as `as_planned` returns it.
        plan: a plan that was found.
        flown: measured tracks, timed on the plan's clock.
    """

    def __init__(self, mission: Mission, plan: Plan, flown: Tracks | None = None) -> None:
        self.plan = plan
        self.heading = Heading(mission.name or "Plan", one_line_summary(mission, plan), hazards(mission, plan))
        self.geometry = PlanGeometry(mission, plan, flown) if has_geometry(mission) else None
        self.bars = self._bars(mission)

    def _bars(self, mission: Mission) -> list[Bar]:
        planned, geometry = assisted_intervals(mission.problem, self.plan), self.geometry
        if geometry is None or mission.world is None:
            return [Bar("assisted", planned)]
        bars = [Bar("planned LOS", planned)] if geometry.shows_vertices else []
        bars.append(geometry.motion.assistance_bar("geometric LOS"))
        if geometry.flown is not None:
            bars.append(geometry.flown.assistance_bar("flown LOS"))
        return bars + geometry.motion.base_bars()


def has_geometry(mission: Mission) -> bool:
    """Whether the robots can be drawn in space. Without a world, their positions must look like x, y[, z[, yaw]]."""
    if mission.job is not None:
        return True
    problem = mission.problem
    if not (isinstance(problem, Problem) and has_positions(mission)):
        return False
    widths = [_positions(roadmap).shape[1] for roadmap in (problem.task, problem.assistant)]
    return mission.world is not None or all(2 <= width <= 4 for width in widths)


def _flown_motion(world: World, flown: Tracks, duration: float) -> Motion:
    tracks = flown._replace(times=flown.times.clip(0, duration))
    return Motion(world, tracks, world.line_of_sight(flown.assistant, flown.task))


def _stops(problem: Problem) -> dict[Hashable, str]:
    stops: dict[Hashable, str] = {vertex: "waypoint" for vertex in problem.task.vertices if _is_waypoint(vertex)}
    return stops if problem.goal is None else {**stops, problem.goal: "goal"}


def _is_waypoint(vertex: Hashable) -> bool:
    return isinstance(vertex, str) and vertex.startswith(WAYPOINT) and vertex[len(WAYPOINT) :].isdigit()


def _shape(roadmap: Roadmap, robot: Robot, colour: str) -> RoadmapShape:
    rows, edges = _positions(roadmap), np.unique(np.sort(roadmap.edges, axis=1), axis=0)
    edges = edges[:: 1 + len(edges) // _MOST_EDGES]
    curves = robot.between(rows[edges[:, :1]], rows[edges[:, 1:]], np.linspace(0, 1, 9))
    return RoadmapShape(robot.eye(rows), robot.eye(curves), colour)


def _positions(roadmap: Roadmap) -> Floats:
    assert roadmap.positions is not None
    return roadmap.positions
