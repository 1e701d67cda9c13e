import math

import numpy as np
import pytest
from dense import body, inside, surface
from scipy.spatial.distance import cdist

from jointtap_ros.world.checks import InvalidWorldError
from jointtap_ros.world.obstacles import Box, Cylinder, Polygon
from jointtap_ros.world.robots import Arm, Drone

ARM = Arm(base=(0.2, -0.1), links=(0.5, 0.4, 0.3, 0.3))
CLUTTER = [
    Polygon(((0.8, 0.2), (1.4, 0.1), (1.0, 0.4), (1.2, 0.9))),
    Cylinder((-0.6, 0.5), 0.25),
    Box((-0.5, -1.2, -math.inf), (0.9, -1.0, math.inf)),
]


def poses(seed, count):
    return np.random.default_rng(seed).uniform(*ARM.limits(None), (count, 4))


def test_a_drone_takes_as_long_as_the_slower_of_flying_and_turning():
    drone = Drone(speed=0.5, yaw_rate=0.25)
    assert drone.duration(np.array([[3.0, 0, 4, 1], [0, 0.5, 0, -1]])) == pytest.approx([10, 4])


def test_a_drone_turns_the_short_way_round():
    start, end = np.array([0, 0, 1, 3.0]), np.array([0, 0, 1, -3.0])
    assert Drone().duration(Drone().move(start, end)) == pytest.approx(2 * math.pi - 6)
    assert Drone().between(start, end, np.array(0.5))[3] == pytest.approx(math.pi)


def test_an_arm_bends_where_its_joints_say():
    folded = np.array([math.pi / 2, -math.pi / 2, 0, -math.pi / 2])
    assert ARM.eye(folded) == pytest.approx([0.9, 0.1, 0])
    assert ARM.heading(folded) == pytest.approx(-math.pi / 2)


def test_an_arms_distance_to_obstacles_is_that_of_its_nearest_link():
    rows = poses(0, 300)
    points = body(ARM, rows, 100)
    expected = surface(CLUTTER, 0.004).query(points)[0].min(axis=0)
    expected[np.any([inside(obstacle, points) for obstacle in CLUTTER], axis=(0, 1))] = 0
    assert 30 < (expected == 0).sum() < 270
    assert ARM.distance(rows, CLUTTER) == pytest.approx(expected, abs=0.005)


def test_the_quick_distance_is_exact_nearby_and_never_too_large():
    rows = poses(1, 500)
    exact, quick = ARM.distance(rows, CLUTTER), ARM.distance(rows, CLUTTER, exact_below=0.1)
    assert (quick < exact - 0.01).any()
    assert (quick <= exact + 1e-12).all()
    assert np.minimum(quick, 0.1) == pytest.approx(np.minimum(exact, 0.1))


def test_self_distance_is_half_the_gap_between_links_that_share_no_joint():
    rows = poses(2, 200)
    links = body(ARM, rows, 60).reshape(4, 60, len(rows), 3)
    gaps = [
        min(cdist(links[i, :, row], links[j, :, row]).min() for i, j in ((0, 2), (0, 3), (1, 3)))
        for row in range(len(rows))
    ]
    assert (ARM.self_distance(rows) == 0).any()
    assert 2 * ARM.self_distance(rows) == pytest.approx(gaps, abs=0.008)


def test_no_point_of_an_arm_travels_further_than_its_sweep():
    start, end = poses(3, 200), poses(4, 200)
    paths = body(ARM, np.linspace(start, end, 100), 3)
    travelled = np.linalg.norm(np.diff(paths, axis=1), axis=-1).sum(axis=1).max(axis=0)
    assert (travelled <= ARM.sweep(end - start)).all()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Drone(speed=0), "speed must be a positive"),
        (lambda: Drone(yaw_rate=math.inf), "yaw_rate must be a positive"),
        (lambda: Arm(base=(0, 0, 0)), r"a base \[x, y\]"),
        (lambda: Arm(base=(0, 0), links=(1, -1)), "a link's length"),
        (lambda: Arm(base=(0, 0), joint_limit=90), "radians, not 90"),
    ],
)
def test_malformed_robots_are_refused(make, message):
    with pytest.raises(InvalidWorldError, match=message):
        make()
