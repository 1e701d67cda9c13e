"""The files of the release that brought mission format 2 must open for ever."""

from pathlib import Path

import pytest

from jointtap_ros import evaluate, load_mission, load_plan, solve

SAMPLES = Path(__file__).with_name("version_2")


def test_a_room_keeps_its_meaning():
    mission = load_mission(SAMPLES / "room.yaml")
    world, job = mission.world, mission.job
    assert (mission.objective, mission.airspace, job.may_wait, job.dwells) == (
        "least-unassisted",
        "shared",
        True,
        {1: 1},
    )
    assert (world.bounds.low, world.bounds.high, world.sight.base) == ((0, 0, 0), (4, 2, 2), (0.1, 1.6, 1))
    # To the map's wall, and to the top of the crate.
    assert world.obstacle_distance([(1.6, 0.5, 1), (3.7, 1.8, 0.5)]) == pytest.approx([0.4, 0.1])


def test_its_plan_fits_the_room_and_the_built_roadmaps():
    room, built = (load_mission(SAMPLES / name) for name in ("room.yaml", "built.yaml"))
    plan = load_plan(SAMPLES / "room.plan.json", room)
    assert built.world == room.world and plan.task_positions[-1] == (3.5, 0.9, 1, 0)
    assert evaluate(built.problem, plan) == pytest.approx(plan.reward) == solve(built.problem).reward


def test_a_conflict_closes_the_better_route():
    plan = solve(load_mission(SAMPLES / "listed.yaml").problem)
    assert ([step.vertex for step in plan.task], plan.unassisted) == (["door", "shelf"], 3)
