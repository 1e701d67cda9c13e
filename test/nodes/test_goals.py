"""Goals that are poses, to a planner with no executor."""

import dataclasses
import importlib.util
import math
import subprocess
import sys

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from caller import PATIENCE, Caller, pose, two_doors
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import OccupancyGrid, Path
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from jointtap_ros import JointTapError, Status, evaluate, load_mission, msg
from jointtap_ros.action import PlanThroughPoses
from jointtap_ros.cli.main import main
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.client import FlightError, PlannerClient
from jointtap_ros.nodes.frames import FrameTransformer
from jointtap_ros.nodes.launch.processes import NodeProcess
from jointtap_ros.nodes.messages.maps import map_from_ros
from jointtap_ros.nodes.messages.primitives import pose_from_ros, yaw_to_ros
from jointtap_ros.nodes.messages.rooms import world_from_ros, world_to_ros
from jointtap_ros.planning.missions import plan_mission
from jointtap_ros.srv import DirectFlight
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import Sight, World

HAS_TF2 = importlib.util.find_spec("tf2_ros") is not None
ROOM = World(obstacles=(Box((2, 0, 0), (2.1, 2, 2)),), bounds=Box((0, 0, 0), (4, 3.5, 2)))
SEALED = dataclasses.replace(ROOM, obstacles=(Box((2, 0, 0), (2.1, 4, 2)),))
MISSION = """
version: 2
name: relay
deadline: 40
clearance: 0.28
bounds: {min: [0, 0, 0], max: [4, 3.5, 2]}
obstacles: [{box: {center: [2, 1, 1], size: [0.1, 2, 2], yaw: 0.1}}]
sight: {range: 2.5, base: [2, 3.2, 1]}
task:
  speed: 0.3
  may_wait: true
  start: [1, 1, 0.8]
  waypoints: [{position: [1, 2.5, 0.8], dwell: 2}, [3, 1, 0.8]]
assistant:
  speed: 0.2
  start: [0.5, 2, 1.2]
  region: {min: [0, 1, 0], max: [4, 3.5, 2]}
"""


@pytest.fixture(scope="module")
def caller():
    with NodeProcess("planner") as process, Caller(process) as caller:
        yield caller
    assert process.returncode == 0


@pytest.fixture(scope="module")
def client(caller):
    with PlannerClient() as client:
        yield client


@pytest.fixture
def mission_file(tmp_path):
    (tmp_path / "relay.yaml").write_text(MISSION)
    return tmp_path / "relay.yaml"


def goal(**changes):
    fields = {"waypoints": [pose(3, 1)], "task_start": [pose(1, 1)], "assistant_start": [pose(1, 2)], "publish": False}
    return PlanThroughPoses.Goal(**fields | {"room": world_to_ros(ROOM)} | changes)


def places(path):
    return np.array([pose_from_ros(each.pose)[:3] for each in path.poses])


def options(**fields):
    return {"mission": msg.MissionOptions(**fields)}


BAD = [
    ({"waypoints": []}, "INVALID_POSE", "one or more waypoints"),
    ({"waypoints": [pose(1, 2), pose(math.nan, 1)]}, "INVALID_POSE", "waypoint 2"),
    ({"task_start": [pose(1, 1, frame="odom")]}, "UNKNOWN_FRAME", "task_start is in the frame 'odom'"),
    ({"room": []}, "NO_ROOM", "no room is known"),
    ({"room": [msg.Room()]}, "INVALID_ROOM", "bounds"),
    ({"assistant_start": []}, "NO_START", "assistant_start"),
    ({"waypoints": [pose(2, 1)]}, "UNREACHABLE", "waypoint 1"),
    ({"waypoints": [pose(1e300, 1)]}, "INVALID_ROOM", "waypoint 1"),
    ({"room": world_to_ros(SEALED)}, "UNREACHABLE", "cannot be reached"),
    ({"deadline": 1.0}, "INFEASIBLE", "deadline"),
    ({"deadline": -1.0}, "INVALID_DEADLINE", "positive"),
    (options(dwells=[1.0, 2.0]), "INVALID_OPTION", "dwells"),
    (options(dwells=[-1.0]), "INVALID_OPTION", "dwell at waypoint 1"),
    (options(objective="best"), "INVALID_OPTION", "objective"),
    (options(task_speed=math.nan), "INVALID_OPTION", "speed"),
    (options(flying_height=-1.0), "INVALID_OPTION", "flying_height"),
    ({"options": msg.SearchOptions(algorithm="magic")}, "INVALID_OPTION", "magic"),
]


@pytest.mark.parametrize(("changes", "code", "phrase"), BAD, ids=[f"{code} {phrase}" for _, code, phrase in BAD])
def test_a_bad_goal_is_aborted_with_its_code(caller, changes, code, phrase):
    ended = caller.pursue(goal(**changes))
    assert (ended.status, ended.result.error.code) == (GoalStatus.STATUS_ABORTED, getattr(msg.Error, code))
    assert phrase in ended.result.error.message and "\n" not in ended.result.error.message


def test_poses_on_the_floor_are_planned_at_the_flying_height_with_no_deadline(caller):
    result = caller.pursue(goal(**options(flying_height=0.7))).result
    task, assistant = places(result.task_path), places(result.assistant_path)
    assert [*task[0], *task[-1], *assistant[0]] == pytest.approx([1, 1, 0.7, 3, 1, 0.7, 1, 2, 0.7])
    assert len(task) == len(result.plan.task) and task[:, 1].max() >= 2 + ROOM.clearance - 1e-6
    assert 0 < result.plan.geometric <= result.plan.duration and not result.problem


@pytest.mark.skipif(not HAS_TF2, reason="tf2_ros is not installed")
def test_a_pose_and_a_map_in_another_frame_are_transformed(caller):
    from tf2_ros import StaticTransformBroadcaster

    transform = TransformStamped(child_frame_id="desk")
    transform.header.frame_id, transform.transform.rotation = "world", yaw_to_ros(math.pi / 2)
    transform.transform.translation.x, transform.transform.translation.z = 4.0, 0.5
    StaticTransformBroadcaster(caller.node).sendTransform(transform)
    result = caller.pursue(goal(waypoints=[pose(2.5, 1, 0.7, "desk")])).result
    assert pose_from_ros(result.task_path.poses[-1].pose) == pytest.approx([3, 2.5, 1.2, math.pi / 2])
    grid = two_doors(frame="desk")
    grid.info.origin.position.x = 1.0
    assert map_from_ros(grid, FrameTransformer(caller.node, "world")).origin == pytest.approx((4, 1, math.pi / 2))


def test_a_net_blocks_flight_but_not_sight_and_a_direct_link_needs_no_assistant(client):
    def flight(room, **options):
        pen = Box((0.3, 0.3, 0), (1, 1, 2))
        starts = {"task_start": (1.5, 1.6), "assistant_start": (0.6, 0.6), "assistant_region": pen}
        return client.plan([(3, 1)], room=room, publish=False, **starts, **options)

    net = dataclasses.replace(ROOM.obstacles[0], see_through=True)
    behind_the_wall, behind_the_net = flight(ROOM), flight(dataclasses.replace(ROOM, obstacles=(net,)))
    assert behind_the_wall.geometric < 0.7 * behind_the_wall.duration
    assert behind_the_net.geometric == pytest.approx(behind_the_net.duration)
    assert max(y for _, y, *_ in behind_the_net.task_positions) > 2

    # Only the task drone can see this base, and it does so on most of its way.
    base = (3.5, 2.2, 1)
    assert flight(ROOM, base=base).geometric == 0
    by_option = flight(ROOM, base=base, direct=True)
    by_room = flight(dataclasses.replace(ROOM, sight=Sight(base=base, direct=True)))
    assert by_option.geometric == by_room.geometric > 0.5 * by_room.duration
    with pytest.raises(JointTapError, match="needs a base"):
        flight(ROOM, direct=True)


def test_a_flight_with_no_executor_is_refused(client):
    with pytest.raises(FlightError, match="no executor") as failure:
        client.fly([(3, 1)], room=ROOM)
    assert (failure.value.code, failure.value.report.outcome) == (msg.Error.NO_EXECUTOR, msg.FlightReport.REFUSED)


def test_the_client_gets_the_librarys_plan_for_a_version_2_mission(caller, client, mission_file):
    mission, heard = load_mission(mission_file), []
    plan, expected = client.plan(mission, progress=heard.append), plan_mission(mission)
    assert plan == expected and heard
    for name in ("task_positions", "assistant_positions", "geometric", "longest_blackout", "unassisted_bound"):
        assert getattr(plan, name) == getattr(expected, name)
    assert evaluate(plan.problem, plan) == pytest.approx(plan.reward)
    context = caller.latest(msg.PlanContext, "plan_context")
    world = world_from_ros(context.room)
    assert (context.name, world.obstacles, world.sight) == ("relay", mission.world.obstacles, mission.world.sight)


def test_a_limit_and_a_cancel_cover_a_version_2_mission(client, mission_file):
    mission = load_mission(mission_file)
    assert client.plan(mission, time_limit=0).status in (Status.FEASIBLE, Status.UNKNOWN)
    assert client.plan(mission, cancel=lambda: True).message == "cancelled"


def test_the_client_names_what_is_wrong_before_it_sends(client):
    for arguments, phrase in (
        ({"task_sped": 1}, "task_sped"),
        ({"task_start": (1,)}, "task_start"),
        ({"seed": -1}, "seed"),
    ):
        with pytest.raises(JointTapError, match=phrase):
            client.plan([(3, 1)], **arguments)


def test_a_click_is_planned_like_the_mission_that_was_sent(caller, mission_file, capsys):
    assert main(["send", str(mission_file)]) == 0
    assert "relay" in capsys.readouterr().out
    caller.click(1.5, 3)
    path = caller.latest(Path, "task_path", lambda path: np.allclose(places(path)[-1], [1.5, 3, 0.8]))
    assert places(path)[0] == pytest.approx([1, 1, 0.8])
    assert caller.latest(msg.PlanContext, "plan_context").duration >= math.hypot(0.5, 2) / 0.3 - 1e-6


def test_a_click_plans_for_real_drones_from_where_they_stand_and_starts_nothing(caller, client):
    client.plan([(3, 1)], room=ROOM, task_start=(1, 1), assistant_start=(1, 2))
    commands, state = [], msg.FlightState(header=Header(frame_id="world"), has_poses=True, simulated=False)
    # A little nearer to the wall than the clearance allows, as after a landing.
    state.task_pose, state.assistant_pose = pose(1.78, 0.5, 0.02).pose, pose(0.5, 0.5, 0.02).pose
    service = caller.node.create_service(DirectFlight, "direct_flight", lambda *call: commands.append(call) or call[1])
    states = caller.node.create_publisher(msg.FlightState, "flight_state", topics.LATCHED)
    timer = caller.node.create_timer(0.05, lambda: states.publish(state))
    caller.latest(MarkerArray, "drone_markers")
    caller.click(1, 3)
    path = caller.latest(Path, "task_path", lambda path: np.allclose(places(path)[-1], [1, 3, 1]))
    assert places(path)[0] == pytest.approx([1.78, 0.5, 1])
    assert not commands and not caller.latest(msg.PlanContext, "plan_context").directed
    caller.node.destroy_timer(timer)
    caller.node.destroy_publisher(states)
    caller.node.destroy_service(service)


def test_send_says_when_there_is_no_planner_or_no_ros(mission_file, capsys):
    assert main(["send", str(mission_file), "--namespace", "/nowhere", "--wait", "0.1"]) == 2
    assert "no planner appeared in /nowhere" in capsys.readouterr().err
    script = "import sys; sys.modules['rclpy'] = None; from jointtap_ros.cli.main import main; sys.exit(main())"
    ended = subprocess.run([sys.executable, "-c", script, "send", "lab_room"], capture_output=True, timeout=PATIENCE)
    assert (ended.returncode, b"needs ROS 2" in ended.stderr) == (2, True)


def test_a_goal_waits_for_a_latched_map_that_is_on_its_way():
    with NodeProcess("planner", namespace="/early") as process, Caller(process, "/early") as caller:
        maps = caller.node.create_publisher(OccupancyGrid, "map", topics.LATCHED)
        caller.until(maps.get_subscription_count)
        handle = caller.send(goal(room=[]))
        maps.publish(two_doors())
        assert caller.wait(handle.get_result_async()).result.error.code == msg.Error.NONE


def test_a_map_is_shown_and_planned_in_and_a_bad_one_is_named(caller):
    maps = caller.node.create_publisher(OccupancyGrid, "map", topics.LATCHED)
    hall = World(bounds=Box((0, 0, 0), (9, 4, 2)))
    crossing = goal(
        room=world_to_ros(hall), task_start=[pose(5, 1)], assistant_start=[pose(4, 1)], waypoints=[pose(7, 1)]
    )

    def result_once(is_expected):
        """The map and the goal travel apart, so the goal may come first."""
        results = []
        caller.until(lambda: results.append(caller.pursue(crossing).result) or is_expected(results[-1]))
        return results[-1]

    maps.publish(two_doors("south"))
    caller.latest(MarkerArray, "markers", lambda array: Marker.CUBE_LIST in {marker.type for marker in array.markers})
    assert places(caller.pursue(crossing).result.task_path)[:, 1].max() > 2.4
    maps.publish(two_doors(frame="elsewhere"))
    assert "the map" in result_once(lambda result: result.error.code == msg.Error.UNKNOWN_FRAME).error.message
    short = two_doors()
    short.data.pop()
    maps.publish(short)
    assert "3600 values" in result_once(lambda result: result.error.code == msg.Error.INVALID_ROOM).error.message
