"""Goals flown by a real planner and a real executor on the built-in simulator."""

import contextlib
import itertools
import runpy
import shlex
import shutil
import signal
import subprocess
import threading
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from caller import PATIENCE, Caller, pose, two_doors
from doc_examples import DOCS, blocks
from nav_msgs.msg import OccupancyGrid
from PIL import Image
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from jointtap_ros import JointTapError, Problem, Roadmap, load_mission, msg, scenes
from jointtap_ros.action import FlyThroughPoses
from jointtap_ros.cli.main import main
from jointtap_ros.formats.missions.mission_file import read_mission
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.client import FlightError, PlannerBusyError, PlannerClient
from jointtap_ros.nodes.launch.processes import NodeProcess
from jointtap_ros.nodes.messages.primitives import pose_from_ros
from jointtap_ros.nodes.messages.requests import problem_to_ros
from jointtap_ros.nodes.messages.trajectories import tracks_from_ros
from jointtap_ros.srv import DirectFlight
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import World

Stage = FlyThroughPoses.Feedback
# Slow, so that the door is still ahead when a loaded machine gets round to closing it.
FAR_FROM_THE_DOOR = {"task_start": (1.5, 1), "assistant_start": (0.7, 1), "task_speed": 0.3}
BEYOND_THE_DOOR = (7, 1)
SHIPPED = sorted([*Path(scenes.__file__).parent.glob("*.yaml"), *(DOCS.parent / "examples").glob("*.yaml")])


class System(NamedTuple):
    planner: NodeProcess
    caller: Caller
    client: PlannerClient
    maps: object

    def set_map(self, *closed):
        """Returns when the planner has drawn it."""
        self.maps.publish(two_doors(*closed))
        cells = 16 + 12 * len(closed)

        def is_drawn(array):
            return [len(marker.points) for marker in array.markers if marker.type == marker.CUBE_LIST] == [cells]

        self.caller.latest(MarkerArray, "markers", is_drawn)

    def task_drone(self):
        return pose_from_ros(self.caller.latest(msg.FlightState, "flight_state").task_pose)[:3]

    def fly_to_the_door(self, **options):
        flight = self.client.start_flight([BEYOND_THE_DOOR], **FAR_FROM_THE_DOOR | options)
        flight.wait(until=lambda feedback: feedback.stage == Stage.FLYING)
        return flight


@contextlib.contextmanager
def started(namespace, planner=None, **executor):
    with (
        NodeProcess("planner", planner, namespace) as planner,
        NodeProcess("executor", {"time_scale": 10} | executor, namespace),
        Caller(planner, namespace) as caller,
        PlannerClient(namespace) as client,
    ):
        caller.latest(msg.FlightState, "flight_state")
        yield System(planner, caller, client, caller.node.create_publisher(OccupancyGrid, "map", topics.LATCHED))


@pytest.fixture(scope="module")
def replanning():
    """The map is all the room that this planner has."""
    with started("/replanning", replanning=True, max_replans=2) as system:
        yield system


@pytest.fixture
def system(replanning):
    replanning.set_map()
    return replanning


@contextlib.contextmanager
def slam(system):
    """Publish the map at 10 Hz, each time with a new stamp and another cell of a far corner as a wall."""

    def publish():
        for count in itertools.takewhile(lambda _: not done.wait(0.1), itertools.count()):
            grid = two_doors()
            grid.header.stamp.sec, grid.data[-1 - count % 7] = count, 100
            system.maps.publish(grid)

    done, thread = threading.Event(), threading.Thread(target=publish)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def goal_to(x, y):
    starts = {name: [pose(*FAR_FROM_THE_DOOR[name])] for name in ("task_start", "assistant_start")}
    return FlyThroughPoses.Goal(waypoints=[pose(x, y)], **starts)


def side_of_the_crossing(report):
    task = tracks_from_ros(report.flown).task
    (crossing,) = np.flatnonzero(np.diff(task[:, 0] > 6.05))
    return "south" if task[crossing, 1] < 2 else "north"


def test_three_goals_in_a_row_each_start_where_the_last_ended(system):
    starts, before = {"task_start": (4.5, 1), "assistant_start": (3.7, 1)}, (4.5, 1)
    for goal in ((5, 3), (7, 3), (7, 1.5)):
        heard = []
        report = system.client.start_flight([goal], **starts).wait(until=heard.append)
        assert (report.outcome, report.landed, report.legs) == (report.COMPLETED, True, 1)
        assert tracks_from_ros(report.flown).task[0, :3] == pytest.approx([*before, 1], abs=0.1)
        assert system.task_drone() == pytest.approx([*goal, 0], abs=0.1)
        for series in ([each.stage for each in heard], [each.progress for each in heard]):
            assert series == sorted(series)
        assert any(each.line_of_sight and each.stage == Stage.FLYING and 0 < each.progress < 1 for each in heard)
        starts, before = {}, goal


def test_a_new_goal_replaces_the_one_in_flight_but_not_a_bad_one_nor_one_too_many(system):
    first = system.fly_to_the_door(task_speed=0.05)
    with pytest.raises(JointTapError, match="waypoint 1"):
        system.client.fly([(6.05, 2)])
    first.wait(until=lambda feedback: feedback.replans == 1 and feedback.stage == Stage.FLYING)
    second = system.client.start_flight([(3, 3)], name="second", task_speed=0.2)
    second.wait(until=lambda feedback: feedback.stage == Stage.FLYING)
    with pytest.raises(PlannerBusyError):
        system.client.fly([(1, 1)])
    report = second.wait()
    assert (report.legs, report.mission, report.landed) == (3, "second", True)
    assert system.task_drone() == pytest.approx([3, 3, 0], abs=0.1)
    with pytest.raises(FlightError) as failure:
        first.wait()
    assert failure.value.code == msg.Error.PREEMPTED


def test_a_door_that_closes_in_flight_makes_the_drones_take_the_other(system):
    flight, heard = system.fly_to_the_door(), []
    system.maps.publish(two_doors("south"))
    report = flight.wait(until=heard.append)
    assert (report.legs, side_of_the_crossing(report), report.contact) == (2, "north", False)
    assert system.task_drone() == pytest.approx([*BEYOND_THE_DOOR, 0], abs=0.1)
    assert any(each.stage == Stage.REPLANNING and each.message for each in heard) and heard[-1].replans == 1
    task = tracks_from_ros(report.flown).task
    assert task[0, :2] == pytest.approx(FAR_FROM_THE_DOOR["task_start"], abs=0.1)


def test_the_drones_fly_on_when_the_other_door_closes_and_land_when_the_only_one_does(system):
    flight = system.fly_to_the_door(task_speed=0.05)
    system.set_map("north")
    flight.wait(until=lambda feedback, start=flight.feedback.progress: feedback.progress > start + 0.03)
    system.maps.publish(two_doors("north", "south"))
    with pytest.raises(FlightError, match="cannot be reached") as failure:
        flight.wait()
    report = failure.value.report
    assert (failure.value.code, report.outcome, report.landed) == (msg.Error.FLIGHT_ABORTED, report.ABORTED, True)
    assert report.legs == 1 and system.task_drone()[0] < 5.8


def test_under_a_stream_of_maps_a_goal_in_a_wall_is_named_and_the_flight_goes_on(system):
    flight = system.fly_to_the_door(task_speed=0.05)
    with slam(system):
        with pytest.raises(JointTapError, match="waypoint 1"):
            system.client.fly([(6.05, 2)])
        assert flight.wait(until=lambda feedback: feedback.replans == 1 and feedback.stage == Stage.FLYING) is None
    assert flight.cancel().legs == 2


def test_a_cancel_lands(system):
    report = system.fly_to_the_door(task_speed=0.05).cancel()
    assert (report.outcome, report.landed) == (report.CANCELLED, True)
    assert report.message.startswith("the goal was cancelled")
    assert 0 <= report.flown_assistance <= report.flown_duration < report.duration
    assert system.task_drone()[0] < 6.5


def test_cancel_flight_ends_a_goal_however_soon_it_comes_but_not_the_next_goal(system):
    caller = system.caller
    cancel = caller.node.create_client(Trigger, "cancel_flight")
    caller.until(cancel.service_is_ready)
    for _ in range(8):
        handle = caller.send(goal_to(3, 3))
        caller.wait(cancel.call_async(Trigger.Request()))
        assert caller.wait(handle.get_result_async()).result.error.code == msg.Error.CANCELLED
    assert caller.pursue(goal_to(2, 1)).result.error.code == msg.Error.NONE


def test_a_report_that_overtakes_the_reply_to_the_start_is_the_goals_result():
    """The test plays an executor that is cancelled as soon as its check has ended."""

    def start(request, response):
        stamp = request.context.header.stamp
        reports.publish(msg.FlightReport(outcome=msg.FlightReport.CANCELLED, message="at once", plan_stamp=stamp))
        time.sleep(0.5)
        return response

    with NodeProcess("planner", {"room": "lab_room"}, "/hasty") as planner, Caller(planner, "/hasty") as caller:
        states = caller.node.create_publisher(msg.FlightState, "flight_state", topics.LATCHED)
        reports = caller.node.create_publisher(msg.FlightReport, "flight_report", topics.LATCHED)
        caller.node.create_timer(0.05, lambda: states.publish(msg.FlightState(simulated=True)))
        caller.node.create_service(DirectFlight, "direct_flight", start)
        caller.until(reports.get_subscription_count)
        error = caller.pursue(FlyThroughPoses.Goal(waypoints=[pose(1.2, 1.4)])).result.error
    assert (error.code, error.message) == (msg.Error.CANCELLED, "at once")


def test_the_result_has_few_poses_that_keep_the_routes_shape_and_the_topic_has_all(system):
    thinned = system.caller.pursue(goal_to(7, 3)).result.report
    whole = system.caller.latest(msg.FlightReport, "flight_report")
    assert len(thinned.flown.points) <= 10 < 100 < len(whole.flown.points)
    few, many = tracks_from_ros(thinned.flown), tracks_from_ros(whole.flown)
    assert few.times[[0, -1]].tolist() == many.times[[0, -1]].tolist()
    for axis in range(2):
        assert np.interp(many.times, few.times, few.task[:, axis]) == pytest.approx(many.task[:, axis], abs=0.2)
    assert thinned.summary == whole.summary


def test_a_plan_that_fails_the_executors_check_is_refused(system):
    with pytest.raises(FlightError, match="speed") as failure:
        system.client.fly([BEYOND_THE_DOOR], **FAR_FROM_THE_DOOR | {"task_speed": 50})
    assert failure.value.code == msg.Error.FLIGHT_REFUSED


def test_a_flight_that_start_flight_began_is_replanned_too(system):
    system.client.plan([BEYOND_THE_DOOR], name="by hand", **FAR_FROM_THE_DOOR)
    system.caller.latest(msg.FlightState, "flight_state", lambda state: state.state == state.READY)
    assert system.caller.call(Trigger, "start_flight").success
    system.caller.latest(msg.FlightState, "flight_state", lambda state: state.state == state.FLYING)
    system.maps.publish(two_doors("south"))
    report = system.caller.latest(msg.FlightReport, "flight_report", lambda report: report.mission == "by hand")
    assert (report.outcome, side_of_the_crossing(report)) == (report.COMPLETED, "north")


class TestWithTheDefaults:
    """Replanning is off, and the planner has the manual's room."""

    HALL = World(bounds=Box((0, 0, 0), (9, 4, 2)))

    @pytest.fixture(scope="class")
    def system(self):
        starts = {"task_start": [1.6, 1.6, 0.0], "assistant_start": [0.7, 1.0, 0.0]}
        with started(topics.NAMESPACE, {"room": "relay_room"}, time_scale=20, **starts) as system:
            yield system

    def test_the_patrol_example(self, system, capsys):
        runpy.run_path(DOCS.parent / "examples" / "patrol.py")
        assert capsys.readouterr().out.count("in sight") == 2
        assert system.task_drone() == pytest.approx([1.6, 1.6, 0], abs=0.1)
        assert blocks("guides/goals.md", "python")[0] in (DOCS.parent / "examples" / "patrol.py").read_text()

    def test_a_click_flies_there(self, system):
        system.caller.click(2.2, 1)
        report = system.caller.latest(msg.FlightReport, "flight_report", lambda report: "2.20, 1.00" in report.mission)
        assert report.outcome == report.COMPLETED
        assert system.task_drone() == pytest.approx([2.2, 1, 0], abs=0.1)

    @pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")
    def test_the_manuals_send_goal(self, system):
        command = shlex.split(blocks("guides/goals.md", "bash")[0])
        output = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=True).stdout
        assert "SUCCEEDED" in output
        assert len(output.splitlines()) < 500

    @pytest.mark.parametrize("file", SHIPPED, ids=lambda file: file.stem)
    def test_send_plans_all_that_is_shipped_and_flies_it_or_says_why_not(self, system, file, capsys):
        mission = read_mission(str(file), {}, has_goal=False)
        arguments = ["send", str(file), "--time-limit", "20"]
        assert main(arguments) == 0
        capsys.readouterr()
        code, printed = main([*arguments, "--fly"]), capsys.readouterr()
        if mission.world is not None and mission.world.has_drones:
            assert (code, "Flight completed" in printed.out) == (0, True), printed
        else:
            assert (code, "cannot be flown" in printed.err) == (2, True)

    def test_listed_roadmaps_are_flown_as_a_goal_that_takes_no_other_options(self, system):
        mission, heard = load_mission("first_flight"), []
        report = system.client.start_flight(mission, name="listed").wait(until=heard.append)
        assert (report.mission, report.room_checked, heard[-1].progress) == ("listed", True, 1)
        assert report.flown == system.caller.latest(msg.FlightReport, "flight_report").flown
        assert system.task_drone() == pytest.approx([0.5, 0.6, 0], abs=0.1)
        with pytest.raises(JointTapError, match="take no option 'task_speed'"):
            system.client.fly(mission, task_speed=1)
        for fields, phrase in (
            ({"problem": [problem_to_ros(mission.problem, positions=False)]}, "no positions"),
            ({"problem": [problem_to_ros(mission.problem)], "waypoints": [pose(1, 1)]}, "takes no waypoints"),
            ({"problem": [problem_to_ros(mission.problem)], "mission": msg.MissionOptions(seed=1)}, "only the name"),
        ):
            assert phrase in system.caller.pursue(FlyThroughPoses.Goal(**fields)).result.error.message

    def test_a_mission_on_a_map_is_sent_and_flown(self, system, tmp_path, capsys):
        cells = np.reshape(two_doors("south").data, (40, 90))
        Image.fromarray(np.where(cells[::-1], 0, 254).astype(np.uint8)).save(tmp_path / "hall.pgm")
        (tmp_path / "hall.yaml").write_text(
            "{image: hall.pgm, resolution: 0.1, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.25}"
        )
        (tmp_path / "doors.yaml").write_text(
            "{version: 2, name: doors, deadline: 30, map: hall.yaml, bounds: {min: [0, 0, 0], max: [9, 4, 2]}, "
            "task: {start: [5, 1, 1], waypoints: [[7, 1, 1]]}, assistant: {start: [4, 1, 1]}}"
        )
        assert main(["send", str(tmp_path / "doors.yaml"), "--fly"]) == 0
        assert "completed" in capsys.readouterr().out
        report = system.caller.latest(msg.FlightReport, "flight_report")
        assert (report.mission, report.room_checked, side_of_the_crossing(report)) == ("doors", True, "north")

    def test_the_executors_check_finds_a_mesh_that_came_with_roadmaps(self, system):
        sheet = Mesh(np.array([(2.0, 0, 0), (2, 2, 0), (2, 1, 2)]), np.array([(0, 1, 2)]), name="sail")
        across = Roadmap(2, [(0, 1)], [8], positions=[(1, 1, 1), (3, 1, 1)])
        aside = Roadmap(1, [], [], positions=[(1, 3, 1)])
        problem = Problem(task=across, assistant=aside, assistance=[], deadline=9, goal=1)
        system.client.plan(Mission(problem, World(obstacles=(sheet,))))
        system.caller.latest(msg.FlightState, "flight_state", lambda state: state.state == state.READY)
        assert "sail" in system.caller.call(Trigger, "check_flight").message

    def test_a_second_goal_is_turned_away_and_a_closed_door_still_lands(self, system):
        flight = system.fly_to_the_door(room=self.HALL, task_speed=0.05)
        with pytest.raises(PlannerBusyError, match="replanning"):
            system.client.fly([(3, 3)])
        system.maps.publish(two_doors("south"))
        with pytest.raises(FlightError) as failure:
            flight.wait()
        assert (failure.value.code, failure.value.report.landed) == (msg.Error.FLIGHT_ABORTED, True)
        assert system.task_drone()[0] < 5.8

    def test_a_planner_whose_terminal_is_closed_lands_its_goal(self, system):
        flight = system.fly_to_the_door(room=self.HALL, task_speed=0.05)
        system.planner.send_signal(signal.SIGHUP)
        with pytest.raises(FlightError) as failure:
            flight.wait()
        assert (failure.value.code, system.planner.wait(PATIENCE)) == (msg.Error.CANCELLED, 0)
        assert system.caller.latest(msg.FlightReport, "flight_report", lambda it: it.outcome == it.CANCELLED).landed
