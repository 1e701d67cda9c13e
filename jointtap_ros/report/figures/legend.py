"""The entries of a figure's legend."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from jointtap_ros.report import style
from jointtap_ros.report.figures.views.view import MARKERS

_LINES: dict[str, dict[str, Any]] = {
    "task robot": {"color": style.TASK, "linewidth": 2.8},
    "unassisted": {
        "color": "white",
        "linewidth": 1.5,
        "path_effects": [withStroke(linewidth=3, foreground=style.TASK)],
    },
    "assistant": {"color": style.ASSISTANT, "linewidth": 4},
    "line of sight": {"color": style.SIGHT, "linewidth": 1.5},
    "link to base": {"color": style.BASE, "linewidth": 1.5},
    "direct link": {"color": style.DIRECT, "linewidth": 1.5},
    "wait": {"color": style.MUTED, "linestyle": "", "marker": "o", "markersize": 9, "markerfacecolor": "none"},
    "flown": {"color": style.INK, "linewidth": 0.8},
}


def legend_entries(labels: Sequence[str]) -> list[Artist]:
    """Returns the entries for the lines and places with these labels. A repeated label gets one entry."""
    return [_entry(label) for label in dict.fromkeys(labels)]


def _entry(label: str) -> Artist:
    if mark := style.MARKS.get(label):
        return Line2D([], [], label=label, color=mark.colour, linestyle="", marker=MARKERS[mark.symbol][0], ms=6.5)
    return Line2D([], [], label=label, **_LINES[label])
