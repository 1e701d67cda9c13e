"""Who is where, who waits, and when assistance holds."""

import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from jointtap_ros.model.assistance import Interval
from jointtap_ros.model.plan import Step
from jointtap_ros.model.reward import stays
from jointtap_ros.report import style
from jointtap_ros.report.content.motion import Measure
from jointtap_ros.report.content.waits import Wait
from jointtap_ros.report.figures.fonts import plain

# How many characters fit across the whole timeline.
_CHARACTERS = 125


class Timeline:
    """Rows of bars over a plan's duration. Each method but `finish` and `mark` adds a row."""

    def __init__(self, axes: Axes, duration: float) -> None:
        self._axes, self._span = axes, duration or 1.0
        self._labels: list[str] = []

    def add_stays(self, label: str, route: Sequence[Step], colour: str) -> None:
        """A cell for each stay at a vertex, over a strip that marks when the robot moves."""
        row, visits = self._row(label), [stay for stay in stays(route, self._span) if stay.end > stay.start]
        shades = [to_rgba(colour, 0.16), to_rgba(colour, 0.3)]
        self._bars([(stay.start, stay.end) for stay in visits], row - 0.4, 0.62, shades)
        moves = [(here.depart, there.arrive) for here, there in pairwise(route)]
        self._bars(moves, row + 0.22, 0.16, [to_rgba(colour)], antialiased=False)
        for stay in visits:
            self._write(row - 0.06, stay.start, stay.end, str(stay.vertex))

    def add_motion(self, label: str, waits: Sequence[Wait], colour: str) -> None:
        """A bar that is solid while the robot moves, and pale while it waits."""
        row, borders = self._row(label), [0.0, *(time for wait in waits for time in (wait.start, wait.end)), self._span]
        self._bars([(0, self._span)], row - 0.3, 0.6, [to_rgba(colour, 0.18)])
        self._bars(list(zip(borders[::2], borders[1::2])), row - 0.3, 0.6, [to_rgba(colour)])
        for wait in waits:
            self._write(row + 0.03, wait.start, wait.end, f"waits {wait}", str(wait))

    def mark(self, time: float, colour: str) -> None:
        """A diamond on the upper edge of the last row."""
        row = len(self._labels) - 1.33
        self._axes.plot(time, row, "D", ms=6, color=colour, mec="white", mew=0.8, clip_on=False, zorder=3)

    def add_measure(self, measure: Measure) -> None:
        """A bar that is filled while the measure holds, with its share of the duration."""
        row, total = self._row(measure.label), sum(end - start for start, end in measure.intervals)
        self._bars([(0, self._span)], row - 0.25, 0.5, [to_rgba(style.FAINT)])
        self._bars(measure.intervals, row - 0.25, 0.5, [to_rgba(measure.colour)])
        share = f"{total / self._span:.0%}"
        self._axes.text(1.012 * self._span, row, share, va="center", size=10, color=measure.colour, weight="bold")

    def finish(self) -> None:
        """Label the rows and the times."""
        axes, count = self._axes, len(self._labels)
        axes.set(xlim=(0, self._span), ylim=(count - 0.4, -0.6), yticks=range(count), yticklabels=self._labels)
        axes.xaxis.set_major_formatter("{x:g} s")
        axes.tick_params(axis="y", length=0, labelsize=10, labelcolor=style.INK)
        axes.tick_params(axis="x", labelsize=9, colors=style.MUTED)
        for side, spine in axes.spines.items():
            spine.set(visible=side == "bottom", color=style.OBSTACLE)

    def _row(self, label: str) -> int:
        self._labels.append(label)
        return len(self._labels) - 1

    def _bars(
        self, intervals: Sequence[Interval], top: float, height: float, colours: list, *, antialiased: bool = True
    ) -> None:
        bars = [(start, end - start) for start, end in intervals]
        self._axes.broken_barh(bars, (top, height), facecolors=colours, linewidth=0, antialiased=antialiased)

    def _write(self, row: float, start: float, end: float, *texts: str) -> None:
        """The first of the texts that fits between the two times, if any does."""
        for text in texts:
            width = sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)
            if width + 1 <= _CHARACTERS * (end - start) / self._span:
                self._axes.text((start + end) / 2, row, plain(text), ha="center", va="center", size=8, color=style.INK)
                return
