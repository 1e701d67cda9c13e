import json
import re
from pathlib import Path

import pytest
from doc_examples import DOCS, blocks
from made_up_flights import gust, made_up_flight, wobble

from jointtap_ros.cli.main import main
from jointtap_ros.formats.flights import load_flight, save_flight

HOP = """
deadline: 10
bounds: {min: [-2, -2, 0], max: [2, 2, 2]}
task: {start: [-1, 1, 0.6], waypoints: [[0, 1, 0.6]]}
assistant: {start: [-1, -1, 0.6]}
roadmaps: {vertices: 10}
"""
LISTED = """
version: 2
deadline: 20
task: {goal: b, vertices: {a: [0, 0, 1], b: [0.4, 0, 1]}, one_way_edges: [[a, b]]}
assistant: {vertices: {c: [0, 2, 1]}}
"""


@pytest.fixture(autouse=True)
def in_a_folder_with_a_mission(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("hop.yaml").write_text(HOP)
    Path("bare.yaml").write_text("deadline: 1\ntask: {vertices: [t]}\nassistant: {vertices: [a]}\nassistance: {a: [t]}")


def without_figures(text):
    return re.sub(r"[\d.]+", "", text)


def test_the_manuals_commands(capsys):
    commands = [*blocks("guides/rehearsing.md", "bash"), *blocks("reference/flight-file.md", "bash")]
    simulate, rehearse, draw = (command.split()[1:] for command in commands)
    report, rehearsal = blocks("guides/rehearsing.md", "text")
    assert main(simulate) == 0
    assert without_figures(capsys.readouterr().out) == without_figures(report)
    record = load_flight("flight.csv")
    assert (record.mission, record.outcome) == ("relay_room", "completed")
    assert main(draw) == 0
    assert Path("flight.png").read_bytes().startswith(b"\x89PNG")
    save_flight(made_up_flight(lambda times: wobble(times) - [0, 0, 0.11]), "first.csv")
    capsys.readouterr()
    assert main([*rehearse, "--runs", "1"]) == 0
    assert without_figures(capsys.readouterr().out) == without_figures(rehearsal)


@pytest.mark.parametrize(
    ("arguments", "runs", "completed", "outcome"),
    [("", 1, 1, "completed"), ("--runs 2", 2, 2, "completed"), ("--like gust.csv --runs 2", 2, 0, "aborted")],
)
def test_json_counts_the_runs_and_the_worst_is_saved(capsys, arguments, runs, completed, outcome):
    save_flight(made_up_flight(gust(5)), "gust.csv")
    code = main(["simulate", "first_flight", *arguments.split(), "--json", "-o", "worst.csv"])
    printed = capsys.readouterr()
    result = json.loads(printed.out, parse_constant=pytest.fail)
    assert (code, result["runs"], result["completed"]) == (0 if completed else 4, runs, completed)
    assert sum(cause["runs"] for cause in result["causes"]) == runs - completed
    assert (result["horizontal_error"] > 0.01) == bool(arguments) == ("Run 2 of 2" in printed.err)
    assert load_flight("worst.csv").outcome == outcome
    assert set(result) <= set(re.findall(r"`(\w+)`", (DOCS / "reference/commands.md").read_text("utf-8")))


def test_a_mission_with_no_plan_has_no_runs(capsys):
    Path("late.yaml").write_text(LISTED.replace("deadline: 20", "deadline: 0.5"))
    assert main(["simulate", "late.yaml", "--runs", "2", "--json"]) == 1
    assert json.loads(capsys.readouterr().out).items() >= {"status": "infeasible", "runs": 0, "completed": 0}.items()


@pytest.mark.parametrize("vertex", ["[0, 2, 1]", "[0, 2, 1, 0.5]"])
def test_roadmaps_need_no_yaw(vertex):
    Path("listed.yaml").write_text(LISTED.replace("[0, 2, 1]", vertex))
    assert main(["simulate", "listed.yaml"]) == 0


def test_roadmaps_with_no_height_are_refused_as_on_the_floor(capsys):
    Path("flat.yaml").write_text(LISTED.replace(", 1]", "]"))
    assert main(["simulate", "flat.yaml"]) == 4
    assert "0.00 m above the floor" in capsys.readouterr().out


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
        ("hop.yaml --runs 0", "--runs must be from 1 to 1000"),
        ("hop.yaml --like hop.yaml", "hop.yaml: this is not a flight file"),
        ("hop.yaml --like short.csv", "short.csv: the flight is too short"),
        ("hop.yaml --like short.csv -o short.csv", "it is an input"),
        ("bare.yaml", "do not both have positions"),
        ("arm_one_obstacle --vertices 10", "only a mission for two drones"),
    ],
)
def test_bad_input(capsys, arguments, phrase):
    save_flight(made_up_flight(seconds=1), "short.csv")
    assert main(["simulate", *arguments.split()]) == 2
    assert phrase in capsys.readouterr().err
