import numpy as np
import pytest

from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.trajectory.curve import Curve
from jointtap_ros.flight.trajectory.manoeuvres import Braking, Dodge, Resuming

STEP = 1e-3


def random_route(seed):
    random = np.random.default_rng(seed)
    return np.append(0, random.uniform(0.05, 1.5, 8).cumsum()), random.uniform(-1, 1, (9, 2, 4))


def unsmoothed(times, corners, moments):
    return np.apply_along_axis(lambda column: np.interp(moments, times, column), 0, corners)


@pytest.mark.parametrize("seed", range(3))
def test_the_curve_is_the_route_convolved_with_three_boxes(seed):
    times, corners = random_route(seed)
    curve = Curve(times, corners, smoothing=1.2)
    box = np.full(400, 1 / 400)
    kernel = np.convolve(np.convolve(box, box), box)
    delays = (np.arange(len(kernel)) + 1.5) * STEP
    for moment in np.linspace(0, curve.duration, 25):
        expected = np.tensordot(kernel, unsmoothed(times, corners, moment - delays), 1)
        assert curve.at(moment)[:, 0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("kind", ["curve", "braking", "dodge", "resuming"])
def test_velocity_and_acceleration_are_the_derivatives(kind):
    curve = Curve(*random_route(3), smoothing=1.2)
    braking = Braking(curve, 2.0, 3.0)
    dodge, resuming = Dodge(braking, np.eye(2, 3) / 2, Limits()), Resuming(curve, 2.0, 1.5)
    at = {"curve": curve, "braking": braking, "dodge": dodge, "resuming": resuming}[kind].at
    for moment in np.linspace(0.1, 2.9, 20):
        slopes = (at(moment + 1e-4) - at(moment - 1e-4)) / 2e-4
        assert slopes[:, :2] == pytest.approx(at(moment)[:, 1:], abs=1e-2)


def test_it_runs_from_rest_to_rest_within_the_stated_bounds():
    times, corners = random_route(4)
    curve = Curve(times, corners, smoothing=1.2)
    moments = np.linspace(0, curve.duration, 2000)
    setpoints = curve.at(moments)
    assert setpoints[[0, -1], :, 0] == pytest.approx(corners[[0, -1]])
    assert np.abs(setpoints[[0, -1], :, 1:]).max() < 1e-9
    speed = (np.linalg.norm(np.diff(corners, axis=0), axis=-1) / np.diff(times)[:, None]).max()
    assert np.linalg.norm(setpoints[:, :, 1], axis=-1).max() <= speed
    assert np.linalg.norm(setpoints[:, :, 2], axis=-1).max() <= 4.5 * speed / 1.2
    strays = setpoints[:, :, 0] - unsmoothed(times, corners, moments - 0.6)
    assert np.linalg.norm(strays, axis=-1).max() <= 13 * speed * 1.2 / 96 * 2
