"""A drone that is pushed toward something is kept from touching it, or else the contact is reported."""

import dataclasses

import numpy as np
import pytest
from cage import CAGE, Bench, clearance, distance, hop, plan_of

from jointtap_ros.flight.records.report import Outcome
from jointtap_ros.flight.state_machine import State
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import Sight, World

WALL = Box((-2, 1.25, 0), (2, 1.5, 2.5), "wall")
ASIDE = [(-1.5, -1.5, 1)]


def along_the_wall(*more):
    return plan_of([(-1, 1, 1), (1, 1, 1)], ASIDE, 5, World(bounds=CAGE.bounds, obstacles=(WALL, *more)))


def cruising(plan, pose_period=0.0, **limits):
    bench = Bench(plan, **limits)
    bench.task.pose_period = bench.assistant.pose_period = pose_period
    bench.reach(State.FLYING, 1)
    return bench


@pytest.mark.parametrize("pose_period", [0.0, 0.1])
def test_two_drones_that_drift_together_are_parted(pose_period):
    bench = cruising(plan_of([(-1, 1, 1), (1, 1, 1)], [(-1, 1.55, 1), (1, 1.55, 1)], 6), pose_period)
    # Left alone, they would come to 5 cm of each other.
    bench.task.wind[1], bench.assistant.wind[1] = 4.0, -4.0
    bench.wait(2.5)
    bench.task.wind[1] = bench.assistant.wind[1] = 0
    report = bench.finish()
    assert report.outcome is Outcome.ABORTED
    assert report.extremes.least_separation > 0.2


@pytest.mark.parametrize("pose_period", [0.0, 0.1])
def test_a_drone_that_drifts_at_a_wall_is_drawn_back_and_lands_clear_of_it(pose_period):
    bench = cruising(along_the_wall(), pose_period)
    # Left alone, it would go 3 cm into the wall.
    bench.task.wind[1] = 4.5
    report = bench.finish()
    assert (report.outcome, report.landed, report.contacts) == (Outcome.ABORTED, True, ())
    assert report.extremes.least_clearance > 0.09


@pytest.mark.parametrize("pose_period", [0.0, 0.1])
def test_a_gust_that_passes_costs_only_a_pause(pose_period):
    undisturbed, bench = cruising(along_the_wall()), cruising(along_the_wall(), pose_period)
    bench.task.wind[1] = 4.0
    bench.wait(0.3)
    bench.task.wind[1] = 0
    bench.until(lambda: bench.pilot.status() != (State.FLYING, ""))
    assert bench.pilot.status() == (State.FLYING, "pausing until a drift has died down")
    report = bench.finish()
    assert (report.outcome, report.duration) == (Outcome.COMPLETED, 5)
    assert report.flown_assistance == pytest.approx(undisturbed.finish().flown_assistance, abs=0.05)
    assert 0.5 < bench.times[-1] - undisturbed.times[-1] < 3
    assert bench.task.streamed[-1][1] == pytest.approx(undisturbed.task.streamed[-1][1])


@pytest.mark.parametrize(("seconds", "outcome"), [(3, Outcome.COMPLETED), (9, Outcome.ABORTED)])
def test_drones_wait_before_a_door_that_a_steady_wind_leaves_too_narrow(seconds, outcome):
    door = (Box((-0.05, -2, 0), (0.05, 0.78, 2.5)), Box((-0.05, 1.22, 0), (0.05, 2, 2.5)))
    bench = cruising(
        plan_of(
            [(-1.2, 1, 1), (0.8, 1, 1)], [(-1.5, -1.5, 1), (-1.5, -1, 1)], 5, World(bounds=CAGE.bounds, obstacles=door)
        )
    )
    # This holds it 0.15 m aside, so it would brush the door's post.
    bench.task.wind[1] = 2.4
    bench.wait(seconds)
    assert bench.task.configuration[0] < -0.1
    bench.task.wind[1] = 0
    report = bench.finish()
    assert report.outcome is outcome
    assert ("cf1 (task) drifts too far" in report.message) == (outcome is Outcome.ABORTED)
    assert report.extremes.least_clearance > 0.12
    # Both drones have kept to one clock.
    task, assistant = (np.array([setpoint[0] for _, setpoint in drone.streamed]) for drone in bench.drones)
    assert (task[:, 0] + 1.2) / 2 == pytest.approx((assistant[:, 1] + 1.5) / 0.5, abs=1e-6)


def test_a_gust_in_a_hover_is_dodged_and_the_new_plan_waits_until_they_are_back():
    bench = cruising(along_the_wall(), replanning=True)
    bench.pilot.hold("a new goal")
    bench.wait(1)
    hover, bench.task.wind[1] = bench.pilot.hover, 4.0
    bench.wait(0.3)
    bench.task.wind[1] = 0
    bench.pilot.resume(plan_of([hover.task, (1, 0, 1)], ASIDE, 5, bench.world))
    report = bench.finish()
    assert (report.outcome, report.legs) == (Outcome.COMPLETED, 2)
    assert "against the drift" in str(report.record.events)


@pytest.mark.parametrize("seconds", [0.4, 1.1, 1.6, 2.1])
def test_a_cancel_at_any_moment_of_a_pause(seconds):
    bench = cruising(along_the_wall())
    bench.task.wind[1] = 4.0
    bench.wait(0.3)
    bench.task.wind[1] = 0
    bench.wait(seconds - 0.3)
    bench.pilot.cancel("cancelled")
    assert bench.finish().outcome is Outcome.CANCELLED


@pytest.mark.parametrize(
    ("wind", "outcome"),
    [((0, 2.9, -1.9), Outcome.COMPLETED), ((0, 3.5, -1.9), Outcome.ABORTED), ((0, 0, -3.5), Outcome.ABORTED)],
)
def test_hanging_low_leaves_the_sideways_allowance_whole(wind, outcome):
    bench = cruising(plan_of([(-1, 1, 1), (0, 1, 1)], ASIDE, 3))
    # Each m/s² holds it 6.25 cm off.
    bench.task.wind[:] = wind
    assert bench.finish().outcome is outcome


def test_a_drone_that_hangs_low_dodges_a_wall_sideways():
    bench = Bench(along_the_wall())
    bench.task.wind[2] = -1.9
    bench.reach(State.FLYING, 1)
    bench.task.wind[1] = 4.5
    assert not bench.finish().contacts
    assert np.ptp([setpoint[0, 2] for _, setpoint in bench.task.streamed]) < 1e-6


def test_a_near_miss_that_is_measured_ends_the_flight():
    bench = cruising(along_the_wall(Box((-2, 0.5, 0), (2, 0.8, 2.5))))
    bench.task.wind[1] = 2.5
    bench.until(lambda: bench.pilot.state is State.STOPPING)
    bench.task.wind[1] = 0
    assert "cf1 (task) is coming within 0.11 m of obstacle 'wall'" in bench.finish().message


def test_drones_that_are_measured_too_close_end_the_flight():
    bench = cruising(plan_of([(-1, 1, 1), (1, 1, 1)], [(-1, 1.31, 1), (1, 1.31, 1)], 6))
    bench.task.wind[1], bench.assistant.wind[1] = 3.0, -3.0
    bench.until(lambda: bench.pilot.state is not State.FLYING)
    bench.task.wind[1] = bench.assistant.wind[1] = 0
    assert "cf1 (task) and cf2 (assistant) are coming too close" in bench.finish().message


def test_a_near_miss_while_the_drones_stop_is_dodged_too():
    bench = cruising(along_the_wall())
    bench.pilot.cancel("cancelled")
    bench.wait(0.4)
    bench.task.wind[1] = 4.5
    assert bench.finish().outcome is Outcome.CANCELLED


def test_a_contact_that_there_is_no_room_to_dodge_is_reported():
    bench = cruising(along_the_wall(Box((-2, 0.5, 0), (2, 0.8, 2.5))))
    bench.task.wind[1] = 4.5
    report = bench.finish(may_touch=True)
    assert bench.touched()
    assert report.contacts == ("cf1 (task) touched obstacle 'wall'",)
    assert report.contacts[0] in report.message
    assert report.contacts[0] in report.summary()


@pytest.mark.parametrize("cancelled", [False, True])
def test_a_contact_in_the_landing_makes_the_flight_an_abort(cancelled):
    bench = Bench(plan_of([(-1, 1, 1)], [(-1, 1.5, 1)], 1))
    bench.reach(State.LANDING, 0.5)
    if cancelled:
        bench.pilot.cancel("cancelled")
    bench.task.wind[1], bench.assistant.wind[1] = 4.0, -4.0
    report = bench.finish(may_touch=True)
    assert report.outcome is Outcome.ABORTED
    assert report.contacts == ("cf1 (task) and cf2 (assistant) touched each other",)


def test_the_error_allowed_is_no_more_than_the_room_that_there_is():
    bench = cruising(along_the_wall(), max_tracking_error=1.0)
    bench.task.wind[1] = -5.0
    assert "from its setpoint, over 0.25 m" in bench.finish().message


def test_a_sidestep_is_safe_for_the_setpoint_as_well_as_for_the_drone():
    table, wall = Box((-0.2, -1, 0), (0.2, 1, 0.5), "table"), Box((0.62, -1, 0), (1, 1, 2), "wall")
    bench = cruising(plan_of([(0.41, 0, 1)], ASIDE, 8, World(bounds=CAGE.bounds, obstacles=(table, wall))))
    # This holds it above the table, and the nearest way off that would put its setpoint into the wall.
    bench.task.wind[0] = -5.5
    assert bench.finish().landed
    assert distance(wall, np.array([setpoint[0, :3] for _, setpoint in bench.task.streamed])).min() > 0.15
    assert distance(table, bench.task.configuration[:3]) > 0.14


def test_a_cancel_in_the_take_off_moves_no_drone_sideways():
    bench = Bench(plan_of([(-1.84, 1, 1), (0, 1, 1)], ASIDE, 6))
    bench.reach(State.TAKING_OFF, 0.1)
    # Now it is nearer to the bounds than a plan may go.
    bench.task.configuration[0] -= 0.02
    bench.pilot.cancel("cancelled")
    assert bench.finish().outcome is Outcome.CANCELLED
    assert not bench.task.streamed
    assert np.ptp(np.array(bench.path)[:, 0, :2], axis=0).max() < 0.025


def test_drones_that_hang_low_and_stray_as_on_crazyswarms_simulator_fly_through_a_door():
    door = (Box((-0.05, -2, 0), (0.05, 0.75, 2.5)), Box((-0.05, 1.25, 0), (0.05, 2, 2.5)))
    task = [(-0.3, 0, 1), (-0.3, 0.8, 1), (-0.1, 1, 1), (0.1, 1, 1), (0.3, 0.8, 1), (0.3, 0, 1)]
    bench = Bench(plan_of(task, ASIDE, 7, World(bounds=CAGE.bounds, obstacles=door)))
    bench.task.wind[:] = (0.4, -0.5, -1.15)
    bench.task.pose_period = 0.1
    bench.reach(State.STOPPING)
    bench.task.wind[:] = 0
    report = bench.finish()
    assert report.outcome is Outcome.COMPLETED
    assert report.extremes.vertical_error > 0.07
    assert report.extremes.least_clearance == pytest.approx(
        clearance(bench.world, np.array(bench.path)).min(), abs=0.01
    )
    assert report.extremes.least_clearance < 0.22


@pytest.mark.parametrize(("lag", "outcome"), [(0.0, Outcome.ABORTED), (0.5, Outcome.COMPLETED)])
def test_the_pid_controller_needs_its_lag_to_be_known(lag, outcome):
    bench = Bench(plan_of([(-1.2, 1, 1), (1.2, 1, 1)], ASIDE, 4), controller_lag=lag)
    bench.task.pid = bench.assistant.pid = True
    # Unless it is, the motors stop before the drones are down.
    report = bench.fly(lost=[] if lag else bench.drones)
    assert report.outcome is outcome
    assert lag == 0 or report.extremes.horizontal_error == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize(("base", "share"), [((-1, -1.5, 0.6), 1.0), ((1, 1, 0.6), 0.0)])
def test_flown_assistance_needs_the_base_in_sight(base, share):
    report = Bench(dataclasses.replace(hop(), world=dataclasses.replace(CAGE, sight=Sight(base=base)))).fly()
    assert report.flown_assistance == pytest.approx(0.5 * share)
    assert report.longest_blackout == pytest.approx(0.5 * (1 - share))
