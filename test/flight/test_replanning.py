"""New goals and new maps in flight. The cage sees to it that the setpoints never pause, jump or come too near."""

import dataclasses
import time
from concurrent.futures import Future

import numpy as np
import pytest
from cage import Bench, behind_the_screen, plan_of

from jointtap_ros.flight.background import at_once, in_thread
from jointtap_ros.flight.errors import RefusedError
from jointtap_ros.flight.records.report import Outcome
from jointtap_ros.flight.state_machine import State
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.occupancy import OccupancyMap

DOOR = Box((0.3, 0.6, 0), (0.5, 2, 2.5), "door")


def cruising(seconds=1.0, **options):
    bench = Bench(behind_the_screen(), **{"replanning": True, **options})
    bench.reach(State.FLYING, seconds)
    return bench


def hovering(**options):
    bench = cruising(**options)
    bench.pilot.hold("a new goal")
    bench.step()
    return bench


def onward(bench, *corners, seconds=3):
    hover = bench.pilot.hover
    return plan_of([hover.task, *corners], [hover.assistant], seconds)


def refusal_of(bench, plan):
    answer = bench.pilot.resume(plan)
    bench.until(answer.done)
    assert isinstance(answer.exception(), RefusedError)
    return str(answer.exception())


def test_a_new_goal_is_flown_to_from_where_the_braking_ends():
    bench = hovering()
    hover = bench.pilot.hover
    assert bench.pilot.status() == (State.HOVERING, "a new goal")
    assert hover.task == pytest.approx((-1 + 0.4 * hover.plan_time, 1, 0.6, 0), abs=1e-6)
    assert 1 < hover.plan_time < 1.4
    bench.wait(1.5)
    assert bench.task.configuration == pytest.approx(hover.task, abs=0.005)
    answer = bench.pilot.resume(dataclasses.replace(onward(bench, (-1.5, 1, 1)), reward=3.0, name="second", stamp=7))
    report = bench.finish()
    assert answer.result() is None
    assert (report.outcome, report.legs, report.mission, report.stamp) == (Outcome.COMPLETED, 2, "second", 7)
    assert bench.task.configuration[:2] == pytest.approx((-1.5, 1), abs=0.01)
    assert report.longest_hover == pytest.approx(1.0, abs=0.05)
    # One second of the first plan, the stop, the start of the second from rest, and three seconds of that.
    assert report.duration == pytest.approx(1 + 1.5 + 0.8 + 3, abs=0.1)
    for assisted in (report.planned_assistance, report.geometric_assistance, report.flown_assistance):
        assert assisted == pytest.approx(report.duration, abs=0.03)
    assert set(report.record.legs) == {1, 2}
    assert np.all(np.diff(report.extremes.flown.times) >= 0)


def test_a_hover_out_of_sight_counts_as_unassisted():
    bench = hovering(seconds=2.3)
    bench.wait(2)
    bench.pilot.resume(onward(bench, (1, 1, 0.6)))
    report = bench.finish()
    assert report.longest_blackout == pytest.approx(report.duration - report.flown_assistance)
    assert report.longest_blackout > 2 + 8 / 9 / 0.4


def test_a_plan_that_comes_while_they_brake_is_flown_with_no_hover():
    bench = hovering()
    bench.pilot.resume(onward(bench, (-1, 1.5, 0.6, 2)))
    report = bench.finish()
    assert (report.outcome, report.legs) == (Outcome.COMPLETED, 2)
    assert report.longest_hover < 0.03


@pytest.mark.parametrize("state", [State.CHECKING, State.TAKING_OFF])
def test_a_goal_before_the_top_of_the_take_off(state):
    bench = Bench(behind_the_screen(), replanning=True)
    bench.reach(state)
    bench.pilot.hold("a new goal")
    bench.until(lambda: bench.pilot.hover)
    assert bench.pilot.hover.plan_time == 0
    bench.pilot.resume(onward(bench, (-1, 1.5, 0.6)))
    assert bench.finish().duration == 3


def test_a_new_plan_gets_the_whole_check_and_a_good_one_may_follow_a_bad_one():
    bench = hovering()
    bench.set_map(DOOR)
    good = onward(bench, (-1, 1, 0.6))
    for plan, phrase in (
        (onward(bench, (0, 0, 0.6)), "from obstacle 'screen'"),
        (onward(bench, (1, 1, 0.6)), "from obstacle 'door'"),
        (onward(bench, (-1, -1, 0.6), (0, -0.9, 0.6), seconds=9), "downwash"),
        (onward(bench, (-1, 1, 0.6), seconds=320), "before its reserve"),
        (onward(bench, (np.nan, 1, 0.6)), "has x = nan"),
        (behind_the_screen(), "from its planned start"),
        (dataclasses.replace(good, world=None), "no room"),
    ):
        assert phrase in refusal_of(bench, plan)
    bench.pilot.resume(good)
    assert bench.finish().outcome is Outcome.COMPLETED


def test_a_battery_that_has_sunk_in_flight_refuses_a_plan_that_the_clock_would_allow():
    bench = cruising()
    bench.task.resting_voltage = 3.72
    bench.wait(2)
    bench.pilot.hold("a new goal")
    bench.step()
    assert "the battery of cf1 (task) has" in refusal_of(bench, onward(bench, (1, 1, 0.6), seconds=30))
    bench.pilot.abort("there is no plan")
    assert bench.finish().outcome is Outcome.ABORTED


def test_with_no_plan_in_time_they_land_however_many_goals_come():
    bench = hovering(hover_timeout=2)
    answers, numbers = [], set()
    while bench.pilot.hover:
        numbers.add(bench.pilot.hover.number)
        answers.append(bench.pilot.resume(onward(bench, (-1, 1, 0.6))))
        bench.pilot.hold("a new goal")
        bench.wait(0.2)
    report = bench.finish()
    assert "a new goal; no safe plan came within 2 s" in report.message
    assert len(numbers) == len(answers) <= 11
    assert all("a newer goal" in str(answer.exception()) for answer in answers)


def test_a_hover_that_is_given_up_ends_at_once():
    bench = hovering()
    bench.pilot.abort("there is no plan")
    assert (bench.pilot.state, bench.pilot.hover) == (State.STOPPING, None)
    assert bench.finish().message == "there is no plan (while hovering)"


def test_a_map_that_is_sent_again_is_checked_once():
    bench = cruising()
    for _ in range(5):
        bench.pilot.set_map(OccupancyMap(np.zeros((80, 80), bool), 0.05, (-2, -2, 0)))
        bench.wait(0.1)
    assert str(bench.finish().record.events).count("a new map") == 1


def test_a_flight_takes_only_so_many_new_plans():
    bench = cruising(max_replans=2)
    for _ in range(2):
        bench.pilot.hold("a new goal")
        bench.step()
        bench.until(bench.pilot.resume(onward(bench, (1, 1, 0.6))).done)
    with pytest.raises(RefusedError, match="max_replans"):
        bench.pilot.hold("a new goal")
    assert bench.finish().outcome is Outcome.COMPLETED


def test_with_replanning_off_a_goal_is_refused_and_the_flight_goes_on():
    bench = cruising(replanning=False)
    with pytest.raises(RefusedError, match="replanning is off"):
        bench.pilot.hold("a new goal")
    with pytest.raises(RefusedError, match="not hovering"):
        bench.pilot.resume(behind_the_screen())
    assert bench.finish().outcome is Outcome.COMPLETED


@pytest.mark.parametrize("options", [{"replanning": False}, {"max_replans": 0}, {"hover_timeout": 1}])
def test_a_blocked_route_always_stops_the_flight(options):
    bench = cruising(**options)
    bench.set_map(DOOR)
    report = bench.finish()
    assert (report.outcome, report.landed) == (Outcome.ABORTED, True)
    assert "the route is blocked: cf1 (task) is 0.00 m from obstacle 'door' at 3.2" in report.message


def test_they_fly_round_what_blocks_the_route():
    bench = cruising()
    walls = np.zeros((80, 80), bool)
    walls[55:65, 46:50] = True
    bench.set_map(OccupancyMap(walls, 0.05, (-2, -2, 0)))
    bench.until(lambda: bench.pilot.hover)
    assert "the route is blocked" in bench.pilot.hover.cause
    bench.pilot.resume(onward(bench, (0, 1.55, 0.6), (1, 1.55, 0.6), (1, 1, 0.6), seconds=7))
    assert bench.finish().outcome is Outcome.COMPLETED


def test_maps_that_block_nothing_ahead_change_nothing():
    undisturbed, bench = cruising(2.5), cruising(2.5)
    undisturbed.finish()
    for count in range(40):
        # On the part of the route that has been flown.
        bench.set_map(Box((-1, 0.5, 0), (-0.5 - count / 1000, 1.5, 2)))
        bench.wait(0.1)
    assert bench.finish().outcome is Outcome.COMPLETED
    assert np.array_equal(bench.path, undisturbed.path)


@pytest.mark.parametrize("seconds", [0.0, 0.9])
def test_the_landing_is_judged_in_the_new_room(seconds):
    bench = cruising(replanning=False)
    bench.pilot.cancel("cancelled")
    bench.wait(seconds)
    bench.set_map(crate := Box((-0.8, 0.8, 0), (-0.3, 1.2, 0.3), "crate"))
    assert bench.finish().landed
    assert crate.distance(bench.task.configuration[None, :3]) > 0.14


def test_a_map_that_leaves_no_room_to_hover_lands_them():
    bench = hovering()
    bench.wait(1)
    bench.set_map(Box((bench.pilot.hover.task[0] + 0.13, 0.5, 0), (0, 1.5, 2)))
    assert "no room to hover" in bench.finish().message


def test_a_start_is_checked_against_the_newest_map():
    bench = Bench(behind_the_screen())
    bench.set_map(DOOR)
    assert "from obstacle 'door'" in bench.fly().message
    bench.set_map(None)
    assert bench.fly().outcome is Outcome.COMPLETED


def test_a_map_that_comes_while_a_plan_is_checked_is_not_missed():
    jobs = []

    def slowly(job):
        jobs.append((job, future := Future()))
        return future

    def work():
        while jobs:
            job, future = jobs.pop()
            future.set_result(job())

    bench = hovering(background=lambda job: (slowly if slow else at_once)(job))
    slow = True
    answer = bench.pilot.resume(onward(bench, (1, 1, 0.6)))
    bench.wait(1)
    bench.set_map(DOOR)
    bench.wait(0.2)
    assert bench.pilot.busy
    slow = False
    work()
    bench.wait(0.1)
    assert "from obstacle 'door'" in str(answer.exception())
    bench.pilot.abort("there is no plan")
    assert bench.finish().landed


def test_maps_that_never_stop_changing_do_not_hold_up_a_new_plan():
    bench = hovering()
    answer = bench.pilot.resume(onward(bench, (-1, 1, 0.6)))
    for count in range(40):
        bench.set_map(Box((1, 1, 0), (1.5 + count / 1000, 1.5, 2)))
        bench.step()
    assert answer.result(timeout=0) is None
    assert bench.finish().outcome is Outcome.COMPLETED


def test_a_map_that_cannot_be_checked_in_time_stops_the_flight():
    jobs = [lambda job: Future()]
    bench = cruising(replanning=False, map_timeout=0.5, background=lambda job: (jobs.pop() if jobs else at_once)(job))
    bench.set_map(DOOR)
    assert "a new map could not be checked within 0.5 s; replanning is off: wait" in bench.finish().message


def test_the_checks_can_run_in_threads():
    bench = cruising(background=in_thread)
    step = bench.step

    def patient_step():
        while bench.pilot.busy:
            time.sleep(0.001)
        step()

    bench.step = patient_step
    bench.set_map(DOOR)
    bench.until(lambda: bench.pilot.hover)
    bench.pilot.resume(onward(bench, (-1, 1, 0.6)))
    report = bench.finish()
    assert (report.outcome, report.legs) == (Outcome.COMPLETED, 2)
