"""A plan's timeline: where each robot is, when it waits, and when the task robot is assisted."""

import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from jointtap_ros.model.intervals import Interval
from jointtap_ros.model.plan import Step
from jointtap_ros.model.reward import stays
from jointtap_ros.report import style
from jointtap_ros.report.content.motion import Bar, Wait
from jointtap_ros.report.figures.fonts import escaped

# How many characters fit across the whole timeline.
_CHARACTERS = 125


class Timeline:
    """Draws rows of bars over a plan's duration, from the top down. Call `finish` after the last row."""

    def __init__(self, axes: Axes, duration: float) -> None:
        self._axes, self._duration = axes, duration or 1.0
        self._labels: list[str] = []

    def add_stays(self, label: str, route: Sequence[Step], colour: str) -> None:
        """Adds a row with a cell for each stay at a vertex, over a strip that marks when the robot moves."""
        row, visits = self._add_row(label), [stay for stay in stays(route, self._duration) if stay.end > stay.start]
        shades = [to_rgba(colour, 0.16), to_rgba(colour, 0.3)]
        self._fill([(stay.start, stay.end) for stay in visits], row - 0.4, 0.62, shades)
        moves = [(here.depart, there.arrive) for here, there in pairwise(route)]
        self._fill(moves, row + 0.22, 0.16, [to_rgba(colour)], antialiased=False)
        for stay in visits:
            self._write(row - 0.06, stay.start, stay.end, str(stay.vertex))

    def add_waits(self, label: str, waits: Sequence[Wait], colour: str) -> None:
        """Adds a row that is solid while the robot moves, and pale while it waits."""
        row = self._add_row(label)
        borders = [0.0, *(time for wait in waits for time in (wait.start, wait.end)), self._duration]
        self._fill([(0, self._duration)], row - 0.3, 0.6, [to_rgba(colour, 0.18)])
        self._fill(list(zip(borders[::2], borders[1::2])), row - 0.3, 0.6, [to_rgba(colour)])
        for wait in waits:
            self._write(row + 0.03, wait.start, wait.end, f"waits {wait}", str(wait))

    def mark(self, time: float, colour: str) -> None:
        """Draws a diamond on the upper edge of the last row."""
        row = len(self._labels) - 1.33
        self._axes.plot(time, row, "D", ms=6, color=colour, mec="white", mew=0.8, clip_on=False, zorder=3)

    def add_bar(self, bar: Bar) -> None:
        """Adds a row that is filled during the bar's intervals, with their share of the duration beside it."""
        row, total = self._add_row(bar.label), sum(end - start for start, end in bar.intervals)
        self._fill([(0, self._duration)], row - 0.25, 0.5, [to_rgba(style.FAINT)])
        self._fill(bar.intervals, row - 0.25, 0.5, [to_rgba(bar.colour)])
        share = f"{total / self._duration:.0%}"
        self._axes.text(1.012 * self._duration, row, share, va="center", size=10, color=bar.colour, weight="bold")

    def finish(self) -> None:
        """Labels the rows and the times."""
        axes, count = self._axes, len(self._labels)
        axes.set(xlim=(0, self._duration), ylim=(count - 0.4, -0.6), yticks=range(count), yticklabels=self._labels)
        axes.xaxis.set_major_formatter("{x:g} s")
        axes.tick_params(axis="y", length=0, labelsize=10, labelcolor=style.INK)
        axes.tick_params(axis="x", labelsize=9, colors=style.MUTED)
        for side, spine in axes.spines.items():
            spine.set(visible=side == "bottom", color=style.OBSTACLE)

    def _add_row(self, label: str) -> int:
        self._labels.append(label)
        return len(self._labels) - 1

    def _fill(
        self, intervals: Sequence[Interval], top: float, height: float, colours: list, *, antialiased: bool = True
    ) -> None:
        bars = [(start, end - start) for start, end in intervals]
        self._axes.broken_barh(bars, (top, height), facecolors=colours, linewidth=0, antialiased=antialiased)

    def _write(self, row: float, start: float, end: float, *texts: str) -> None:
        """Writes the first of the texts that fits between the two times, if any does."""
        for text in texts:
            width = sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)
            if width + 1 <= _CHARACTERS * (end - start) / self._duration:
                middle = (start + end) / 2
                self._axes.text(middle, row, escaped(text), ha="center", va="center", size=8, color=style.INK)
                return
