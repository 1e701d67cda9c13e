"""Each fault in flight ends in a smooth stop, with both drones on the floor and unlocked."""

import math

import numpy as np
import pytest
from cage import Bench, behind_the_screen, hop, plan_of

from jointtap_ros.flight.records.report import Outcome
from jointtap_ros.flight.state_machine import State
from jointtap_ros.flight.trajectory.curve import Curve


def broken(*arguments):
    raise RuntimeError("broken")


def cruising(plan=None, seconds=1.5):
    bench = Bench(plan or behind_the_screen())
    bench.reach(State.FLYING, seconds)
    return bench


def assert_ends(bench, outcome, *phrases, **risks):
    report = bench.finish(**risks)
    assert report.outcome is outcome
    for phrase in phrases:
        assert phrase in report.message
    return report


@pytest.mark.parametrize(
    ("state", "seconds"),
    [
        (State.CHECKING, 0),
        (State.ARMING, 0),
        (State.TAKING_OFF, 0),
        (State.TAKING_OFF, 1),
        (State.APPROACHING, 0.1),
        (State.FLYING, 1.5),
        (State.STOPPING, 0.1),
        (State.LANDING, 0.5),
    ],
)
def test_a_cancel_at_any_stage_and_a_second_flight_after_it(state, seconds):
    bench = Bench(behind_the_screen())
    bench.reach(state, seconds)
    bench.pilot.cancel("cancelled")
    assert_ends(bench, Outcome.CANCELLED, "cancelled")
    if state <= State.FLYING:
        assert bench.task.configuration[0] < 0
    bench.pilot.offer(hop())
    bench.start()
    assert_ends(bench, Outcome.COMPLETED)


@pytest.mark.parametrize("role", ["task", "assistant"])
@pytest.mark.parametrize(
    ("attribute", "value", "phrase", "confirmed"),
    [
        ("sends_pose", False, "has sent no pose for 0.5", False),
        ("wind", np.array([0, 5.5, 0]), "from its setpoint, over 0.2 m", True),
        ("resting_voltage", 3.4, "has a low battery", True),
        ("pose_offset", np.array([0, 0.5, 0, 0]), "has a pose that jumped 0.50 m", True),
    ],
)
def test_a_fault_of_either_drone(role, attribute, value, phrase, confirmed):
    bench = cruising()
    setattr(getattr(bench, role), attribute, value)
    report = assert_ends(bench, Outcome.ABORTED, f"({role}) ", phrase, "s of the plan")
    assert report.landed == confirmed
    assert bench.task.configuration[0] < 0.5
    assert ("not ruled out" in report.summary()) == ("pose" in attribute)


@pytest.mark.parametrize(("voltage", "phrase"), [(3.55, " by its firmware's warning"), (3.4, ": 3.0")])
def test_a_battery_that_sags_too_far(voltage, phrase):
    bench = Bench(behind_the_screen())
    bench.reach(State.TAKING_OFF)
    bench.task.resting_voltage = voltage
    assert_ends(bench, Outcome.ABORTED, f"cf1 (task) has a low battery{phrase}")


def test_a_stale_status():
    bench = cruising(seconds=0.1)
    last = bench.task.health()
    bench.task.health = lambda: last
    assert not assert_ends(bench, Outcome.ABORTED, "cf1 (task) has sent no status for 3.5 s").landed


def test_a_pose_that_turns_to_nan():
    bench = cruising()
    bench.task.pose = lambda: bench.assistant.pose()._replace(configuration=np.full(4, math.nan))
    assert_ends(bench, Outcome.ABORTED, "cf1 (task) has a pose that is not finite")


def test_a_drone_that_misses_its_take_off_is_sent_no_setpoint():
    bench = Bench(hop())
    bench.task.take_off = lambda height, duration: None
    bench.start()
    assert_ends(bench, Outcome.ABORTED, "cf1 (task) is 0.60 m from its setpoint")
    assert not bench.task.streamed


def test_when_one_drone_falls_the_other_lands():
    bench = cruising()
    bench.task.cut_motors()
    report = bench.finish(lost=[bench.task])
    assert report.contacts == ("cf1 (task) touched the floor",)
    assert (report.outcome, report.landed) == (Outcome.ABORTED, False)
    assert "cf1 (task) is locked" in report.message


@pytest.mark.parametrize(
    "target",
    [
        "jointtap_ros.flight.trajectory.curve.Curve.at",
        "jointtap_ros.flight.records.recorder.Recorder.record_tick",
        "jointtap_ros.flight.safety.monitor.drone_fault",
        "jointtap_ros.flight.room.FlightRoom.clearance",
    ],
)
def test_an_exception_in_our_own_code(monkeypatch, target):
    bench = cruising()
    monkeypatch.setattr(target, broken)
    bench.until(lambda: bench.pilot.status()[0] is State.LANDING)
    monkeypatch.undo()
    assert_ends(bench, Outcome.ABORTED, "internal error RuntimeError('broken')")


def test_a_setpoint_that_is_not_a_number_is_never_sent(monkeypatch):
    bench = cruising()
    with monkeypatch.context() as patch:
        patch.setattr(Curve, "at", lambda self, time: np.full((2, 3, 4), math.nan))
        bench.until(lambda: bench.pilot.status()[0] is State.LANDING)
    assert_ends(bench, Outcome.ABORTED, "a setpoint is out of range")


def test_an_exception_in_one_drones_link_costs_the_other_nothing():
    bench = cruising()
    bench.task.stream = bench.task.land = bench.task.release = broken
    assert not bench.finish(lost=[bench.task], may_touch=True).landed
    assert bench.assistant.streamed[-1][0] > bench.task.streamed[-1][0] + 1


def test_a_pause_of_the_whole_process_ends_the_flight():
    bench = cruising(plan_of([(-1, 1, 0.6)], [(-1, -1, 0.6)], 5))
    bench.fleet.advance(0.8)
    report = bench.finish(lost=bench.drones)
    assert "the setpoints paused for 0.82 s" in report.message
    assert report.extremes.longest_setpoint_gap == pytest.approx(0.82)
    assert report.landed


def test_a_pause_of_two_seconds_is_not_reported_as_a_landing():
    bench = cruising()
    bench.fleet.advance(2.1)
    assert not bench.finish(lost=bench.drones).landed
    assert bench.task.locked


def test_a_landing_with_no_release_is_not_reported_as_one():
    bench = cruising(hop(), 0)
    bench.task.release = lambda: None
    report = bench.finish(lost=[bench.task])
    assert (report.outcome, report.landed) == (Outcome.ABORTED, False)
    assert "cf1 (task) is locked" in report.message


@pytest.mark.parametrize("delay", [0.15, 0.35])
def test_a_setpoint_that_overtakes_the_hand_over_does_not_cancel_the_landing(delay):
    bench = Bench(hop())
    bench.task.setpoint_delay = delay
    bench.start()
    assert_ends(bench, Outcome.COMPLETED)


@pytest.mark.parametrize("command", ["land", "release"])
def test_a_lost_command_of_the_hand_over_is_made_good(command):
    bench = Bench(hop())
    setattr(bench.task, command, lambda *arguments: delattr(bench.task, command))
    bench.start()
    assert_ends(bench, Outcome.COMPLETED)


@pytest.mark.parametrize("blind", [None, "task", "assistant"])
def test_a_drone_above_the_other_moves_aside_before_they_land(blind):
    bench = cruising(plan_of([(-1, 1, 2), (1, 1, 2)], [(0, 1, 0.6)], 5), 1.85 if blind else 2.3)
    if blind:
        getattr(bench, blind).sends_pose = False
    else:
        bench.pilot.cancel("cancelled")
    assert_ends(bench, Outcome.ABORTED if blind else Outcome.CANCELLED)
    assert abs(max(setpoint[0, 0] for _, setpoint in bench.task.streamed[:250])) < 0.2
    if blind:
        assert getattr(bench, blind).configuration[:2] == pytest.approx((0, 1), abs=0.05)


def test_a_drone_above_an_obstacle_moves_off_it_before_it_lands():
    bench = cruising(plan_of([(0.5, -1.5, 1), (1.5, -1.5, 1), (1.5, -0.5, 1)], [(-1, -1, 1)], 5), 1.9)
    bench.pilot.cancel("cancelled")
    bench.until(lambda: abs(bench.task.configuration[0] - 1.4) < 0.05)
    assert_ends(bench, Outcome.CANCELLED)
    x, y = bench.task.configuration[:2]
    assert x < 1.2 - 0.14 or y > -1.2 + 0.14


def test_only_cutting_the_motors_drops_the_drones():
    bench = cruising()
    bench.pilot.cut_motors()
    report = bench.finish(lost=bench.drones)
    assert (report.outcome, report.landed) == (Outcome.EMERGENCY, False)
    assert all(drone.locked and drone.free_fall > 0.5 for drone in bench.drones)


def test_a_flight_that_cannot_be_measured_is_reported_all_the_same(monkeypatch):
    monkeypatch.setattr("jointtap_ros.flight.room.FlightRoom.line_of_sight", broken)
    assert assert_ends(cruising(hop(), 0), Outcome.ABORTED, "could not be measured: internal error").landed
