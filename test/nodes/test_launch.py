"""The real launch files, under launch_pytest and under `ros2 launch`."""

import contextlib
import importlib.util
import os
import re
import shlex
import shutil
import signal
import subprocess

import pytest
from ament_index_python import get_packages_with_prefixes
from doc_examples import DOCS, blocks
from ground_station import GroundStation, new_namespace
from trajectory_msgs.msg import MultiDOFJointTrajectory

from jointtap_ros import load_mission
from jointtap_ros.msg import Error, FlightReport, FlightState
from jointtap_ros.nodes.client import FlightError, PlannerClient
from jointtap_ros.nodes.launch.processes import NodeProcess
from jointtap_ros.nodes.topics import LATCHED, NAMESPACE

# The checkout's launch/ folder imports as an empty `launch`, so that name proves nothing.
launch_pytest = pytest.importorskip("launch_pytest", reason="ROS launch is not installed")

from launch.actions import GroupAction, IncludeLaunchDescription  # noqa: E402
from launch.launch_description_sources import PythonLaunchDescriptionSource  # noqa: E402
from launch_ros.actions import PushRosNamespace  # noqa: E402
from launch_ros.substitutions import FindPackageShare  # noqa: E402

from launch import LaunchDescription  # noqa: E402

needs_simulator = pytest.mark.skipif(
    not all(map(importlib.util.find_spec, ("crazyflie_sim", "cffirmware"))),
    reason="Crazyswarm2's simulator is not installed",
)
needs_ros2 = pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")

HAS_RVIZ = "rviz2" in get_packages_with_prefixes()
IDLE = "#!/usr/bin/env python3\nimport time\ntime.sleep(3600)\n"
# Seconds. A busy machine slows Crazyswarm2's simulator to a thirtieth of real time.
PATIENCE = 180
FLIGHT_TIME = {"builtin": PATIENCE, "sim": 900}
STRAIGHT_LINE = """
deadline: 60
bounds: {min: [-2, -2, 0], max: [2, 2, 2]}
task: {speed: 0.2, vertices: {a: [-1.5, 1, 0.6], b: [1.5, 1, 0.6]}, one_way_edges: [[a, b]], goal: b}
assistant: {vertices: {perch: [1, -1, 0.6]}}
"""


def including(name, **arguments):
    source = PythonLaunchDescriptionSource([FindPackageShare("jointtap_ros"), f"/launch/{name}"])
    included = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    return LaunchDescription([included, launch_pytest.actions.ReadyToTest()])


@launch_pytest.fixture
def planner_alone():
    return including("planner.launch.py", mission="lab_room")


@launch_pytest.fixture
def planner_in_a_pushed_namespace():
    return LaunchDescription([PushRosNamespace("pushed"), *including("planner.launch.py").entities])


@launch_pytest.fixture
def two_planners():
    groups = [GroupAction(including("planner.launch.py", namespace=name).entities[:1]) for name in ("one", "two")]
    return LaunchDescription([*groups, launch_pytest.actions.ReadyToTest()])


@launch_pytest.fixture
def builtin_mission(tmp_path):
    (tmp_path / "fast.yaml").write_text("/**/executor: {ros__parameters: {time_scale: 10}}")
    return including("mission.launch.py", params=str(tmp_path / "fast.yaml"), autostart="false")


@launch_pytest.fixture
def crazyswarm_mission():
    return including("mission.launch.py", backend="sim", mission="relay_room")


def assert_flown_well(report):
    print(report.summary)
    assert (report.outcome, report.landed) == (FlightReport.COMPLETED, True)
    assert report.horizontal_error < 0.10
    assert report.geometric_assistance > 0.3 * report.duration
    assert abs(report.flown_assistance - report.geometric_assistance) < 0.05 * report.duration
    assert report.longest_setpoint_gap <= 0.100


@pytest.mark.launch(fixture=planner_alone)
def test_the_planner_launches_alone():
    with GroundStation(NAMESPACE) as station:
        trajectories = []
        station.node.create_subscription(MultiDOFJointTrajectory, "trajectory", trajectories.append, LATCHED)
        station.until(lambda: trajectories, PATIENCE)
        assert trajectories[0].joint_names == ["task", "assistant"]
        assert "executor" not in station.node.get_node_names()


@pytest.mark.launch(fixture=planner_in_a_pushed_namespace)
def test_a_launch_file_that_includes_ours_can_push_a_namespace():
    with GroundStation("/pushed") as station:
        station.until(lambda: ("planner", "/pushed") in station.node.get_node_names_and_namespaces(), PATIENCE)


@pytest.mark.launch(fixture=two_planners)
def test_a_launch_file_can_include_ours_twice_each_in_a_group():
    with GroundStation(NAMESPACE) as station:
        expected = {("planner", "/one"), ("planner", "/two")}
        station.until(lambda: expected <= set(station.node.get_node_names_and_namespaces()), PATIENCE)


@pytest.mark.launch(fixture=builtin_mission)
def test_the_default_flies_the_lab_room_on_the_built_in_simulator():
    with GroundStation(NAMESPACE) as station:
        station.reach(FlightState.READY, timeout=PATIENCE)
        # The executor can be heard before the planner has been discovered.
        listeners = station.node.get_subscriptions_info_by_topic
        station.until(lambda: {each.node_name for each in listeners("/clock")} == {"planner", "executor"})
        assert station.call("start_flight").success
        assert_flown_well(station.report())


@needs_simulator
@pytest.mark.launch(fixture=crazyswarm_mission)
def test_the_relay_room_is_flown_as_planned_on_crazyswarm2s_simulator():
    with GroundStation(NAMESPACE) as station:
        report = station.report(FLIGHT_TIME["sim"])
    assert_flown_well(report)
    assert abs(report.flown_assistance - report.planned_assistance) < 0.04 * report.duration


@contextlib.contextmanager
def ros2_launch(*arguments, file="mission.launch.py", **options):
    # A script's background jobs ignore SIGINT, and launch would inherit that from a pytest that is one.
    command = ["env", "--default-signal=INT", "ros2", "launch", "jointtap_ros", file, *map(str, arguments)]
    # Launch treats signals differently if its input is a terminal, as a user's is.
    keyboard, terminal = map(os.fdopen, os.openpty())
    with keyboard, terminal, subprocess.Popen(command, stdin=terminal, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGINT)


def run_launch(*arguments, **options):
    with ros2_launch(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options) as launch:
        output = launch.communicate(timeout=PATIENCE)[0]
    return output, launch.returncode


def descendants(pid):
    """Each one's command line, by its process id."""
    listed = subprocess.run(["ps", "--ppid", str(pid), "-ww", "-o", "pid=,args="], capture_output=True, text=True)
    children = dict(line.split(maxsplit=1) for line in listed.stdout.splitlines())
    return children | {below: command for child in children for below, command in descendants(child).items()}


def all_ended(processes):
    states = subprocess.run(["ps", "-o", "stat=", "-p", ",".join(processes)], capture_output=True, text=True).stdout
    return all(state.startswith("Z") for state in states.split())


@pytest.fixture
def line(tmp_path):
    (tmp_path / "straight line.yaml").write_text(STRAIGHT_LINE)
    return f"mission:={tmp_path / 'straight line.yaml'}"


@pytest.fixture
def fast(tmp_path):
    (tmp_path / "fast.yaml").write_text("/**/executor: {ros__parameters: {time_scale: 10}}")
    return f"params:={tmp_path / 'fast.yaml'}"


@pytest.fixture
def idle_rviz(tmp_path, monkeypatch):
    """A package rviz2 whose program only waits."""
    for file, text in {"share/ament_index/resource_index/packages/rviz2": "", "lib/rviz2/rviz2": IDLE}.items():
        (tmp_path / file).parent.mkdir(parents=True)
        (tmp_path / file).write_text(text)
        (tmp_path / file).chmod(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path), prepend=os.pathsep)


@needs_ros2
@pytest.mark.parametrize(
    ("backend", "how"),
    [
        *(("builtin", how) for how in ("ctrl-c", "SIGINT", "SIGTERM", "SIGKILL")),
        *(pytest.param("sim", how, marks=needs_simulator) for how in ("ctrl-c", "SIGTERM")),
    ],
)
def test_stopping_ros2_launch_in_flight_lands_the_drones_and_leaves_nothing(line, idle_rviz, backend, how):
    arguments = [line, f"backend:={backend}", "task_drone:=cf2", "assistant_drone:=cf1", "rviz:=true"]
    with GroundStation(NAMESPACE) as station, ros2_launch(*arguments) as launch:
        station.reach(FlightState.FLYING, timeout=FLIGHT_TIME[backend])
        started = descendants(launch.pid)
        assert all(any(name in command for command in started.values()) for name in ("planner", "executor", "rviz2"))
        if how == "ctrl-c":
            os.killpg(launch.pid, signal.SIGINT)
        else:
            launch.send_signal(signal.Signals[how])
        report = station.report(FLIGHT_TIME[backend])
        assert (report.outcome, report.landed) == (FlightReport.CANCELLED, True), report.summary
        station.until(lambda: all_ended(started))
        assert launch.wait(60) == 0 or how != "ctrl-c"


@needs_ros2
@pytest.mark.parametrize("kill", [os.kill, os.killpg])
def test_a_goal_gets_its_result_when_the_launchs_terminal_is_closed(kill):
    with GroundStation(NAMESPACE) as station, ros2_launch("room:=lab_room") as launch, PlannerClient() as client:
        flight = client.start_flight([(1.2, 1.4)], task_speed=0.05)
        flight.wait(until=lambda feedback: feedback.stage == feedback.FLYING)
        started = descendants(launch.pid)
        kill(launch.pid, signal.SIGHUP)
        with pytest.raises(FlightError) as failure:
            flight.wait()
        assert (failure.value.code, station.report().landed) == (Error.CANCELLED, True)
        station.until(lambda: all_ended(started))


@needs_ros2
def test_the_drones_stand_on_the_starts_of_a_room_that_the_parameter_file_names(tmp_path):
    (tmp_path / "room.yaml").write_text("/**/planner: {ros__parameters: {room: lab_room}}")
    with GroundStation(NAMESPACE) as station, ros2_launch(f"params:={tmp_path / 'room.yaml'}"):
        station.until(lambda: station.states and station.states[-1].has_poses, PATIENCE)
    position = station.states[-1].task_pose.position
    assert (position.x, position.y) == pytest.approx(load_mission("lab_room").job.task_start[:2], abs=0.01)


@needs_ros2
@pytest.mark.parametrize("victim", ["executor", "planner"])
def test_a_launch_whose_node_has_died_fails_and_leaves_nothing(line, victim):
    namespace = new_namespace()
    with GroundStation(namespace) as station, ros2_launch(line, f"namespace:={namespace}") as launch:
        station.reach(FlightState.FLYING, timeout=PATIENCE)
        started = descendants(launch.pid)
        (pid,) = (pid for pid, command in started.items() if f"jointtap_ros/{victim}" in command)
        os.kill(int(pid), signal.SIGKILL)
        assert victim == "executor" or station.report().landed
        assert launch.wait(120) == 1
        assert all_ended(started)


@needs_ros2
def test_a_leftover_planners_mission_is_never_flown(line, fast):
    namespace = new_namespace()
    with GroundStation(namespace) as station, NodeProcess("planner", {"mission": "lab_room"}, namespace) as leftover:
        plans = []
        station.node.create_subscription(MultiDOFJointTrajectory, "trajectory", plans.append, LATCHED)
        station.until(lambda: plans, PATIENCE)
        with ros2_launch(line, fast, f"namespace:={namespace}", "exit_after_flight:=true") as launch:
            station.until(lambda: len(plans) == 2 and station.states, PATIENCE)
            station.until(lambda: "2 planners" in station.states[-1].message or station.reports)
            assert {state.state for state in station.states} == {FlightState.WAITING}
            leftover.terminate()
            assert station.report().mission == "straight line"
            assert launch.wait(120) == 0


@needs_ros2
def test_two_missions_fly_side_by_side_each_on_its_own_clock(line, fast):
    other = new_namespace()
    with (
        GroundStation(NAMESPACE) as first,
        GroundStation(other) as second,
        ros2_launch(line, fast),
        ros2_launch(line, fast, f"namespace:={other[1:]}"),
    ):
        assert [station.report(PATIENCE).outcome for station in (first, second)] == [FlightReport.COMPLETED] * 2
        for clock, namespace in (("/clock", NAMESPACE), (f"{other}/clock", other)):
            users = first.node.get_publishers_info_by_topic(clock) + first.node.get_subscriptions_info_by_topic(clock)
            assert [each.node_namespace for each in users] == [namespace] * 3


@needs_ros2
@pytest.mark.parametrize(("limit", "code", "files"), [("max_speed: 0.5", 0, 1), ("min_clearance: 1.5", 3, 0)])
def test_it_can_end_after_the_flight_with_its_outcome(tmp_path, monkeypatch, line, limit, code, files):
    # In a new home the kernels would be compiled again.
    monkeypatch.setenv("XDG_CACHE_HOME", os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "x.yaml").write_text(f"/**: {{ros__parameters: {{time_scale: 10, time_limit: 9, {limit}}}}}")
    output, exit_code = run_launch(line, "params:=~/x.yaml", "record_folder:=~/flights", "exit_after_flight:=true")
    assert exit_code == code, output
    assert "for the mission 'straight line'" in output
    assert len(list(tmp_path.glob("flights/*straight_line*.csv"))) == files


@needs_ros2
@pytest.mark.parametrize(
    ("argument", "phrase"),
    [
        ("mission:=nowhere.yaml", "nowhere.yaml"),
        ("mission:=lab_room room:=relay_room", "a mission or a room, not both"),
        ("backend:=cpp server:=false replanning:=true", "replanning needs allow_goals"),
        ("params:=rash.yaml", "max_speed must be"),
        ("misson:=x", "there is no launch argument 'misson'; did you mean 'mission'?"),
        ("params:=nowhere.yaml", "params: there is no file nowhere.yaml"),
        ("params:=misspelt.yaml", "no parameter 'max_sped'; did you mean 'max_speed'?"),
        ("params:=unkeyed.yaml", "names no node; did you mean '/**/executor'?"),
        ("backend:=gazebo", "builtin, sim, cflib, cpp"),
        ("namespace:=a-b", "namespace: Invalid namespace"),
        ("rviz:=yes", "rviz must be true or false, not 'yes'"),
        pytest.param("rviz:=true", "needs rviz2", marks=pytest.mark.skipif(HAS_RVIZ, reason="rviz2 is installed")),
        pytest.param("backend:=sim task_drone:=cf9", "enables no drone 'cf9'", marks=needs_simulator),
    ],
)
def test_a_bad_argument_starts_nothing(tmp_path, argument, phrase):
    (tmp_path / "misspelt.yaml").write_text("/**/executor: {ros__parameters: {max_sped: 0.3}}")
    (tmp_path / "rash.yaml").write_text("/**/executor: {ros__parameters: {max_speed: 9}}")
    (tmp_path / "unkeyed.yaml").write_text("executor: {ros__parameters: {max_speed: 0.3}}")
    output, code = run_launch(*argument.split(), cwd=tmp_path)
    assert code == 1
    assert phrase in output
    assert "process started" not in output


@needs_ros2
@pytest.mark.parametrize(
    ("argument", "phrase"),
    [
        ("rvis:=true", "did you mean 'rviz'?"),
        ("mission:=lab_room room:=lab_room", "not both"),
        ("room:=no.yaml", "no.yaml"),
    ],
)
def test_the_planners_launch_checks_its_arguments_too(argument, phrase):
    output, code = run_launch(*argument.split(), file="planner.launch.py")
    assert (code, phrase in output, "process started" in output) == (1, True, False)


@needs_ros2
@pytest.mark.parametrize("backend", ["builtin", pytest.param("sim", marks=needs_simulator)])
def test_a_typed_goal_is_flown_and_a_second_one_replans(backend):
    def typed(x, y):
        action = ["/jointtap/fly_through_poses", "jointtap_ros/action/FlyThroughPoses"]
        command = ["ros2", "action", "send_goal", *action, f"waypoints: [pose: {{position: {{x: {x}, y: {y}}}}}]"]
        return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)

    with (
        GroundStation(NAMESPACE) as station,
        ros2_launch("room:=relay_room", "replanning:=true", f"backend:={backend}"),
    ):
        station.until(lambda: any(state.has_poses for state in station.states), PATIENCE)
        with typed(4.1, 0.6) as first:
            station.reach(FlightState.FLYING, timeout=FLIGHT_TIME[backend])
            with typed(1.2, 2.2) as second:
                report = station.report(FLIGHT_TIME[backend])
                print(report.summary)
                assert "status: SUCCEEDED" in second.communicate(timeout=120)[0]
            assert "status: ABORTED" in first.communicate(timeout=120)[0]
    assert (report.outcome, report.landed, report.legs) == (FlightReport.COMPLETED, True, 2)
    end = report.flown.points[-1].transforms[0].translation
    assert (end.x, end.y) == pytest.approx((1.2, 2.2), abs=0.1)


@needs_ros2
def test_the_manuals_commands_cancel_a_flight_and_cut_the_motors(tmp_path):
    calls = [shlex.split(block) for block in blocks("guides/flying.md", "bash") if block.startswith("ros2 service")]
    check, cut, start, cancel, _ = calls
    (tmp_path / "line.yaml").write_text(STRAIGHT_LINE.replace("speed: 0.2", "speed: 0.025").replace("60", "600"))
    with GroundStation(NAMESPACE) as station, ros2_launch(f"mission:={tmp_path / 'line.yaml'}", "autostart:=false"):
        station.reach(FlightState.READY, timeout=PATIENCE)
        assert b"success=True" in subprocess.check_output(check, timeout=60)
        subprocess.run(start, check=True, timeout=60)
        subprocess.run(cancel, check=True, timeout=60)
        assert station.report().outcome == FlightReport.CANCELLED
        subprocess.run(cut, check=True, timeout=60)
        assert "is locked" in station.call("start_flight").message


@needs_ros2
def test_the_manual_has_every_launch_argument_and_uses_no_other():
    with ros2_launch("--show-args", stdout=subprocess.PIPE, text=True) as launch:
        declared = set(re.findall(r"^ +'(\w+)':", launch.communicate(timeout=120)[0], re.MULTILINE))
    assert set(re.findall(r"(\w+):=", "".join(blocks("guides/flying.md", "bash")))) <= declared
    table = (DOCS / "reference/launch.md").read_text("utf-8").split("| argument |")[1].split("\n\n")[0]
    assert declared == {name for row in table.splitlines()[2:] for name in re.findall(r"\w+", row.split("|")[1])}
