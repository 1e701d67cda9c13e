import math
import re

import pytest
import yaml

from jointtap_ros import JointTapError
from jointtap_ros.formats.missions.job import read_job
from jointtap_ros.formats.parsing.read_log import ReadLog
from jointtap_ros.formats.parsing.yaml_reader import parse_yaml
from jointtap_ros.formats.rooms.world_keys import read_world, world_data
from jointtap_ros.world.job import Job
from jointtap_ros.world.obstacles import Box, Cylinder, Polygon, TurnedBox
from jointtap_ros.world.robots import Arm, Drone
from jointtap_ros.world.world import Downwash, Sight, World

EVERY_KEY = """\
bounds: {min: [0, 0, 0], max: [6, 4, 2]}
obstacles:
  - {name: no, box: {min: [1, 1], max: [2, 2]}}
  - cylinder: {center: [3, 3], radius: 1e-1, z: [0, 1]}
  - polygon: {points: [[4, 1], [5, 1], [5, 2]]}
clearance: 0.2
sight: {range: 3, field_of_view: 1.5, base: [0, 1, 2]}
downwash: {horizontal: 0.4, vertical: 1}
task:
  speed: 0.3
  yaw_rate: 2
  start: [0.5, 0.5, 1]
  waypoints: [[5, 3, 1, 0.5]]
  region: {min: [0, 0, 0.5], max: [6, 4, 1.5]}
  spread: 0.3
  fly_over: true
assistant:
  start: [0.5, 3, 1]
  region: {min: [0, 2], max: [3, 4]}
roadmaps: {vertices: 20, seed: 7, longest_edge: 0.5}
"""
WORLD = World(
    bounds=Box((0, 0, 0), (6, 4, 2)),
    obstacles=(
        Box((1, 1, -math.inf), (2, 2, math.inf), "no"),
        Cylinder((3, 3), 0.1, (0, 1)),
        Polygon(((4, 1), (5, 1), (5, 2))),
    ),
    clearance=0.2,
    sight=Sight(3, 1.5, (0, 1, 2)),
    downwash=Downwash(0.4, 1),
    task=Drone(0.3, 2),
)


def read(text):
    root = parse_yaml(text, "room.yaml")
    return read_job(root, 30), read_world(root, ReadLog())


@pytest.mark.parametrize(
    ("box", "expected"),
    [
        ("{center: [1, 2, 3], size: [2, 4, 1]}", Box((0, 0, 2.5), (2, 4, 3.5))),
        ("{center: [1, 2], size: [2, 4], yaw: 0}", Box((0, 0, -math.inf), (2, 4, math.inf))),
        ("{center: [1, 2, 3], size: [2, 4, 1], yaw: -0.5}", TurnedBox((1, 2), (2, 4), -0.5, (2.5, 3.5))),
        ("{center: [1, 2], size: [2, 4], yaw: 1}", TurnedBox((1, 2), (2, 4), 1)),
    ],
)
def test_a_box_by_its_centre_is_read_and_written(box, expected):
    world = read_world(parse_yaml(f"obstacles: [box: {box}]", "room.yaml"), ReadLog())
    assert world.obstacles == (expected,)
    assert read_world(parse_yaml(yaml.safe_dump(world_data(world)), "room.yaml"), ReadLog()) == world


def test_a_height_completes_flat_bounds():
    root = parse_yaml("bounds: {min: [0, 1], max: [6, 4]}\nheight: 2", "room.yaml")
    assert read_world(root, ReadLog()).bounds == Box((0, 1, 0), (6, 4, 2))


def test_every_key_reaches_its_field():
    job = Job(
        task_start=(0.5, 0.5, 1),
        waypoints=[(5, 3, 1, 0.5)],
        assistant_start=(0.5, 3, 1),
        deadline=30,
        task_region=Box((0, 0, 0.5), (6, 4, 1.5)),
        assistant_region=Box((0, 2, -math.inf), (3, 4, math.inf)),
        spread=0.3,
        fly_over=True,
        vertices=20,
        seed=7,
        longest_edge=0.5,
    )
    assert read(EVERY_KEY) == (job, WORLD)


@pytest.mark.parametrize("world", [WORLD, World(), World(task=Arm((1, 2), (0.5, 0.25), 0.1, 2), assistant=Arm((0, 0)))])
def test_a_written_world_reads_back(world):
    assert read_world(parse_yaml(yaml.safe_dump(world_data(world)), "room.yaml"), ReadLog()) == world


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("max: [6, 4, 2]", "max: [6, 4]", 1, "bounds.max"),
        ("max: [2, 2]", "max: [2, 0]", 3, "y runs from 1 to 0"),
        ("name: no,", "polygon: {},", 3, "exactly one of box, cylinder, polygon"),
        ("max: [2, 2]", "max: [2, 2], yaw: 1", 3, "is given by 'center' and 'size'"),
        ("min: [1, 1], max: [2, 2]", "center: [1, 1], size: [2, 0]", 3, "each size must be a positive"),
        ("min: [1, 1], max: [2, 2]", "center: [1, 1], size: [2, 2], yaw: 45", 3, "yaw is in radians"),
        ("min: [0, 0, 0], max: [6, 4, 2]", "center: [0, 0], size: [6, 4], yaw: 1", 1, "only an obstacle may be turned"),
        ("base: [0, 1, 2]", "base: [0, 1]", 7, "sight.base: expected a list of 3 numbers"),
        ("center", "centre", 4, "did you mean 'center'"),
        ("radius: 1e-1", "radius: .nan", 4, "radius"),
        ("z: [0, 1]", "z: [1, 0]", 4, "bottom lower"),
        (", [5, 2]]", "]", 5, "3 or more different points"),
        ("[5, 2]", "[5, 1e300]", 5, "must hold numbers within"),
        ("clearance: 0.2", "clearance: -1", 6, "clearance must be a positive"),
        ("field_of_view: 1.5", "field_of_view: 90", 7, "field_of_view is in radians"),
        ("vertical", "vertcal", 8, "did you mean 'vertical'"),
        ("speed: 0.3", "speed: 1e-300", 9, "task: speed must be a positive"),
        ("yaw_rate: 2", "model: dron", 11, "drone"),
        ("yaw_rate: 2", "links: [1]", 11, "unknown key 'links'"),
        ("yaw_rate: 2", "model: arm", 9, "task: missing key 'base'"),
        ("[[5, 3, 1, 0.5]]", "[]", 13, "one or more waypoints"),
        ("[[5, 3, 1, 0.5]]", "[5, 3, 1]", 13, "task.waypoints[0]"),
        ("spread: 0.3", "spread: 0", 15, "spread must be a positive"),
        ("  start: [0.5, 3, 1]", "  start: [0.5, 3, 1]\n  spread: 1", 19, "unknown key 'spread'"),
        ("seed: 7", "seed: -7", 20, "seed must be a whole number"),
        ("vertices: 20", "vertices: 20000", 20, "limit"),
    ],
)
def test_a_bad_key_is_refused_with_its_line(old, new, line, cause):
    with pytest.raises(JointTapError, match=f"^room.yaml:{line}: .*{re.escape(cause)}"):
        read(EVERY_KEY.replace(old, new))
