"""Draws the figure of algorithms.md, from the solver's own table.

.venv/bin/python docs/images/value_functions.py
"""

import re
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jointtap_ros import Problem
from jointtap_ros.solvers.frontier.kernels.state import CostToGo, Rules
from jointtap_ros.solvers.frontier.labeling import Labeling
from jointtap_ros.solvers.frontier.layout import lay_out
from jointtap_ros.solvers.instance import make_instance

HERE = Path(__file__).parent
COLOURS = {"near": "tab:blue", "mid": "tab:orange", "far": "tab:green"}
SPOTS = {
    "start": (0, 2),
    "door": (2, 2),
    "hall": (3, 1.2),
    "goal": (4.6, 2),
    "near": (1, 0),
    "mid": (2.2, 0),
    "far": (4.2, 0),
}
WIDTHS = {"near": 4.5, "mid": 2, "far": 2}
UNTIL = 8.5


def example() -> Problem:
    """The page's own code makes the problem, so the two cannot drift apart."""
    code, *_ = re.findall(
        r"```python\n(.*?)```", (HERE.parent / "reference/algorithms.md").read_text("utf-8"), re.DOTALL
    )
    exec(code, names := {})
    return names["problem"]


def draw_roadmaps(axes: Axes, problem: Problem) -> None:
    for roadmap in (problem.task, problem.assistant):
        for ends, duration in zip(roadmap.edges, roadmap.durations):
            (x0, y0), (x1, y1) = (SPOTS[roadmap.vertices[end]] for end in ends)
            axes.annotate("", (x1, y1), (x0, y0), arrowprops={"arrowstyle": "->", "shrinkA": 17, "shrinkB": 17})
            axes.text((x0 + x1) / 2, (y0 + y1) / 2 + (0.08 if y0 == y1 else -0.25), f"{duration:g} s", ha="center")
    for assistant, task in zip(*problem.assistance.nonzero()):
        name = problem.assistant.vertices[assistant]
        axes.plot(*zip(SPOTS[name], SPOTS[problem.task.vertices[task]]), ":", color=COLOURS[name])
    for name, spot in SPOTS.items():
        box = {"boxstyle": "round", "fc": "white", "ec": COLOURS.get(name, "black")}
        axes.text(*spot, name, ha="center", va="center", bbox=box)
    axes.set(xlim=(-0.4, 5), ylim=(-0.4, 2.4), title="The roadmaps (dotted: assists)")
    axes.axis("off")


def draw_frontier(axes: Axes, problem: Problem, table: CostToGo, unit: float, vertex: str, now: float) -> None:
    for name, (begin, count, _) in zip(problem.assistant.vertices, table.slots[problem.task.index(vertex)].tolist()):
        corners = []
        for start, end, value, slope, *_ in table.segments[begin : begin + count].tolist():
            corners += [(now + start * unit, corners[-1][1])] if corners else []
            corners += [(now + start * unit, value * unit), (now + end * unit, (value + slope * (end - start)) * unit)]
        axes.plot(
            *zip(*corners, (UNTIL, corners[-1][1])),
            color=COLOURS[name],
            linewidth=WIDTHS[name],
            marker="o",
            markevery=[0],
        )
        axes.annotate(
            name, corners[0], (-7, 0), textcoords="offset points", ha="right", va="center", color=COLOURS[name]
        )
    axes.axvline(now, color="grey", linewidth=0.8, zorder=0)
    axes.set(xlim=(0.8, UNTIL), ylim=(0, 5.5), title=f"The frontier at {vertex}, at {now:g} s")
    axes.set(xlabel="τ: at the vertex's centre by (s)", ylabel="most reward so far (s)")


def main() -> None:
    problem = example()
    layout = lay_out(make_instance(problem))
    labeling = Labeling(layout.forward, Rules(), for_bound=True)
    labeling.run(10**6)
    figure = Figure(figsize=(11, 3.2), constrained_layout=True)
    left, *others = figure.subplots(1, 3)
    draw_roadmaps(left, problem)
    for axes, (vertex, now) in zip(others, [("door", 4.0), ("hall", 6.0)]):
        draw_frontier(axes, problem, labeling.cost_to_go(), layout.unit, vertex, now)
    figure.savefig(HERE / "value_functions.png", dpi=100)


if __name__ == "__main__":
    main()
