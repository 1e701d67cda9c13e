"""Each `x_to_ros` and `x_from_ros` pair, through real serialisation: that is where a wrong number type shows."""

import dataclasses

import numpy as np
import pytest
from oracles import paper_example, random_problem
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header

from jointtap_ros import JointTapError, Plan, Problem, Roadmap, Status, Step, msg, solve
from jointtap_ros.nodes.messages import requests, rooms, trajectories
from jointtap_ros.solvers.options import Options
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import Tracks, corner_tracks
from jointtap_ros.world.obstacles import Box, Cylinder, Polygon, TurnedBox
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import Downwash, Sight, World


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize("seed", range(10))
def test_a_problem_and_its_plan_survive_the_trip(seed):
    problem = random_problem(seed, objective=["most-assisted", "least-unassisted"][seed % 2])
    received = requests.problem_from_ros(sent(requests.problem_to_ros(problem)))
    plan = solve(problem)
    assert np.array_equal(received.assistance, problem.assistance)
    assert solve(received) == plan
    error = msg.Error(code=msg.Error.NONE if plan.found else msg.Error.INFEASIBLE, message=plan.message)
    returned = requests.plan_from_ros(sent(requests.plan_to_ros(plan, problem)), problem, error)
    assert (returned, returned.unassisted_bound) == (plan, plan.unassisted_bound)


def test_conflicts_and_names_survive_the_trip():
    roadmap = Roadmap(["start", "t1", "goal"], [(0, 1), (1, 2)], [1, 2])
    problem = Problem(
        task=roadmap, assistant=roadmap, assistance=[], conflicts=[("t1", "goal")], deadline=5, goal="goal"
    )
    received = requests.problem_from_ros(sent(requests.problem_to_ros(problem, names=True)), names=True)
    assert (received.task.vertices, received.goal) == (roadmap.vertices, "goal")
    assert np.argwhere(received.conflicts).tolist() == [[1, 2]]
    assert requests.problem_from_ros(sent(requests.problem_to_ros(paper_example()))).conflicts is None


def test_names_become_numbers_and_missing_coordinates_zero():
    roadmap = Roadmap(["küche", ("a", 1), 0], [(1, 2), (2, 0)], [1, 2], positions=[(1, 2), (3, 4), (5, 6)])
    route = [("a", 1), 0, "küche"]
    problem = Problem(
        task=roadmap, assistant=roadmap, assistance=[(0, "küche")], deadline=5, assistant_start=0, task_route=route
    )
    received = requests.problem_from_ros(sent(requests.problem_to_ros(problem)))
    assert (received.task_start, received.assistant_start, received.task_route) == (1, 2, (1, 2, 0))
    assert np.argwhere(received.assistance).tolist() == [[2, 0]]
    assert received.task.positions.tolist() == [[1, 2, 0, 0], [3, 4, 0, 0], [5, 6, 0, 0]]


def test_two_way_adds_the_reverse_edges():
    message = requests.problem_to_ros(paper_example())
    message.assistant.two_way = True
    edges = requests.problem_from_ros(message).assistant.edges.tolist()
    assert sorted(edges) == [[0, 1], [1, 0], [1, 2], [1, 3], [2, 1], [3, 1]]


def test_options_left_out_take_the_defaults():
    defaults = Options("bnb", 60, 0.1, 500)
    assert requests.options_from_ros(msg.SearchOptions(), defaults) == defaults
    given = msg.SearchOptions(algorithm="dfs", gap=0.5)
    assert requests.options_from_ros(given, defaults) == Options("dfs", 60, 0.5, 500)


def test_a_room_of_whole_numbers_and_endless_heights_survives_the_trip():
    obstacles = (
        Box((0, 1, 0), (np.int64(2), 3, 2), "wall"),
        Cylinder((np.float32(0.5), 4), 1),
        Polygon(((0, 0), (1, 0), (0, 2)), (1, 2)),
        TurnedBox((1, 2), (3, 1), np.float32(0.5), (0, 1), "desk"),
        OccupancyMap(np.random.default_rng(0).random((7, 5)) < 0.5, 0.05, (1, -2, 0.3), "floor"),
        OccupancyMap(np.eye(3, dtype=bool), 0.1, unseen=np.tri(3, k=-1, dtype=bool)),
        Mesh(np.random.default_rng(0).random((4, 3)), np.array([(0, 1, 2), (1, 3, 2)]), True, "scan"),
    )
    sight = Sight(4, 1, (1, 2, 3))
    full = World(obstacles=obstacles, bounds=Box((-5, -5, 0), (5, 5, 3)), downwash=Downwash(1, 2), sight=sight)
    for world in (full, World(), None):
        assert rooms.world_from_ros(sent(msg.PlanContext(room=rooms.world_to_ros(world))).room) == world


def test_a_room_left_at_its_defaults_is_the_default_world():
    assert rooms.world_from_ros([msg.Room()]) == World()


def test_tracks_survive_the_trip_with_the_joints_in_either_order():
    task, assistant = np.random.default_rng(0).uniform(-3, 3, (2, 3, 4))
    tracks = Tracks(np.array([0, 0.9999999999, 12.25]), task, assistant)
    message = sent(trajectories.tracks_to_ros(tracks, Header()))
    for received, expected in zip(trajectories.tracks_from_ros(message), tracks):
        assert received == pytest.approx(expected)
    message.joint_names = ["assistant", "task"]
    assert trajectories.tracks_from_ros(message).task == pytest.approx(assistant)


def test_a_malformed_trajectory_is_refused():
    message = trajectories.tracks_to_ros(Tracks(np.zeros(1), np.zeros((1, 4)), np.zeros((1, 4))), Header())
    message.points[0].transforms.pop()
    with pytest.raises(JointTapError, match=r"point 0 .* 1 transforms"):
        trajectories.tracks_from_ros(message)
    message.joint_names = ["task", "task"]
    with pytest.raises(JointTapError, match="joints must be"):
        trajectories.tracks_from_ros(message)


def test_corners_keep_waits_and_show_a_jump_as_two_rows():
    roadmap = Roadmap(3, [(0, 1), (1, 2)], [2, 0], positions=[(0, 0, 1), (2, 0, 1), (2, 5, 1)])
    mission = Mission(Problem(task=roadmap, assistant=roadmap, assistance=[], deadline=9))
    plan = Plan(
        status=Status.FEASIBLE,
        reward=0,
        upper_bound=0,
        task=(Step(0, 0, 0), Step(1, 2, 2)),
        assistant=(Step(0, 0, 1), Step(1, 3, 3)),
        duration=2,
    )
    tracks = corner_tracks(mission, plan)
    assert tracks.times.tolist() == [0, 1, 2, 3]
    assert (tracks.task[:, 0].tolist(), tracks.assistant[:, 0].tolist()) == ([0, 1, 2, 2], [0, 0, 1, 2])
    jumping = corner_tracks(mission, dataclasses.replace(plan, task=(*plan.task, Step(2, 2, 2))))
    assert jumping.times.tolist() == [0, 1, 2, 2, 3]
    assert jumping.task[:, 1].tolist() == [0, 0, 0, 5, 5]
