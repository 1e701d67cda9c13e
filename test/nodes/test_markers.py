"""The markers obey RViz's rules, and show the plan that they were made from."""

import numpy as np
import pytest
import yaml
from doc_examples import DOCS
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker

from jointtap_ros import Problem, Roadmap, load_mission, solve
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.planner import markers
from jointtap_ros.report import style
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.obstacles import Box, Cylinder, Polygon
from jointtap_ros.world.world import World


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


def test_the_config_subscribes_to_both_topics_as_they_are_published():
    config = yaml.safe_load((DOCS.parent / "config" / "jointtap.rviz").read_text())["Visualization Manager"]
    heard = {
        each["Topic"]["Value"]: each["Topic"]["Durability Policy"] for each in config["Displays"] if "Topic" in each
    }
    assert heard == {f"{topics.NAMESPACE}/{name}": "Transient Local" for name in (topics.MARKERS, topics.DRONE_MARKERS)}
