"""The files of the first release must open for ever. The expected values are worked out by hand."""

import numpy as np
import pytest
from mission_files import contents
from oracles import paper_example

from jointtap_ros import Objective, Status, evaluate, load_mission, load_plan, solve


@pytest.mark.parametrize(
    ("name", "reward"),
    [
        # The assistant stays for the first 6 s of the task, and crosses in time for the last 2 s.
        ("listed.yaml", 8),
        ("saved.yaml", 8),
        ("files.yaml", 8),
        ("matrix.yaml", 0.25),
        ("intervals.yaml", 8),
        ("joint.txt", 0.7),
        ("fixed.txt", 0.8),
    ],
)
def test_each_mission_gives_its_reward(name, reward):
    plan = solve(load_mission(name).problem, algorithm="bnb")
    assert (plan.status, plan.reward) == (Status.OPTIMAL, pytest.approx(reward))


@pytest.mark.parametrize("name", ["listed.yaml", "saved.yaml", "files.yaml"])
def test_one_mission_in_three_forms(name):
    assert contents(load_mission(name).problem) == {
        "task": [
            (1, "no", "east", "küche"),
            [[0, 1], [1, 2], [2, 3]],
            [3, 6, 4],
            [[-1.5, 0, 1], [-1.5, -1.5, 1], [1.5, -1.5, 1], [1.5, 0, 1]],
        ],
        "assistant": [
            ("left", "right"),
            [[0, 1], [1, 0]] if name == "files.yaml" else [[1, 0], [0, 1]],
            [12, 12],
            [[-1.5, 1.8, 1], [1.5, 1.8, 1]],
        ],
        "assistance": [[True, True, False, False], [False, False, False, True]],
        "conflicts": None,
        "deadline": 20,
        "objective": Objective.MOST_ASSISTED,
        "task_start": 1,
        "assistant_start": "left",
        "goal": "küche",
        "task_route": None,
    }


def test_the_joint_file_is_the_papers_example():
    assert contents(load_mission("joint.txt", goal=2).problem) == contents(paper_example())


def test_the_matrix_file_is_the_papers_lower_path():
    problem = load_mission("matrix.yaml").problem
    assert np.array_equal(problem.assistance, paper_example().assistance)
    assert (problem.task_route, problem.objective) == ((0, 3, 2), Objective.LEAST_UNASSISTED)


def test_a_mission_to_build():
    mission = load_mission("built.yaml")
    task = mission.problem.task
    assert (len(task), len(mission.problem.assistant), len(mission.world.obstacles)) == (8, 8, 2)
    assert task.positions[task.index(mission.problem.goal), :3].tolist() == [1.5, -1.2, 1]


@pytest.mark.parametrize(
    ("name", "mission", "reward", "duration"),
    [("listed.plan.json", "listed.yaml", 8, 13), ("minimal.plan.json", "joint.txt", 0.7, 0.8)],
)
def test_each_plan_earns_its_reward(name, mission, reward, duration):
    plan = load_plan(name)
    assert (plan.status, plan.reward, plan.duration) == (Status.OPTIMAL, reward, duration)
    assert evaluate(load_mission(mission).problem, plan) == pytest.approx(reward)
