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
    assert "cf1 (task) and cf2 (assistant) are coming too close" in report.message
    assert report.log.least_separation > 0.2


@pytest.mark.parametrize("pose_period", [0.0, 0.1])
def test_a_drone_that_drifts_at_a_wall_is_drawn_back_and_lands_clear_of_it(pose_period):
    bench = cruising(along_the_wall(), pose_period)
    # Left alone, it would go 3 cm into the wall.
    bench.task.wind[1] = 4.5
    report = bench.finish()
    assert (report.outcome, report.landed, report.contacts) == (Outcome.ABORTED, True, ())
    assert "cf1 (task) is coming within 0.11 m of obstacle 'wall'" in report.message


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
    assert report.log.vertical_error > 0.07
    assert report.log.least_clearance == pytest.approx(clearance(bench.world, np.array(bench.path)).min(), abs=0.01)
    assert report.log.least_clearance < 0.22


@pytest.mark.parametrize(("lag", "outcome"), [(0.0, Outcome.ABORTED), (0.5, Outcome.COMPLETED)])
def test_the_pid_controller_needs_its_lag_to_be_known(lag, outcome):
    bench = Bench(plan_of([(-1.2, 1, 1), (1.2, 1, 1)], ASIDE, 4), controller_lag=lag)
    bench.task.pid = bench.assistant.pid = True
    # Unless it is, the motors stop before the drones are down.
    report = bench.fly(lost=[] if lag else bench.drones)
    assert report.outcome is outcome
    assert lag == 0 or report.log.horizontal_error == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize(("base", "share"), [((-1, -1.5, 0.6), 1.0), ((1, 1, 0.6), 0.0)])
def test_flown_assistance_needs_the_base_in_sight(base, share):
    report = Bench(dataclasses.replace(hop(), world=dataclasses.replace(CAGE, sight=Sight(base=base)))).fly()
    assert report.flown_assistance == pytest.approx(0.5 * share)
    assert report.longest_blackout == pytest.approx(0.5 * (1 - share))
