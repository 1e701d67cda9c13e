"""Each command that needs no ROS, on each mission that ships with the package."""

import json
from pathlib import Path

import pytest

from jointtap_ros import scenes
from jointtap_ros.cli.main import main

EXAMPLES = [str(path) for path in sorted((Path(__file__).parents[2] / "examples").glob("*.yaml"))]


def why_not_flown(name):
    return {"arm": "only a mission for two drones", "paper": "do not both have positions"}.get(name.split("_")[0])


@pytest.mark.parametrize("mission", [*scenes.names(), *EXAMPLES], ids=lambda mission: Path(mission).stem)
def test_it_is_planned_drawn_built_and_flown(mission, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # The paper's six scenes take seconds at their full size.
    given = [mission, "--vertices", "30"] if mission.startswith(("arm_", "drone_")) else [mission]
    assert main(["plan", *given, "-o", "plan.json"]) == 0
    assert main(["draw", *given, "--plan", "plan.json", "-o", "plan.svg"]) == 0
    assert main(["build", *given, "-o", "built.yaml"]) == 0
    assert "<svg" in Path("plan.svg").read_text("utf-8")
    assert "vertices:" in Path("built.yaml").read_text("utf-8")
    capsys.readouterr()
    code = main(["simulate", *given, "--plan", "plan.json", "--json"])
    printed = capsys.readouterr()
    if cause := why_not_flown(Path(mission).stem):
        assert code == 2
        assert cause in printed.err
    else:
        assert (code, json.loads(printed.out)["causes"]) == (0, [])
