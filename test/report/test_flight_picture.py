import dataclasses
from pathlib import Path

import numpy as np
import pytest
from cage import CAGE

from jointtap_ros.formats.flights import load_flight
from jointtap_ros.model.errors import FileError
from jointtap_ros.report.content.flight import FlightContent
from jointtap_ros.report.draw import draw_flight
from jointtap_ros.report.figures.flight import flight_figure
from jointtap_ros.report.style import DIRECT
from jointtap_ros.world.world import Sight

RECORD = load_flight(Path(__file__).parents[1] / "formats" / "version_1" / "aborted.flight.csv")


def test_it_shows_flown_against_planned_and_the_figures_over_time():
    above, _, error, separation, *_ = flight_figure(FlightContent(RECORD, CAGE)).axes
    for routes in (RECORD.setpoints, RECORD.poses):
        for drone in range(2):
            assert any(np.array_equal(line.get_xydata(), routes[:, drone, :2], equal_nan=True) for line in above.lines)
    assert above.get_xlim() == pytest.approx((-2, 2), abs=0.1)
    assert error.lines[0].get_ydata().max() == pytest.approx(30.4, abs=0.1)
    assert separation.lines[0].get_ydata().min() == pytest.approx(1.23, abs=0.01)


def test_a_flight_with_no_room_and_no_poses(tmp_path):
    unknown = {name: getattr(RECORD, name) * np.nan for name in ("poses", "setpoints", "errors", "separations")}
    draw_flight(dataclasses.replace(RECORD, mission="cost $x^$", **unknown), tmp_path / "flight.svg")
    assert "cost $x^$ aborted" in (tmp_path / "flight.svg").read_text("utf-8")


def test_the_direct_link_is_shown_while_the_task_drone_sees_the_base():
    world = dataclasses.replace(CAGE, sight=Sight(base=(0, -1.5, 1), direct=True))
    (line,) = (line for line in flight_figure(FlightContent(RECORD, world)).axes[3].lines if line.get_color() == DIRECT)
    seen = world.clear_line(RECORD.poses[:, 0, :3], (0, -1.5, 1))
    assert 0 < seen.mean() < 1 and np.array_equal(np.isfinite(line.get_ydata()), seen)


def test_the_room_is_cut_where_the_plan_was_flown_and_not_at_the_take_off():
    assert np.nanmin(RECORD.poses[..., 2]) < 0.1
    assert FlightContent(RECORD, CAGE).scene.cut.lowest > 0.5


def test_it_is_not_animated(tmp_path):
    with pytest.raises(FileError, match=r"no GIF of a flight; draw it as a \.png"):
        draw_flight(RECORD, tmp_path / "flight.gif")
