"""What a flight's report and record count as assisted."""

import dataclasses

import numpy as np
import pytest
from cage import CAGE, Bench, behind_the_screen, plan_of

from jointtap_ros.flight.records.report import Outcome
from jointtap_ros.flight.state_machine import State
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import Sight


def in_plain_sight():
    return plan_of([(-1, 1, 0.6), (-1, 0, 0.6)], [(-1, -1, 0.6)], 5)


@pytest.mark.parametrize("ending", ["cancel", "lost poses"])
def test_a_flight_that_ends_early_is_judged_by_the_part_that_was_flown(ending):
    bench = Bench(in_plain_sight())
    bench.reach(State.FLYING, 1.0)
    if ending == "cancel":
        bench.pilot.cancel("enough")
    else:
        bench.assistant.sends_pose = False
    report = bench.finish()
    assert report.outcome is not Outcome.COMPLETED
    assert (report.duration, report.longest_blackout) == (5, 0)
    assert 0.95 < report.flown_assistance == report.flown_duration < 1.6
    assert "(100.0%), in the part that was flown" in report.summary()


def test_a_flight_that_ends_in_the_take_off_has_no_share():
    bench = Bench(in_plain_sight())
    bench.reach(State.TAKING_OFF, 1.0)
    bench.pilot.cancel("enough")
    assert "flown assistance      unknown: none of the plan was flown" in bench.finish().summary()


@pytest.mark.parametrize(("direct", "hidden_from"), [(False, -4 / 9), (True, -0.2)])
def test_a_direct_link_to_the_base_counts(direct, hidden_from):
    """The screen hides the task drone from the assistant while |x| < 4/9, and from the base from x = -0.2 to 0.69."""
    base = (-0.2, -1.0, 0.6)
    world = dataclasses.replace(CAGE, sight=Sight(base=base, direct=direct))
    report = Bench(dataclasses.replace(behind_the_screen(), world=world)).fly()
    x = report.record.poses[:, 0, 0]
    sure = np.minimum(abs(x - hidden_from), abs(x - 4 / 9)) > 0.005
    assert (report.record.line_of_sight == ((x < hidden_from) | (x > 4 / 9)))[sure].all()
    blackout = 2.5 * (4 / 9 - hidden_from)
    assert report.longest_blackout == pytest.approx(blackout, abs=0.05)
    assert (report.flown_assistance, report.geometric_assistance) == pytest.approx([5 - blackout] * 2, abs=0.05)
    assert "in the part" not in report.summary()


@pytest.mark.parametrize(("blocker_x", "seconds"), [(-1.0, 0), (1.0, 1)])
def test_a_link_must_pass_both_the_room_and_the_map(blocker_x, seconds):
    """The screen hides the assistant. The map hides the base, or else stands aside."""
    world = dataclasses.replace(CAGE, sight=Sight(base=(-1.8, 1, 0.6), direct=True))
    bench = Bench(plan_of([(0, 1, 0.6)], [(0, -1, 0.6)], 1, world))
    bench.set_map(Box((blocker_x - 0.1, 0.9, 0), (blocker_x + 0.1, 1.1, 2)))
    assert bench.fly().flown_assistance == pytest.approx(seconds, abs=0.03)
