"""The markers obey RViz's rules, and show the plan that they were made from."""

import dataclasses

import numpy as np
import pytest
import yaml
from doc_examples import DOCS
from rclpy.serialization import serialize_message
from scipy.spatial import Delaunay
from visualization_msgs.msg import Marker

from jointtap_ros import Problem, Roadmap, load_mission, solve
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.messages.primitives import pose_from_ros, yaw_from_ros
from jointtap_ros.nodes.planner.rviz import markers
from jointtap_ros.report import style
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.obstacles import Box, Cylinder, Polygon, TurnedBox
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import Sight, World


def drawn(array, namespace, shape):
    return [marker for marker in array.markers if (marker.ns, marker.type) == (namespace, shape)]


def colour(marker):
    return "#" + bytes(round(255 * part) for part in (marker.color.r, marker.color.g, marker.color.b)).hex()


def xyz(point):
    return [point.x, point.y, point.z]


def assert_rviz_accepts(array):
    assert len({(marker.ns, marker.id) for marker in array.markers}) == len(array.markers)
    assert serialize_message(array)
    for marker in array.markers:
        assert marker.header.frame_id == "map"
        if marker.action == Marker.ADD:
            assert marker.color.a > 0 and marker.scale.x > 0
            assert np.isfinite([xyz(marker.pose.position), xyz(marker.scale), *map(xyz, marker.points)]).all()
        if marker.type == Marker.LINE_LIST:
            assert marker.points and len(marker.points) % 2 == 0


@pytest.mark.parametrize("scene", ["lab_room", "arm_two_rooms"])
def test_a_scene_shows_its_room_roadmaps_and_routes(scene):
    mission = load_mission(scene, vertices=30)
    array = markers.plan_markers(mission, solve(mission.problem, gap=0.1), "map")
    assert_rviz_accepts(array)
    assert array.markers[0].action == Marker.DELETEALL
    assert sum(marker.ns == "obstacles" for marker in array.markers) == len(mission.world.obstacles)
    for name in ("task", "assistant"):
        (dots,) = drawn(array, f"{name}_roadmap", Marker.SPHERE_LIST)
        assert len(dots.points) == len(getattr(mission.problem, name))
        assert drawn(array, f"{name}_route", Marker.SPHERE)


def test_a_route_is_purple_exactly_where_it_is_assisted():
    task = Roadmap(3, [(0, 1), (1, 2)], [2, 4], positions=[(0, 0, 1), (2, 0, 1), (6, 0, 1)])
    assistant = Roadmap(1, [], [], positions=[(0, 3, 1)])
    problem = Problem(task=task, assistant=assistant, assistance=[(0, 1)], deadline=6, goal=2)
    array = markers.plan_markers(Mission(problem), solve(problem), "map")
    assert_rviz_accepts(array)
    spans = {colour(line): [point.x for point in line.points] for line in drawn(array, "task_route", Marker.LINE_LIST)}
    assert spans == {style.SIGHT: [1, 2, 2, 4], style.TASK: [0, 1, 4, 6]}


def test_endless_obstacles_end_with_the_flight_volume():
    obstacles = (Cylinder((1, 2), 0.5), Polygon(((0, 0), (1, 0), (0, 1))))
    spot = Roadmap(1, [], [], positions=[(3, 3, 1)])
    problem = Problem(task=spot, assistant=spot, assistance=[], deadline=1)
    world = World(obstacles=obstacles, bounds=Box((0, 0, 0), (4, 4, 3)))
    array = markers.plan_markers(Mission(problem, world), solve(problem), "map")
    assert_rviz_accepts(array)
    (pillar,) = drawn(array, "obstacles", Marker.CYLINDER)
    assert xyz(pillar.pose.position) + xyz(pillar.scale) == pytest.approx([1, 2, 1.5, 1, 1, 3])


@pytest.mark.parametrize(("y", "expected"), [(0, style.MUTED), (5, style.GOAL)])
def test_the_line_between_the_drones_shows_whether_a_wall_cuts_it(y, expected):
    world = World(obstacles=(Box((-1, -1, 0), (1, 1, 2)),))
    array = markers.drone_markers(world, np.array([2.0, y, 1, 0]), np.array([-2.0, y, 1, 0]), "map")
    assert_rviz_accepts(array)
    (line,) = drawn(array, "line_of_sight", Marker.LINE_LIST)
    assert colour(line) == expected
    assert xyz(drawn(array, "task_drone", Marker.CYLINDER)[0].pose.position) == [2, y, 1]


@pytest.mark.parametrize(("y", "expected"), [(0, style.MUTED), (5, style.GOAL)])
def test_the_base_and_its_link_are_shown(y, expected):
    world = World(obstacles=(Box((-1, -1, 0), (1, 1, 2)),), sight=Sight(base=(4, 0, 1)))
    (base,) = drawn(markers.room_markers(world, "map"), "base", Marker.CUBE)
    assert xyz(base.pose.position) == [4, 0, 1]
    array = markers.drone_markers(world, np.array([-3.0, y, 1, 0]), np.array([-2.0, y, 1, 0]), "map")
    assert_rviz_accepts(array)
    (link,) = drawn(array, "base_link", Marker.LINE_LIST)
    assert (colour(link), [xyz(end) for end in link.points]) == (expected, [[-2, y, 1], [4, 0, 1]])


@pytest.mark.parametrize(("y", "expected"), [(0, style.MUTED), (5, style.GOAL)])
def test_the_direct_link_is_shown_apart_from_the_assistants(y, expected):
    world = World(obstacles=(Box((-1, -1, 0), (1, 1, 2)),), sight=Sight(base=(4, 0, 1), direct=True))
    array = markers.drone_markers(world, np.array([-2.0, y, 1, 0]), np.array([-3.0, 0, 1, 0]), "map")
    assert_rviz_accepts(array)
    (link,) = drawn(array, "direct_link", Marker.LINE_LIST)
    assert (colour(link), [xyz(end) for end in link.points]) == (expected, [[-2, y, 1], [4, 0, 1]])
    assert colour(*drawn(array, "line_of_sight", Marker.LINE_LIST)) == style.MUTED


def test_a_see_through_obstacle_of_any_shape_is_drawn_as_such_and_cuts_no_line():
    solids = (
        Box((-1, -1, 0), (1, 1, 2)),
        Cylinder((0, 0), 0.5),
        TurnedBox((0, 0), (1, 1), 0.4, (0, 2)),
        Polygon(((0, -1), (1, 1), (-1, 1))),
        OccupancyMap(np.eye(2, dtype=bool), 1, (-1, -1, 0)),
        Mesh(np.array([(0.0, -1, 0), (0, 1, 0), (0, 0, 2)]), np.array([(0, 1, 2)])),
    )
    world = World(obstacles=tuple(dataclasses.replace(solid, see_through=True) for solid in solids))
    array = markers.room_markers(world, "map")
    assert_rviz_accepts(array)
    assert [(marker.ns, marker.color.a < 0.5) for marker in array.markers[1:]] == [("see_through", True)] * len(solids)
    array = markers.drone_markers(world, np.array([2.0, 0, 1, 0]), np.array([-2.0, 0, 1, 0]), "map")
    assert colour(*drawn(array, "line_of_sight", Marker.LINE_LIST)) == style.GOAL


def in_the_room(marker):
    """Where RViz puts a marker's points, as x + iy."""
    turn = np.exp(1j * yaw_from_ros(marker.pose.orientation))
    return complex(*xyz(marker.pose.position)[:2]) + turn * np.array([complex(p.x, p.y) for p in marker.points])


def test_a_turned_box_and_a_turned_map_stand_where_they_are():
    walls = np.zeros((4, 6), bool)
    walls[1, 4] = True
    obstacles = TurnedBox((1, 2), (3, 0.5), 0.4, (0, 1)), OccupancyMap(walls, 0.5, (10, 20, np.pi / 2))
    array = markers.room_markers(World(obstacles=obstacles), "map")
    assert_rviz_accepts(array)
    (box,), (cells,) = drawn(array, "obstacles", Marker.CUBE), drawn(array, "obstacles", Marker.CUBE_LIST)
    assert [*pose_from_ros(box.pose), *xyz(box.scale)] == pytest.approx([1, 2, 0.5, 0.4, 3, 0.5, 1])
    assert (in_the_room(cells), xyz(cells.scale)) == (pytest.approx([9.25 + 22.25j]), [0.5, 0.5, 2])


def test_a_large_map_is_coarsened_and_keeps_its_thinnest_wall(monkeypatch):
    monkeypatch.setattr(markers, "MAX_DRAWN_POINTS", 1000)
    walls = np.zeros((1001, 999), bool)
    walls[:, 333] = walls[701] = True
    (cells,) = drawn(
        markers.room_markers(World(obstacles=(OccupancyMap(walls, 0.05),)), "map"), "obstacles", Marker.CUBE_LIST
    )
    assert 250 < len(cells.points) <= 1000
    centres = (np.argwhere(walls) + 0.5) @ [0.05j, 0.05]
    assert np.abs(centres[:, None] - in_the_room(cells)).min(axis=1).max() < cells.scale.x


@pytest.mark.parametrize("count", [5, 100])
def test_a_mesh_keeps_its_shape_however_many_triangles_it_has(monkeypatch, count):
    monkeypatch.setattr(markers, "MAX_DRAWN_POINTS", 3000)
    x, y = np.mgrid[0 : 4 : count * 1j, 0 : 3 : count * 1j].reshape(2, -1)
    ramp = Mesh(np.column_stack([x, y, x * 0.75]), Delaunay(np.column_stack([x, y])).simplices)
    (surface,) = drawn(markers.room_markers(World(obstacles=(ramp,)), "map"), "obstacles", Marker.TRIANGLE_LIST)
    first, second, third = np.reshape([xyz(point) for point in surface.points], (-1, 3, 3)).transpose(1, 0, 2)
    assert len(surface.points) <= 3000
    assert np.linalg.norm(np.cross(second - first, third - first), axis=1).sum() / 2 == pytest.approx(15, rel=0.15)


def test_the_config_has_each_topic_as_it_is_published_and_the_goal_tool():
    config = yaml.safe_load((DOCS.parent / "config" / "jointtap.rviz").read_text())["Visualization Manager"]
    heard = {
        each["Topic"]["Value"]: each["Topic"]["Durability Policy"] for each in config["Displays"] if "Topic" in each
    }
    names = (topics.MARKERS, topics.DRONE_MARKERS, *topics.PATHS)
    assert heard == {f"{topics.NAMESPACE}/{name}": "Transient Local" for name in names}
    (tool,) = (each for each in config["Tools"] if each["Class"] == "rviz_default_plugins/SetGoal")
    assert tool["Topic"]["Value"] == f"{topics.NAMESPACE}/{topics.GOAL_POSE}"
