"""The layout of a plan's or a room's figure: heading, views, legend and footer. All lengths are inches."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jointtap_ros.report import style
from jointtap_ros.report.content.scene import Heading, Scene
from jointtap_ros.report.figures.fonts import escaped
from jointtap_ros.report.figures.legend import legend_entries
from jointtap_ros.report.figures.views.camera import ABOVE, SLANTED, Camera
from jointtap_ros.report.figures.views.view import View
from jointtap_ros.world.obstacles import Box

_WIDTH, _MARGIN = 10.0, 0.25
_HEADING_HEIGHT, _WARNING_HEIGHT, _LEGEND_HEIGHT = 0.78, 0.17, 0.46
# The space for the axes' numbers, left of and below the view from above.
_Y_AXIS_WIDTH, _X_AXIS_HEIGHT = 0.42, 0.34
# The views' least height, the most for one view, and the most for two side by side.
_LOWEST, _HIGHEST, _HIGHEST_PAIR = 1.0, 6.5, 4.4
# What fits across the figure: characters of the title, characters of a warning, and entries of the legend.
_LONGEST_TITLE, _LONGEST_LINE, _MOST_ENTRIES = 70, 135, 8


class Layout:
    """A figure with its heading and its `views`, sized to fit them.

    Args:
        heading: the text at the top.
        scene: the room to show from above. With None, there are no views and no legend.
        with_slanted: whether a slanted view stands left of the view from above.
        footer: the height to leave free at the bottom, for `footer_axes`.
    """

    def __init__(self, heading: Heading, scene: Scene | None, *, with_slanted: bool = False, footer: float = 0) -> None:
        cameras = [SLANTED, ABOVE] if with_slanted else [ABOVE]
        widths, height = _view_sizes(scene.focus, cameras) if scene else ([], 0.0)
        warnings = [line for warning in heading.warnings for line in textwrap.wrap(warning, _LONGEST_LINE)]
        body = height + _X_AXIS_HEIGHT + _LEGEND_HEIGHT if scene else 0
        self._footer, self._height = footer, _HEADING_HEIGHT + _WARNING_HEIGHT * len(warnings) + body + footer
        self.figure = Figure(figsize=(_WIDTH, self._height), facecolor="white")
        self._draw_heading(heading, warnings)
        self.views: list[View] = []
        left, bottom = (_WIDTH - sum(widths) - _Y_AXIS_WIDTH) / 2, footer + _LEGEND_HEIGHT + _X_AXIS_HEIGHT
        for width, camera in zip(widths, cameras):
            assert scene is not None
            left += _Y_AXIS_WIDTH if camera is ABOVE else 0
            self.views.append(View(self._axes(left, bottom, width, height), scene, camera))
            left += width

    def footer_axes(self, left: float, right: float, bottom: float) -> Axes:
        """Returns axes that fill the footer, within these margins."""
        return self._axes(left, bottom, _WIDTH - left - right, self._footer - bottom)

    def draw_legend(self, line_labels: Sequence[str]) -> None:
        """Draws the legend for these lines, and for the scene's places and obstacles."""
        view = self.views[-1]
        if entries := legend_entries([*line_labels, *(place.label for place in view.places)]) + view.obstacles.legend:
            rows, middle = math.ceil(len(entries) / _MOST_ENTRIES), self._footer + 0.55 * _LEGEND_HEIGHT
            self.figure.legend(
                handles=entries, loc="center", bbox_to_anchor=(0.5, middle / self._height),
                ncol=math.ceil(len(entries) / rows),
                frameon=False, fontsize=9, handlelength=1.5, handletextpad=0.5, columnspacing=1.3, labelspacing=0.3,
            )  # fmt: skip

    def _axes(self, left: float, bottom: float, width: float, height: float) -> Axes:
        return self.figure.add_axes((left / _WIDTH, bottom / self._height, width / _WIDTH, height / self._height))

    def _draw_heading(self, heading: Heading, warnings: list[str]) -> None:
        title = heading.title if len(heading.title) <= _LONGEST_TITLE else f"{heading.title[: _LONGEST_TITLE - 1]}…"
        self._write(0.34, title, size=14, weight="bold", color=style.INK)
        self._write(0.59, heading.summary, size=10.5, color=style.MUTED)
        for number, line in enumerate(warnings):
            self._write(0.8 + number * _WARNING_HEIGHT, line, size=9, color=style.WARNING)

    def _write(self, from_top: float, text: str, **properties: Any) -> None:
        self.figure.text(_MARGIN / _WIDTH, 1 - from_top / self._height, escaped(text), **properties)


def _view_sizes(room: Box, cameras: list[Camera]) -> tuple[list[float], float]:
    """Returns each view's width, and the height that they share."""
    extents = np.array([np.ptp(camera.bounds(room), axis=0) for camera in cameras])
    extents += 0.04 * extents.max(axis=1, keepdims=True)
    aspects, available = extents[:, 0] / extents[:, 1], _WIDTH - 2 * _MARGIN - _Y_AXIS_WIDTH
    height = min(available / aspects.sum(), _HIGHEST_PAIR if len(cameras) > 1 else _HIGHEST)
    return (height * aspects).tolist(), max(height, _LOWEST)
