"""The estimate of a drone's drift, from poses that are noisy, late or wrong."""

import math

import numpy as np
import pytest

from jointtap_ros.flight.drone import Pose
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.safety.tracking import DriftFilter, Tracker

SPEED, TICK = 0.6, 0.02


def tracked(sideways, period=0.04, arrival=lambda time: time):
    """The tracker after each tick of 3 s along x, for a drone that is `sideways(time)` off in y."""
    tracker, times = Tracker(Limits()), np.arange(0, 3, period).tolist()
    poses = [Pose(arrival(time), np.array([SPEED * time, sideways(time), 1, 0])) for time in times]
    for now in np.arange(0, 3, TICK).tolist():
        pose = [pose for pose in poses if pose.time <= now + 1e-9][-1]
        tracker.update(pose, now, (SPEED * now, 0, 1), onboard=False)
        yield now, tracker


def test_the_filter_is_the_textbooks():
    rng, estimate = np.random.default_rng(0), DriftFilter(0.0, (0.0, 0.0, 0.0))
    state, covariance, time = np.zeros((2, 3)), np.diag([0.01**2, 0.2**2]), 0.0
    for step in rng.uniform(0, 0.15, 50):
        time, measured, noise = time + step, rng.normal(0, 0.05, 3), rng.uniform(0.01, 0.05)
        motion = np.array([[1, step], [0, 1]])
        covariance = motion @ covariance @ motion.T + 0.5 * np.array([[step**3 / 3, step**2 / 2], [step**2 / 2, step]])
        gain = covariance[:, :1] / (covariance[0, 0] + noise**2)
        state = motion @ state + gain * (measured - (motion @ state)[0])
        covariance -= gain @ covariance[:1]
        estimate.update(time, measured.tolist(), noise)
        assert np.array([estimate.drift, estimate.rate]) == pytest.approx(state)


def test_noise_is_projected_less_far_than_by_two_poses():
    noise = np.random.default_rng(0).normal(0, 0.01, 150)
    projected = [tracker.projected_drift[1] for _, tracker in tracked(lambda time: noise[round(time / TICK)], TICK)]
    by_two_poses = noise[5:] + (noise[5:] - noise[:-5]) * 0.25 / 0.1
    assert np.std(projected) < 0.8 * np.std(by_two_poses)


@pytest.mark.parametrize("period", [0.01, 0.04, 0.1])
@pytest.mark.parametrize("spacing", [0.001, 0.004])
@pytest.mark.parametrize("end", [1.3, 1.315, 1.319])
def test_a_stall_and_its_burst_are_no_jump_and_hide_no_drift(period, spacing, end):
    def arrival(time):
        return max(time, end + (time - 1) / period * spacing) if time > 1 else time

    for now, tracker in tracked(lambda time: 0.1 * min(max(time - 1, 0), 1), period, arrival):
        assert tracker.trusted
        assert abs(tracker.drift[0]) < 0.04
        assert tracker.drift[1] == pytest.approx(0.1 * min(max(now - 1, 0), 1), abs=0.045)


def test_a_pose_that_is_late_by_less_than_a_stall_shows_no_drift():
    for _, tracker in tracked(lambda _: 0, 0.1, lambda time: time + 0.08 * math.isclose(time, 1.5)):
        assert abs(tracker.projected_drift[0]) < 0.01


@pytest.mark.parametrize("metres", [0.15, 2.0])
def test_one_wild_pose_is_set_aside(metres):
    for now, tracker in tracked(lambda time: metres * math.isclose(time, 1)):
        assert (tracker.jump, tracker.projected_drift[1]) == (0, 0)
        assert tracker.trusted != (0.99 < now < 1.03)


def test_a_pose_that_has_jumped_is_not_believed_until_it_comes_back():
    for now, tracker in tracked(lambda time: 0.5 * (0.99 < time < 1.99)):
        assert tracker.jump == pytest.approx(0.5 * (1.03 < now < 1.99), abs=0.001)
        assert (tracker.position is None) == bool(tracker.jump)


def test_a_step_that_flying_could_explain_is_believed_at_the_second_pose():
    drifts = {round(now, 2): tracker.drift[1] for now, tracker in tracked(lambda time: 0.15 * (time > 0.99))}
    assert drifts[1.02] == 0
    assert drifts[1.04] > 0.1


def test_a_wild_pose_with_the_first_setpoint_is_set_aside_too():
    tracker = Tracker(Limits())
    for tick, (sideways, onboard) in enumerate([(0, True), (0, True), (0.3, False), (0, False)]):
        tracker.update(Pose(tick / 10, np.array([0, sideways, 0.88, 0])), tick / 10, (0, 0, 1), onboard=onboard)
        assert (tracker.drift[1], tracker.trusted) == (0, not sideways)
    assert tracker.drift[2] == pytest.approx(-0.12)
