import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from dense import check_roadmaps
from doc_examples import DOCS, blocks
from PIL import Image

from jointtap_ros import load_mission, save_mission, scenes, solve
from jointtap_ros.cli.main import main
from jointtap_ros.report.draw import draw
from jointtap_ros.world.robots import MODELS

SHELVES, ROVER = blocks("scenes.md", "yaml")


@pytest.fixture(autouse=True)
def shelves(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shelves.yaml").write_text(SHELVES)


def test_the_manuals_commands(capsys):
    for line in blocks("scenes.md", "sh")[0].splitlines():
        assert main(shlex.split(line)[1:]) == 0
    printed = capsys.readouterr().out
    assert len(re.findall(r"planned, .* geometric", printed)) == 2
    with Image.open("plan.png") as image:
        assert image.format == "PNG"

    original, built = load_mission("shelves.yaml"), load_mission("built.yaml")
    check_roadmaps(original.world, original.problem)
    assert built.world == original.world
    assert np.array_equal(built.problem.assistance, original.problem.assistance)
    assert solve(built.problem).reward == pytest.approx(json.loads(Path("plan.json").read_text())["reward"])

    exported = load_mission("built.txt", goal=re.search(r"--goal (\d+)", printed)[1]).problem
    small = load_mission("shelves.yaml", vertices=20, seed=3).problem
    assert solve(exported).reward == pytest.approx(solve(small).reward / small.deadline)


@pytest.mark.parametrize(
    ("line", "old", "new"),
    [
        (0, "start: [0.6,", "start: [2.6,"),
        (1, "obstacles:", "obstacles:\n  - box: {min: [4, 0], max: [4.1, 4]}"),
        (2, "deadline: 22", "deadline: 10"),
    ],
)
def test_the_manuals_refusals(line, old, new, capsys, monkeypatch):
    # Giving up on a waypoint takes seconds otherwise.
    monkeypatch.setattr("jointtap_ros.roadmaps.route._ROUNDS", 15 if line == 1 else 70)
    Path("bad.yaml").write_text(SHELVES.replace(old, new))
    assert main(["build", "bad.yaml", "-o", "built.yaml"]) == 2
    error = capsys.readouterr().err
    assert error.startswith(f"jointtap: bad.yaml: {blocks('scenes.md', 'text')[0].splitlines()[line]}")
    assert error.count("\n") == 1
    assert not Path("built.yaml").exists()


def test_the_manuals_robot_model_builds_saves_and_draws():
    Path("rover.yaml").write_text(re.sub(r"assistant:\n.*\n", ROVER, SHELVES))
    try:
        exec(blocks("scenes.md", "python")[0], {"__name__": __name__})
        save_mission(load_mission("rover.yaml", vertices=20), "built.yaml")
        mission = load_mission("built.yaml")
    finally:
        del MODELS["rover"]
    assert mission.world.assistant.mast == 0.4
    x, y = mission.problem.assistant.positions.T
    assert np.hypot(np.maximum(abs(x - 3) - 0.6, 0), np.maximum(abs(y - 1.9) - 0.7, 0)).min() > 0.249
    plan = solve(mission.problem)
    assert plan.reward > 0 and len(plan.assistant) > 1
    draw(mission, plan, "rover.svg")
    assert Path("rover.svg").stat().st_size > 10_000


def test_the_manual_lists_every_scene():
    assert sorted(re.findall(r"^\| `(\w+)` \|.*% \|", (DOCS / "scenes.md").read_text("utf-8"), re.M)) == scenes.names()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("build shelves.yaml -o shelves.yaml", "it is an input"),
        ("build shelves.yaml --vertices 1 -o built.yaml", "vertices must be a whole number, 2 or more"),
    ],
)
def test_bad_arguments_write_nothing(command, cause, capsys):
    assert main(command.split()) == 2
    assert cause in capsys.readouterr().err
    assert [(file.name, file.read_text()) for file in Path().iterdir()] == [("shelves.yaml", SHELVES)]
