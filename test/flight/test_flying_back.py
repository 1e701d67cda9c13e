"""The drones fly back the way that they came, and nobody carries them."""

import dataclasses

import numpy as np
import pytest
from cage import Bench, plan_of

from jointtap_ros.flight.errors import RefusedError
from jointtap_ros.flight.records.report import Outcome
from jointtap_ros.flight.state_machine import State
from jointtap_ros.world.obstacles import Box

STARTS = np.array([(-0.6, 0.4), (-0.6, -0.4)])


def round_the_screen(**options):
    """The straight way back leads through the screen."""
    task = [(-0.6, 0.4, 0.6, 0), (0.5, 0.4, 0.6, 2), (0.5, -0.4, 0.8, 4)]
    plan = plan_of(task, [(-0.6, -0.4, 0.6), (-0.6, -1, 0.6), (-1, -1, 0.6)], 5)
    bench = Bench(dataclasses.replace(plan, name="round"), **options)
    bench.hands_off()
    return bench


def assert_flies_back(bench):
    bench.start(home=True)
    report = bench.finish()
    assert (report.outcome, report.mission) == (Outcome.COMPLETED, "round (return)")
    assert np.array(bench.path)[-1, :, :2] == pytest.approx(STARTS, abs=0.01)


def test_there_and_back_and_there_again():
    bench = round_the_screen()
    with pytest.raises(RefusedError, match="no flight has taken the drones from their starts"):
        bench.start(home=True)
    there = bench.fly()
    assert "from its planned start" in bench.fly().message
    assert_flies_back(bench)
    assert bench.reports[-1].duration == pytest.approx(5)
    assert bench.reports[-1].extremes.least_clearance == pytest.approx(there.extremes.least_clearance, abs=0.005)
    with pytest.raises(RefusedError, match="no flight has taken"):
        bench.start(home=True)
    assert bench.fly().outcome is Outcome.COMPLETED


def test_back_along_all_legs():
    bench = round_the_screen(replanning=True)
    bench.reach(State.FLYING, 3)
    bench.pilot.hold("a new goal")
    bench.step()
    hover = bench.pilot.hover
    second = plan_of([hover.task, (0.6, -0.5, 0.6), (0, -0.5, 0.6)], [hover.assistant], 4)
    bench.pilot.resume(dataclasses.replace(second, name="round"))
    assert bench.finish().legs == 2
    assert_flies_back(bench)


def test_back_from_where_a_gust_left_them():
    bench = round_the_screen()
    bench.reach(State.FLYING, 3.5)
    bench.task.wind[0] = 4.5
    assert bench.finish().outcome is Outcome.ABORTED
    bench.task.wind[0] = 0
    assert_flies_back(bench)


def test_a_flight_back_that_is_cancelled_goes_on_when_asked_again():
    bench = round_the_screen(replanning=True)
    bench.fly()
    bench.start(home=True)
    bench.until(lambda: bench.pilot.flight.plan_time > 3)
    with pytest.raises(RefusedError, match="not replanned"):
        bench.pilot.hold("a new goal")
    bench.pilot.cancel("cancelled")
    bench.finish()
    assert_flies_back(bench)
    assert bench.reports[-1].duration < 4


def test_the_way_back_is_checked_like_any_plan():
    bench = round_the_screen()
    bench.fly()
    bench.set_map(Box((-0.1, 0.1, 0), (0.1, 2, 2), "door"))
    with pytest.raises(RefusedError, match="from obstacle 'door'"):
        bench.start(home=True)
    bench.set_map(None)
    bench.task.resting_voltage = 3.805
    with pytest.raises(RefusedError, match="before its reserve"):
        bench.start(home=True)
