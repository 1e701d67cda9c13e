"""What the summary says of a plan in a room is true, and its advice works."""

import re

import pytest
from room_plans import DOOR, dark, room, wall, with_job

from jointtap_ros import plan_mission
from jointtap_ros.report.summary import summary


def test_a_plan_that_loses_nothing_cannot_be_beaten():
    mission = room([(1, 1), (5, 3)], (3, 0.5))
    text = summary(mission, plan_mission(mission))
    assert "cannot be beaten" in text and "optimal" not in text and "blackout lasts" not in text


def test_a_slow_assistant_is_told_of_waits_and_a_deadline_that_help():
    mission = room([(1.2, 1), (5.5, 1)], (0.5, 1), size=(6, 2), speed=0.2, sight={"range": 2}, deadline=13)
    plan = plan_mission(mission)
    text = summary(mission, plan)
    assert (plan.status, plan.unassisted_bound) == ("optimal", 0)
    assert "the best plan found" in text and "beaten" not in text and "cannot get there in time" in text
    assert re.findall(r"from (\S+) s to about", text) == [f"{dark(plan):.1f}"] * 2
    deadline, promised = map(float, re.search(r"may_wait: true and deadline: (\d+)\.\n.* about (.*) s", text).groups())
    assert dark(plan_mission(with_job(mission, may_wait=True, deadline=deadline))) < promised + 0.1 < dark(plan) - 1


def test_waits_are_not_advised_where_no_spot_sees_the_task_drone_and_the_base():
    behind_two_doors = (*DOOR, wall(4.2, 1, 4.3, 4))
    mission = room(
        [(3.65, 2), (5.2, 3.5)], (1, 3), obstacles=behind_two_doors, sight={"base": (0.3, 3, 1)}, deadline=40
    )
    text = summary(mission, plan_mission(mission))
    assert "sees that place and the base, so neither time nor speed" in text and "may_wait" not in text


@pytest.mark.parametrize(("door", "cause"), [(0.4, "neither time nor speed"), (0.9, "cannot get there in time")])
def test_a_spot_behind_too_narrow_a_door_is_not_said_to_be_too_far(door, cause):
    walls = (wall(3, 0, 3.1, 3.5 - door), wall(3, 3.5, 3.1, 4), wall(4.4, 1.8, 4.8, 2.2))
    mission = room([(3.5, 0.6), (3.5, 2)], (1, 3), obstacles=walls, speed=0.05, deadline=4)
    assert cause in summary(mission, plan_mission(mission))
