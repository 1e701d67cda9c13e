"""A picture's sheet: a heading over views of the room and a legend. It is filled from the top down, in inches."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from jointtap_ros.report import style
from jointtap_ros.report.fonts import plain
from jointtap_ros.report.views.camera import ABOVE, SLANTED
from jointtap_ros.report.views.view import View
from jointtap_ros.world.obstacles import Box, Obstacle

_WIDTH, _MARGIN, _HEADING, _LEGEND = 10.0, 0.25, 0.78, 0.36
# Room for the numbers on the axes of the view from above.
_LEFT, _BELOW = 0.42, 0.34
# The least and the most height of one view on its own, and the most of two side by side.
_LOWEST, _HIGHEST, _HIGHEST_PAIR = 1.0, 6.5, 4.4
_LONGEST_TITLE = 70


class Sheet:
    """`below` is the height that is left free at the bottom. With no room, there are no views and no legend."""

    def __init__(
        self, room: Box | None, obstacles: Sequence[Obstacle], *, slanted_too: bool = False, below: float = 0.0
    ) -> None:
        slants = [True, False] if slanted_too else [False]
        widths, height = _sizes(room, slants) if room else ([], 0.0)
        self._below = below
        self._height = _HEADING + (height + _BELOW + _LEGEND if room else 0) + below
        self.figure = Figure(figsize=(_WIDTH, self._height), facecolor="white")
        self.views: list[View] = []
        left = (_WIDTH - sum(widths) - _LEFT) / 2
        for width, slanted in zip(widths, slants):
            assert room is not None
            left += 0 if slanted else _LEFT
            axes = self.axes(left, below + _LEGEND + _BELOW, width, height)
            self.views.append(View(axes, room, obstacles, slanted=slanted))
            left += width

    def axes(self, left: float, bottom: float, width: float, height: float) -> Axes:
        return self.figure.add_axes((left / _WIDTH, bottom / self._height, width / _WIDTH, height / self._height))

    def wide_axes(self, left: float, right: float, bottom: float) -> Axes:
        """Axes that fill the free height, within these margins."""
        return self.axes(left, bottom, _WIDTH - left - right, self._below - bottom)

    def draw_heading(self, title: str, summary: str) -> None:
        title = title if len(title) <= _LONGEST_TITLE else f"{title[: _LONGEST_TITLE - 1]}…"
        self.figure.text(
            _MARGIN / _WIDTH, 1 - 0.34 / self._height, plain(title), size=14, weight="bold", color=style.INK
        )
        self.figure.text(_MARGIN / _WIDTH, 1 - 0.59 / self._height, summary, size=10.5, color=style.MUTED)

    def draw_legend(self, entries: Sequence[Line2D]) -> None:
        if entries:
            self.figure.legend(
                handles=entries, loc="center", bbox_to_anchor=(0.5, (self._below + 0.6 * _LEGEND) / self._height),
                ncol=len(entries), frameon=False, fontsize=9, handlelength=1.5, handletextpad=0.5, columnspacing=1.3,
            )  # fmt: skip


def _sizes(room: Box, slants: list[bool]) -> tuple[list[float], float]:
    """Each view's width, and the height that they share."""
    extents = np.array([np.ptp((SLANTED if slanted else ABOVE).outline(room), axis=0) for slanted in slants])
    extents += 0.04 * extents.max(axis=1, keepdims=True)
    shapes, across = extents[:, 0] / extents[:, 1], _WIDTH - 2 * _MARGIN - _LEFT
    height = min(across / shapes.sum(), _HIGHEST_PAIR if len(slants) > 1 else _HIGHEST)
    return (height * shapes).tolist(), max(height, _LOWEST)
