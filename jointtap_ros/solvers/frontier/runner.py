"""Runs sweeps side by side, in slices short enough to honour a cancel, and keeps the score."""

import math
import weakref
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import Executor, wait
from dataclasses import replace

import numpy as np

from jointtap_ros.model.checks import OPTIMALITY_TOLERANCE
from jointtap_ros.solvers.frontier.guides import NO_GUIDES, memory_of
from jointtap_ros.solvers.frontier.kernels.ramps import MOVE_COST
from jointtap_ros.solvers.frontier.layout import Layout, Side, along
from jointtap_ros.solvers.frontier.sweep import Settings, Sweep
from jointtap_ros.solvers.graph import Indices
from jointtap_ros.solvers.instance import Instance, Routes
from jointtap_ros.solvers.monitor import Monitor

# Every choice rests on counted effort, never on the clock, so the same input gives the same plan on any machine.
# Sweeps side by side learn of each other only between slices, so these start short and grow with the effort.
_SHORTEST_SLICE, _LONGEST_SLICE = 40_000, 500_000
# A sweep is given up at this many times the effort of the one beside it.
_LAG = 4
# Up to this much effort the search ignores the tolerance of `optimal`, and also proves the fewest moves.
_THOROUGH_EFFORT = 3_000_000


class Runner:
    """Values are in the layout's unit, less `MOVE_COST` for each move of the assistant."""

    def __init__(self, instance: Instance, layout: Layout, monitor: Monitor, pool: Executor) -> None:
        self.instance, self.layout, self._monitor, self._pool = instance, layout, monitor, pool
        self._alive: weakref.WeakSet[Sweep] = weakref.WeakSet()
        # With no plan yet, this lies below the value of any.
        self.best = max(monitor.value / layout.unit, -layout.time_price - 0.01)
        self.effort = 0
        self.guides = NO_GUIDES  # The latest from backward sweeps.

    @property
    def routes(self) -> Routes:
        return self._monitor.routes

    @property
    def task_route(self) -> Indices:
        return np.array(self.routes.task_edges, np.int64)

    @property
    def bound(self) -> float:
        return self._monitor.bound / self.layout.unit

    @property
    def threshold(self) -> float:
        """The value that a plan must exceed to be worth finding. It never falls."""
        slack = 0.9 * OPTIMALITY_TOLERANCE if self.effort > _THOROUGH_EFFORT else MOVE_COST / 2
        return self.best + max(slack, 0.999 * self._monitor.slack / self.layout.unit * self._monitor.has_plan)

    @property
    def proven(self) -> bool:
        return self.bound <= self.threshold + MOVE_COST / 4

    def tighten(self, bound: float) -> None:
        self._monitor.tighten(bound * self.layout.unit)

    def start(self, side: Side, settings: Settings) -> Sweep:
        sweep = Sweep(self.layout, side, settings, self._monitor.memory_limit)
        self._alive.add(sweep)
        return sweep

    def advance(self, sweeps: Sequence[Sweep]) -> None:
        """Run the sweeps for one slice, each on its own core."""
        self.check()
        effort = min(max(_SHORTEST_SLICE, self.effort // 20), _LONGEST_SLICE)
        others = [self._pool.submit(sweep.run, effort) for sweep in sweeps[1:]]
        try:
            self.effort += sweeps[0].run(effort)
        finally:
            wait(others)
        self.effort += sum(other.result() for other in others)
        for sweep in sweeps:
            self._monitor.statistics.update(sweep.take_counters())

    def run(self, side: Side, *settings: Settings) -> list[Sweep]:
        """Run a sweep for each of the settings, and return those that finish. One that lags far behind is given up."""
        sweeps, limit = [self.start(side, each) for each in settings], math.inf
        while running := [sweep for sweep in sweeps if not sweep.done and sweep.effort < limit]:
            self.advance(running)
            limit = min((_LAG * sweep.effort for sweep in sweeps if sweep.done), default=math.inf)
        return [sweep for sweep in sweeps if sweep.done]

    def sweeping(self, side: Side, settings: Settings) -> Generator[Sweep, None, Sweep]:
        """Yield one forward sweep until it is done, each time with the latest guides and at least `threshold`."""
        sweep = self.start(side, settings)
        while not sweep.done:
            sweep.prune_by(self.guides, max(settings.threshold, self.threshold))
            yield sweep
        return sweep

    def tracing(self, side: Side, settings: Settings) -> Generator[Sweep, None, Sweep]:
        """Yield a trace until it is done, and offer its plan."""
        trace = self.start(side, replace(settings, traces=True))
        while not trace.done:
            yield trace
        if trace.succeeded:
            self.best = max(self.best, trace.value)
            self._monitor.offer(trace.routes())
        return trace

    def finish(self, series: Iterable[Sweep]) -> None:
        for sweep in series:
            self.advance([sweep])

    def fits(self, route: Indices) -> bool:
        end = self.instance.task.head[route[-1]] if len(route) else self.instance.task_start
        return self.instance.is_goal[end] and self.duration(route) <= 1

    def duration(self, route: Indices) -> float:
        """In deadlines."""
        return float(self.instance.task.length[route].sum() / self.instance.deadline)

    def trace(self, route: Indices, *, threshold: float | None = None, depth: float = math.inf) -> None:
        """Offer the best plan on a task route if it beats the threshold, by default the best so far.

        With a depth this is quick, but may miss it.
        """
        if self.fits(route):
            threshold = self.best if threshold is None else threshold
            settings = Settings(guides=self.guides, threshold=threshold, depth=depth)
            self.finish(self.tracing(along(self.layout, self.instance, route), settings))

    def check(self) -> None:
        """Raises `Stopped` if the search must end, and `MemoryError` past the memory limit."""
        self._monitor.check(self.effort)
        sweeps = list(self._alive)
        # A table that is kept will be packed into a guide of about half its size.
        held = sum(sweep.memory() * (1.5 if sweep.keeps else 1) for sweep in sweeps)
        if held + memory_of([self.guides, *(sweep.guides for sweep in sweeps)]) > self._monitor.memory_limit:
            raise MemoryError
