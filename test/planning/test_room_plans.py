"""What the room planner does in rooms whose best plan can be told by looking."""

import dataclasses
import math

import dense
import numpy as np
import pytest
from room_plans import DOOR, GAP, corners, dark, judged, length, room, track, turning, waits, wall

from jointtap_ros import JointTapError, Objective, plan_mission
from jointtap_ros.world.job import Airspace, Job
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.robots import Arm
from jointtap_ros.world.world import Sight, World

THROUGH_THE_DOOR = ([(1.6, 1), (4.4, 2), (3.6, 0.6)], (0.7, 0.7))


def test_an_assistant_that_sees_everything_stays_put():
    plan = judged(room([(1, 1), (5, 3)], (3, 0.5)))
    assert (plan.status, len(plan.assistant), corners(plan.task_positions), dark(plan)) == ("optimal", 1, 0, 0)


def test_the_assistant_follows_through_a_door_but_not_on_a_split_floor():
    mission = room(*THROUGH_THE_DOOR, obstacles=DOOR)
    shared, split = judged(mission), judged(dataclasses.replace(mission, airspace=Airspace.SPLIT))
    assert dark(shared) < 0.1 and max(x for x, *_ in shared.assistant_positions) > 3
    assert corners(shared.assistant_positions) <= 5
    assert dark(split) > 1 and split.problem.conflicts is None


def test_a_relay_keeps_to_where_it_sees_the_base():
    plan = judged(room(*THROUGH_THE_DOOR, obstacles=DOOR, sight={"base": (0.3, 0.3, 1)}))
    # Through the door, the base sees a wedge that rises to the right, and the goal is in view from it.
    x, y, *_ = plan.assistant_positions[-1]
    assert dark(plan) < 0.3 and x > 3 and (y - 0.3) / (x - 0.3) > 2.3 / 2.7


@pytest.mark.parametrize("edge", [2.0, 2.04])
def test_a_relay_that_must_fly_to_see_the_base_gets_there(edge):
    screen = [wall(1, 0, 1.1, edge)]
    plan = judged(room([(5.5, 0.5), (5.5, 3.5)], (2, 1.2), obstacles=screen, sight={"base": (0.3, 2, 1)}))
    # The edge of the screen's shadow is at most 0.95 m away.
    assert dark(plan) < 0.95 / 0.4 + 0.3


def test_the_assistant_leads_out_of_a_passage_too_narrow_to_pass_in():
    plan = judged(room([(0.5, 0.4), (5.5, 0.4)], (1.5, 0.4), obstacles=[wall(0, 0.8, 4, 4)]))
    assert plan.duration == pytest.approx(5 / 0.4) and dark(plan) < 0.1


def test_a_dead_end_with_the_assistant_in_it_is_infeasible():
    plan = plan_mission(room([(0.5, 0.4), (3.6, 0.4)], (2, 0.4), size=(4, 0.8), deadline=12))
    assert (plan.status, plan.task, plan.assistant) == ("infeasible", (), ())
    assert "0.55 m apart" in plan.message


@pytest.mark.parametrize("waypoints", [[(3, 2), (5, 2)], [(3, 2)]])
def test_the_assistant_makes_way_for_a_waypoint_on_its_start(waypoints):
    plan = judged(room([(1, 2), *waypoints], (3, 2)))
    assert corners(plan.task_positions) == 0 and length(plan.assistant_positions) < 1


@pytest.mark.parametrize("degrees", [0, 40, 90, 180])
@pytest.mark.parametrize("speed", [0.4, 0.05])
def test_starts_just_the_gap_apart(degrees, speed):
    angle = math.radians(degrees)
    start = (1.5 + GAP * math.cos(angle), 2 + GAP * math.sin(angle))
    assert judged(room([(1.5, 2), (5, 2)], start, speed=speed)).duration < 12


@pytest.mark.parametrize("speed", [0.4, 0.5])
def test_a_task_drone_that_must_fly_at_the_assistant_from_the_very_gap(speed):
    plan = judged(room([(1.5, 2), (2.05, 2), (4, 2)], (2.05, 2), speed=speed))
    assert length(plan.task_positions) == pytest.approx(0.4 * plan.duration) and plan.duration < 9


def test_starts_nearer_than_the_gap_are_refused_unless_they_were_measured():
    mission = room([(1.5, 0.2), (5, 2)], (1.95, 0.4))
    with pytest.raises(JointTapError, match="the task robot's start"):
        plan_mission(mission)
    with pytest.raises(JointTapError, match=r"the starts are 0\.45 m apart"):
        plan_mission(room([(1.5, 2), (5, 2)], (1.95, 2)))
    judged(dataclasses.replace(mission, job=dataclasses.replace(mission.job, measured_starts=True)), after=0.4)


def test_the_task_drone_goes_the_long_way_only_where_that_wins():
    block = [wall(2, 1.2, 4, 2.4)]
    near, far = (judged(room([(0.6, 1.5), (5.4, 1.5)], (3, y), obstacles=block, speed=0.01)) for y in (0.3, 3.7))
    assert max(y for _, y, *_ in near.task_positions) <= 1.5
    assert max(y for _, y, *_ in far.task_positions) > 2.6 and turning(far.task_positions) < 95


def test_spread_limits_a_detour():
    mission = room([(0.5, 0.5), (5.5, 0.5)], (3, 3.5), speed=0.01, sight={"range": 2.2})
    assert max(y for _, y, *_ in judged(mission).task_positions) > 1.5
    assert max(y for _, y, *_ in judged(dataclasses.replace(mission, spread=0.4)).task_positions) < 1.2


def test_a_task_drone_that_may_wait_waits_once_for_a_slow_assistant():
    mission = room(
        [(1.2, 1), (7.5, 1)], (0.5, 1), size=(8, 2), speed=0.2, sight={"range": 3}, may_wait=True, deadline=30
    )
    plan = judged(mission)
    # The assistant must fly to within 3 m of the goal, which takes it 20 s.
    assert dark(plan) < 0.1 and 20 <= plan.duration <= 21.5 and len(waits(plan)) == 1
    assert len({step.vertex for step in plan.task}) == len(plan.task)


def test_a_long_wait_at_the_start_counts_as_assisted():
    door = (wall(2.9, 0, 3.1, 2.4), wall(2.9, 3.4, 3.1, 4))
    plan = judged(
        room([(1.8, 1.5), (5.2, 2), (3.8, 0.6)], (0.6, 0.6), obstacles=door, speed=0.15, may_wait=True, deadline=40)
    )
    assert plan.task[0].depart > 7 and plan.unassisted < 0.1


def test_nobody_waits_or_strays_for_nothing():
    plan = judged(room(*THROUGH_THE_DOOR, obstacles=DOOR, speed=0.5, may_wait=True, deadline=60))
    assert waits(plan) == [] and plan.duration < 17


def test_most_assisted_fills_the_deadline_without_a_loop():
    mission = dataclasses.replace(room([(1, 1), (5, 1)], (3, 3.7), deadline=14), objective=Objective.MOST_ASSISTED)
    plan = judged(mission)
    assert plan.reward > 13.5 and turning(plan.task_positions) <= 250


def test_dwells_are_kept_also_at_the_goal():
    plan = judged(room([(1, 1), (3, 1), (3, 1), (3, 3)], (0.5, 3), dwells={1: 2.0, 3: 1.5}))
    assert plan.duration == pytest.approx(4 / 0.4 + 3.5)
    names = [step.vertex for step in plan.task if not step.vertex[1:].isdigit()]
    assert names == ["start", "waypoint1", "waypoint1.done", "waypoint2", "waypoint3", "goal"]
    assert np.allclose(track(plan.task, plan.task_positions, [5, 7, 12, 13.5])[:, :2], [(3, 1), (3, 1), (3, 3), (3, 3)])


def test_a_goal_at_the_start_takes_no_time():
    assert plan_mission(room([(1, 1), (1, 1)], (3, 3))).duration == 0


def test_yaws_go_the_short_way_and_a_turn_takes_its_time():
    plan = judged(room([(1, 1, 1, 3.0), (3, 1, 1, -3.0), (3, 1, 1, -1.0)], (0.5, 3)))
    assert plan.duration == pytest.approx(2 / 0.4 + 2 / 1.0)


def test_the_assistant_turns_to_keep_the_task_drone_in_view():
    plan = judged(room([(1, 1), (5, 1), (5, 3)], (3, 2, 1, -2.7), sight={"field_of_view": 0.7}))
    yaws = np.array(plan.assistant_positions)[:, 3]
    assert dark(plan) < 0.1 and length(plan.assistant_positions) == 0 and np.all(np.diff(yaws) >= 0)


def test_the_assistant_climbs_to_see_over_a_low_wall():
    low_wall, band = [wall(2, 0, 2.1, 4, top=1.3)], Box((0, 0, 0.5), (1.7, 4, 2.15))
    plan = judged(room([(4, 0.5), (4, 3.5), (5.5, 0.5)], (1.2, 2), obstacles=low_wall, assistant_region=band))
    assert dark(plan) < 2 and max(z for _, _, z, _ in plan.assistant_positions) > 1.35


def test_fly_over_lets_the_task_drone_cross_a_low_wall():
    low_wall = [wall(3, 0, 3.1, 4, top=1.0)]
    with pytest.raises(JointTapError, match="fly_over"):
        plan_mission(room([(1, 1), (5, 1)], (1, 3), obstacles=low_wall))
    assert dark(judged(room([(1, 1), (5, 1)], (1, 3), obstacles=low_wall, fly_over=True))) < 0.1


def test_too_short_a_deadline_names_one_that_works():
    with pytest.raises(JointTapError, match=r"takes 10\.00 s"):
        plan_mission(room([(1, 1), (5, 1)], (1, 3), deadline=9))
    assert judged(room([(1, 1), (5, 1)], (3, 1), deadline=10)).duration == pytest.approx(10)


def test_a_direct_link_frees_the_assistant_to_go_ahead():
    # The base sees all of the first room. The assistant needs the whole time to get to where it sees into the second.
    sight = {"base": (0.3, 0.3, 1), "range": 1.6}
    relayed = room(
        [(0.6, 1.2), (0.6, 3.5), (4.6, 3.0)], (1.3, 1.2), obstacles=DOOR, speed=0.25, deadline=17, sight=sight
    )
    world = dataclasses.replace(relayed.world, sight=dataclasses.replace(relayed.world.sight, direct=True))
    direct = judged(dataclasses.replace(relayed, world=world))
    times = np.linspace(0, 6, 20)
    offsets = track(direct.task, direct.task_positions, times) - track(
        direct.assistant, direct.assistant_positions, times
    )
    assert dark(direct) < 0.1 and np.linalg.norm(offsets, axis=1).max() > 1.8


@pytest.mark.parametrize(("direct", "unassisted"), [(False, 1.9), (True, 0.0)])
def test_an_arm_swings_out_of_a_shadow_to_see_the_base(direct, unassisted):
    # The block hides the base from the assistant's tip until both its joints have turned by 0.56 rad, in 1.9 s.
    world = World(
        bounds=Box((-3, -3, -1), (3, 3, 1)),
        obstacles=(wall(-0.7, -1.5, -0.3, -1.3),),
        task=Arm(base=(1.5, 0), links=(0.5, 0.5), speed=0.3),
        assistant=Arm(base=(-1.5, 0), links=(0.5, 0.5), speed=0.3),
        clearance=0.02,
        sight=Sight(base=(-0.5, -2.5, 0), direct=direct),
    )
    job = Job(task_start=(1.0, 0), waypoints=[(2.5, 0)], assistant_start=(0, 0), deadline=6)
    assert dark(judged(Mission(world=world, job=job))) == pytest.approx(unassisted, abs=0.2)


def test_the_assistant_watches_through_a_net_that_the_task_drone_flies_round():
    net = [dataclasses.replace(each, see_through=True) for each in DOOR]
    plan = judged(room(*THROUGH_THE_DOOR, obstacles=net))
    assert len(plan.assistant) == 1 and dark(plan) == 0 and max(y for _, y, *_ in plan.task_positions) > 2.85


@pytest.mark.parametrize(("width", "clearance"), [(0.9, 0.295), (0.56, 0.247)])
def test_drones_keep_five_centimetres_more_where_there_is_room(width, clearance):
    door = (wall(3, 0, 3.1, 2.6), wall(3, 2.6 + width, 3.1, 4))
    plan = judged(room(*THROUGH_THE_DOOR, obstacles=door))
    times, surface = np.linspace(0, plan.duration, 1000), dense.surface(door, 0.02)
    for steps, positions in ((plan.task, plan.task_positions), (plan.assistant, plan.assistant_positions)):
        assert surface.query(track(steps, positions, times)[:, :3])[0].min() > clearance
    assert dark(plan) < 0.1


def test_among_table_legs_the_assistant_loses_no_line_of_sight():
    legs = [wall(x, y, x + 0.12, y + 0.12) for x in (2, 3, 4.5, 5.5) for y in (1.2, 2.2, 3.2)]
    assert dark(judged(room([(0.6, 0.6), (7.4, 2.8), (3.8, 3.9)], (0.6, 1.6), size=(8, 4.5), obstacles=legs))) < 0.15


def test_one_leg_gets_two_bends_where_it_passes_two_blocks():
    # The quickest route passes behind both blocks, and one bend cannot lead in front of both.
    blocks = [wall(1.5, 0.9, 2.7, 2.0), wall(5.3, 0.9, 6.5, 2.0), wall(3.95, 1.6, 4.05, 2.9)]
    plan = judged(room([(0.5, 1.2), (7.5, 1.2)], (4, 3.6), size=(8, 4), obstacles=blocks, speed=0.1, deadline=40))
    x, y = np.array(plan.task_positions)[:, :2].T
    assert y[np.abs(x - 2.1) < 0.3].min() > 2 and y[np.abs(x - 5.9) < 0.3].min() > 2


def test_the_first_plan_of_a_long_patrol_is_safe_and_beats_an_assistant_that_stays():
    corners = [(5, 0.8), (5, 3.2), (1, 3.2), (1, 0.8)]
    mission = room([(1, 0.8), *corners * 5], (0.4, 2), obstacles=[wall(2, 1.5, 4, 2.5)], speed=0.25)
    rewards = [0.0]

    def note(progress):
        rewards.extend([progress.reward] * (progress.reward > rewards[-1]))

    plan = judged(mission, plan_mission(mission, progress=note, cancel=lambda: rewards[-1] > 100))
    assert plan.message == "cancelled" and dark(plan) < 0.35 * plan.duration
