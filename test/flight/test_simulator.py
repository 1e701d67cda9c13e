"""The firmware's rules. A flight that passes on the simulator means something only because these hold."""

import numpy as np
import pytest

from jointtap_ros.flight.simulation.simulator import SimulatedDrone
from jointtap_ros.flight.trajectory.curve import at_rest

HOVER = at_rest(np.array([0.0, 0.0, 1.0, 0.0]))


def wait(drone, seconds):
    drone.advance(drone.time + seconds)


@pytest.fixture
def streaming():
    drone = SimulatedDrone("cf", (0, 0, 0))
    drone.take_off(1.0, 2.0)
    wait(drone, 2.5)
    drone.stream(HOVER)
    return drone


def test_it_drifts_after_half_a_second_of_silence_and_a_setpoint_recovers_it(streaming):
    streaming.wind[0] = 0.5
    wait(streaming, 0.5)
    assert streaming.configuration[0] < 0.04
    wait(streaming, 1.2)
    assert streaming.configuration[0] > 0.3
    for _ in range(10):
        streaming.stream(HOVER)
        wait(streaming, 0.3)
    assert streaming.configuration[:3] == pytest.approx((0, 0, 1), abs=0.04)


def test_two_seconds_of_silence_lock_it_for_good(streaming):
    wait(streaming, 1.95)
    assert not streaming.health().locked
    wait(streaming, 0.1)
    assert streaming.health().locked
    streaming.release()
    streaming.take_off(1.0, 2.0)
    wait(streaming, 3)
    assert streaming.configuration[2] == 0


def test_a_landing_is_outranked_until_the_stream_is_released(streaming):
    streaming.land(0.0, 2.0)
    wait(streaming, 1.5)
    assert streaming.configuration[2] == pytest.approx(1, abs=0.01)


def test_a_released_drone_with_nothing_to_do_falls(streaming):
    streaming.release()
    wait(streaming, 1)
    assert streaming.crashed


@pytest.mark.parametrize("late_setpoint", [False, True])
def test_one_late_setpoint_cancels_a_landing(streaming, late_setpoint):
    streaming.release()
    streaming.land(0.0, 2.0)
    if late_setpoint:
        streaming.stream(HOVER)
    wait(streaming, 5)
    assert (streaming.locked, streaming.crashed) == (late_setpoint, late_setpoint)


def test_an_unarmed_drone_drops_commands_and_arming_lapses():
    drone = SimulatedDrone("cf", (0, 0, 0), auto_arm=False)
    drone.take_off(1.0, 2.0)
    drone.arm(True)
    wait(drone, 29)
    assert drone.can_fly
    assert drone.configuration[2] == 0
    wait(drone, 2)
    assert not drone.can_fly


@pytest.mark.parametrize(("sent", "flies"), [(29.0, True), (30.04, False), (30.2, True), (60.2, False)])
def test_a_drone_that_arms_itself_drops_a_take_off_each_time_its_arming_lapses(sent, flies):
    drone = SimulatedDrone("cf", (0, 0, 0))
    wait(drone, sent)
    drone.take_off(1.0, 2.0)
    wait(drone, 2.5)
    assert (drone.configuration[2] > 0.9) == flies


def test_a_landing_turns_to_yaw_0_the_short_way(streaming):
    streaming.stream(at_rest(np.array([0.0, 0.0, 1.0, 5.0])))
    wait(streaming, 0.1)
    streaming.land(0.0, 2.0)
    streaming.release()
    wait(streaming, 2.5)
    assert streaming.configuration[3] == pytest.approx(2 * np.pi, abs=1e-3)


def test_the_battery_warning_takes_five_seconds(streaming):
    streaming.resting_voltage = 3.5
    warnings = []
    for _ in range(12):
        streaming.stream(HOVER)
        wait(streaming, 0.45)
        warnings.append(streaming.health().battery_low)
    assert warnings == [False] * 11 + [True]


@pytest.mark.parametrize("value", [33.0, np.nan])
def test_the_radio_carries_only_small_numbers(streaming, value):
    with pytest.raises(ValueError, match="radio"):
        streaming.stream(HOVER + value)
