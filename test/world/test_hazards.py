import re

import numpy as np
import pytest

from jointtap_ros import load_mission, solve
from jointtap_ros.world.hazards import hazards, unseen_hazards
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import World

DRONES = """deadline: 20
task: {goal: b, vertices: {a: [-1, 0, 1], b: [1, 0, 1]}, one_way_edges: [[a, b]]}
assistant: {vertices: {c: [-1, 2, 1]}}
"""
ARMS = """deadline: 20
task: {model: arm, base: [0, 0], links: [1], goal: b, vertices: {a: [0], b: [3]}, one_way_edges: [[a, b]]}
assistant: {model: arm, base: [5, 0], links: [1], vertices: {c: [0]}}
bounds: {min: [-2, -2, 0.5], max: [7, 2, 1]}
"""
THROUGH = "The task robot's route passes through obstacle 'wall' between 'a' and 'b'."


def wall(low, high):
    return f"obstacles: [{{box: {{min: [8, 8], max: [9, 9]}}}}, {{name: wall, box: {{min: {low}, max: {high}}}}}]"


@pytest.mark.parametrize(
    ("text", "sentences"),
    [
        (DRONES + wall([-0.1, -5, 0], [0.1, 5, 2]), [THROUGH]),
        (DRONES + wall([0.0111, -5], [0.0112, 5]), [THROUGH]),
        (DRONES + wall([-0.1, -5, 0], [0.1, 5, 0.75]), []),
        (
            DRONES + wall([-0.1, -5, 0], [0.1, 5, 0.9]),
            ["The task robot's route comes within 0.1 m of obstacle 'wall' between 'a' and 'b', but the clearance is"],
        ),
        (DRONES + wall([-2, 1], [0, 3]), ["The assistant's route passes through obstacle 'wall' at 'c'."]),
        (
            DRONES + "bounds: {min: [-1, 0], max: [0.5, 2]}",
            ["The task robot's route leaves the bounds between 'a' and"],
        ),
        (DRONES.replace("[-1, 2, 1]", "[0, 0.2, 1.5]"), ["At 2.5 s one drone is in the other's downwash."]),
        (DRONES.replace("[-1, 2, 1]", "[0, 0, 2]"), []),
        (DRONES.replace("deadline: 20", "deadline: 1") + wall([-0.1, -5], [0.1, 5]), []),
        (ARMS + wall([-0.05, 0.4], [0.05, 0.5]), [THROUGH]),
        (ARMS + wall([-0.05, -0.5], [0.05, -0.4]), []),
    ],
)
def test_what_is_said_of_a_listed_route(text, sentences, tmp_path):
    (tmp_path / "m.yaml").write_text(text)
    mission = load_mission(tmp_path / "m.yaml")
    said = hazards(mission, solve(mission.problem, algorithm="bnb"))
    assert len(said) == len(sentences)
    assert all(map(str.startswith, said, sentences)), said


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("[1, 0, 1]", "[32.7, 0, 1]", None),
        ("[1, 0, 1]", "[33, 0, 1]", r"reaches x = 33 m.*±32\.767 m\. Move the room's origin to about \[16, 1\].* tf "),
        ("[-1, 2, 1]", "[-1, -70, 1]", "reaches y = -70 m.*It spans 70 m, so split it"),
    ],
)
def test_a_plan_beyond_the_radio_is_pointed_out(old, new, said, tmp_path):
    (tmp_path / "m.yaml").write_text(DRONES.replace(old, new).replace("deadline: 20", "deadline: 200"))
    mission = load_mission(tmp_path / "m.yaml")
    sentences = hazards(mission, solve(mission.problem, algorithm="bnb"))
    assert len(sentences) == bool(said) and all(re.search(said, sentence) for sentence in sentences)


def test_only_a_route_across_unseen_cells_is_pointed_out():
    unseen = np.zeros((4, 6), bool)
    unseen[1, 4] = True
    world = World(obstacles=(OccupancyMap(np.zeros_like(unseen), 0.5, (10, 0, np.pi / 2), unseen=unseen),))
    across, beside = [(9.25, 0.2, 1), (9.25, 2.9, 1)], [(9.6, 0.2, 1), (9.6, 9, 1)]
    assert unseen_hazards(world, {"task drone": beside, "assistant": beside[:1]}) == []
    (said,) = unseen_hazards(world, {"task drone": beside, "assistant": across})
    assert re.search(r": the assistant enters it at \[9\.25, 2(\.0\d)?\]\. .*`free_thresh: 0\.196`", said)
