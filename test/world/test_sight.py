import math
from dataclasses import replace

import numpy as np
import pytest
from dense import check_sight

from jointtap_ros import JointTapError, Plan, Problem, Roadmap, Status, Step, load_mission, save_mission
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import measured, planned_tracks
from jointtap_ros.world.obstacles import Box, Cylinder, Polygon
from jointtap_ros.world.robots import Arm, Drone
from jointtap_ros.world.world import Sight, World

CLUTTER = (
    Box((-1.2, -0.3, -0.5), (-0.6, 0.8, 0.7)),
    Cylinder((0.7, 0.9), 0.4, (-1, 0.5)),
    Polygon(((0, -1.4), (1.3, -1.0), (0.5, -0.8), (0.6, 0))),
)


@pytest.mark.parametrize("sight", [Sight(), Sight(range=2.5), Sight(field_of_view=2.0), Sight(3.0, 4.5)])
@pytest.mark.parametrize("robots", [(Drone(), Drone()), (Arm((-2, 0)), Arm((2, 0)))], ids=["drones", "arms"])
def test_the_sight_matrix_matches_dense_samples(sight, robots):
    world = World(obstacles=CLUTTER, sight=sight, assistant=robots[0], task=robots[1])
    assistant, task = np.split(np.random.default_rng(0).uniform(-2, 2, (50, 4)), [30])
    matrix = world.sight_matrix(assistant, task)
    check_sight(world, assistant.repeat(20, axis=0), np.tile(task, (30, 1)), matrix.ravel())


def test_a_large_matrix_is_the_same_as_its_rows():
    world = World(obstacles=CLUTTER)
    assistant, task = np.split(np.random.default_rng(1).uniform(-2, 2, (1100, 4)), [100])
    assert np.array_equal(world.sight_matrix(assistant, task), [world.line_of_sight(row, task) for row in assistant])


def test_a_relay_needs_a_clear_line_to_the_base_at_any_range_and_angle():
    base = (-1.9, 0.2, 0.1)
    world, direct = (World(obstacles=CLUTTER, sight=Sight(2.0, 3.0, each)) for each in (base, None))
    assistant, task = np.split(np.random.default_rng(2).uniform(-2, 2, (100, 4)), [60])
    linked = world.sees_base(assistant)
    check_sight(World(obstacles=CLUTTER), assistant, np.tile(base, (60, 1)), linked)
    expected = direct.sight_matrix(assistant, task) & linked[:, None]
    assert expected.any() and np.array_equal(world.sight_matrix(assistant, task), expected)
    assert np.array_equal(world.line_of_sight(assistant[:, None], task), expected)


def test_with_a_direct_link_the_task_robot_is_also_assisted_while_it_sees_the_base():
    base = (-1.9, 0.2, 0.1)
    relay, world = (World(obstacles=CLUTTER, sight=Sight(2.0, 3.0, base, direct)) for direct in (False, True))
    assistant, task = np.split(np.random.default_rng(3).uniform(-2, 2, (100, 4)), [60])
    linked = world.direct_link(task)
    check_sight(World(obstacles=CLUTTER), task, np.tile(base, (40, 1)), linked)
    expected = relay.sight_matrix(assistant, task) | linked
    assert 0 < linked.sum() < 40 and np.array_equal(world.sight_matrix(assistant, task), expected)
    assert np.array_equal(world.line_of_sight(assistant[:, None], task), expected)
    with pytest.raises(JointTapError, match="a direct link needs a base"):
        Sight(direct=True)


def test_a_see_through_obstacle_blocks_flight_but_not_sight():
    sight = Sight(base=(-1.9, 0.2, 0.1), direct=True)
    netted = World(obstacles=(replace(CLUTTER[0], see_through=True), *CLUTTER[1:]), sight=sight)
    walled, without = World(obstacles=CLUTTER, sight=sight), World(obstacles=CLUTTER[1:], sight=sight)
    assistant, task = np.split(np.random.default_rng(4).uniform(-2, 2, (100, 3)), [50])
    assert np.array_equal(netted.sight_matrix(assistant, task), without.sight_matrix(assistant, task))
    assert not np.array_equal(netted.sight_matrix(assistant, task), walled.sight_matrix(assistant, task))
    assert np.array_equal(netted.obstacle_distance(task), walled.obstacle_distance(task))
    assert np.array_equal(netted.clear_line(assistant, task), walled.clear_line(assistant, task))


def test_a_saved_mission_keeps_its_direct_link_and_see_through_obstacles(tmp_path):
    mission, _ = passing_a_pillar()
    nets = tuple(replace(obstacle, see_through=True) for obstacle in CLUTTER)
    world = World(obstacles=(*nets, *CLUTTER), sight=Sight(base=(3, 3, 1), direct=True))
    save_mission(replace(mission, world=world), tmp_path / "saved.yaml")
    assert load_mission(tmp_path / "saved.yaml").world == world


def passing_a_pillar():
    """The task drone is in the pillar's shadow from x = -1 to 1, though both its vertices are in view."""
    task = Roadmap(2, [(0, 1)], [8.0], positions=[(-2, 2, 1, 3.0), (2, 2, 1, -3.0)])
    assistant = Roadmap(1, [], [], positions=[(0, 0, 1, 0)])
    problem = Problem(task=task, assistant=assistant, assistance=[(0, 0), (0, 1)], deadline=8)
    routes = {"task": (Step(0, 0, 0), Step(1, 8, 8)), "assistant": (Step(0, 0, 0),)}
    plan = Plan(status=Status.OPTIMAL, reward=8, upper_bound=8, duration=8, **routes)
    return Mission(problem, World(obstacles=(Box((-0.5, 1, 0), (0.5, 1.5, 2)),))), plan


def test_geometric_assistance_sees_what_happens_between_vertices():
    mission, plan = passing_a_pillar()
    assert measured(mission, plan).geometric == pytest.approx(4, abs=0.002)
    assert measured(Mission(mission.problem), plan).geometric is None


def test_tracks_follow_the_edges_and_rest_at_their_ends():
    tracks = planned_tracks(*passing_a_pillar(), [-1, 4, 9])
    expected = [(-2, 2, 1, 3), (0, 2, 1, math.pi), (2, 2, 1, 2 * math.pi - 3)]
    assert tracks.task == pytest.approx(np.array(expected))
    assert (tracks.assistant == (0, 0, 1, 0)).all()
