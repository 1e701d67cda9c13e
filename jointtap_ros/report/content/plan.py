"""What the picture of a plan shows."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jointtap_ros.model.plan import Plan, Status
from jointtap_ros.model.problem import Objective, Problem
from jointtap_ros.model.reward import assisted_intervals
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.planning.missions import as_planned
from jointtap_ros.report import style
from jointtap_ros.report.content.motion import Measure, Motion
from jointtap_ros.report.content.scene import Heading, Place, Scene
from jointtap_ros.world.hazards import hazards
from jointtap_ros.world.job import WAYPOINT
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import Tracks, has_positions, measured, planned_tracks, sample_times
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.robots import Robot
from jointtap_ros.world.world import World

# With more steps than this, a vertex's cell in the timeline is a few pixels wide.
_MOST_STEPS = 120
# With more edges than this, a roadmap is a smear whichever of them are drawn.
_MOST_EDGES = 6000
# Routes are drawn through every so many of the samples at which line of sight is tested.
THINNING = 5


class RoadmapShape(NamedTuple):
    """A roadmap where a robot's eye follows it: vertices as rows of x, y, z, and edges as polylines of such rows."""

    vertices: Floats
    edges: Floats
    colour: str

    @property
    def opacity(self) -> float:
        """The more edges there are, the fainter each is."""
        return float(np.clip(3.2 / np.sqrt(len(self.edges) + 1), 0.06, 0.45))


class PlanContent:
    """A plan's heading and timeline, which need no geometry. `flown` is measured tracks, on the plan's clock."""

    def __init__(self, mission: Mission, plan: Plan, flown: Tracks | None = None) -> None:
        self.mission, self.plan, self.flown = as_planned(mission, plan), plan, flown
        self.heading = Heading(mission.name or "Plan", _summary(self.mission, plan), hazards(self.mission, plan))
        self.planned = assisted_intervals(self.mission.problem, plan)
        self.measures = [Measure("assisted", self.planned)]


class PlanInScene(PlanContent):
    """A plan whose mission `has_scene`, with the room and the robots' motion."""

    def __init__(self, mission: Mission, plan: Plan, flown: Tracks | None = None) -> None:
        super().__init__(mission, plan, flown)
        assert isinstance(self.mission.problem, Problem)
        self.problem, self.world = self.mission.problem, mission.world or World()
        # The vertices of a plan in a room are the planner's own affair.
        self.shows_vertices = not mission.uses_room_planner and max(len(plan.task), len(plan.assistant)) <= _MOST_STEPS
        self.motion = self.motion_at(sample_times(plan))
        self.stops = _stops(self.problem)
        self.roadmaps: list[RoadmapShape] = []
        if self.shows_vertices:
            self.roadmaps.append(_shape(self.problem.assistant, self.world.assistant, style.ASSISTANT))
            self.roadmaps.append(_shape(self.problem.task, self.world.task, style.TASK))
        self.scene = self._scene()
        if mission.world is not None:
            self.measures = self._measures()

    def motion_at(self, times: ArrayLike) -> Motion:
        """Returns the planned motion. Assistance is true line of sight if there is a world, or else the plan's own."""
        tracks = planned_tracks(self.mission, self.plan, times)
        if self.mission.world is None:
            return Motion(tracks, np.searchsorted(np.ravel(self.planned), tracks.times, side="right") % 2 == 1)
        return Motion(tracks, self.world.line_of_sight(tracks.assistant, tracks.task))

    def _scene(self) -> Scene:
        world, task, tracks = self.world, self.problem.task, self.motion.every(THINNING).tracks
        places = [
            Place(label, world.task.eye(_positions(task)[task.index(vertex)])) for vertex, label in self.stops.items()
        ]
        bodies = (world.task.skeleton(tracks.task), world.assistant.skeleton(tracks.assistant))
        vertices = np.vstack([np.empty((0, 3)), *(roadmap.vertices for roadmap in self.roadmaps)])
        return Scene(world, places, np.vstack([body.reshape(-1, 3) for body in bodies]), vertices)

    def _measures(self) -> list[Measure]:
        geometric, *to_base = self.motion.measures(self.world, "geometric LOS")
        measures = [Measure("planned LOS", self.planned), geometric] if self.shows_vertices else [geometric]
        if (flown := self.flown) is not None:
            within = flown._replace(times=flown.times.clip(0, self.plan.duration))
            motion = Motion(within, self.world.line_of_sight(flown.assistant, flown.task))
            measures.append(motion.measures(self.world, "flown LOS")[0])
        return measures + to_base


def has_scene(mission: Mission) -> bool:
    """Whether the robots have places to be drawn at. With no world, positions must look like x, y[, z[, yaw]]."""
    if mission.job is not None:
        return True
    problem = mission.problem
    if not (isinstance(problem, Problem) and has_positions(mission)):
        return False
    widths = [_positions(roadmap).shape[1] for roadmap in (problem.task, problem.assistant)]
    return mission.world is not None or all(2 <= width <= 4 for width in widths)


def _summary(mission: Mission, plan: Plan) -> str:
    plan = plan if plan.geometric is not None else measured(mission, plan)
    of_all, verdict = f"of {_seconds(plan.duration)}", _verdict(mission, plan)
    if plan.geometric is None or plan.longest_blackout is None:
        return f"assisted for {_seconds(plan.reward)} {of_all}; {verdict}"
    blackout = f"longest blackout {_seconds(plan.longest_blackout)}" if plan.longest_blackout else "no blackout"
    return f"assisted for {_seconds(plan.geometric)} {of_all}; {blackout}; {verdict}"


def _verdict(mission: Mission, plan: Plan) -> str:
    """In a room, the status proves only that two routes are timed well, and other routes may be better."""
    if not mission.uses_room_planner:
        return "optimal on its roadmaps" if plan.status is Status.OPTIMAL else "not proven optimal"
    is_perfect = plan.longest_blackout == 0 and plan.objective == Objective.LEAST_UNASSISTED
    return "it cannot be beaten" if is_perfect else "the best plan found"


def _seconds(seconds: float) -> str:
    return f"{seconds:.1f} s" if 1 <= seconds < 1e9 else f"{seconds:.2g} s"


def _stops(problem: Problem) -> dict[Hashable, str]:
    """The vertices of the waypoints and of the goal, with their labels."""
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
