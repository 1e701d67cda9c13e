"""A camera on a pair of flat axes, and the room as it sees it.

Whatever an obstacle hides is drawn beneath the obstacles, which are translucent, and the rest above them. That gives
true occlusion, which matplotlib's own 3D axes lack.
"""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from jointtap_ros.report import style
from jointtap_ros.report.content.scene import Scene
from jointtap_ros.report.figures.fonts import plain
from jointtap_ros.report.figures.views.camera import ABOVE, SLANTED
from jointtap_ros.report.figures.views.obstacles import Solids
from jointtap_ros.world.motion import runs
from jointtap_ros.world.plane import Flags, Floats, at_height

_FLOOR_LAYER, _HIDDEN_LAYER, _OBSTACLE_LAYER, _VISIBLE_LAYER, _LABEL_LAYER = 0, 10, 20, 30, 60
# Inches for each character of a number on the x axis.
_DIGIT = 0.075


class View:
    """The room at a slant, or from straight above on axes of x and y. `layer` orders what is drawn, from 0 to 9."""

    def __init__(self, axes: Axes, scene: Scene, *, slanted: bool) -> None:
        self.axes, self.room, self.slanted = axes, scene.focus, slanted
        self._camera = SLANTED if slanted else ABOVE
        self.project = self._camera.project
        self.solids = Solids(scene, self._camera)
        self.solids.draw(axes, _OBSTACLE_LAYER)
        low, high = self._camera.outline(self.room)
        margin = 0.02 * (high - low).max()
        axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin), aspect="equal")
        self.metres_per_inch = float(((high - low + 2 * margin) / axes.bbox.size).max() * axes.figure.dpi)
        ticks = self._ticks()
        self._draw_floor(*ticks)
        if slanted:
            self._draw_far_walls()
            axes.set_axis_off()
        else:
            self._draw_axes(*ticks)

    def on_floor(self, points: Floats) -> Floats:
        """Returns the points on the floor beneath these."""
        return points * (1, 1, 0) + (0, 0, self.room.low[2])

    def lines(self, tracks: Floats, layer: int, **look: Any) -> None:
        """Draw polylines, shaped (lines, points, 3)."""
        hidden = self.hidden((tracks[:, 1:] + tracks[:, :-1]) / 2)
        for chosen, base in ((hidden, _HIDDEN_LAYER), (~hidden, _VISIBLE_LAYER)):
            parts = [track[a : b + 1] for track, flags in zip(self.project(tracks), chosen) for a, b in runs(flags)]
            self.axes.add_collection(LineCollection(parts, zorder=base + layer, joinstyle="round", **look))

    def dots(self, points: Floats, layer: int, **look: Any) -> None:
        """Draw a marker at each row of x, y, z."""
        hidden = self.hidden(points)
        for chosen, base in ((hidden, _HIDDEN_LAYER), (~hidden, _VISIBLE_LAYER)):
            self.axes.scatter(*self.project(points[chosen]).T, zorder=base + layer, **look)

    def label(self, point: Floats, text: str, colour: str, offset: complex = 0) -> None:
        """Write on top of everything, `offset` inches to the right and up from the point."""
        x, y = self.project(point) + self.metres_per_inch * np.array([offset.real, offset.imag])
        self.axes.text(
            x, y, plain(text), ha="center", va="center", size=8, color=colour, zorder=_LABEL_LAYER,
            bbox={"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.85, "linewidth": 0},
        )  # fmt: skip

    def hidden(self, points: Floats) -> Flags:
        """Whether an obstacle stands between each point and the camera."""
        if not (self.slanted and points.size):
            return np.zeros(points.shape[:-1], np.bool_)
        return self.solids.hide(points.reshape(-1, 3)).reshape(points.shape[:-1])

    def _ticks(self) -> list[Floats]:
        """The round values of x and of y within the room, far enough apart for their numbers."""
        low, high = self.room.low[:2], self.room.high[:2]
        least = self.metres_per_inch * _DIGIT * (3 + max(len(f"{x:.0f}") for x in (low[0], high[0])))
        step = next(step for step in 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10]) if step >= least)
        return [
            step * np.arange(math.ceil(a / step - 1e-9), math.floor(b / step + 1e-9) + 1) for a, b in zip(low, high)
        ]

    def _draw_floor(self, xs: Floats, ys: Floats) -> None:
        (left, front, floor), (right, back, _) = self.room.low, self.room.high
        slab = self.project(at_height(self.room.outline, floor))
        self.axes.fill(*slab.T, facecolor=style.FLOOR, edgecolor=style.OBSTACLE, linewidth=0.8, zorder=_FLOOR_LAYER)
        grid = [[(x, front, floor), (x, back, floor)] for x in xs] + [[(left, y, floor), (right, y, floor)] for y in ys]
        lines = list(self.project(np.reshape(grid, (-1, 2, 3))))
        self.axes.add_collection(LineCollection(lines, colors=style.FAINT, linewidths=0.6, zorder=_FLOOR_LAYER + 1))

    def _draw_axes(self, xs: Floats, ys: Floats) -> None:
        self.axes.set(xticks=xs, yticks=ys, frame_on=False)
        self.axes.ticklabel_format(style="plain", useOffset=False)
        self.axes.tick_params(length=0, pad=1, labelsize=8, labelcolor=style.MUTED)
        self.axes.set_xlabel("x (m)", size=8, color=style.MUTED, labelpad=1)
        self.axes.set_ylabel("y (m)", size=8, color=style.MUTED, labelpad=2)

    def _draw_far_walls(self) -> None:
        """The two sides of the room that are behind everything in it, which show its height."""
        outline, (bottom, top) = self.room.outline, self.room.z
        farthest = int(np.argmin(at_height(outline, 0) @ self._camera.toward))
        for neighbour in (farthest - 1, (farthest + 1) % 4):
            side = outline[[farthest, neighbour]]
            wall = self.project(np.vstack([at_height(side, bottom), at_height(side[::-1], top)]))
            self.axes.fill(*wall.T, facecolor=style.WALL, edgecolor=style.FAINT, linewidth=0.8, zorder=_FLOOR_LAYER - 1)
