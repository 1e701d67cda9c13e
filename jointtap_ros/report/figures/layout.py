"""A picture's sheet: a heading over views of the room and a legend. It is filled from the top down, in inches."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jointtap_ros.report import style
from jointtap_ros.report.content.scene import Heading, Scene
from jointtap_ros.report.figures import legend
from jointtap_ros.report.figures.fonts import plain
from jointtap_ros.report.figures.views.camera import ABOVE, SLANTED
from jointtap_ros.report.figures.views.view import View
from jointtap_ros.world.obstacles import Box

_WIDTH, _MARGIN, _HEADING, _WARNING_LINE, _LEGEND = 10.0, 0.25, 0.78, 0.17, 0.46
# Room for the numbers on the axes of the view from above.
_LEFT, _BELOW = 0.42, 0.34
# The least and the most height of one view on its own, and the most of two side by side.
_LOWEST, _HIGHEST, _HIGHEST_PAIR = 1.0, 6.5, 4.4
# What fits across the sheet: characters of the title and of a warning, and entries of the legend.
_LONGEST_TITLE, _LONGEST_LINE, _MOST_ENTRIES = 70, 135, 8


class Sheet:
    """A figure with a heading and `views` of any scene. `below` is the height that is left free at the bottom."""

    def __init__(self, heading: Heading, scene: Scene | None, *, slanted_too: bool = False, below: float = 0.0) -> None:
        slants = [True, False] if slanted_too else [False]
        widths, height = _sizes(scene.focus, slants) if scene else ([], 0.0)
        warnings = [line for warning in heading.warnings for line in textwrap.wrap(warning, _LONGEST_LINE)]
        self._below = below
        self._height = _HEADING + _WARNING_LINE * len(warnings) + (height + _BELOW + _LEGEND if scene else 0) + below
        self.figure = Figure(figsize=(_WIDTH, self._height), facecolor="white")
        self._draw_heading(heading, warnings)
        self.views: list[View] = []
        left = (_WIDTH - sum(widths) - _LEFT) / 2
        for width, slanted in zip(widths, slants):
            assert scene is not None
            left += 0 if slanted else _LEFT
            self.views.append(View(self._axes(left, below + _LEGEND + _BELOW, width, height), scene, slanted=slanted))
            left += width

    def wide_axes(self, left: float, right: float, bottom: float) -> Axes:
        """Returns axes that fill the free height, within these margins."""
        return self._axes(left, bottom, _WIDTH - left - right, self._below - bottom)

    def draw_legend(self, labels: Sequence[str]) -> None:
        """Explain these lines and places, each once, and the looks of the obstacles."""
        if entries := [*map(legend.entry, dict.fromkeys(labels)), *self.views[-1].solids.legend]:
            self.figure.legend(
                handles=entries, loc="center", bbox_to_anchor=(0.5, (self._below + 0.55 * _LEGEND) / self._height),
                ncol=math.ceil(len(entries) / math.ceil(len(entries) / _MOST_ENTRIES)),
                frameon=False, fontsize=9, handlelength=1.5, handletextpad=0.5, columnspacing=1.3, labelspacing=0.3,
            )  # fmt: skip

    def _axes(self, left: float, bottom: float, width: float, height: float) -> Axes:
        return self.figure.add_axes((left / _WIDTH, bottom / self._height, width / _WIDTH, height / self._height))

    def _draw_heading(self, heading: Heading, warnings: list[str]) -> None:
        title = heading.title if len(heading.title) <= _LONGEST_TITLE else f"{heading.title[: _LONGEST_TITLE - 1]}…"
        self._write(0.34, title, size=14, weight="bold", color=style.INK)
        self._write(0.59, heading.summary, size=10.5, color=style.MUTED)
        for number, line in enumerate(warnings):
            self._write(0.8 + number * _WARNING_LINE, line, size=9, color=style.WARNING)

    def _write(self, from_top: float, text: str, **look: Any) -> None:
        self.figure.text(_MARGIN / _WIDTH, 1 - from_top / self._height, plain(text), **look)


def _sizes(room: Box, slants: list[bool]) -> tuple[list[float], float]:
    """Each view's width, and the height that they share."""
    extents = np.array([np.ptp((SLANTED if slanted else ABOVE).outline(room), axis=0) for slanted in slants])
    extents += 0.04 * extents.max(axis=1, keepdims=True)
    shapes, across = extents[:, 0] / extents[:, 1], _WIDTH - 2 * _MARGIN - _LEFT
    height = min(across / shapes.sum(), _HIGHEST_PAIR if len(slants) > 1 else _HIGHEST)
    return (height * shapes).tolist(), max(height, _LOWEST)
