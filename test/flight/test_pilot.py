import dataclasses
import itertools
import math

import numpy as np
import pytest
from cage import Bench, behind_the_screen, hop, plan_of

from jointtap_ros.flight.errors import RefusedError
from jointtap_ros.flight.records.report import NO_ROOM, Outcome
from jointtap_ros.flight.state_machine import State
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import World


def test_a_flight_passes_through_every_state_and_reports_what_happened():
    bench = Bench(dataclasses.replace(behind_the_screen(), reward=3.0))
    states = [bench.pilot.status()[0]]
    bench.start()
    while bench.pilot.flight:
        assert bench.pilot.is_active and bench.pilot.state.is_active
        states.append(bench.pilot.state)
        bench.step()
    assert [state for state, _ in itertools.groupby(states)] == list(State)[1:-1]
    assert not bench.pilot.is_active and not bench.pilot.state.is_active
    report = bench.finish()
    assert (report.outcome, report.landed, report.slowdown, report.duration) == (Outcome.COMPLETED, True, 1, 5)
    assert report.planned_assistance == 3
    assert report.geometric_assistance == pytest.approx(5 * 5 / 9, abs=0.01)
    assert report.flown_assistance == pytest.approx(5 * 5 / 9, abs=0.05)
    assert report.longest_blackout == pytest.approx(5 * 4 / 9, abs=0.05)
    assert 0 < report.extremes.horizontal_error < 0.02
    assert report.extremes.least_separation == pytest.approx(2, abs=0.01)
    assert report.extremes.longest_setpoint_gap == pytest.approx(0.02)
    assert "3.00 s of 5.00 s (60.0%)" in report.summary()
    assert bench.task.configuration[:2] == pytest.approx((1, 1), abs=0.01)


def test_flown_assistance_and_error_come_from_the_measured_poses():
    bench = Bench(behind_the_screen())
    # This holds the task drone 0.16 m further from the screen, where its shadow is 0.96 m wide.
    bench.task.wind[1] = 2.56
    report = bench.fly()
    assert report.extremes.horizontal_error == pytest.approx(0.16, abs=0.02)
    assert report.flown_assistance == pytest.approx(2.6, abs=0.05)


def test_drones_that_stand_a_little_off_fly_to_the_start_first():
    bench = Bench(plan_of([(-1, 1, 0.6, 3), (-1, 1, 0.6, -3)], [(-1, -1, 0.6)], 1))
    bench.hands_off()
    bench.task.carry_to(np.array([-1.15, 1, 0]))
    bench.reach(State.FLYING)
    assert bench.task.configuration == pytest.approx((-1, 1, 0.6, 3), abs=0.05)
    assert bench.finish().outcome is Outcome.COMPLETED
    assert bench.task.streamed[-1][1][0, 3] == pytest.approx(2 * math.pi - 3)


@pytest.mark.parametrize("auto_arm", [True, False])
def test_a_plan_that_arrives_in_flight_waits_and_is_flown_next(auto_arm):
    undisturbed, bench = Bench(hop()), Bench(hop())
    undisturbed.fly()
    for drone in bench.drones:
        drone.auto_arm = drone.armed = auto_arm
    bench.hands_off()
    bench.reach(State.FLYING)
    bench.pilot.offer(plan_of([(-0.8, 1, 0.6), (-0.8, 0.5, 0.6)], [(-1, -1, 0.6)], 2))
    with pytest.raises(RefusedError, match="a flight is under way"):
        bench.pilot.start()
    assert bench.finish().duration == 0.5
    assert np.array_equal(bench.path, undisturbed.path)
    assert bench.fly().duration == 2
    assert [report.outcome for report in bench.reports] == [Outcome.COMPLETED] * 2
    assert bench.task.configuration[:2] == pytest.approx((-0.8, 0.5), abs=0.01)


def test_a_plan_with_no_room_is_simulated_with_a_warning():
    bench = Bench(dataclasses.replace(hop(), world=None))
    assert bench.start() == [NO_ROOM]
    report = bench.finish()
    assert report.landed
    assert not report.room_checked
    assert math.isnan(report.flown_assistance)
    assert NO_ROOM in report.summary()


def test_the_check_alone_moves_nothing_and_reports_nothing():
    bench = Bench(hop())
    assert bench.pilot.check() == []
    with pytest.raises(RefusedError, match="from obstacle 'screen'"):
        bench.pilot.check(plan_of([(-1, 0, 1), (1, 0, 1)], [(-1, -1, 1)], 5))
    bench.wait(1)
    assert (bench.reports, bench.task.received, bench.pilot.status()[0]) == ([], [], State.READY)


def test_reports_name_the_mission():
    bench = Bench(dataclasses.replace(hop(), name="hop", stamp=3))
    assert "mission               hop" in bench.fly().summary()
    bench.task.locked = True
    refusal = bench.fly()
    assert (refusal.outcome, refusal.mission, refusal.stamp) == (Outcome.REFUSED, "hop", 3)
    assert "hop" in refusal.summary()


@pytest.mark.parametrize("locked", [False, True])
@pytest.mark.parametrize("report", ["pose", "health"])
def test_a_drone_that_has_been_restarted_is_not_ready_and_the_state_says_what_to_do(report, locked):
    bench = Bench(hop())
    bench.fleet.real, bench.task.locked = True, locked
    last = getattr(bench.task, report)()
    setattr(bench.task, report, lambda: last)
    bench.wait(4)
    state, reason = bench.pilot.status()
    assert state is State.WAITING
    assert reason.startswith("cf1 (task) has sent no ")
    assert "launch again" in reason
    # The executor logs each change, so the words must not count the seconds.
    bench.wait(1)
    assert bench.pilot.status() == (state, reason)
    assert bench.fly().message == reason


@pytest.mark.parametrize("obeyed", [True, False])
def test_after_the_motors_are_cut_it_waits_until_the_drones_have_been_restarted(obeyed):
    bench = Bench(hop())
    if not obeyed:
        bench.assistant.cut_motors = lambda: None
    bench.pilot.cut_motors()
    bench.wait(1)
    assert bench.pilot.status() == (State.WAITING, "cf1 (task) is locked, and must be restarted")
    bench.task.locked = bench.assistant.locked = False
    assert bench.pilot.status()[0] is (State.READY if obeyed else State.WAITING)
    assert bench.fly().outcome is (Outcome.COMPLETED if obeyed else Outcome.REFUSED)


@pytest.mark.parametrize(("y", "crosses"), [(1.25, True), (0.25, False)])
def test_the_check_warns_of_a_maps_unknown_space_and_still_flies(y, crosses):
    unseen = np.zeros((8, 8), bool)
    unseen[6, 4] = True
    world = World(obstacles=(OccupancyMap(np.zeros_like(unseen), 0.5, (-2, -2, 0), unseen=unseen),))
    bench = Bench(plan_of([(-0.3, y, 0.6), (0.3, y, 0.6)], [(-1, -1, 0.6)], 2, world))
    notes = bench.pilot.check()
    assert [("the task drone enters it" in note, "free_thresh: 0.196" in note) for note in notes] == [
        (True, True)
    ] * crosses
    assert bench.start() == notes
    assert bench.finish().outcome is Outcome.COMPLETED
