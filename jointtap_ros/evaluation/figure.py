"""Draws run time and reward against roadmap size, as in the paper's Fig. 5.

Each scene has a panel with the paper's curves. The solvers that the paper lacks go in a last row, whose panels take all
scenes together.
"""

import io
import math
from collections.abc import Sequence
from pathlib import Path

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from jointtap_ros.evaluation.averages import SOLVERS, mean_optimum, median_time, outcomes
from jointtap_ros.evaluation.experiment import PEER, SCENES
from jointtap_ros.evaluation.results import Case, Results
from jointtap_ros.formats.files import write_file

# The first three have the paper's colours and markers.
_CURVES = {
    "dfs-paper": ("DFS (dfs-paper)", "#2a8f3c", "s"),
    "bnb": ("BnB", "#1f5fd0", "^"),
    "bnb-inc": ("BnB-Inc", "#f08c00", "o"),
    "dfs": ("DFS on whole routes (dfs)", "#7a4fc0", "P"),
    "frontier": ("frontier (default)", "#d1224b", "D"),
    PEER: ("peer", "#8a8f98", "v"),
}
_PAPER = ("dfs-paper", "bnb", "bnb-inc")
# The panels over all scenes, by title. Each is drawn if its first solver has runs.
_COMPARISONS = {
    "all scenes: the two baselines": ("dfs", "dfs-paper", "bnb-inc"),
    "all scenes: the default solver": ("frontier", "bnb-inc"),
    "all scenes: the peer": (PEER, "bnb-inc"),
}
_COLUMNS = 3


def draw(results: Results, path: Path) -> None:
    """Writes the figure, in the format of the file's suffix. Raises `FileError` if it cannot be written."""
    cases, ran = results.cases(), {row.algorithm for row in results.rows()}
    present = {case.scene for case in cases}
    scenes = [scene for scene in dict.fromkeys([*SCENES, *sorted(present)]) if scene in present]
    shown = [solver for solver in _PAPER if solver in ran] or [solver for solver in SOLVERS if solver in ran]
    panels = [(scene, [case for case in cases if case.scene == scene], shown) for scene in scenes]
    panels += [(title, cases, list(group)) for title, group in _COMPARISONS.items() if group[0] in ran - set(shown)]
    columns, rows = min(_COLUMNS, len(panels)), math.ceil(len(panels) / _COLUMNS)
    content = io.BytesIO()
    with matplotlib.style.context("default"):
        figure = Figure(figsize=(max(4.2 * columns, 7), 3.1 * rows + 0.7))
        for place, (title, group, solvers) in enumerate(panels):
            times = figure.add_subplot(rows, columns, place + 1, sharey=figure.axes[0] if place else None, title=title)
            by_size = _by_size(results, group, solvers)
            _draw_times(times, results, by_size, solvers)
            if title in scenes:
                _draw_rewards(times.twinx(), results, by_size)
        lines = {str(line.get_label()): line for axes in figure.axes for line in axes.get_lines()}
        figure.legend([*lines.values()], [*lines], loc="upper center", ncol=4, frameon=False)
        figure.tight_layout(rect=(0, 0, 1, 1 - 0.55 / figure.get_figheight()))
        figure.savefig(content, format=path.suffix[1:].lower(), dpi=110)
    write_file(path, content.getvalue())


def _by_size(results: Results, cases: list[Case], solvers: Sequence[str]) -> dict[int, list[Case]]:
    """Returns the cases by size, for the sizes at which any of the solvers ran."""
    sizes = {case.vertices for case in cases for solver in solvers if results.get(case, solver)}
    return {size: [case for case in cases if case.vertices == size] for size in sorted(sizes)}


def _draw_times(axes: Axes, results: Results, by_size: dict[int, list[Case]], solvers: Sequence[str]) -> None:
    axes.set(xlabel="vertices in each roadmap", ylabel="median CPU time (s)", yscale="log")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.grid(color="#e6e8eb")
    limits = set()
    for solver in solvers:
        runs = [outcomes(results, cases, solver) for cases in by_size.values()]
        limits |= {run.time_limit for group in runs for run in group}
        if any(runs):
            label, colour, marker = _CURVES[solver]
            times = _none_as_nan([*map(median_time, runs)])
            axes.plot([*by_size], times, color=colour, marker=marker, markersize=4, label=label)
    for limit in limits:
        axes.axhline(limit, color="#b8bcc2", linewidth=0.8, linestyle="-.", label="time limit")


def _draw_rewards(axes: Axes, results: Results, by_size: dict[int, list[Case]]) -> None:
    axes.set(ylabel="mean reward", ylim=(0, 1))
    optima = _none_as_nan([mean_optimum(results, cases) for cases in by_size.values()])
    axes.plot([*by_size], optima, "x--", color="black", linewidth=1, markersize=4, label="reward")


def _none_as_nan(values: list[float | None]) -> list[float]:
    return [math.nan if value is None else value for value in values]
