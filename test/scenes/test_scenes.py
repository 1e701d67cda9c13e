import functools

import numpy as np
import pytest
from dense import check_assistance, check_roadmaps
from room_plans import judged

from jointtap_ros import Roadmap, load_mission, scenes, solve
from jointtap_ros.world.motion import measured

PAPERS = [
    "arm_one_obstacle",
    "arm_random_obstacles",
    "arm_two_rooms",
    "drone_four_rooms",
    "drone_open_space",
    "drone_spiral",
]
SCENES = [*PAPERS, "lab_room"]
VERSION_2 = ["first_flight", "relay_room"]

load = functools.cache(load_mission)


def named_edges(roadmap):
    names = roadmap.vertices
    return {(names[tail], names[head]): seconds for (tail, head), seconds in zip(roadmap.edges, roadmap.durations)}


def test_these_are_all_the_scenes():
    assert scenes.names() == sorted([*SCENES, *VERSION_2])
    assert scenes.path("../scenes/lab_room") is None


@pytest.mark.parametrize("name", SCENES)
def test_edges_and_sight_agree_with_dense_samples(name):
    mission = load(name)
    check_roadmaps(mission.world, mission.problem)
    check_assistance(mission.world, mission.problem)


@pytest.mark.parametrize("name", SCENES)
def test_the_assistant_must_move_and_still_cannot_see_everything(name):
    problem = load(name).problem
    plan = solve(problem)
    motionless = solve(problem.replace(assistant=Roadmap(["start"], [], []), assistance=problem.assistance[:1]))
    assert plan.status == motionless.status == "optimal"
    assert 0.3 < plan.reward / problem.deadline < 0.85
    assert motionless.reward + 0.1 * problem.deadline < plan.reward < 0.95 * plan.duration


@pytest.mark.parametrize(("name", "vertices"), list(zip(SCENES, [10, 23, 10, 10, 57, 10, 31])))
def test_a_smaller_problem_is_part_of_the_larger(name, vertices):
    small, large = load(name, vertices=vertices).problem, load(name).problem
    rows = []
    for part, whole in ((small.assistant, large.assistant), (small.task, large.task)):
        assert name == "lab_room" or (len(part), len(whole)) == (vertices, 100)
        rows.append([whole.index(vertex) for vertex in part.vertices])
        assert np.array_equal(part.positions, whole.positions[rows[-1]])
        assert named_edges(part).items() < named_edges(whole).items()
    assert np.array_equal(small.assistance, large.assistance[np.ix_(*rows)])


def test_the_lab_rooms_plan_holds_between_its_vertices():
    mission = load("lab_room")
    plan = solve(mission.problem)
    assert measured(mission, plan).geometric == pytest.approx(plan.reward, abs=0.05 * plan.duration)


@pytest.mark.parametrize("name", ["arm_one_obstacle", "drone_open_space", "drone_spiral", "lab_room"])
def test_a_scene_changed_to_version_2_is_safe_and_claims_what_is_true(name, tmp_path):
    (tmp_path / "scene.yaml").write_text(scenes.path(name).read_text().replace("version: 1", "version: 2"))
    judged(load_mission(tmp_path / "scene.yaml"))


def test_the_relay_rooms_assistant_passes_the_door_and_holds_the_link():
    plan = judged(load("relay_room"))
    assert plan.assistant_positions[-1][0] > 3.1 and plan.longest_blackout < 0.2
