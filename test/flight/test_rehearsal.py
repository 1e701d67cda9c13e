"""Rehearsals end as their recorded flights should make them, and what they advise works."""

import dataclasses
import re

import numpy as np
import pytest
from cage import CAGE, Bench, hop, plan_of
from made_up_flights import gust, made_up_flight, wobble

from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.records.report import Outcome
from jointtap_ros.flight.simulation.advice import advice
from jointtap_ros.flight.simulation.recorded_noise import recorded_errors
from jointtap_ros.flight.simulation.rehearsal import rehearse
from jointtap_ros.world.obstacles import Box


def rehearsed(plan, record, runs=1, **limits):
    """The rehearsal, and its advice as one text."""
    like, limits = recorded_errors(record), Limits(**limits)
    rehearsal = rehearse(plan, limits, runs, like)
    return rehearsal, " ".join(advice(rehearsal, plan, limits, like))


def advised(name, text):
    return float(re.search(rf"{name} to (\d+(\.\d+)?)", text)[1])


def along_the_wall(distance, seconds=4):
    return plan_of([(-1, 2 - distance, 0.6), (1, 2 - distance, 0.6)], [(-1, -1, 0.6)], seconds)


def test_runs_differ_but_come_out_the_same_again_and_the_worst_is_kept():
    (first, text), (again, _) = (rehearsed(hop(), made_up_flight(), runs=3) for _ in range(2))
    clearances = [report.extremes.least_clearance for report in first.reports]
    assert (first.completed, text, len(set(clearances))) == (3, "", 3)
    assert first.as_json() == again.as_json()
    assert np.nanmin(first.worst.record.clearances) == min(clearances) == first.figures()["least_clearance"]


def test_a_recorded_gust_ends_every_run_for_one_cause():
    rehearsal, text = rehearsed(hop(), made_up_flight(gust(20), seconds=40), runs=3)
    assert [len(group) for group in rehearsal.causes()] == [3]
    assert "3 aborted: cf1 (task) is" in rehearsal.summary()
    assert re.search(r"The task drone strayed 0\.3\d m in the recorded flight, 20 s after", text)
    assert "clearance" not in text


@pytest.mark.parametrize(
    ("drift", "rate", "drone"), [((0, 0, -0.3), 10, 0), ((0, 0, 0.3), 100, 1), ((0.3, 0, 0), 10, 1)]
)
def test_a_slow_drift_that_lasts_most_of_the_record_ends_every_run(drift, rate, drone):
    record = made_up_flight(
        lambda times: wobble(times) + np.outer((times / 20).clip(0, 1), drift), seconds=60, rate=rate
    )
    record = dataclasses.replace(record, poses=np.roll(record.poses, drone, axis=1))
    rehearsal, _ = rehearsed(hop(), record, runs=2)
    assert [report.message[:3] for report in rehearsal.reports] == [f"cf{drone + 1}"] * 2


@pytest.mark.parametrize("pid", [False, True])
def test_a_rising_headwind_is_not_taken_for_a_lag(pid):
    """On a straight line, both leave the drone behind its setpoint."""
    bench = Bench(along_the_wall(1, 6), controller_lag=0.5 * pid)
    bench.task.pid = bench.assistant.pid = pid
    bench.reach()
    for tick in range(0 if pid else 400):
        bench.task.wind[0] = -min(tick / 50, 3.6)
        bench.step()
    _, text = rehearsed(hop(), bench.finish().record)
    assert ("Set controller_lag to 0.5" in text, "Look for a draught" in text) == (pid, not pid)


def test_a_recorded_loss_of_poses_ends_the_run():
    rehearsal, text = rehearsed(hop(), made_up_flight(stalls=[(6, 0.8)]))
    assert "cf1 (task) has sent no pose" in rehearsal.worst.message
    assert "sent no pose for 0.80 s" in text


@pytest.mark.parametrize(
    ("limit", "record"),
    [("controller_lag", made_up_flight(speed=0.3, lag=0.5, rate=50)), ("floor_tolerance", made_up_flight(rest=0.15))],
)
def test_the_advised_limit_lets_the_plan_fly(limit, record):
    rehearsal, text = rehearsed(along_the_wall(1), record)
    assert rehearsal.completed == 0
    rehearsal, text = rehearsed(along_the_wall(1), record, **{limit: advised(limit, text)})
    assert (rehearsal.completed, text) == (1, "")


def test_the_advised_clearance_lets_the_plan_fly():
    record = made_up_flight(lambda times: 4 * wobble(times / 2))
    rehearsal, text = rehearsed(along_the_wall(0.16), record, runs=2)
    assert rehearsal.completed == 0
    assert rehearsed(along_the_wall(advised("clearance", text)), record, runs=2)[0].completed == 2


def test_the_advised_endurance_keeps_a_tired_battery_on_the_ground():
    record = made_up_flight(seconds=40, volts=lambda times: np.where(times < 26, 3.7, 2.9))
    plan, limits = along_the_wall(1, 35), {"setpoint_rate": 20}
    rehearsal, text = rehearsed(plan, record, **limits)
    assert rehearsal.worst.outcome is Outcome.ABORTED
    assert "battery_sag" not in text
    rehearsal, text = rehearsed(plan, record, battery_endurance=advised("battery_endurance", text), **limits)
    assert rehearsal.worst.outcome is Outcome.REFUSED
    assert "Split it into shorter flights" in text


def test_a_refusal_that_only_mentions_a_battery_is_not_blamed_on_the_plans_length():
    world = dataclasses.replace(CAGE, obstacles=(Box((-0.9, 0.9, 0), (-0.7, 1.1, 1), "battery rack"),))
    blocked = rehearsed(dataclasses.replace(hop(), world=world), made_up_flight())
    uncharged = rehearsed(hop(), made_up_flight(), min_takeoff_voltage=4.3)
    for rehearsal, text in (blocked, uncharged):
        assert rehearsal.worst.outcome is Outcome.REFUSED
        assert "battery" in rehearsal.worst.message
        assert text == ""


def test_the_advised_sag_lets_a_good_battery_fly():
    record, plan = made_up_flight(volts=lambda _: 3.8), hop()
    rehearsal, text = rehearsed(plan, record, battery_sag=1.0)
    assert rehearsal.worst.outcome is Outcome.REFUSED
    assert advised("battery_sag", text) == pytest.approx(0.4, abs=0.03)
    assert rehearsed(plan, record, battery_sag=advised("battery_sag", text))[0].completed == 1


@pytest.mark.parametrize(("height", "words"), [(-0.1, "10 cm too low.* raise .* 0.015 kg"), (0.07, "high.* lower")])
def test_a_steady_height_error_is_blamed_on_the_mass(height, words):
    """Mellinger answers 0.1 m with 0.125 N, and its integral with 0.02 N more, which together lift 15 g."""
    _, text = rehearsed(hop(), made_up_flight(lambda times: wobble(times) + np.array([0, 0, height])))
    assert re.fullmatch(f"The task drone flies a steady .*{words}.*", text)
    assert "assistant" not in text
