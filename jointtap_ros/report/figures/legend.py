"""The entries that a picture's legend chooses from."""

from typing import Any

from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from jointtap_ros.report import style

_MARK = {"linestyle": "", "markersize": 6}
_LOOKS: dict[str, dict[str, Any]] = {
    "task robot": {"color": style.TASK, "linewidth": 2.8},
    "unassisted": {
        "color": "white",
        "linewidth": 1.5,
        "path_effects": [withStroke(linewidth=3, foreground=style.TASK)],
    },
    "assistant": {"color": style.ASSISTANT, "linewidth": 4},
    "line of sight": {"color": style.SIGHT, "linewidth": 1.5},
    "base": {"color": style.BASE, "linewidth": 1, "marker": "^", "markersize": 7},
    "wait": {**_MARK, "color": style.MUTED, "marker": "o", "markersize": 9, "markerfacecolor": "none"},
    "task robot's start": {**_MARK, "color": style.TASK, "marker": "o"},
    "assistant's start": {**_MARK, "color": style.ASSISTANT, "marker": "o"},
    "waypoint": {**_MARK, "color": style.WAYPOINT, "marker": "D"},
    "goal": {**_MARK, "color": style.GOAL, "marker": "D"},
    "flown": {"color": style.INK, "linewidth": 0.8},
}


def entries(shown: dict[str, bool]) -> list[Line2D]:
    return [Line2D([], [], label=label, **_LOOKS[label]) for label, is_shown in shown.items() if is_shown]
