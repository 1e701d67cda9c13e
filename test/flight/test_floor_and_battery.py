"""Leaving the floor, coming back to it, and having the charge for what lies between."""

import math

import numpy as np
import pytest
from cage import Bench, behind_the_screen, hop, plan_of

from jointtap_ros.flight.errors import RefusedError
from jointtap_ros.flight.records.report import Outcome
from jointtap_ros.flight.safety.battery import Battery
from jointtap_ros.flight.safety.limits import Limits
from jointtap_ros.flight.state_machine import State
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import World


def standing_at(height, bottom):
    world = World(bounds=Box((-2, -2, bottom), (2, 2, 2.5)))
    bench = Bench(plan_of([(-1, 1, 1), (0, 1, 1)], [(-1, -1, 1)], 3, world))
    bench.hands_off()
    for drone in bench.drones:
        drone.carry_to(np.array([*drone.configuration[:2], height]))
    return bench


def hovering_for(seconds, voltage):
    bench = Bench(plan_of([(-1, 1, 0.6)], [(-1, -1, 0.6)], seconds))
    bench.hands_off()
    bench.assistant.resting_voltage = voltage
    return bench


def test_drones_under_bounds_that_begin_above_the_floor_land_on_the_floor():
    assert standing_at(0.0, bottom=0.15).fly().landed


def test_drones_that_stand_above_the_bottom_of_the_bounds_are_refused():
    assert "cf1 (task) stands 0.15 m above the floor" in standing_at(0.15, bottom=0.0).fly().message


@pytest.mark.parametrize("early", [0.2, 0.25, 0.3, 0.4])
def test_a_take_off_that_meets_the_lapse_of_the_arming_is_sent_again(early):
    bench = Bench(hop())
    bench.fleet.advance(30 - early)
    assert bench.fly().outcome is Outcome.COMPLETED


def test_the_turn_to_yaw_0_in_the_landing_keeps_to_the_yaw_rate():
    bench, yaws = Bench(plan_of([(-1, 1, 0.6, 3)], [(-1, -1, 0.6)], 1)), []
    bench.reach(State.LANDING)
    bench.until(lambda: yaws.append(bench.task.configuration[3]) or bench.pilot.flight is None)
    assert (yaws[0], yaws[-1]) == pytest.approx((3, 0), abs=1e-3)
    assert np.abs(np.diff(yaws)).max() / 0.02 == pytest.approx(1.5, abs=0.01)


@pytest.mark.parametrize(("rate", "drain"), [(20, 0.4), (100, 0.05)])
def test_other_setpoint_rates_and_drain_times(rate, drain):
    bench = Bench(hop(), setpoint_rate=rate, drain_time=drain)
    assert bench.fly().log.longest_setpoint_gap == pytest.approx(1 / rate)
    last_setpoint = bench.task.streamed[-1][0]
    first_land = min(time for time, _ in bench.task.received if time > last_setpoint)
    assert drain <= first_land - last_setpoint <= drain + 2.01 / rate


@pytest.mark.parametrize(
    ("voltage", "seconds"), [(4.2, 336), (3.92, 126), (3.83, 0), (3.7, 0), (7.84, 126), (16.8, 336), (math.inf, 336)]
)
def test_the_time_that_a_voltage_is_good_for(voltage, seconds):
    assert Battery(voltage, Limits()).seconds_left() == pytest.approx(seconds)


@pytest.mark.parametrize(("seconds", "voltage"), [(840, 4.2), (120, 3.92), (5, 3.81)])
def test_a_plan_that_would_use_the_reserve_is_refused(seconds, voltage):
    with pytest.raises(RefusedError, match=r"the flight needs \d+ s, but the battery of cf. .* reserve of 20%"):
        hovering_for(seconds, voltage).start()


def test_the_longest_plan_that_is_accepted_lands_with_the_reserve():
    bench = hovering_for(32, 3.87)
    assert bench.fly().outcome is Outcome.COMPLETED
    assert 3.83 < bench.assistant.resting_voltage < 3.835
    assert hovering_for(35, 3.87).fly().outcome is Outcome.REFUSED


def test_one_low_sample_does_not_end_a_flight():
    bench = Bench(behind_the_screen())
    bench.reach(State.FLYING)
    dip = bench.task.health()._replace(voltage=2.9)
    # The next status is lost, so this one stands for two seconds.
    bench.task.health = lambda: dip
    bench.wait(2)
    del bench.task.health
    assert bench.finish().outcome is Outcome.COMPLETED


def test_a_simulator_with_no_battery_flies():
    bench = hovering_for(4, math.inf)
    assert bench.fly().outcome is Outcome.COMPLETED
