import pytest

from jointtap_ros import load_mission, solve
from jointtap_ros.world.hazards import hazards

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
