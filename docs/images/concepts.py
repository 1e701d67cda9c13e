"""Draws the figures of concepts.md. Line of sight and conflicts in them are computed by the library.

.venv/bin/python docs/images/concepts.py
"""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from jointtap_ros import Roadmap
from jointtap_ros.report import style
from jointtap_ros.world.conflicts import conflict_matrix
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import World

HERE = Path(__file__).parent
WORLD = World(obstacles=(Box((2.75, 1.0, 0), (3.45, 1.3, 2)),))
ASSISTANT = np.array([3.0, 0.0, 1.0])
X = np.linspace(0, 6, 601)


def route(x: np.ndarray, y: np.ndarray | float = 2.0) -> np.ndarray:
    return np.column_stack(np.broadcast_arrays(x, y, 1.0))


def draw_pass(axes: Axes, points: np.ndarray, assisted: np.ndarray) -> None:
    """Draws the task robot's route, purple where it is assisted, with the wall and the assistant."""
    axes.plot(points[:, 0], points[:, 1], color=style.MUTED, linewidth=1.5, linestyle=":")
    axes.plot(points[:, 0], np.where(assisted, points[:, 1], np.nan), color=style.SIGHT, linewidth=4)
    outline = WORLD.obstacles[0].outline
    axes.add_patch(Polygon(np.column_stack([outline.real, outline.imag]), color=style.OBSTACLE))
    axes.plot(*ASSISTANT[:2], "o", color=style.ASSISTANT, markersize=10)
    axes.text(3, -0.45, "assistant", ha="center")
    axes.text(3.1, 1.15, "wall", ha="center", va="center", fontsize=8)
    axes.set(xlim=(-0.3, 6.3), ylim=(-0.5, 2.6), aspect="equal")
    axes.axis("off")


def draw_sight(axes: Axes, points: np.ndarray) -> None:
    """Draws a line from the assistant to each of the points that it sees."""
    for point in points[WORLD.line_of_sight(ASSISTANT, points)]:
        axes.plot(*zip(ASSISTANT[:2], point[:2]), color=style.SIGHT, linewidth=0.6, alpha=0.35)


def blackout() -> Figure:
    figure = Figure(figsize=(6.5, 3), constrained_layout=True)
    axes, points = figure.subplots(), route(X)
    assisted = WORLD.line_of_sight(ASSISTANT, points)
    draw_sight(axes, points[::25])
    draw_pass(axes, points, assisted)
    axes.plot(0, 2, "o", color=style.TASK, markersize=10)
    axes.plot(6, 2, "*", color=style.GOAL, markersize=16)
    axes.plot(4.8, 2, "D", color=style.WAYPOINT, markersize=9)
    for text, x in {"task robot": 0, "assistance": 1.5, "blackout": 3.2, "waypoint": 4.8, "goal": 6}.items():
        axes.text(x, 2.2, text, ha="center")
    for number, (start, end) in enumerate([(0, 4.8), (4.8, 6)], 1):
        axes.annotate("", (start, 2.55), (end, 2.55), arrowprops={"arrowstyle": "<->", "color": style.MUTED})
        axes.text((start + end) / 2, 2.65, f"leg {number}", ha="center", color=style.MUTED)
    axes.set_ylim(top=2.9)
    return figure


def half_edges() -> Figure:
    figure = Figure(figsize=(9, 2.8), constrained_layout=True)
    left, right = figure.subplots(1, 2)
    task = Roadmap(4, [(0, 1), (1, 2), (1, 3)], [1, 1, 1], positions=[(0, 1), (2, 1), (4, 1.6), (3.6, 0.3)])
    assistant = Roadmap(2, [(0, 1)], [1], positions=[(0.2, -0.5), (2.0, 0.5)])
    draw_roadmap(left, task, ["tab:blue", "tab:orange", "tab:green", "tab:purple"])
    left.set_title("Each vertex owns its half-edges")
    conflicts = conflict_matrix(assistant, task, WORLD.drone_separation)
    draw_roadmap(right, task, np.where(conflicts.any(axis=0), style.TASK, style.FAINT))
    draw_roadmap(right, assistant, np.where(conflicts.any(axis=1), style.ASSISTANT, style.FAINT))
    right.set_title("A conflict: the coloured half-edges come too near")
    return figure


def draw_roadmap(axes: Axes, roadmap: Roadmap, colours: list[str]) -> None:
    places = roadmap.positions
    for vertex, other in np.vstack([roadmap.edges, roadmap.edges[:, ::-1]]):
        axes.plot(*zip(places[vertex], (places[vertex] + places[other]) / 2), color=colours[vertex], linewidth=3)
    axes.scatter(*places.T, c=colours, s=130, zorder=3)
    axes.set(xlim=(-0.3, 4.3), ylim=(-0.7, 1.9), aspect="equal")
    axes.axis("off")


def three_kinds() -> Figure:
    figure = Figure(figsize=(11, 2.2), constrained_layout=True)
    planned, geometric, flown = figure.subplots(1, 3)
    vertices, wobbling = route(np.arange(7.0)), route(X, 2 + 0.12 * np.sin(4 * X))
    draw_pass(planned, route(X), WORLD.line_of_sight(ASSISTANT, route(X.round())))
    planned.scatter(*vertices[:, :2].T, color=style.INK, s=25, zorder=3)
    draw_pass(geometric, route(X), WORLD.line_of_sight(ASSISTANT, route(X)))
    draw_pass(flown, wobbling, WORLD.line_of_sight(ASSISTANT, wobbling))
    titles = ["Planned: at the vertices", "Geometric: along the route", "Flown: as measured"]
    for axes, title, judged in zip(figure.axes, titles, [vertices, route(X[::10]), wobbling[::10]]):
        draw_sight(axes, judged)
        axes.set_title(title)
    return figure


if __name__ == "__main__":
    for drawing in (blackout, half_edges, three_kinds):
        drawing().savefig(HERE / f"{drawing.__name__}.png", dpi=100)
