"""The executor as a process of its own, over DDS, flying the built-in simulator."""

import contextlib
import dataclasses
import importlib.util
import math
import os
import signal
import subprocess
from pathlib import Path

import pytest
import rclpy
import yaml
from cage import behind_the_screen, hop, plan_of
from ground_station import GroundStation, assert_landed, new_namespace, running
from std_msgs.msg import Empty

from jointtap_ros import JointTapError
from jointtap_ros.flight.analysis import build_report
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.records.report import Outcome
from jointtap_ros.flight.state_machine import State
from jointtap_ros.msg import FlightReport, FlightState
from jointtap_ros.nodes.executor import node as executor
from jointtap_ros.nodes.launch.processes import NodeProcess
from jointtap_ros.nodes.settings.definitions import PARAMETERS
from jointtap_ros.nodes.topics import LATCHED, NAMESPACE

ROOT = Path(__file__).resolve().parents[2]
PAGES = ("reference/launch.md", "reference/safety.md")
# Long enough that no test, however slow the machine, misses the flight that it means to interrupt.
LONG_HOVER = plan_of([(-1, 1, 0.6)], [(-1, -1, 0.6)], 120)


def take_off(station, plan):
    station.publish(plan)
    station.reach(FlightState.READY)
    assert station.call("start_flight").success
    station.reach(FlightState.FLYING)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with running(record_folder=tmp_path_factory.mktemp("lab") / "flights") as station:
        yield station


@pytest.fixture
def station(shared):
    shared.publish(hop(), context=False)
    shared.reach(FlightState.WAITING, "with the same stamp")
    shared.reports.clear()
    return shared


def test_it_waits_for_a_start_then_flies_and_reports(station):
    station.publish(dataclasses.replace(behind_the_screen(), reward=3.0))
    station.reach(FlightState.READY)
    assert station.states[-1].task_pose.position.x == -1
    assert not station.call("cancel_flight").success
    assert station.call("start_flight").success
    report = station.report()
    assert_landed(report, FlightReport.COMPLETED)
    assert report.planned_assistance == 3
    assert report.geometric_assistance == pytest.approx(25 / 9, abs=0.01)
    assert report.flown_assistance == pytest.approx(25 / 9, abs=0.05)
    assert report.flown.points[-1].transforms[0].translation.x == pytest.approx(1, abs=0.02)
    progress = [state.progress for state in station.states if state.state > FlightState.READY]
    assert progress == sorted(progress)
    assert progress[-1] == 1


def test_a_plan_in_flight_waits_until_a_cancel_has_landed_the_drones(station):
    take_off(station, LONG_HOVER)
    station.publish(hop())
    assert station.call("start_flight").message == "a flight is under way"
    station.reach(FlightState.FLYING)
    assert station.call("cancel_flight").success
    report = station.report()
    assert_landed(report, FlightReport.CANCELLED)
    assert report.duration == 120
    assert station.call("start_flight").success
    report = station.report()
    assert_landed(report, FlightReport.COMPLETED)
    assert report.duration == 0.5


def test_the_check_alone_gives_the_verdict_of_a_start_and_flies_nothing(station):
    station.publish(plan_of([(-1, 0, 1), (1, 0, 1)], [(-1, -1, 1)], 5))
    station.until(lambda: "from obstacle 'screen'" in station.call("check_flight").message)
    assert not station.call("check_flight").success
    station.publish(hop())
    station.until(lambda: station.call("check_flight").success)
    assert set(station.hear()[-5:]) == {FlightState.READY}
    assert not station.reports


def test_the_drones_fly_back_to_their_starts_and_each_flight_is_saved_under_its_mission(station):
    station.publish(dataclasses.replace(behind_the_screen(), name="round/the screen"))
    station.reach(FlightState.READY)
    assert station.call("start_flight").success
    there = station.report()
    assert station.call("return_to_start").success
    back = station.report()
    assert_landed(back, FlightReport.COMPLETED)
    station.reach(FlightState.READY)
    assert station.states[-1].task_pose.position.x == pytest.approx(-1, abs=0.02)
    assert (there.mission, back.mission) == ("round/the screen", "round/the screen (return)")
    assert "round/the screen" in there.summary
    assert there.record.endswith("_round_the_screen_completed.csv")
    assert len({there.record, back.record} & set(map(str, Path(there.record).parent.iterdir()))) == 2
    assert not station.call("return_to_start").success


def test_an_aborted_flight_is_saved_and_a_lost_folder_loses_no_report(station):
    take_off(station, LONG_HOVER)
    station.call("cancel_flight")
    record = Path(station.report().record)
    assert "cancel_flight was called" in record.read_text("utf-8")
    moved = record.parent.rename(record.parent.with_name("moved"))
    take_off(station, hop())
    report = station.report()
    moved.rename(record.parent)
    assert (report.outcome, report.record) == (FlightReport.COMPLETED, "")


def test_no_plan_from_before_a_cancel_or_its_landing_starts_by_itself():
    def stays_down():
        station.reach(FlightState.READY)
        return set(station.hear()) == {FlightState.READY}

    with running(autostart=True, time_scale=5) as station:
        station.call("cancel_flight")
        station.publish(hop())
        assert stays_down()
        station.publish(LONG_HOVER)
        station.reach(FlightState.FLYING)
        station.publish(hop())
        station.call("cancel_flight")
        station.publish(hop())
        assert station.report().outcome == FlightReport.CANCELLED
        assert stays_down()
        station.publish(hop())
        assert station.report().outcome == FlightReport.COMPLETED


def test_two_planners_fly_nothing_and_the_plan_of_one_that_has_gone_is_dropped():
    namespace = new_namespace()
    with running(namespace) as station, GroundStation(namespace, "planner") as ours:
        ours.publish(hop())
        station.reach(FlightState.READY)
        with GroundStation(namespace, "planner") as leftover:
            leftover.publish(LONG_HOVER)
            station.reach(FlightState.WAITING, "2 planners share the namespace")
            for service in ("check_flight", "start_flight", "return_to_start"):
                assert "2 planners" in station.call(service).message
        station.reach(FlightState.READY)
        station.reports.clear()
        assert station.call("start_flight").success
        assert station.report().duration == 0.5

        station.node.create_publisher(FlightState, "flight_state", LATCHED)
        station.reach(FlightState.WAITING, "2 executors share the namespace")
        assert "2 executors" in station.call("start_flight").message


def test_a_refusal_answers_the_start_and_is_reported(station):
    station.publish(plan_of([(-1, 0, 1), (1, 0, 1)], [(-1, -1, 1)], 5))
    station.reach(FlightState.READY)
    answer, report = station.call("start_flight"), station.report()
    assert not answer.success
    assert "cf1 (task) is 0.00 m from obstacle 'screen'" in answer.message
    assert (report.outcome, report.message) == (FlightReport.REFUSED, answer.message)


@pytest.mark.parametrize(
    ("plan", "options", "phrase"),
    [
        (hop(), {"context": False}, "with the same stamp"),
        (hop(), {"frame": "map"}, "the plan is in the frame 'map', not 'world'"),
        (plan_of([(math.nan, 1, 1)], [(0, -1, 1)], 1), {}, "cf1 (task) has x = nan"),
    ],
)
def test_an_unusable_plan_never_leaves_the_one_before_to_be_flown(station, plan, options, phrase):
    station.publish(hop())
    station.reach(FlightState.READY)
    station.publish(plan, **options)
    station.reach(FlightState.WAITING, phrase)
    answer = station.call("start_flight")
    assert not answer.success
    assert phrase in answer.message
    station.until(lambda: any(phrase in report.message for report in station.reports))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_lands_the_drones_however_often_it_is_sent(number):
    with running(autostart=True) as station:
        station.publish(LONG_HOVER)
        station.reach(FlightState.FLYING)
        station.until(lambda: station.states[-1].state != FlightState.FLYING or station.process.send_signal(number))
        station.process.send_signal(number)
        report = station.report()
        assert_landed(report, FlightReport.CANCELLED)
        assert number.name in report.message
        assert station.process.wait(30) == 0


def test_cutting_the_motors_locks_the_drones():
    with running() as station:
        take_off(station, LONG_HOVER)
        assert station.call("cut_motors").success
        assert station.report().outcome == FlightReport.EMERGENCY
        station.reach(FlightState.WAITING, "cf1 (task) is locked, and must be restarted")
        assert FlightState.READY not in station.hear()
        assert station.call("start_flight").message == "cf1 (task) is locked, and must be restarted"


def test_after_one_flight_it_can_exit_with_the_outcome():
    with running(autostart=True, exit_after_flight=True) as station:
        station.publish(LONG_HOVER)
        station.reach(FlightState.FLYING)
        station.call("cancel_flight")
        assert_landed(station.report(), FlightReport.CANCELLED)
        assert station.process.wait(60) == 4


def test_the_built_in_simulator_publishes_tf_but_never_as_a_drone_of_crazyswarm2s():
    transforms = pytest.importorskip("tf2_msgs.msg", reason="tf2 is not installed")
    with running(NAMESPACE, task_start=[1, 2, 0], assistant_start=[3, 4, 0]) as station:
        heard = []

        def hears(*frames):
            station.until(lambda: heard and tuple(each.child_frame_id for each in heard[-1].transforms) == frames)

        station.node.create_subscription(transforms.TFMessage, "/tf", heard.append, 1)
        hears("cf1", "cf2")
        assistant = heard[-1].transforms[1]
        assert (assistant.header.frame_id, assistant.transform.translation.y) == ("world", 4)
        station.node.create_subscription(Empty, "/cf1/cmd_full_state", heard.append, 1)
        hears("jointtap/cf1", "cf2")


@contextlib.contextmanager
def in_process(*parameters):
    rclpy.init(args=["--ros-args", "-r", f"__ns:={new_namespace()}", *(a for p in parameters for a in ("-p", p))])
    try:
        yield executor.Executor()
    finally:
        rclpy.shutdown()


def test_an_exception_in_a_callback_lands_the_drones(monkeypatch):
    def broken_in_flight(pilot, header):
        if pilot.status()[0] >= State.FLYING:
            signals.append("SIGINT")
            raise RuntimeError("broken")
        return FlightState()

    signals = []
    monkeypatch.setattr(executor, "state_to_ros", broken_in_flight)
    with in_process("time_scale:=20") as node:
        node.pilot.offer(LONG_HOVER)
        node.start_gate.start()
        flight = node.pilot.flight
        executor._spin(node, signals, os.getppid())
    report = build_report(flight)
    assert (report.outcome, report.landed) == (Outcome.ABORTED, True)
    assert "RuntimeError('broken')" in report.message


@pytest.mark.parametrize(
    ("parameters", "pattern"),
    [
        (["backend:=gazebo"], "backend must be one of builtin, sim, cflib, cpp"),
        (["backend:=cpp", "autostart:=true"], "real drones wait"),
        (["backend:=cflib", "use_sim_time:=true"], "needs use_sim_time:=false"),
        (["backend:=sim"], "needs use_sim_time:=true"),
        (["task_drone:=cf2"], "are both 'cf2'"),
        (["task_drone:=all"], "'all' cannot name a drone"),
        (["task_drone:=7"], "task_drone must be a robot's name"),
        (["max_speed:=9.0"], "max_speed must be from 0.1 to 3"),
        (["time_scale:=0"], "time_scale must be from 1 to 20"),
        (["max_sped:=0.3"], "no parameter 'max_sped'; did you mean 'max_speed'"),
        (["time_limit:=5"], "the executor has no parameter 'time_limit'"),
        (["backend:=cpp", "replanning:=true"], "replanning needs allow_goals"),
        (["task_start:=[1, 2, 0]"], "assistant_start must be x, y and z"),
        (["task_start:=here", "assistant_start:=[1, 2, 0]"], "task_start must be x, y and z"),
        (["record_folder:=/dev/null/flights"], "record_folder: cannot make /dev/null/flights"),
    ],
)
def test_a_bad_parameter_is_named(parameters, pattern):
    with pytest.raises(JointTapError, match=pattern), in_process(*parameters):
        pass


def test_without_launch_too_a_file_that_is_keyed_for_no_node_is_refused(tmp_path, monkeypatch):
    (tmp_path / "slow.yaml").write_text("executor: {ros__parameters: {max_speed: 0.3}}")
    monkeypatch.setattr("sys.argv", ["executor", "--ros-args", "--params-file", str(tmp_path / "slow.yaml")])
    with pytest.raises(JointTapError, match="names no node"), in_process():
        pass


@pytest.mark.skipif(bool(importlib.util.find_spec("crazyflie_interfaces")), reason="Crazyswarm2 is installed")
def test_without_crazyswarm2_it_says_what_to_install():
    parameters = {"backend": "sim", "use_sim_time": True}
    with NodeProcess("executor", parameters, new_namespace(), stderr=subprocess.PIPE, text=True) as process:
        output = process.communicate(timeout=60)[1]
    assert process.returncode == 2
    assert 'sudo apt install "ros-$ROS_DISTRO-crazyflie*"' in output
    assert "Traceback" not in output


def test_every_parameter_is_described_in_the_node_the_config_and_the_manual():
    config_text = (ROOT / "config" / "executor.yaml").read_text("utf-8")
    manual = "".join((ROOT / "docs" / page).read_text("utf-8").split("| parameter | default |")[-1] for page in PAGES)
    config = yaml.safe_load(config_text)["/**/executor"]["ros__parameters"]
    assert config.keys() >= dataclasses.asdict(Limits()).keys()
    with in_process() as node:
        parameters = node.get_parameters_by_prefix("")
        assert parameters.keys() - {"use_sim_time", "start_type_description_service"} == set(PARAMETERS["executor"])
        for name in PARAMETERS["executor"]:
            descriptor = node.describe_parameter(name)
            assert descriptor.description
            assert descriptor.additional_constraints
            row = next(line for line in manual.splitlines() if line.startswith(f"| `{name}` |"))
            for bounds in descriptor.floating_point_range:
                span = f"{bounds.from_value:g} to {bounds.to_value:g}"
                assert f"| {parameters[name].value:g} | {span} |" in row
                assert span in next(line for line in config_text.splitlines() if f"{name}:" in line)
        assert config == {name: parameters[name].value for name in config}


def test_the_messages_number_states_and_outcomes_as_the_code_does():
    assert all(getattr(FlightState, state.name) == state for state in State)
    assert all(getattr(FlightReport, outcome.name) == outcome for outcome in Outcome)
