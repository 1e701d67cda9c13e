"""Leaving the floor, coming back to it, and having the charge for what lies between."""

import contextlib
import math

import numpy as np
import pytest
from cage import Bench, behind_the_screen, hop, plan_of

from jointtap_ros.flight.drone import Health
from jointtap_ros.flight.errors import RefusedError
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.records.report import Outcome
from jointtap_ros.flight.safety.battery import Battery
from jointtap_ros.flight.state_machine import State
from jointtap_ros.world.geometry.plane import turned
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import World


def standing_at(height, bottom):
    world = World(bounds=Box((-2, -2, bottom), (2, 2, 2.5)))
    bench = Bench(plan_of([(-1, 1, 1), (0, 1, 1)], [(-1, -1, 1)], 3, world))
    bench.hands_off()
    for drone in bench.drones:
        drone.carry_to(np.array([*drone.configuration[:2], height]))
    return bench


def hovering_for(seconds, voltage, **limits):
    bench = Bench(plan_of([(-1, 1, 0.6)], [(-1, -1, 0.6)], seconds), **limits)
    bench.hands_off()
    bench.assistant.resting_voltage = voltage
    return bench


def seconds_in_the_air(bench):
    return (np.array(bench.path)[:, 0, 2] > 0).sum() * bench.pilot.limits.period


def test_drones_under_bounds_that_begin_above_the_floor_land_on_the_floor():
    assert standing_at(0.0, bottom=0.15).fly().landed


def test_drones_that_stand_above_the_bottom_of_the_bounds_are_refused():
    message = standing_at(0.15, bottom=0.0).fly().message
    assert message.startswith("cf1 (task) stands 0.15 m above the floor")
    assert message.endswith("(floor_tolerance)")


def test_drones_that_stand_as_high_as_real_ones_may_still_be_a_little_off_their_starts():
    bench = standing_at(0.08, bottom=0.0)
    bench.task.carry_to(np.array([-1.19, 1, 0.08]))
    assert bench.fly().outcome is Outcome.COMPLETED


@pytest.mark.parametrize(("samples", "passes"), [(1, True), (2, False)])
@pytest.mark.parametrize(
    ("attribute", "value"), [("pose_offset", np.array([0, 0.3, 0.2, 0])), ("resting_voltage", 3.5)]
)
def test_no_refusal_rests_on_one_sample(attribute, value, samples, passes):
    bench = standing_at(0.06, bottom=0.0)
    bench.fleet.real = True
    bench.wait(0.2)
    setattr(bench.task, attribute, value)
    bench.wait(samples * 0.02)
    with contextlib.nullcontext() if passes else pytest.raises(RefusedError, match=r"_(tolerance|voltage)\)$"):
        bench.pilot.check()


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


@pytest.mark.parametrize(("yaw", "turn"), [(0, 2), (-1, 3), (2, 0)])
def test_in_a_turned_frame_the_take_off_and_landing_allow_for_the_turn_to_the_drones_own_x(yaw, turn):
    """The drones' +x points to yaw 2 of the plan. A climb takes 2 s, and its turn peaks at 35/16 of its mean rate."""
    plan = plan_of([(-1, 1, 0.6, yaw)], [(-1, -1, 0.6, 2)], 1)
    bench, durations = Bench(plan, to_drone_frame=lambda points: turned(points - (5, 3, 0), -2)), {}
    bench.hands_off()
    bench.task.configuration[3], bench.assistant.configuration[3] = yaw, 2
    bench.wait(0.1)

    def timed(command):
        def send(height, duration):
            durations[command.__name__] = duration
            command(height, duration)

        return send

    bench.task.take_off, bench.task.land = timed(bench.task.take_off), timed(bench.task.land)
    assert bench.fly().landed
    assert durations == pytest.approx(dict.fromkeys(["take_off", "land"], max(2, 35 / 16 * turn / 1.5)))


@pytest.mark.parametrize(("rate", "drain"), [(20, 0.4), (100, 0.05)])
def test_other_setpoint_rates_and_drain_times(rate, drain):
    bench = Bench(hop(), setpoint_rate=rate, drain_time=drain)
    assert bench.fly().extremes.longest_setpoint_gap == pytest.approx(1 / rate)
    last_setpoint = bench.task.streamed[-1][0]
    first_land = min(time for time, _ in bench.task.received if time > last_setpoint)
    assert drain <= first_land - last_setpoint <= drain + 2.01 / rate


@pytest.mark.parametrize(
    ("voltage", "sag", "seconds"),
    [(4.2, 0.6, 216), (4.2, 0.4, 288), (3.95, 0.6, 108), (3.8, 0.6, 0), (7.9, 0.6, 108), (math.inf, 0.6, 288)],
)
def test_the_time_that_a_voltage_is_good_for(voltage, sag, seconds):
    assert Battery(voltage, Limits(battery_sag=sag)).seconds_left() == pytest.approx(seconds, abs=1e-6)


def after_half_a_minute(resting, first, last):
    battery = Battery(resting, Limits())
    for second in range(1, 31):
        battery.update(Health(second, np.interp(second, (2, 29), (first, last))), second)
    return battery


def test_a_typical_battery_keeps_what_it_was_granted():
    # The medians of NanoBench's flights: a sag of 0.57 V, and 0.11 V more in half a minute.
    granted = Battery(4.0, Limits()).seconds_left()
    assert after_half_a_minute(4.0, 3.43, 3.32).seconds_left() == pytest.approx(granted - 30, abs=20)


def test_a_battery_near_the_firmwares_warning_has_no_time_for_a_new_plan():
    battery = after_half_a_minute(4.14, 3.3, 3.2)
    assert battery.seconds_left() < 1
    assert battery.seconds_to_reserve() > 200


@pytest.mark.parametrize(("seconds", "voltage"), [(840, 4.2), (120, 3.92), (5, 3.81)])
def test_a_plan_that_would_use_the_reserve_is_refused(seconds, voltage):
    with pytest.raises(RefusedError, match=r"the flight needs \d+ s, but the battery of cf. .* reserve of 20%"):
        hovering_for(seconds, voltage).start()


def test_the_longest_plan_that_is_accepted_lands_with_the_reserve():
    simulated = {"battery_endurance": 420, "battery_sag": 0.35, "battery_reserve": 0.5}
    bench = hovering_for(29, 3.87, **simulated)
    assert bench.fly().outcome is Outcome.COMPLETED
    # 3.87 V is six tenths of a charge, so a tenth may be used.
    assert 34 < seconds_in_the_air(bench) < 42
    assert hovering_for(31, 3.87, **simulated).fly().outcome is Outcome.REFUSED


@pytest.mark.parametrize("state", [State.FLYING, State.HOVERING])
def test_a_battery_that_runs_down_early_lands_them_in_any_state(state):
    bench = Bench(plan_of([(-1, 1, 0.6)], [(-1, -1, 0.6)], 60), replanning=True)
    bench.reach(State.FLYING, 2)
    if state is State.HOVERING:
        bench.pilot.hold("a new goal")
    bench.assistant.resting_voltage = 3.69
    report = bench.finish()
    assert "cf2 (assistant) has a low battery: it must land to keep its reserve" in report.message
    assert bench.times[-1] < 15


def test_pauses_cannot_use_up_the_reserve():
    bench = Bench(plan_of([(-1, 1.8, 0.6)], [(-1, -1, 0.6)], 8), battery_endurance=30, battery_sag=0, max_pause=60)
    bench.reach(State.FLYING)
    bench.task.wind[1] = 1.8
    report = bench.finish()
    assert "to keep its reserve" in report.message
    assert "a pause" in str(report.record.events)
    # At 4.15 V it has 0.94 of a charge, and 0.2 must be left.
    assert seconds_in_the_air(bench) < 0.74 * 30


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


def test_in_a_turned_frame_the_approach_turns_to_the_plans_yaw_within_the_limit():
    plan = plan_of([(-1, 1, 0.6, 0)], [(-1, -1, 0.6, 0)], 1)
    bench = Bench(plan, to_drone_frame=lambda points: turned(points, -2), max_yaw_rate=0.5)
    record = bench.fly().record
    streamed = np.isfinite(record.setpoints[:, 0, 3])
    times, yaws = record.times[streamed], record.setpoints[streamed, 0, 3]
    assert yaws[0] == pytest.approx(2, abs=0.01)
    assert np.abs(np.diff(yaws) / np.diff(times)).max() <= 0.5
    assert record.setpoints[record.plan_times > 0, 0, 3] == pytest.approx(0, abs=1e-6)
