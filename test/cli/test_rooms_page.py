"""docs/guides/missions.md, run as it is printed, and what the commands say of rooms."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from dense import check_roadmaps
from doc_examples import DOCS, blocks
from PIL import Image
from room_plans import judged

from jointtap_ros import draw, load_mission, load_plan, plan_mission, save_mission, scenes, solve
from jointtap_ros.cli.main import main
from jointtap_ros.world.robots import MODELS

(SHELVES,), (ROVER,) = blocks("guides/missions.md", "yaml"), blocks("guides/robot-models.md", "yaml")
VERSION_1 = SHELVES.replace("version: 2", "version: 1") + "roadmaps: {vertices: 20}\n"


@pytest.fixture(autouse=True)
def shelves(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shelves.yaml").write_text(SHELVES)


def summary_of(text, capsys, *flags):
    Path("mission.yaml").write_text(text)
    assert main(["plan", "mission.yaml", *flags]) == 0
    return capsys.readouterr().out


def test_the_manuals_commands(capsys):
    for line in [*blocks("guides/missions.md", "sh")[0].splitlines(), "jointtap build shelves.yaml -o built.yaml"]:
        assert main(shlex.split(line)[1:]) == 0
    printed = capsys.readouterr().out
    assert printed.count("the longest blackout is") == 2 and "the best plan found" in printed
    assert re.search(r"waypoint1 \(until [\d.]+ s\)", printed)
    with Image.open("plan.png") as image:
        assert image.format == "PNG"

    original, built = load_mission("shelves.yaml"), load_mission("built.yaml")
    saved = json.loads(Path("plan.json").read_text())
    judged(original, load_plan("plan.json", original))
    assert (
        saved["task"][-1]["position"] == [5.4, 2.4, 1, 0]
        and saved["longest_blackout"] <= saved["duration"] - saved["geometric"] + 1e-9
    )
    assert built.world == original.world and solve(built.problem).reward == pytest.approx(saved["reward"])


def test_version_1_builds_both_formats(capsys):
    Path("old.yaml").write_text(VERSION_1)
    for name in ("built.yaml", "built.txt"):
        assert main(["build", "old.yaml", "--seed", "3", "-o", name]) == 0
    original, built = load_mission("old.yaml", seed=3), load_mission("built.yaml")
    check_roadmaps(original.world, original.problem)
    assert (original.problem.objective, original.problem.conflicts) == ("most-assisted", None)
    assert np.array_equal(built.problem.assistance, original.problem.assistance)
    exported = load_mission("built.txt", goal=re.search(r"--goal (\d+)", capsys.readouterr().out)[1]).problem
    assert solve(exported).reward == pytest.approx(solve(original.problem).reward / 22)


def test_the_summary_says_what_would_win_assistance(capsys):
    assert "set version: 2" in summary_of(VERSION_1 + "sight: {range: 2}\n", capsys)
    split = summary_of(SHELVES + "sight: {range: 2}\nairspace: split\nroadmaps: {vertices: 5}\n", capsys)
    assert all(advice in split for advice in ("airspace: shared", "'vertices' has no effect"))
    assert "set " not in summary_of(SHELVES, capsys)


def test_version_1_takes_the_keys_that_only_add():
    Path("old.yaml").write_text(VERSION_1 + "airspace: shared\n")
    mission = load_mission("old.yaml", goal="waypoint1")
    plan = judged(mission)
    assert (plan.objective, plan.task_positions[-1]) == ("most-assisted", (3, 3.3, 1.4, 0))


def test_a_room_stopped_before_any_plan_has_its_own_exit_code(capsys):
    assert main(["plan", "shelves.yaml", "--time-limit", "0", "--json"]) == 3
    assert json.loads(capsys.readouterr().out)["status"] == "unknown"
    assert main(["build", "shelves.yaml", "--time-limit", "0", "-o", "built.yaml"]) == 3
    assert not Path("built.yaml").exists()


@pytest.mark.parametrize("version", ["1", "2"])
@pytest.mark.parametrize(
    ("line", "old", "new"),
    [
        (0, "start: [0.6,", "start: [2.6,"),
        (1, "obstacles:", "obstacles:\n  - box: {min: [4, 0], max: [4.1, 4]}"),
        (2, "deadline: 22", "deadline: 10"),
    ],
)
def test_the_manuals_refusals(line, old, new, version, capsys):
    Path("bad.yaml").write_text(SHELVES.replace(old, new).replace("version: 2", f"version: {version}"))
    assert main(["build", "bad.yaml", "-o", "built.yaml"]) == 2
    error = capsys.readouterr().err
    assert re.match(
        rf"jointtap: \S*bad.yaml: {re.escape(blocks('guides/missions.md', 'text')[0].splitlines()[line])}", error
    )
    assert error.count("\n") == 1
    assert not Path("built.yaml").exists()


@pytest.mark.parametrize("text", [VERSION_1, SHELVES], ids=["version 1", "version 2"])
def test_the_manuals_robot_model_builds_saves_and_draws(text):
    Path("rover.yaml").write_text(re.sub(r"assistant:\n.*\n", ROVER, text))
    try:
        exec(blocks("guides/robot-models.md", "python")[0], {"__name__": __name__})
        save_mission(load_mission("rover.yaml"), "built.yaml")
        mission = load_mission("built.yaml")
    finally:
        del MODELS["rover"]
    assert mission.world.assistant.mast == 0.4
    x, y = mission.problem.assistant.positions.T
    assert np.hypot(np.maximum(abs(x - 3) - 0.6, 0), np.maximum(abs(y - 1.9) - 0.7, 0)).min() > 0.249
    plan = plan_mission(mission)
    assert plan.reward > 0 and len(plan.assistant) > 1
    draw(mission, plan, "rover.svg")
    assert Path("rover.svg").stat().st_size > 10_000


def test_the_manual_lists_every_scene():
    sections = [("guides/missions.md", "## Shipped scenes"), ("reference/version-1.md", "## Scenes")]
    tables = "".join((DOCS / page).read_text("utf-8").split(heading)[1] for page, heading in sections)
    assert sorted(re.findall(r"^\| `(\w+)` \|", tables, re.M)) == scenes.names()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("build shelves.yaml -o shelves.yaml", "it is an input"),
        ("build shelves.yaml -o built.txt", "conflicts"),
        ("build shelves.yaml --vertices 1 -o built.yaml", "vertices must be a whole number, 2 or more"),
        ("build lab_room --vertices 7000 -o built.yaml", "use fewer vertices"),
        ("plan shelves.yaml --goal t3", "can end at waypoint1, goal"),
    ],
)
def test_bad_arguments_write_nothing(command, cause, capsys):
    assert main(command.split()) == 2
    assert cause in capsys.readouterr().err
    assert [(file.name, file.read_text()) for file in Path().iterdir()] == [("shelves.yaml", SHELVES)]
