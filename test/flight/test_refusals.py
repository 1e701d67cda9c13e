"""Each refusal names its cause and moves nothing, and the same drones then fly a good plan."""

import dataclasses
import math
import re

import numpy as np
import pytest
from cage import CAGE, Bench, hop, plan_of
from doc_examples import DOCS

from jointtap_ros.flight.errors import RefusedError
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.pilot import FlightPlan
from jointtap_ros.flight.records.report import Outcome
from jointtap_ros.flight.state_machine import State
from jointtap_ros.model.errors import InvalidOptionError
from jointtap_ros.world.motion import Tracks
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import Downwash

ASIDE = [(-1.5, -1.5, 1)]
HUGE = dataclasses.replace(CAGE, bounds=Box((-9, -9, 0), (9, 9, 3)), obstacles=(Box((-4, -4, 0), (4, 4, 0.4)),))


def timed(times):
    plan = plan_of([(-1, 1, 1), (-0.5, 1, 1), (0, 1, 1)], ASIDE, 1)
    return FlightPlan(plan.tracks._replace(times=np.array(times, float)), CAGE)


def with_downwash(radius):
    return dataclasses.replace(CAGE, downwash=Downwash(radius, radius))


BAD_PLANS = {
    "obstacle": (
        plan_of([(-1, 0.2, 1), (1, 0.2, 1)], ASIDE, 5),
        r"cf1 \(task\) is 0.10 m from obstacle 'screen' at 2.0\d s of the plan; it must keep 0.15 m clear",
    ),
    # The route keeps 0.16 m from the screen, so only the rounded corner is too near.
    "cut corner": (
        plan_of([(0.36, -0.94, 1), (0.36, 0.26, 1), (-0.84, 0.26, 1)], ASIDE, 2.4),
        r"cf1 \(task\) is 0.\d\d m from obstacle 'screen' at \d.\d\d s",
    ),
    "volume": (
        plan_of(ASIDE, [(1, 1, 1), (2.5, 1, 1)], 5),
        r"cf2 \(assistant\) is 0.50 m outside the flight volume at 5.00 s",
    ),
    "floor": (plan_of([(1, 1, 1), (1, 1, 0.05)], ASIDE, 3), r"cf1 \(task\) is 0.05 m above the floor at 3.00 s"),
    "take-off column": (
        plan_of([(1.5, -1.5, 1), (1, 0, 1)], ASIDE, 5),
        r"cf1 \(task\) is 0.00 m from obstacle 'table' during take-off",
    ),
    "landing column": (
        plan_of([(1, 0, 1), (1.5, -1.5, 1)], ASIDE, 5),
        r"cf1 \(task\) is 0.00 m from obstacle 'table' during landing",
    ),
    "speed": (
        plan_of([(-1.5, 1, 1), (1.5, 1, 1)], ASIDE, 0.5),
        r"the (speed|acceleration) of cf1 \(task\) is \d+.\d\d m/s²? .*, and a slowdown of 4 does not cure it",
    ),
    "downwash": (
        plan_of([(-1, 1, 1.5), (1, 1, 1.5)], [(0, 1, 1)], 5),
        r"cf1 \(task\) and cf2 \(assistant\) are in each other's downwash at 2.50 s of the plan: 0.00 m .* 0.50 m",
    ),
    "a request's own downwash": (
        plan_of([(-1, 1, 1), (1, 1, 1)], [(1, 1.25, 1), (-1, 1.25, 1)], 6, with_downwash(0.01)),
        r"downwash at 3.00 s of the plan: 0.25 m apart sideways .* where it reaches 0.3 m and 0.9 m",
    ),
    "a request's wider downwash": (
        plan_of([(-1, 1, 1), (1, 1, 1)], [(1, 1.5, 1), (-1, 1.5, 1)], 6, with_downwash(0.6)),
        r"0.50 m apart sideways .* where it reaches 0.6 m and 0.9 m",
    ),
    "downwash at take-off": (
        plan_of([(1, 1, 2), (0, 1, 2)], [(1.1, 1, 0.6)], 3),
        r"downwash during take-off: 0.10 m apart sideways",
    ),
    "downwash at landing": (
        plan_of([(0, 1, 2), (1, 1, 2)], [(1.1, 1, 0.6)], 3),
        r"downwash during landing: 0.10 m apart sideways",
    ),
    "nowhere to land": (
        plan_of([(-4.5, 0, 1), (4.5, 0, 1)], [(-6, -6, 1)], 20, HUGE),
        r"cf1 \(task\) at \(-2.\d\d, 0.00, 1.00\) and .* no free spots to land on nearby at \d.\d\d s",
    ),
    "NaN": (plan_of(ASIDE, [(1, 1, 1), (1, math.nan, 1)], 2), r"cf2 \(assistant\) has y = nan at 2.00 s"),
    "NaN time": (timed([0, math.nan, 2]), r"point 1 of the plan is at nan s"),
    "time runs back": (timed([0, 2, 1]), r"point 2 of the plan is at 1 s"),
    "jump": (timed([0, 2, 2]), r"cf1 \(task\) jumps 0.50 m at 2.00 s"),
    "beyond the radio": (plan_of([(40, 0, 1)], ASIDE, 1, None), r"cf1 \(task\) has x = 40 at 0.00 s"),
    "too long": (plan_of([(1, 1, 1)], ASIDE, 1e7), r"the flight lasts 10000000 s; the limit is 900 s"),
    "empty": (FlightPlan(Tracks(np.zeros(0), np.zeros((0, 4)), np.zeros((0, 4)))), r"the plan has no points"),
}


def assert_refused(bench, pattern):
    with pytest.raises(RefusedError, match=pattern) as refusal:
        bench.start()
    assert (bench.reports[-1].outcome, bench.reports[-1].message) == (Outcome.REFUSED, str(refusal.value))
    bench.wait(0.5)
    assert np.array(bench.path)[..., 2].max() == 0
    assert not any(drone.motors_on or drone.received for drone in bench.drones)


def assert_flies(bench):
    bench.pilot.offer(hop())
    assert bench.fly().outcome is Outcome.COMPLETED


@pytest.mark.parametrize("case", BAD_PLANS)
def test_an_unsafe_plan(case):
    plan, pattern = BAD_PLANS[case]
    bench = Bench(hop(), **({"smoothing": 4.0, "max_speed": 1.0} if case == "cut corner" else {}))
    bench.pilot.offer(plan)
    assert_refused(bench, pattern)
    bench.pilot.limits = Limits()
    assert_flies(bench)


def test_an_acceleration_that_no_allowed_slowdown_cures():
    there_and_back = plan_of([(-1, 1, 1), (0, 1, 1), (-1, 1, 1)], ASIDE, 4)
    bench = Bench(there_and_back, max_acceleration=0.5, max_slowdown=2)
    assert_refused(bench, r"the acceleration of cf1 \(task\) is 1.61 m/s² at 2.00 s of the plan, over 0.5 \(max_acc")
    assert_flies(bench)


@pytest.mark.parametrize(
    ("attribute", "value", "pattern"),
    [
        ("configuration", np.array([-1, -0.5, 0, 0]), r"stands at \(-1.00, -0.50, 0.00\), 0.50 m from its planned"),
        ("configuration", np.array([math.nan, -1, 0, 0]), r"has a pose that is not finite"),
        ("resting_voltage", 3.6, r"has a low battery: 3.60 V, under 3.8 V"),
        ("resting_voltage", math.nan, r"has a low battery: nan V"),
        ("locked", True, r"is locked"),
        ("crashed", True, r"has crashed"),
        ("sends_pose", False, r"has sent no pose for over 0.5 s \(pose_timeout\)"),
        ("pose", lambda: None, r"has sent no pose$"),
        ("health", lambda: None, r"has sent no status$"),
    ],
)
def test_an_unfit_drone(attribute, value, pattern):
    bench = Bench(hop())
    bench.hands_off()
    before = getattr(bench.assistant, attribute)
    setattr(bench.assistant, attribute, value)
    bench.wait(1)
    assert_refused(bench, r"cf2 \(assistant\) " + pattern)
    setattr(bench.assistant, attribute, before)
    bench.step()
    assert_flies(bench)


@pytest.mark.parametrize(
    ("origin", "outcome"), [(100, Outcome.COMPLETED), (0, Outcome.REFUSED), (67.5, Outcome.REFUSED)]
)
def test_the_radios_range_applies_in_the_drones_frame(monkeypatch, origin, outcome):
    plan = plan_of([(100, 0, 1), (100.5, 0, 1)], [(100, 1, 1)], 2, None)
    bench = Bench(plan, to_drone_frame=lambda points: points - (origin, 0, 0))
    # The simulated radio knows of no other frame.
    monkeypatch.setattr("jointtap_ros.flight.simulation.simulator.MAX_SETPOINT_VALUE", math.inf)
    report = bench.fly()
    assert report.outcome is outcome
    assert ("in the drones' frame; the radio carries" in report.message) == (outcome is Outcome.REFUSED)


def test_a_drone_that_will_not_arm():
    bench = Bench(hop())
    for drone in bench.drones:
        drone.auto_arm = drone.armed = False
    bench.assistant.arm = lambda armed: None
    report = bench.fly()
    assert report.outcome is Outcome.REFUSED
    assert "cf2 (assistant) is not ready to fly 5 s after arming" in report.message
    assert np.array(bench.path)[..., 2].max() == 0
    assert not bench.task.armed
    del bench.assistant.arm
    assert_flies(bench)


def test_no_plan():
    bench = Bench()
    assert bench.pilot.state is State.WAITING
    assert_refused(bench, "no plan has arrived: launch with mission:=FILE")
    assert_flies(bench)


@pytest.mark.parametrize("world", [None, dataclasses.replace(CAGE, bounds=None)])
def test_real_drones_with_no_flight_volume(world):
    bench = Bench(dataclasses.replace(hop(), world=world))
    bench.fleet.real = True
    assert_refused(bench, "real drones need a flight volume")
    assert_flies(bench)


@pytest.mark.parametrize("limit", [{"max_speed": 0.3}, {"max_acceleration": 0.8}, {"max_yaw_rate": 0.4}])
def test_a_plan_over_a_limit_is_slowed_by_one_factor_and_says_so(limit):
    task = [(-1, 1, 0.6, 0), (0, 1, 0.6, 1.6), (-1, 1, 0.6, 0)]
    bench = Bench(plan_of(task, [(-1, -1, 0.6), (-0.5, -1, 0.6), (-1, -1, 0.6)], 4), **limit)
    notes = bench.start()
    report = bench.finish()
    assert re.fullmatch(r"Both drones are slowed by a factor of [12]\.\d\d to keep to the limits\.", notes[0])
    assert notes[0] in report.summary()
    sent = [np.array([setpoint for _, setpoint in drone.streamed]) for drone in bench.drones]
    peaks = {
        "max_speed": np.abs(sent[0][:, 1, 0]).max(),
        "max_acceleration": np.abs(sent[0][:, 2, 0]).max(),
        "max_yaw_rate": np.abs(sent[0][:, 1, 3]).max(),
    }
    for name, value in limit.items():
        assert 0.95 * value < peaks[name] < 1.001 * value
    assert sent[0][:, 0, 0] + 1 == pytest.approx(2 * (sent[1][:, 0, 0] + 1), abs=1e-9)


@pytest.mark.parametrize("value", [0.0, 99.0, math.nan, "fast"])
def test_a_limit_out_of_range(value):
    with pytest.raises(InvalidOptionError, match=r"max_speed must be from 0\.1 to 3"):
        Limits(max_speed=value)


def test_the_manual_lists_every_limit():
    page = (DOCS / "reference/safety.md").read_text("utf-8")
    for limit in dataclasses.fields(Limits):
        assert "| `{}` | {:g} | {:g} to {:g} |".format(limit.name, limit.default, *limit.metadata["range"]) in page
