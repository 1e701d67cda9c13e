"""Projects a room onto 2D axes, and draws lines, dots and labels in it.

matplotlib's 3D axes have no true occlusion. So each line is split where an obstacle hides it. The hidden parts are
drawn beneath the obstacles, which are translucent, and the visible parts above them.
"""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from jointtap_ros.report import style
from jointtap_ros.report.content.scene import Scene
from jointtap_ros.report.figures.fonts import escaped
from jointtap_ros.report.figures.views.camera import ABOVE, Camera
from jointtap_ros.report.figures.views.obstacles import ObstacleArtists
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.geometry.plane import at_height
from jointtap_ros.world.motion import runs

_FLOOR_ZORDER, _HIDDEN_ZORDER, _OBSTACLE_ZORDER, VISIBLE_ZORDER, _LABEL_ZORDER = 0, 10, 20, 30, 60
# Inches for each character of a number on the x axis.
_DIGIT = 0.075
# matplotlib's marker for each symbol of a place, and its area in square points.
MARKERS = {"circle": ("o", 90), "diamond": ("D", 50), "triangle": ("^", 150)}


class View:
    """A scene as one camera sees it. Creating a view draws the floor and the obstacles, and from above the axes.

    A `layer` runs from 0 to 9, and higher layers are drawn on top. Other keywords go to matplotlib.
    """

    def __init__(self, axes: Axes, scene: Scene, camera: Camera) -> None:
        self.axes, self.room, self.places = axes, scene.focus, scene.places
        self._camera, self.project, self.slanted = camera, camera.project, camera is not ABOVE
        self.obstacles = ObstacleArtists(scene, camera)
        self.obstacles.draw(axes, _OBSTACLE_ZORDER)
        low, high = camera.bounds(self.room)
        margin = 0.02 * (high - low).max()
        axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin), aspect="equal")
        self.metres_per_inch = float(((high - low + 2 * margin) / axes.bbox.size).max() * axes.figure.dpi)
        ticks = self._ticks()
        self._draw_floor(*ticks)
        if self.slanted:
            self._draw_far_walls()
            axes.set_axis_off()
        else:
            self._draw_axes(*ticks)

    def draw_places(self) -> None:
        """Draws each place's symbol and number. In a slanted view, a line joins it to the floor."""
        for place in self.places:
            point, (marker, size) = place.point, MARKERS[place.mark.symbol]
            if self.slanted:
                self.lines(np.linspace(point, self.on_floor(point), 20)[None], 3, colors=style.MUTED, linewidths=0.6)
            self.dots(point[None], 8, s=size, marker=marker, color=place.mark.colour, edgecolors="white", linewidths=1)
            if place.number:
                self.label(point, place.number, style.INK, 0.16j)

    def on_floor(self, points: Floats) -> Floats:
        """Returns the points on the floor beneath these."""
        return points * (1, 1, 0) + (0, 0, self.room.low[2])

    def lines(self, tracks: Floats, layer: int, **properties: Any) -> None:
        """Draws polylines, shaped (lines, points, 3)."""
        hidden = self.hidden((tracks[:, 1:] + tracks[:, :-1]) / 2)
        for chosen, base in ((hidden, _HIDDEN_ZORDER), (~hidden, VISIBLE_ZORDER)):
            parts = [track[a : b + 1] for track, flags in zip(self.project(tracks), chosen) for a, b in runs(flags)]
            self.axes.add_collection(LineCollection(parts, zorder=base + layer, joinstyle="round", **properties))

    def dots(self, points: Floats, layer: int, **properties: Any) -> None:
        """Draws a marker at each row of x, y, z."""
        hidden = self.hidden(points)
        for chosen, base in ((hidden, _HIDDEN_ZORDER), (~hidden, VISIBLE_ZORDER)):
            self.axes.scatter(*self.project(points[chosen]).T, zorder=base + layer, **properties)

    def label(self, point: Floats, text: str, colour: str, offset: complex = 0) -> None:
        """Writes a text on top of everything. `offset` moves it from the point, in inches as x + iy."""
        x, y = self.project(point) + self.metres_per_inch * np.array([offset.real, offset.imag])
        self.axes.text(
            x, y, escaped(text), ha="center", va="center", size=8, color=colour, zorder=_LABEL_ZORDER,
            bbox={"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.85, "linewidth": 0},
        )  # fmt: skip

    def hidden(self, points: Floats) -> Flags:
        """Whether an obstacle stands between each point and the camera."""
        if not (self.slanted and points.size):
            return np.zeros(points.shape[:-1], np.bool_)
        return self.obstacles.hides(points.reshape(-1, 3)).reshape(points.shape[:-1])

    def _ticks(self) -> list[Floats]:
        """Returns round values of x and of y within the room, far enough apart for their numbers."""
        low, high = self.room.low[:2], self.room.high[:2]
        least = self.metres_per_inch * _DIGIT * (3 + max(len(f"{x:.0f}") for x in (low[0], high[0])))
        step = next(step for step in 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10]) if step >= least)
        return [
            step * np.arange(math.ceil(a / step - 1e-9), math.floor(b / step + 1e-9) + 1) for a, b in zip(low, high)
        ]

    def _draw_floor(self, xs: Floats, ys: Floats) -> None:
        (left, front, floor), (right, back, _) = self.room.low, self.room.high
        slab = self.project(at_height(self.room.outline, floor))
        self.axes.fill(*slab.T, facecolor=style.FLOOR, edgecolor=style.OBSTACLE, linewidth=0.8, zorder=_FLOOR_ZORDER)
        grid = [[(x, front, floor), (x, back, floor)] for x in xs] + [[(left, y, floor), (right, y, floor)] for y in ys]
        lines = list(self.project(np.reshape(grid, (-1, 2, 3))))
        self.axes.add_collection(LineCollection(lines, colors=style.FAINT, linewidths=0.6, zorder=_FLOOR_ZORDER + 1))

    def _draw_axes(self, xs: Floats, ys: Floats) -> None:
        self.axes.set(xticks=xs, yticks=ys, frame_on=False)
        self.axes.ticklabel_format(style="plain", useOffset=False)
        self.axes.tick_params(length=0, pad=1, labelsize=8, labelcolor=style.MUTED)
        self.axes.set_xlabel("x (m)", size=8, color=style.MUTED, labelpad=1)
        self.axes.set_ylabel("y (m)", size=8, color=style.MUTED, labelpad=2)

    def _draw_far_walls(self) -> None:
        """Draws the room's two far sides, which show its height."""
        outline, (bottom, top) = self.room.outline, self.room.z
        farthest = int(np.argmin(at_height(outline, 0) @ self._camera.toward))
        for neighbour in (farthest - 1, (farthest + 1) % 4):
            side = outline[[farthest, neighbour]]
            wall = self.project(np.vstack([at_height(side, bottom), at_height(side[::-1], top)]))
            self.axes.fill(
                *wall.T, facecolor=style.WALL, edgecolor=style.FAINT, linewidth=0.8, zorder=_FLOOR_ZORDER - 1
            )
