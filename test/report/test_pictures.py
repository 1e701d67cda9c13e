import dataclasses
import warnings
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.colors import to_rgb
from oracles import paper_example
from PIL import Image

from jointtap_ros import (
    IntervalProblem,
    JointTapError,
    Problem,
    Roadmap,
    Status,
    draw,
    load_mission,
    plan_mission,
    solve,
)
from jointtap_ros.model.errors import FileError, InvalidPlanError
from jointtap_ros.planning.missions import as_planned
from jointtap_ros.report import style
from jointtap_ros.report.content.plan import PlanContent
from jointtap_ros.report.figures.fonts import MissingGlyphWarning
from jointtap_ros.report.figures.plan import PlanFigure
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import measured, planned_tracks
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import Sight, World


@pytest.fixture(scope="module")
def lab():
    mission = load_mission("lab_room", vertices=20)
    return mission, solve(mission.problem)


def coloured(image, colour):
    """Which pixels have this colour."""
    return np.abs(np.asarray(image.convert("RGB")) - 255 * np.array(to_rgb(colour))).max(axis=-1) < 6


def timeline(mission, plan, flown=None):
    """The timeline's row labels, and the texts within it."""
    axes = PlanFigure(PlanContent(mission, plan, flown), still=True).timeline
    return [label.get_text() for label in axes.get_yticklabels()], [text.get_text() for text in axes.texts]


def test_a_png_shows_both_robots_the_waypoints_and_the_goal(lab, tmp_path):
    draw(*lab, tmp_path / "lab.PNG")
    with Image.open(tmp_path / "lab.PNG") as image:
        assert image.format == "PNG"
        scene = image.crop((0, 0, image.width, image.height // 2))
    for colour in (style.TASK, style.ASSISTANT, style.WAYPOINT, style.GOAL):
        assert coloured(scene, colour).sum() > 50


def test_the_timeline_of_the_papers_example_is_purple_for_seven_tenths(tmp_path):
    problem = paper_example()
    plan = solve(problem)
    draw(Mission(problem), plan, tmp_path / "example.png")
    with Image.open(tmp_path / "example.png") as image:
        purple, grey = coloured(image, style.SIGHT), coloured(image, style.FAINT)
    row = purple.sum(axis=1).argmax()
    first, last = np.flatnonzero(purple[row] | grey[row])[0], round(0.93 * purple.shape[1])
    assert purple[row, first:last].mean() == pytest.approx(0.7 / plan.duration, abs=0.01)


def test_the_timeline_gives_planned_geometric_and_flown_assistance(lab):
    mission, plan = lab
    parked = planned_tracks(mission, plan, np.zeros(50))._replace(times=np.linspace(-1, plan.duration + 1, 50))
    labels, texts = timeline(mission, plan, parked)
    assert labels == ["task robot", "assistant", "planned LOS", "geometric LOS", "flown LOS"]
    seconds = (plan.reward, measured(mission, plan).geometric, plan.duration)
    assert texts[-3:] == [f"{part / plan.duration:.0%}" for part in seconds]


def test_drones_get_a_slanted_view_and_arms_do_not(lab, tmp_path):
    arms = load_mission("arm_random_obstacles", vertices=10)
    plan = solve(arms.problem)
    assert [len(PlanFigure(PlanContent(*case), still=True).figure.axes) for case in (lab, (arms, plan))] == [3, 2]
    draw(arms, plan, tmp_path / "arms.svg")
    assert ElementTree.parse(tmp_path / "arms.svg").getroot().tag.endswith("svg")


def test_in_a_gif_the_sight_line_shows_only_while_there_is_one(lab, tmp_path):
    mission, plan = lab
    draw(mission, plan, tmp_path / "lab.gif")
    with Image.open(tmp_path / "lab.gif") as image:
        assert (image.n_frames, image.info["loop"]) == (120, 0)
        drawn = []
        for frame in range(0, 120, 7):
            image.seek(frame)
            drawn.append(coloured(image.crop((0, 0, image.width, 2 * image.height // 3)), style.SIGHT).sum() > 30)
        assert image.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
    tracks = planned_tracks(mission, plan, np.linspace(0, plan.duration, 120)[::7])
    assert drawn == mission.world.line_of_sight(tracks.assistant, tracks.task).tolist()
    assert len(set(drawn)) == 2


@pytest.fixture(scope="module")
def fine():
    """In 200 steps the task drone flies along y = 3 at 1 m/s, with a dwell of 2 s. A block hides 1.4 s of that."""
    x = np.insert(np.linspace(0, 10, 201), 40, 2)
    names = [f"t{step}" for step in range(len(x))]
    names[40] = "waypoint1"
    positions = np.column_stack([x, np.full_like(x, 3), np.ones_like(x)])
    task = Roadmap(
        names, [(step, step + 1) for step in range(201)], np.where(np.diff(x) > 1e-9, 0.05, 2), positions=positions
    )
    assistant = Roadmap(1, [], [], positions=[(7, 1, 1)])
    world = World(obstacles=(Box((6.65, 2, 0), (7.35, 2.1, 2)),), sight=Sight(base=(1, 1, 1)))
    seen = world.sight_matrix(assistant.positions, positions)
    problem = Problem(task=task, assistant=assistant, assistance=seen, deadline=13, goal=names[-1])
    return Mission(problem, world), solve(problem)


def test_the_heading_gives_the_true_time_and_the_longest_blackout(fine):
    heading = PlanFigure(PlanContent(*fine), still=True).figure.texts[1].get_text()
    assert heading.startswith("assisted for 10.6 s of 12.0 s; longest blackout 1.4 s")


def test_a_plan_of_many_steps_shows_its_waits_and_not_its_vertices(fine):
    labels, texts = timeline(*fine)
    assert labels == ["task robot", "assistant", "geometric LOS", "link to base"]
    assert texts == ["waits 2.0 s", "waits 12.0 s", "88%", "100%"]
    (label,) = (text for axes in PlanFigure(PlanContent(*fine), still=True).figure.axes[:-1] for text in axes.texts)
    assert (label.get_text(), label.get_position()) == ("2.0 s", pytest.approx((2, 3), abs=0.7))


def test_the_link_to_the_base_is_drawn_while_it_holds(fine):
    mission, plan = fine
    walled = dataclasses.replace(mission.world, obstacles=(Box((3, 0, 0), (4, 2, 2)),))
    for world, holds in ((mission.world, True), (walled, False)):
        picture = PlanFigure(PlanContent(dataclasses.replace(mission, world=world), plan), still=False)
        picture.show(1.0)
        (link,) = (line for line in picture.moving if np.array_equal(line.get_xydata(), [(7, 1), (1, 1)]))
        assert (link.get_color() == style.BASE) == holds


def test_a_direct_link_is_drawn_and_is_not_taken_for_the_assistants(fine):
    mission, plan = fine
    world = dataclasses.replace(mission.world, sight=Sight(base=(7, 5, 1), direct=True))
    direct = dataclasses.replace(mission, world=world)
    labels, texts = timeline(direct, plan)
    assert dict(zip(labels[2:], texts[2:])) == {"geometric LOS": "100%", "link to base": "0%", "direct link": "100%"}
    picture = PlanFigure(PlanContent(direct, plan), still=False)
    picture.show(5.0)
    colours = {tuple(line.get_xydata().round(3).ravel()): line.get_color() for line in picture.moving}
    assert (colours[3, 3, 7, 5], colours[7, 1, 3, 3]) == (style.DIRECT, style.MUTED)


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ("", "no blackout; it cannot be beaten"),
        ("sight: {range: 1.2}", "s; the best plan found"),
        ("objective: most-assisted", "no blackout; the best plan found"),
    ],
)
def test_a_plan_in_a_room_is_never_called_optimal(keys, verdict, tmp_path):
    (tmp_path / "room.yaml").write_text(
        "version: 2\ndeadline: 6\nbounds: {min: [0, 0, 0], max: [3, 2, 2]}\n"
        f"task: {{start: [0.5, 0.5, 1], waypoints: [[2.5, 0.5, 1]]}}\nassistant: {{start: [2.5, 1.5, 1]}}\n{keys}"
    )
    mission = load_mission(tmp_path / "room.yaml")
    plan = plan_mission(mission)
    assert PlanContent(as_planned(mission, plan), plan).heading.summary.endswith(verdict)


def font_with(characters, path):
    """Each character is a full square."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 900), (900, 900), (900, 0)):
        pen.lineTo(corner)
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "square"])
    builder.setupCharacterMap({ord(character): "square" for character in characters})
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "square": (1000, 0)})
    builder.setupHorizontalHeader(ascent=900, descent=-100)
    builder.setupNameTable({"familyName": "Squares", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def test_names_use_an_installed_font_that_has_them_or_get_one_warning(tmp_path, monkeypatch):
    problem = Problem(
        task=Roadmap(["入口", "棚"], [(0, 1)], [2]), assistant=Roadmap(["c"], [], []), assistance=[], deadline=5
    )
    (tmp_path / "damaged.ttf").write_text("no font")
    installed = [str(tmp_path / "damaged.ttf")]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: installed)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    mission, plan = Mission(problem, name="倉庫"), solve(problem.replace(goal="棚"))
    with pytest.warns(MissingGlyphWarning, match="no installed font has the characters 倉入口庫棚") as caught:
        draw(mission, plan, tmp_path / "boxes.png")
    assert len(caught) == 1

    installed.append(font_with("倉庫入口棚", tmp_path / "squares.ttf"))
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        draw(mission, plan, tmp_path / "squares.png")
    with Image.open(tmp_path / "squares.png") as image:
        assert coloured(image.crop((35, 25, 52, 42)), style.INK).all()


def lone(**positions):
    return Problem(
        task=Roadmap([r"$\frac{$"], [], [], **positions),
        assistant=Roadmap(1, [], [], **positions),
        assistance=[],
        deadline=1,
    )


@pytest.mark.parametrize(
    "problem",
    [
        IntervalProblem(assistant=Roadmap(2, [(0, 1)], [0.2]), intervals={1: [(0.3, 0.9)]}, deadline=1),
        lone(),
        lone(positions=[(0, 0)]),
        lone(positions=[(1, 2, 3)]),
        lone(positions=[range(7)]),
    ],
    ids=["intervals", "no positions", "flat", "aloft", "joint angles"],
)
def test_problems_with_little_to_show_are_drawn_too(problem, tmp_path):
    draw(Mission(problem, name="$5 and $^ in caf\udce9"), solve(problem), tmp_path / "plan.png")
    with Image.open(tmp_path / "plan.png") as image:
        assert coloured(image, style.FAINT).any()


def test_what_cannot_be_drawn_is_refused_and_leaves_the_old_file(lab, tmp_path):
    mission, plan = lab
    old = tmp_path / "old.png"
    old.write_text("old")
    late = paper_example(deadline=0.1)
    with pytest.raises(InvalidPlanError, match="no plan to draw"):
        draw(Mission(late), solve(late), old)
    with pytest.raises(InvalidPlanError, match="no plan to draw: cancelled"):
        draw(mission, dataclasses.replace(plan, status=Status.UNKNOWN, message="cancelled"), old)
    with pytest.raises(JointTapError, match="takes a mission and a plan, not Plan and Mission"):
        draw(plan, mission, old)
    with pytest.raises(JointTapError, match="no room to draw"):
        draw(late, None, old)
    with pytest.raises(InvalidPlanError, match="must start at"):
        draw(mission, solve(paper_example()), old)
    with pytest.raises(FileError, match="it is an input"):
        draw(dataclasses.replace(mission, sources=(old,)), plan, old)
    with pytest.raises(FileError, match=r"must end in \.png, \.svg, \.gif or \.html"):
        draw(mission, plan, tmp_path / "plan.jpg")
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(old, "old")]
