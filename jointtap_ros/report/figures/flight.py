"""The figure of a saved flight: the flown and planned routes from above, and the measurements over time."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from jointtap_ros.formats.flights import FlightRecord
from jointtap_ros.report import style
from jointtap_ros.report.content.flight import FlightContent
from jointtap_ros.report.content.motion import Link
from jointtap_ros.report.figures.fonts import escaped
from jointtap_ros.report.figures.legend import legend_entries
from jointtap_ros.report.figures.views.camera import ABOVE
from jointtap_ros.report.figures.views.view import VISIBLE_ZORDER, View

_COLOURS = (style.TASK, style.ASSISTANT)
_PLANNED: dict[str, Any] = {"linewidth": 4.5, "alpha": 0.25, "solid_capstyle": "round"}
_FLOWN: dict[str, Any] = {"linewidth": 1.1}
_IN_SIGHT: dict[str, Any] = {"color": style.SIGHT, "alpha": 0.13, "linewidth": 0}
# The entries that fit into one row of the legend.
_MOST_ENTRIES = 7
# The error axis spans at least this many centimetres, so that tiny errors do not look large.
_LEAST_ERROR_SHOWN = 2.0


def flight_figure(content: FlightContent) -> Figure:
    """Returns the view from above, and beside it the height, tracking error, separation and battery."""
    record, heading = content.record, content.heading
    figure = Figure(figsize=(12, 6.5), constrained_layout=True)
    grid = figure.add_gridspec(5, 2, height_ratios=(0.15, 1, 1, 1, 1))
    view = View(figure.add_subplot(grid[1:, 0]), content.scene, ABOVE)
    _draw_routes(view.axes, record)
    view.draw_places()
    panels = [figure.add_subplot(grid[1, 1])]
    panels += [figure.add_subplot(grid[row, 1], sharex=panels[0]) for row in range(2, 5)]
    _draw_measurements(panels, record)
    to_base = content.motion.base_links()
    _draw_links(panels[2], record, to_base)
    labels = [*(place.label for place in content.scene.places), *(link.label for link in to_base)]
    _draw_legend(figure.add_subplot(grid[0, :]), record, legend_entries(labels) + view.obstacles.legend)
    title = textwrap.fill(f"{heading.title} {heading.summary}", 150, max_lines=2)
    figure.suptitle(escaped(title), x=0.01, horizontalalignment="left", fontsize=10, color=style.INK)
    return figure


def _draw_routes(axes: Axes, record: FlightRecord) -> None:
    new_plans = np.flatnonzero(np.diff(record.legs) > 0)
    for drone, colour in enumerate(_COLOURS):
        axes.plot(*record.setpoints[:, drone, :2].T, color=colour, zorder=VISIBLE_ZORDER, **_PLANNED)
        axes.plot(*record.poses[:, drone, :2].T, color=colour, zorder=VISIBLE_ZORDER + 1, **_FLOWN)
        axes.plot(*record.poses[0, drone, :2], "o", color=colour, markerfacecolor="white", zorder=VISIBLE_ZORDER + 2)
        axes.plot(*record.poses[new_plans, drone, :2].T, "s", color=colour, markersize=4, zorder=VISIBLE_ZORDER + 2)


def _draw_legend(axes: Axes, record: FlightRecord, more_entries: list[Artist]) -> None:
    keys: dict[str, Artist] = {
        "task drone": Line2D([], [], color=style.TASK),
        "assistant": Line2D([], [], color=style.ASSISTANT),
        "planned": Line2D([], [], color=style.INK, **_PLANNED),
        "flown": Line2D([], [], color=style.INK, **_FLOWN),
        "start": Line2D([], [], color=style.INK, marker="o", markerfacecolor="white", linestyle=""),
        "line of sight": Patch(**_IN_SIGHT),
    }
    if record.legs[-1] > 1:
        keys["new plan"] = Line2D([], [], color=style.INK, marker="s", markersize=4, linestyle="")
    keys |= {str(entry.get_label()): entry for entry in more_entries}
    axes.legend(
        keys.values(), keys.keys(), loc="center left", ncol=min(len(keys), _MOST_ENTRIES), frameon=False, fontsize=9
    )
    axes.set_axis_off()


def _draw_links(axes: Axes, record: FlightRecord, links: list[Link]) -> None:
    """Draws a line along the bottom of the panel for each link, while it holds."""
    for row, link in enumerate(links, 1):
        heights = np.where(link.holds, 0.06 * row, np.nan)
        axes.plot(record.times, heights, color=link.colour, linewidth=2.5, transform=axes.get_xaxis_transform())


def _draw_measurements(panels: list[Axes], record: FlightRecord) -> None:
    height, error, separation, battery = panels
    times = record.times
    for drone, colour in enumerate(_COLOURS):
        height.plot(times, record.setpoints[:, drone, 2], color=colour, **_PLANNED)
        height.plot(times, record.poses[:, drone, 2], color=colour, **_FLOWN)
        # An error is known only when a pose is new, which may be on one tick in five.
        known = ~np.isnan(record.errors[:, drone])
        error.plot(times[known], 100 * record.errors[known, drone], color=colour, **_FLOWN)
        battery.plot(times, record.voltages[:, drone], color=colour, **_FLOWN)
    separation.plot(times, record.separations, color=style.INK, **_FLOWN)
    separation.fill_between(
        times, 0, 1, record.line_of_sight == 1, transform=separation.get_xaxis_transform(), **_IN_SIGHT
    )
    for panel, label in zip(panels, ("height (m)", "tracking error (cm)", "separation (m)", "battery (V)")):
        panel.set_ylabel(label, fontsize=9)
        panel.tick_params(labelbottom=panel is battery, labelsize=9)
        panel.grid(color=style.FAINT, linewidth=0.6)
    error.set_ylim(0, max(error.get_ylim()[1], _LEAST_ERROR_SHOWN))
    separation.set_ylim(0, 1.1 * separation.get_ylim()[1])
    battery.set_xlabel("time (s)")
