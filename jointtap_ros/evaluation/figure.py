"""Run time and reward against roadmap size, one panel for each scene, like the paper's Fig. 5."""

import io
import math
from pathlib import Path
from statistics import fmean

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jointtap_ros.evaluation.averages import SOLVERS, mean_optimum, median_time, outcomes
from jointtap_ros.evaluation.experiment import PEER, SCENES
from jointtap_ros.evaluation.results import Case, Result, Results
from jointtap_ros.formats.files import write_file

# The first three have the paper's colours and markers.
_CURVES = {
    "dfs": ("DFS", "#2a8f3c", "s"),
    "bnb": ("BnB", "#1f5fd0", "^"),
    "bnb-inc": ("BnB-Inc", "#f08c00", "o"),
    "frontier": ("frontier (default)", "#d1224b", "D"),
    PEER: ("peer", "#8a8f98", "v"),
}


def draw(results: Results, path: Path) -> None:
    """The file's suffix chooses the format."""
    cases = results.cases()
    present = {case.scene for case in cases}
    scenes = [scene for scene in dict.fromkeys([*SCENES, *sorted(present)]) if scene in present]
    columns, rows = min(3, len(scenes)), math.ceil(len(scenes) / 3)
    content = io.BytesIO()
    with matplotlib.style.context("default"):
        figure = Figure(figsize=(max(4.2 * columns, 7), 3.3 * rows + 0.7))
        first = None
        for place, scene in enumerate(scenes, 1):
            times = figure.add_subplot(rows, columns, place, sharey=first)
            _panel(times, results, [case for case in cases if case.scene == scene])
            first = first or times
        lines = {line.get_label(): line for axes in figure.axes for line in axes.get_lines()}
        labels = [str(label) for label in lines if not str(label).startswith("_")]
        figure.legend([lines[label] for label in labels], labels, loc="upper center", ncol=4, frameon=False)
        figure.tight_layout(rect=(0, 0, 1, 1 - 0.55 / figure.get_figheight()))
        figure.savefig(content, format=path.suffix[1:].lower(), dpi=110)
    write_file(path, content.getvalue())


def _panel(times: Axes, results: Results, cases: list[Case]) -> None:
    sizes = sorted({case.vertices for case in cases})
    groups = [[case for case in cases if case.vertices == size] for size in sizes]
    rewards = times.twinx()
    times.set(title=cases[0].scene, xlabel="vertices in each roadmap", ylabel="median CPU time (s)", yscale="log")
    times.grid(color="#e6e8eb")
    rewards.set(ylabel="mean reward", ylim=(0, 1))
    optima = [mean_optimum(results, group) for group in groups]
    rewards.plot(sizes, _with_gaps(optima), "x--", color="black", linewidth=1, markersize=4, label="reward")
    for solver in SOLVERS:
        runs = [outcomes(results, group, solver) for group in groups]
        if not any(runs):
            continue
        label, colour, marker = _CURVES[solver]
        times.plot(sizes, _with_gaps([*map(median_time, runs)]), color=colour, marker=marker, markersize=4, label=label)
        if solver == PEER:
            claimed = _with_gaps([*map(_mean_reward, runs)])
            rewards.plot(sizes, claimed, "x:", color=colour, linewidth=1, markersize=4, label="peer's reward")
    for limit in {run.time_limit for run in results.rows() if run.scene == cases[0].scene}:
        times.axhline(limit, color="#b8bcc2", linewidth=0.8, linestyle="-.", label="time limit")


def _mean_reward(runs: list[Result]) -> float | None:
    rewards = [run.reward for run in runs if run.reward is not None]
    return fmean(rewards) if runs and len(rewards) == len(runs) else None


def _with_gaps(values: list[float | None]) -> list[float]:
    return [math.nan if value is None else value for value in values]
