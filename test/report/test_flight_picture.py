import dataclasses
from pathlib import Path

import numpy as np
import pytest
from cage import CAGE

from jointtap_ros.formats.flights import load_flight
from jointtap_ros.model.errors import FileError
from jointtap_ros.report.figures.flight import draw_flight, flight_figure

RECORD = load_flight(Path(__file__).parents[1] / "formats" / "version_1" / "aborted.flight.csv")


def test_it_shows_flown_against_planned_and_the_figures_over_time():
    above, _, error, separation, *_ = flight_figure(RECORD, CAGE).axes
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


def test_it_is_not_animated(tmp_path):
    with pytest.raises(FileError, match=r"a \.png or an \.svg"):
        draw_flight(RECORD, tmp_path / "flight.gif")
