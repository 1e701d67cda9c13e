"""What a simulated drone takes over from a recorded flight, or from the noise model."""

import dataclasses

import numpy as np
import pytest
from made_up_flights import gust, made_up_flight, wobble

from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.simulation.noise import STEP, modelled_noise
from jointtap_ros.flight.simulation.recorded_noise import recorded_errors
from jointtap_ros.flight.simulation.simulator import SimulatedDrone
from jointtap_ros.flight.trajectory.curve import at_rest
from jointtap_ros.model.errors import FileError

HOVER = np.array([0.0, 0.0, 1.0])


def replayed(record, seconds, seed=0):
    return recorded_errors(record)[0].replay(np.random.default_rng(seed), seconds, Limits())


def hover(noise, seconds, tick=0.02):
    """Take off, hover and land. Returns the true positions and the poses, and which ticks were the hover's."""
    drone, positions, poses, hovering = SimulatedDrone("cf", (0, 0, 0)), [], [], []
    drone.add_noise(noise)

    def fly(duration, streaming):
        for _ in range(round(duration / tick)):
            if streaming:
                drone.stream(at_rest(np.append(HOVER, 0)))
            drone.advance(drone.time + tick)
            positions.append(drone.configuration[:3].copy())
            poses.append(drone.pose())
            hovering.append(streaming)

    drone.take_off(1.0, 3.0)
    fly(3.5, False)
    fly(seconds, True)
    drone.land(drone.floor, 3.0)
    drone.release()
    fly(3.5, False)
    return np.array(positions), poses, np.array(hovering)


def rms(rows):
    return np.sqrt(np.mean(np.square(rows)))


@pytest.mark.parametrize("rate", [10, 30, 100])
def test_a_replay_wobbles_as_its_source_and_never_jumps(rate):
    def error(times):
        # It ends far from where it began, so a replay that merely repeated it would jump.
        return wobble(times) + np.outer(times / 5, [0.1, 0, 0]) - [0, 0, 0.1]

    positions, _, hovering = hover(replayed(made_up_flight(error, seconds=5, rate=rate), 20), 20)
    source, errors = error(np.arange(0, 5, 0.02)), positions[hovering] - HOVER
    assert rms(errors) == pytest.approx(rms(source), rel=0.05)
    assert rms(np.diff(errors[::10], axis=0)) == pytest.approx(rms(np.diff(source[::10], axis=0)), rel=0.1)
    steps = np.linalg.norm(np.diff(positions[:, :2], axis=0), axis=1)
    assert steps.max() < 1.3 * np.linalg.norm(np.diff(source, axis=0), axis=1).max()
    assert np.abs(np.diff(positions[:, 2], 2)).max() < 0.001
    assert positions[[0, -1]] == pytest.approx(np.array([[0, 0, 0.04]] * 2), abs=1e-3)


@pytest.mark.parametrize(("at", "seconds"), [(0.1, 0.2), (30, 2), (59.9, 5)])
def test_the_worst_moments_come_in_every_run_however_short(at, seconds):
    record, peaks = made_up_flight(gust(at), seconds=60, stalls=[(45, 0.8)]), []
    for seed in range(4):
        positions, poses, hovering = hover(replayed(record, seconds, seed), seconds + Limits().smoothing)
        errors = positions[hovering] - HOVER
        peaks.append(errors[np.linalg.norm(errors, axis=1).argmax()])
        assert np.linalg.norm(peaks[-1]) > 0.31
        assert np.diff([pose.time for pose in poses])[hovering[1:]].max() > 0.75
    assert np.ptp(np.arctan2(*np.array(peaks).T[:2])) > 1


def test_a_stall_ends_in_a_burst_of_old_poses_with_nearly_one_stamp():
    noise = replayed(made_up_flight(stalls=[(5, 0.4)]), 1)
    positions, poses, _ = hover(dataclasses.replace(noise, pose_gaps=np.array([0.4, *[0.04] * 500])), 1, tick=0.001)
    ticks = np.flatnonzero(np.diff([pose.time for pose in poses])) + 1
    gaps = np.diff([poses[tick].time for tick in ticks])
    burst = ticks[gaps.argmax() + 1 :][:10]
    assert poses[burst[-1]].time - poses[burst[0]].time < 0.01
    measured = positions[burst[-1] - 40 * np.arange(10)[::-1]]
    assert np.array([poses[tick].configuration[:3] for tick in burst]) == pytest.approx(measured, abs=3e-4)


def test_the_old_poses_of_a_recorded_burst_are_no_tracking_error():
    record = made_up_flight(speed=0.5, stalls=[(3, 0.4)])
    first = np.flatnonzero(np.diff(record.pose_ages[:, 0]) < -0.3)[0] + 1
    record.poses[first, 0], record.pose_ages[first + 1, 0] = record.poses[first - 1, 0], 0.012
    assert np.abs(recorded_errors(record)[0].noise.errors).max() < 0.031


@pytest.mark.parametrize("rate", [10, 50])
@pytest.mark.parametrize(("count", "largest"), [(1, 0.03), (2, 0.5)])
def test_one_wild_pose_is_no_tracking_error_but_two_are(rate, count, largest):
    def error(times):
        return wobble(times) + np.outer((times > 4.999) & (times < 4.999 + count / rate), [0.5, 0, 0])

    errors = recorded_errors(made_up_flight(error, rate=rate))[0].noise.errors
    assert np.abs(errors).max() == pytest.approx(largest, abs=0.03)


def test_poses_that_stop_for_good_are_a_stall_but_missing_rows_are_not():
    assert recorded_errors(made_up_flight(stalls=[(9, 10)]))[0].noise.pose_gaps.max() == pytest.approx(3, abs=0.05)
    record = made_up_flight()
    thinned = {name: rows[::40] for name, rows in vars(record).items() if isinstance(rows, np.ndarray | tuple)}
    assert recorded_errors(dataclasses.replace(record, **thinned))[0].noise.pose_gaps.max() < 0.1


@pytest.mark.parametrize("lag", [0.0, 0.3])
def test_a_lag_is_told_from_wobble(lag):
    noise = replayed(made_up_flight(speed=0.5, lag=lag, rate=10), 1)
    assert noise.lag == pytest.approx(lag, abs=0.06)
    assert rms(noise.errors) < 1.3 * rms(wobble(np.arange(0, 12, STEP)))


@pytest.mark.parametrize(("speed", "lag", "replayed_lag"), [(0.5, 0.0, 0.0), (0.07, 0.3, 0.5), (0.0, 0.0, 0.5)])
def test_a_flight_too_slow_to_show_a_lag_leaves_it_to_the_limits(speed, lag, replayed_lag):
    errors = recorded_errors(made_up_flight(speed=speed, lag=lag, seconds=20))[0]
    assert errors.replay(np.random.default_rng(0), 1, Limits(controller_lag=0.5)).lag == replayed_lag


@pytest.mark.parametrize(("seconds", "later"), [(20, (3.3, 3.4)), (90, (3.05, 3.15))])
def test_the_voltage_follows_the_record_and_goes_on_falling(seconds, later):
    """Only a long record's rate is trusted: by it, 3.1 V are left after 150 s."""
    drone, volts = SimulatedDrone("cf", (0, 0, 0)), []
    record = made_up_flight(seconds=seconds, volts=lambda times: 3.7 - 0.004 * (times + 3))
    drone.add_noise(replayed(record, 1))
    assert drone.health().voltage == 4.2
    drone.take_off(1.0, 3.0)
    for time in (15, 150):
        drone.advance(time)
        volts.append(drone.health().voltage)
    assert volts[0] == pytest.approx(3.64, abs=0.002)
    assert later[0] < volts[1] < later[1]


@pytest.mark.parametrize(("rest", "floor"), [(0.07, 0), (1.07, 1), (0.07, 1)])
def test_the_resting_height_counts_from_the_floor(rest, floor):
    assert recorded_errors(made_up_flight(rest=rest), floor)[0].noise.resting_height == pytest.approx(0.07)


@pytest.mark.parametrize(
    ("record", "phrase"),
    [
        (made_up_flight(seconds=2), r"too short: it has setpoints for 1\.98 s, and a rehearsal needs 3 s"),
        (made_up_flight(seconds=-1), "too short: it has no setpoints"),
        (made_up_flight(lambda times: wobble(times) * np.nan), "no poses of the task drone"),
        (made_up_flight(stalls=[(0.1, 20)]), "3 poses of the task drone between its take-off and its landing"),
        (dataclasses.replace(made_up_flight(), times=made_up_flight().times * 1000), "are its times in seconds"),
    ],
)
def test_a_flight_that_shows_too_little_is_refused(record, phrase):
    with pytest.raises(FileError, match=phrase):
        recorded_errors(record)


def test_the_noise_model_has_the_published_figures():
    noises = [modelled_noise(np.random.default_rng(seed)) for seed in range(20)]
    for noise in noises:
        assert 0.009 < rms(noise.errors[:, :2]) < 0.033
        assert np.linalg.norm(noise.errors[:, :2], axis=1).max() < 0.1201
        assert np.abs(noise.errors[0] - noise.errors[-1]).max() < 0.005
        assert 0.054 <= noise.resting_height <= 0.076
        assert 0.36 < np.median(noise.sags) < 1.06
    heights = [noise.errors[:, 2].mean() for noise in noises]
    assert -0.125 < min(heights) < -0.09 < 0 < max(heights) < 0.055
