"""The colours of every picture. As in the paper, the task robot is blue, the assistant red and line of sight purple."""

from typing import NamedTuple

TASK = "#1f6fc5"
ASSISTANT = "#d9442e"
SIGHT = "#8e4fd0"
BASE = "#0e9aa0"
DIRECT = "#ee8a12"
WAYPOINT = "#f5b81c"
GOAL = "#2fa55a"
INK = "#22272e"
MUTED = "#6b7480"
FAINT = "#dde1e6"
FLOOR = "#f3f5f7"
WALL = "#fbfcfd"
OBSTACLE = "#a9b1bc"
BELOW = "#d5dae0"
SEE_THROUGH = "#5db7e8"
UNSEEN = "#ecd08c"
WARNING = "#a35200"


class Mark(NamedTuple):
    """The colour and symbol that mark a place."""

    colour: str
    symbol: str


# The mark of each kind of place, by its label in the legend.
MARKS = {
    "task robot's start": Mark(TASK, "circle"),
    "assistant's start": Mark(ASSISTANT, "circle"),
    "waypoint": Mark(WAYPOINT, "diamond"),
    "goal": Mark(GOAL, "diamond"),
    "base": Mark(BASE, "triangle"),
}
