"""The HTML page, used with a mouse in headless Chromium."""

import dataclasses
import math
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from browser import CHROMIUM, Browser
from cage import CAGE
from matplotlib.colors import to_rgb
from oracles import paper_example
from shapes import ROOM, block

from jointtap_ros import JointTapError, Problem, Roadmap, draw, solve
from jointtap_ros.formats.flights import load_flight
from jointtap_ros.report import style
from jointtap_ros.report.draw import draw_flight
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import Sight, World

pytest.importorskip("plotly")

# Markup for HTML, for a script, for plotly and for Python's templates.
NAME = '</script><!--<img src="x.png"> <a href="#">a</a><br>&amp; %{x} ${plotly} 倉'
# As far from zero as a surveyed room is. WebGL's own numbers are half a metre apart there.
FAR = np.array([500_000.0, 900_000.0, 30.0])
TASK, ASSISTANT = "#overlay [aria-label='task robot']", "#overlay [aria-label='assistant']"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if CHROMIUM is None:
        pytest.skip("there is no Chromium on the PATH")
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture(scope="class")
def plan_page(browser, tmp_path_factory):
    """The task drone flies along y = 3 at 1 m/s. A block hides it from the assistant between 4 s and 6 s."""
    places = FAR + np.linspace((0, 3, 1), (10, 3, 1), 201)
    task = Roadmap(201, [(step, step + 1) for step in range(200)], [0.05] * 200, positions=places)
    assistant = Roadmap(1, [], [], positions=[FAR + np.array([5, 1, 1])])
    bounds, pillar = (FAR + corners for corners in ([(-1, 0, 0), (11, 5, 2)], [(4.5, 2, 0), (5.5, 2.4, 1.5)]))
    world = World(
        bounds=Box(*map(tuple, bounds)),
        obstacles=(Box(*map(tuple, pillar), NAME),),
        sight=Sight(base=tuple(FAR + np.array([0, 1, 1])), direct=True),
    )
    seen = world.sight_matrix(assistant.positions, places)
    problem = Problem(task=task, assistant=assistant, assistance=seen, deadline=10.01, goal=200)
    path = tmp_path_factory.mktemp("page") / "plan.html"
    draw(Mission(problem, world, NAME), solve(problem), path)
    browser.open(path)
    yield path
    assert not browser.errors


def under_pointer(browser, pixel):
    """The coordinates and the name that the page shows."""
    browser.point_at(pixel)
    assert not browser.run("document.getElementById('pointer').hidden")
    numbers, name = browser.text("#pointer").split("\n", 1)
    return np.array(re.fullmatch(r"x (\S+)  y (\S+)  z (\S+)", numbers).groups(), float), name


def colour_of(browser, link):
    return browser.run(f"document.querySelector(\"#overlay [aria-label='{link}']\").getAttribute('stroke')")


def seconds(browser):
    return float(browser.text("#clock").removesuffix(" s"))


def foot_of(browser, robot):
    """The pixel at which the stalk under a robot ends."""
    path = browser.run(f"document.querySelector({robot!r}).previousSibling.getAttribute('d')")
    return np.array(path.split("L")[1].split(","), float) + browser.box("#view")[:2]


@pytest.mark.usefixtures("plan_page")
class TestPlan:
    def test_it_asks_for_nothing_but_its_own_file(self, browser, plan_page):
        assert [url for url in browser.requests if not url.startswith("data:")] == [plan_page.as_uri()]

    def test_names_stay_text(self, browser):
        browser.drag(browser.at("#above"))
        point, name = under_pointer(browser, np.add(browser.at("#view"), (0, 20)))
        assert (browser.run("document.title"), browser.text("h1"), name) == (NAME, NAME, NAME)
        assert point - FAR == pytest.approx((5, 2.2, 1.5), abs=0.2)
        assert browser.run("document.querySelectorAll('img, a, br').length") == 0

    def test_dragging_the_time_moves_the_drone_and_shows_which_links_hold(self, browser):
        for share, sight, direct in ((0.2, style.SIGHT, style.DIRECT), (0.5, style.MUTED, style.DIRECT)):
            browser.drag(browser.at("#time", 0.05), browser.at("#time", share))
            assert seconds(browser) == pytest.approx(10 * share, abs=0.2)
            assert (colour_of(browser, "line of sight"), colour_of(browser, "direct link")) == (sight, direct)
        assert colour_of(browser, "link to base") == style.BASE

    def test_the_view_turns_and_zooms_and_then_stays_while_the_time_plays_and_the_room_is_cut(self, browser):
        browser.drag(browser.at("#slanted"))
        browser.drag(browser.at("#time", 0.2))
        middle, before = np.array(browser.at("#view")), browser.at(ASSISTANT)
        browser.drag(middle, *np.linspace(middle, middle + np.array([60, 15]), 3))
        turned = browser.at(ASSISTANT)
        assert math.dist(turned, before) > 10

        # The pointer reads the floor under a drone, and the drone is on the line that plotly draws.
        point, name = under_pointer(browser, foot_of(browser, TASK))
        assert (name, *(point - FAR)) == ("floor", *(pytest.approx(x, abs=0.1) for x in (seconds(browser), 3, 0)))
        x, y = np.round(browser.at(TASK)).astype(int)
        browser.run("document.getElementById('overlay').style.opacity = 0")
        assert browser.screenshot().getpixel((x, y)) == pytest.approx(255 * np.array(to_rgb(style.TASK)), abs=40)
        browser.run("document.getElementById('overlay').style.opacity = 1")

        browser.scroll(middle, 100)
        zoomed = browser.at(ASSISTANT)
        assert math.dist(zoomed, turned) > 1
        browser.drag(browser.at("#cut", 0.4))
        browser.drag(browser.at("#time", 0.9))
        browser.drag(browser.at("#play"))
        browser.wait_for("document.getElementById('play').textContent === 'Play'")
        assert seconds(browser) == 10
        assert browser.at(ASSISTANT) == pytest.approx(zoomed, abs=0.5)


def test_a_scan_opens_without_its_ceiling_and_can_be_cut_at_any_height(browser, tmp_path):
    scan = np.vstack([block(*ROOM.extent)[:, ::-1], block((2.5, 1.5, 0.6), (3.5, 2.5, 0.8))])
    draw(Mission(world=World(bounds=ROOM, obstacles=(Mesh.from_triangles(scan),))), None, tmp_path / "room.html")
    browser.open(tmp_path / "room.html")
    browser.drag(browser.at("#above"))
    middle, heights, shades = browser.at("#view"), [], []
    for share in (None, 0.999, 0.2):
        if share:
            browser.drag(browser.at("#cut", share))
        heights.append(under_pointer(browser, middle)[0][2])
        shades.append(browser.screenshot().getpixel((round(middle[0]) - 5, round(middle[1]) - 5))[0])
    assert heights == [0.8, 2, 0]
    assert shades[1] < shades[0] < shades[2]  # The higher, the darker.
    assert not browser.errors


def test_a_flight_plays_its_poses_and_events_though_some_poses_are_unknown(browser, tmp_path):
    record = load_flight(Path(__file__).parents[1] / "formats" / "version_1" / "aborted.flight.csv")
    record.poses[:5] = np.nan
    record = dataclasses.replace(record, events={**record.events, 100: NAME})
    draw_flight(record, tmp_path / "flight.html", world=CAGE)
    browser.open(tmp_path / "flight.html")
    assert browser.run(f"document.querySelector({TASK!r})") is None
    browser.run(f"document.getElementById('time').value = {record.times[100]}")
    browser.wait_for(f"document.getElementById('clock').textContent === '{record.times[100]:.1f} s'")
    assert browser.text("#caption") == f"{record.states[100]}; at {record.times[100]:.1f} s: {NAME}"
    assert under_pointer(browser, foot_of(browser, TASK))[0][:2] == pytest.approx(record.poses[100, 0, :2], abs=0.05)
    assert not browser.errors


def test_roadmaps_without_positions_have_no_page(tmp_path):
    with pytest.raises(JointTapError, match=r"no positions .* draw its timeline as a \.png"):
        draw(paper_example(), solve(paper_example()), tmp_path / "plan.html")
    assert not list(tmp_path.iterdir())


def test_without_plotly_the_error_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    with pytest.raises(JointTapError, match="pip install -U plotly"):
        draw(Mission(world=CAGE), None, tmp_path / "room.html")
