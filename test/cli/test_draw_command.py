"""`jointtap draw`, and the commands of docs/guides/pictures.md as they are printed."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from doc_examples import blocks
from PIL import Image

from jointtap_ros.cli.main import main
from jointtap_ros.report import style

ROOM = """\
version: 2
bounds: {min: [0, 0, 0], max: [4, 3, 2]}
obstacles: [{name: shelf, box: {min: [1.5, 0, 0], max: [2, 1.5, 2]}}]
"""
TASK = """\
deadline: 20
task: {start: [1.7, 1, 1], waypoints: [[3, 1, 1]]}
assistant: {start: [0.5, 2, 1]}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("room.yaml").write_text(ROOM)
    Path("blocked.yaml").write_text(ROOM + TASK)


def test_a_saved_version_2_plan_is_drawn_without_planning_again(monkeypatch):
    plan, saved = blocks("guides/pictures.md", "sh")[0].splitlines()[-2:]
    assert main(shlex.split(plan)[1:]) == 0
    monkeypatch.setattr("jointtap_ros.cli.planning.search", None)
    monkeypatch.setattr("jointtap_ros.loading.build_roadmaps", None)
    assert main(shlex.split(saved)[1:]) == 0
    assert all(words in Path(saved.split()[-1]).read_text("utf-8") for words in ("assisted for", "link to base"))


def test_one_command_builds_plans_and_draws_a_scene(capsys):
    assert main(["draw", "drone_open_space", "--vertices", "15", "-o", "a scene.svg"]) == 0
    assert "optimal" in capsys.readouterr().out
    assert "drone_open_space" in Path("a scene.svg").read_text("utf-8")


def test_an_infeasible_mission_is_reported_and_not_drawn(capsys):
    Path("late.txt").write_text("0 0\n-\n0 1 1 2.0\n1 0\n-\n0 0\n")
    assert main(["draw", "late.txt", "--goal", "1", "-o", "late.png"]) == 1
    assert "infeasible" in capsys.readouterr().out
    assert not Path("late.png").exists()


def test_a_search_that_stops_with_no_plan_draws_nothing(capsys):
    assert main(["draw", "relay_room", "--time-limit", "0", "-o", "none.png"]) == 3
    assert "unknown" in capsys.readouterr().out
    assert not Path("none.png").exists()


@pytest.mark.parametrize("arguments", ["room.yaml", "blocked.yaml --room"])
def test_a_room_is_drawn_before_there_is_a_valid_mission(arguments):
    assert main(["draw", *arguments.split(), "-o", "room.svg"]) == 0
    assert all(words in Path("room.svg").read_text("utf-8") for words in ("x (m)", "shelf", "x from 0 to 4"))


def test_a_flight_is_drawn_with_or_without_its_room():
    assert main(["simulate", "relay_room", "-o", "flight.csv"]) == 0
    assert main(["draw", "--flight", "flight.csv", "-o", "bare.svg"]) == 0
    assert main(["draw", "--flight", "flight.csv", "relay_room", "-o", "room.svg"]) == 0
    bare, room = (Path(name).read_text("utf-8").count(f"fill: {style.OBSTACLE}") for name in ("bare.svg", "room.svg"))
    assert bare == 0 < room


def test_a_maps_own_file_is_drawn():
    Image.fromarray(np.pad(np.full((40, 60), 254, np.uint8), 10)).save("map.pgm")
    keys = "resolution: 0.05\norigin: [-1, 2, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25\n"
    Path("map.yaml").write_text(f"image: map.pgm\n{keys}")
    for source, picture in (("map.yaml", "map.svg"), ("map.pgm", "image.svg")):
        assert main(["draw", source, "-o", picture]) == 0
        assert "x from -0.5 to 2.5, y from 2.5 to 4.5" in Path(picture).read_text("utf-8")


def test_a_flight_over_unseen_floor_is_pointed_out_with_the_cure():
    pixels = np.full((30, 40), 254, np.uint8)
    pixels[:, 15:25] = 205
    Image.fromarray(pixels).save("map.pgm")
    keys = "resolution: 0.1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25\n"
    Path("map.yaml").write_text(f"image: map.pgm\n{keys}")
    Path("unseen.yaml").write_text(f"version: 2\nmap: map.yaml\nheight: 2\n{TASK}")
    assert main(["draw", "unseen.yaml", "-o", "unseen.svg"]) == 0
    assert all(words in Path("unseen.svg").read_text("utf-8") for words in ("unknown space", "free_thresh", "unseen"))


def test_a_scan_on_its_own_is_drawn_with_what_was_left_out_of_it(capsys):
    pytest.importorskip("plotly")
    wall = np.insert(np.mgrid[0:2:0.04, 0:2:0.04].reshape(2, -1).T, 1, 0, axis=1)
    np.savetxt("scan.xyz", np.vstack([wall, wall[:, [1, 0, 2]], (1.5, 1.5, 1)]))
    assert main(["draw", "scan.xyz", "-o", "scan.html"]) == 0
    assert "stray" in capsys.readouterr().out
    assert "stray" in Path("scan.html").read_text("utf-8").split("</header>")[0]


def test_a_name_that_no_font_has_gets_one_line(capsys, monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    Path("named.yaml").write_text(f"name: 倉庫\n{ROOM}", "utf-8")
    assert main(["draw", "named.yaml", "-o", "room.png"]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("jointtap: warning: no installed font has the characters 倉庫")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("relay_room -o plan.jpg", "must end in .png, .svg, .gif or .html"),
        ("relay_room -o missing/plan.png", "its folder does not exist"),
        ("relay_room --plan room.yaml -o plan.png", "room.yaml"),
        ("room.yaml --plan room.yaml -o plan.png", "missing key"),
        ("-o plan.png", "needs a MISSION"),
        ("--flight room.yaml -o plan.png", "room.yaml"),
        ("room.yaml -o room.gif", "no GIF of a room"),
        ("blocked.yaml -o plan.png", "--room draws the room"),
    ],
)
def test_bad_arguments_write_nothing(arguments, cause, capsys):
    assert main(["draw", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err
    assert sorted(file.name for file in Path().iterdir()) == ["blocked.yaml", "room.yaml"]
