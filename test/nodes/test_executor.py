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
from ground_station import GroundStation, new_namespace

from jointtap_ros import JointTapError
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.report import Outcome
from jointtap_ros.flight.state_machine import State
from jointtap_ros.msg import FlightReport, FlightState
from jointtap_ros.nodes.executor import node as executor
from jointtap_ros.nodes.processes import NodeProcess

ROOT = Path(__file__).resolve().parents[2]
# Long enough that no test, however slow the machine, misses the flight that it means to interrupt.
LONG_HOVER = plan_of([(-1, 1, 0.6)], [(-1, -1, 0.6)], 200)


@contextlib.contextmanager
def running(**parameters):
    namespace = new_namespace()
    with (
        NodeProcess("executor", {"time_scale": 10, **parameters}, namespace) as process,
        GroundStation(namespace) as station,
    ):
        station.process = process
        yield station


def take_off(station, plan):
    station.publish(plan)
    station.reach(FlightState.READY)
    assert station.call("start_flight").success
    station.reach(FlightState.FLYING)


def assert_landed(report, outcome):
    assert (report.outcome, report.landed) == (outcome, True), report.summary
    assert report.longest_setpoint_gap < 0.1


@pytest.fixture(scope="module")
def shared():
    with running() as station:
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
    assert report.duration == 200
    assert station.call("start_flight").success
    report = station.report()
    assert_landed(report, FlightReport.COMPLETED)
    assert report.duration == 0.5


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
        assert station.call("start_flight").message == "cf1 (task) is locked, and must be restarted"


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
        node._start()
        flight = node.pilot.flight
        executor._spin(node, signals, os.getppid())
    report = flight.report()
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
    ],
)
def test_a_bad_parameter_is_named(parameters, pattern):
    with pytest.raises(JointTapError, match=pattern), in_process(*parameters):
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
    config_text, manual = ((ROOT / path).read_text("utf-8") for path in ("config/executor.yaml", "docs/flying.md"))
    config = yaml.safe_load(config_text)["/**/executor"]["ros__parameters"]
    assert config.keys() >= dataclasses.asdict(Limits()).keys()
    with in_process() as node:
        parameters = node.get_parameters_by_prefix("")
        for name in parameters.keys() - {"use_sim_time", "start_type_description_service"}:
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
