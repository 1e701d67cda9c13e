import re
from pathlib import Path

import pytest
from doc_examples import blocks

from jointtap_ros.cli.main import main
from jointtap_ros.formats.flights import load_flight

HOP = """
deadline: 10
bounds: {min: [-2, -2, 0], max: [2, 2, 2]}
task: {start: [-1, 1, 0.6], waypoints: [[0, 1, 0.6]]}
assistant: {start: [-1, -1, 0.6]}
roadmaps: {vertices: 10}
"""


@pytest.fixture(autouse=True)
def in_a_folder_with_a_mission(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("hop.yaml").write_text(HOP)
    Path("bare.yaml").write_text("deadline: 1\ntask: {vertices: [t]}\nassistant: {vertices: [a]}\nassistance: {a: [t]}")


def test_the_manuals_commands(capsys):
    simulate, draw = (block.split()[1:] for block in blocks("flight-records.md", "bash"))
    assert main(simulate) == 0
    printed, shown = capsys.readouterr().out, blocks("flight-records.md", "text")[0]
    assert re.sub(r"[\d.]+", "", printed) == re.sub(r"[\d.]+", "", shown)
    record = load_flight("flight.csv")
    assert (record.mission, record.outcome) == ("lab_room", "completed")
    assert main(draw) == 0
    assert Path("flight.png").read_bytes().startswith(b"\x89PNG")


def test_a_saved_plan_is_flown_within_the_limits_that_are_given(capsys):
    assert main(["plan", "hop.yaml", "-o", "plan.json"]) == 0
    assert main(["simulate", "hop.yaml", "--plan", "plan.json", "--limit", "max_speed=0.2"]) == 0
    assert re.search(r"slowed by a factor of 2\.0", capsys.readouterr().out)


def test_a_refusal(capsys):
    assert main(["simulate", "hop.yaml", "--limit", "min_clearance=0.9", "-o", "flight.csv"]) == 4
    assert capsys.readouterr().out.startswith("Flight refused: ")
    assert not Path("flight.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("hop.yaml --limit max_sped=1", "did you mean 'max_speed'"),
        ("hop.yaml --limit max_speed", "needs max_speed=NUMBER"),
        ("hop.yaml --limit max_speed=nan", "max_speed must be from 0.1 to 3"),
        ("hop.yaml -o bare.yaml", "must end in .csv"),
        ("hop.yaml -o nowhere/flight.csv", "cannot write"),
        ("bare.yaml", "do not both have positions"),
        ("arm_one_obstacle --vertices 10", "only a mission for two drones"),
    ],
)
def test_bad_input(capsys, arguments, phrase):
    assert main(["simulate", *arguments.split()]) == 2
    assert phrase in capsys.readouterr().err
