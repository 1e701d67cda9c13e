"""Builds the RViz markers of a room, of a plan's roadmaps and routes, and of the drones in flight."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from jointtap_ros.model.plan import Plan, Step
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.reward import assisted_intervals
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.nodes.messages.primitives import points_to_ros, pose_to_ros
from jointtap_ros.nodes.planner.rviz.decimation import fewer_triangles, wall_faces
from jointtap_ros.report import style
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.geometry.plane import at_height
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import configurations_at, has_positions
from jointtap_ros.world.obstacles import Box, Cylinder, Obstacle, TurnedBox
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.robots import Robot
from jointtap_ros.world.world import World

# More would show as a solid mass, and would hold up the planner's next reply.
MAX_DRAWN_EDGES = 5000
# For one map or mesh. Each is a Python object, and this many take about a third of a second to make and send.
MAX_DRAWN_POINTS = 30_000
# The bottom and the top at which an endless obstacle is drawn, if the room has no bounds in z.
_DEFAULT_HEIGHTS = (0.0, 2.0)
_COLOURS = {"task": style.TASK, "assistant": style.ASSISTANT}


def room_markers(world: World, frame: str) -> MarkerArray:
    """Returns the markers of a room with no plan. The first marker deletes all earlier ones."""
    return _array(list(_room(world)), frame)


def plan_markers(mission: Mission, plan: Plan, frame: str, room: World | None = None) -> MarkerArray:
    """Returns the markers of the roadmaps, the routes and the room. `room`, if given, replaces the mission's."""
    world, problem = room or mission.world or World(), mission.problem
    markers = list(_room(world))
    if isinstance(problem, Problem) and has_positions(mission):
        assisted = np.ravel(assisted_intervals(problem, plan))
        for name, roadmap, route, robot in (
            ("task", problem.task, plan.task, world.task),
            ("assistant", problem.assistant, plan.assistant, world.assistant),
        ):
            markers += [*_roadmap(name, roadmap, robot), *_route(name, roadmap, route, robot, assisted)]
    return _array(markers, frame)


def drone_markers(world: World | None, task: Floats, assistant: Floats, frame: str) -> MarkerArray:
    """Returns the markers of both drones, each at x, y, z and yaw, and of their links. A clear link is green."""
    markers = [*_drone("task", task), *_drone("assistant", assistant)]
    is_assisting = None if world is None else bool(world.assistant_link(assistant, task))
    markers.append(_link("line_of_sight", assistant, task, is_assisting))
    if world is not None and world.sight.base is not None:
        base = np.array(world.sight.base)
        markers.append(_link("base_link", assistant, base, bool(world.sees_base(assistant))))
        if world.sight.direct:
            markers.append(_link("direct_link", task, base, bool(world.direct_link(task))))
    return _array(markers, frame)


def _link(namespace: str, start: Floats, end: Floats, is_clear: bool | None) -> Marker:
    colour = (
        _colour(style.GOAL) if is_clear else _colour(style.FAINT) if is_clear is None else _colour(style.MUTED, 0.5)
    )
    return _lines(namespace, np.array([start[:3], end[:3]]), colour, 0.03 if is_clear else 0.01)


def _room(world: World) -> Iterator[Marker]:
    yield Marker(action=Marker.DELETEALL)
    floor_and_ceiling = _heights(world.bounds, _DEFAULT_HEIGHTS)
    for obstacle in world.obstacles:
        yield from _solid(obstacle, _heights(obstacle, floor_and_ceiling))
    if world.bounds is not None:
        yield _lines("flight_volume", _wireframe(world.bounds, floor_and_ceiling), _colour(style.MUTED), 0.01)
    if world.sight.base is not None:
        yield _shape("base", Marker.CUBE, np.array(world.sight.base), (0.2,) * 3, _colour(style.GOAL))


def _solid(obstacle: Obstacle, heights: tuple[float, float]) -> Iterator[Marker]:
    name, colour = "obstacles", _colour(style.OBSTACLE, 0.8)
    if obstacle.see_through:
        name, colour = "see_through", _colour(style.BASE, 0.25)
    middle, height = sum(heights) / 2, heights[1] - heights[0]
    if isinstance(obstacle, Box | Cylinder):
        low, high = obstacle.extent
        low[2], high[2] = heights
        shape = Marker.CUBE if isinstance(obstacle, Box) else Marker.CYLINDER
        yield _shape(name, shape, (low + high) / 2, high - low, colour)
    elif isinstance(obstacle, TurnedBox):
        pose = np.array([*obstacle.center, middle, obstacle.yaw])
        yield _shape(name, Marker.CUBE, pose, (*obstacle.size, height), colour)
    elif isinstance(obstacle, OccupancyMap):
        (x, y, yaw), (cells, side) = obstacle.origin, wall_faces(obstacle, MAX_DRAWN_POINTS)
        walls = _shape(name, Marker.CUBE_LIST, np.array([x, y, middle, yaw]), (side, side, height), colour)
        yield from _with_points(walls, cells)
    elif isinstance(obstacle, Mesh):
        surface = _shape(name, Marker.TRIANGLE_LIST, np.zeros(3), (1, 1, 1), colour)
        yield from _with_points(surface, fewer_triangles(obstacle, MAX_DRAWN_POINTS // 3).reshape(-1, 3))
    else:
        yield _lines(name, _wireframe(obstacle, heights), colour, 0.03)


def _with_points(marker: Marker, rows: Floats) -> list[Marker]:
    """Returns the marker with these points, or no marker if there are none: RViz reports that as an error."""
    marker.points = points_to_ros(rows)
    return [marker] if marker.points else []


def _wireframe(obstacle: Obstacle, heights: tuple[float, float]) -> Floats:
    bottom, top = (at_height(obstacle.outline, z) for z in heights)
    sides = [bottom, np.roll(bottom, 1, axis=0), top, np.roll(top, 1, axis=0), bottom, top]
    return np.stack(sides, axis=1).reshape(-1, 3)


def _roadmap(name: str, roadmap: Roadmap, robot: Robot) -> Iterator[Marker]:
    assert roadmap.positions is not None
    places, colour = robot.eye(roadmap.positions), _COLOURS[name]
    dots = _shape(f"{name}_roadmap", Marker.SPHERE_LIST, np.zeros(3), (0.03,) * 3, _colour(colour, 0.6))
    dots.points = points_to_ros(places)
    yield dots
    tails, heads = np.sort(roadmap.edges, axis=1).T
    edges = np.unique((tails * len(roadmap) + heads)[tails != heads])
    if len(edges):
        drawn = edges[:: -(-len(edges) // MAX_DRAWN_EDGES)]
        ends = np.column_stack(np.divmod(drawn, len(roadmap))).ravel()
        lines = _shape(f"{name}_roadmap", Marker.LINE_LIST, np.zeros(3), (0.006, 0, 0), _colour(colour, 0.35))
        lines.points = [dots.points[end] for end in ends.tolist()]
        yield lines


def _route(name: str, roadmap: Roadmap, route: Sequence[Step], robot: Robot, assisted: Floats) -> Iterator[Marker]:
    """Yields a route's markers: purple while the task robot is assisted, and otherwise in the robot's colour.

    `assisted` holds the start and the end of each assisted interval in turn.
    """
    stamps = [time for step in route for time in (step.arrive, step.depart)]
    times = np.unique([*stamps, *assisted])
    places = robot.eye(configurations_at(roadmap, route, times, robot))
    yield _shape(f"{name}_route", Marker.SPHERE, places[0], (0.09,) * 3, _colour(_COLOURS[name]))
    moves = np.array([(start, end) for start, end in pairwise(places)]).reshape(-1, 2, 3)
    is_assisted = np.searchsorted(assisted, (times[:-1] + times[1:]) / 2) % 2 == 1
    is_moving = (moves[:, 0] != moves[:, 1]).any(axis=1)
    for chosen, colour in ((is_assisted, style.SIGHT), (~is_assisted, _COLOURS[name])):
        if (chosen & is_moving).any():
            yield _lines(f"{name}_route", moves[chosen & is_moving].reshape(-1, 3), _colour(colour), 0.04)


def _drone(name: str, pose: Floats) -> Iterator[Marker]:
    yield _shape(f"{name}_drone", Marker.CYLINDER, pose, (0.16, 0.16, 0.05), _colour(_COLOURS[name]))
    yield _shape(f"{name}_drone", Marker.ARROW, pose, (0.25, 0.03, 0.03), _colour(_COLOURS[name]))


def _shape(namespace: str, shape: int, pose: Floats, size: Floats | Sequence[float], colour: ColorRGBA) -> Marker:
    x, y, z = map(float, size)
    return Marker(ns=namespace, type=shape, pose=pose_to_ros(pose), scale=Vector3(x=x, y=y, z=z), color=colour)


def _lines(namespace: str, ends: Floats, colour: ColorRGBA, width: float) -> Marker:
    marker = _shape(namespace, Marker.LINE_LIST, np.zeros(3), (width, 0, 0), colour)
    marker.points = points_to_ros(ends)
    return marker


def _array(markers: list[Marker], frame: str) -> MarkerArray:
    """Gives each marker the frame and a unique id. The stamps stay zero, so that RViz's clock does not matter."""
    for number, marker in enumerate(markers):
        marker.header.frame_id, marker.id = frame, number
    return MarkerArray(markers=markers)


def _colour(code: str, opacity: float = 1.0) -> ColorRGBA:
    red, green, blue = (byte / 255 for byte in bytes.fromhex(code[1:]))
    return ColorRGBA(r=red, g=green, b=blue, a=opacity)


def _heights(obstacle: Obstacle | None, if_endless: tuple[float, float]) -> tuple[float, float]:
    return obstacle.z if obstacle is not None and np.isfinite(obstacle.z).all() else if_endless
