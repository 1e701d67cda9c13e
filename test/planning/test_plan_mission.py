"""The one way in: its limits, and what becomes of its plans."""

import dataclasses
import itertools

import pytest
from room_plans import DOOR, judged, room, wall

from jointtap_ros import JointTapError, load_mission, load_plan, plan_mission, save_mission, save_plan, solve
from jointtap_ros.planning.missions import as_planned, build_roadmaps
from jointtap_ros.planning.replanning import remaining_job
from jointtap_ros.world.job import Airspace

MISSION = room(
    [(1.6, 1), (4, 3), (5, 0.6)],
    (0.7, 0.7),
    obstacles=DOOR,
    speed=0.25,
    deadline=30,
    may_wait=True,
    dwells={1: 2.0},
)


@pytest.fixture(scope="module")
def plan():
    return judged(MISSION)


def test_the_problem_gives_a_safe_plan_that_is_as_good(plan):
    mission = dataclasses.replace(MISSION, builder=build_roadmaps)
    again = solve(mission.problem)
    assert (again.status, again.reward, again.duration) == ("optimal", pytest.approx(plan.reward), plan.duration)
    assert mission.problem.task.positions.tolist() == plan.problem.task.positions.tolist()
    assert mission.problem.conflicts.any()


def test_built_roadmaps_keep_their_plan(plan, tmp_path):
    save_mission(as_planned(MISSION, plan), tmp_path / "built.yaml")
    built = plan_mission(load_mission(tmp_path / "built.yaml"))
    assert (built.reward, built.duration) == pytest.approx((plan.reward, plan.duration))


def test_a_saved_plan_fits_its_room_and_no_other(plan, tmp_path):
    save_plan(plan, tmp_path / "plan.json")
    loaded = load_plan(tmp_path / "plan.json", MISSION)
    assert loaded == plan and loaded.task_positions == plan.task_positions
    assert (loaded.geometric, loaded.longest_blackout) == (plan.geometric, plan.longest_blackout)
    for cause, world, job in [
        ("starts elsewhere", {}, {"assistant_start": (0.7, 0.6, 1)}),
        ("misses waypoint 1", {}, {"waypoints": [(4, 3.1, 1), (5, 0.6, 1)]}),
        ("after the deadline", {}, {"deadline": 10}),
        ("obstacles", {"obstacles": (wall(3, 0, 3.1, 2.9),)}, {}),
        ("too fast", {"assistant": dataclasses.replace(MISSION.world.assistant, speed=0.1)}, {}),
        ("line of sight", {"sight": dataclasses.replace(MISSION.world.sight, range=0.9)}, {}),
    ]:
        other = dataclasses.replace(
            MISSION, world=dataclasses.replace(MISSION.world, **world), job=dataclasses.replace(MISSION.job, **job)
        )
        with pytest.raises(JointTapError, match=f"does not fit.*{cause}"):
            load_plan(tmp_path / "plan.json", other)


def test_a_cancel_at_any_check_gives_a_safe_plan_or_none(plan):
    statuses, everything = set(), itertools.count()
    assert plan_mission(MISSION, cancel=lambda: next(everything) < 0) == plan
    total = next(everything)
    for checks in range(0, total, total // 5):
        asked, reports = itertools.count(), []
        stopped = plan_mission(MISSION, cancel=lambda: next(asked) >= checks, progress=reports.append)  # noqa: B023
        statuses.add(stopped.status.value)
        assert stopped.message == "cancelled" and next(asked) <= checks + 2
        assert (reports[-1].found, reports[-1].reward) == (stopped.found, stopped.reward)
        if stopped.found:
            judged(MISSION, stopped)
            assert stopped.unassisted - (stopped.upper_bound - stopped.reward) <= plan.unassisted + 1e-9
        else:
            assert stopped.task == () and as_planned(MISSION, stopped).world is MISSION.world
    assert statuses == {"unknown", "feasible"}


def test_no_time_gives_no_plan():
    stopped = plan_mission(MISSION, time_limit=0)
    assert (stopped.status, stopped.message) == ("unknown", "time limit reached")


def test_the_papers_algorithms_need_a_split_floor():
    mission = room([(1, 1), (3, 1)], (1, 3))
    with pytest.raises(JointTapError, match="cannot honour the conflicts"):
        plan_mission(mission, algorithm="bnb")
    judged(split := dataclasses.replace(mission, airspace=Airspace.SPLIT), plan_mission(split, algorithm="bnb"))


def test_what_remains_of_a_job(plan):
    there = next(step.arrive for step in plan.task if step.vertex == "waypoint1")
    left = [remaining_job(MISSION, plan, time, (4, 3, 1), (2, 3, 1)) for time in (1, there + 0.5, there + 3, 29)]
    assert [len(job.waypoints) for job in left] == [2, 2, 1, 1]
    assert [job.dwells for job in left] == [{1: 2.0}, {1: pytest.approx(1.5)}, {}, {}]
    assert left[0].deadline == 29 and left[0].task_start == (4, 3, 1)
    with pytest.raises(JointTapError, match="has passed"):
        remaining_job(MISSION, plan, 30, (4, 3, 1), (2, 3, 1))
