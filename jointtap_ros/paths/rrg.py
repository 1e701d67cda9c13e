"""Rapidly-exploring random graphs (Karaman and Frazzoli, "Sampling-based algorithms for optimal motion planning").

Vertices are added in batches, so that numpy tests many at once. A batch depends only on the graph before it and on the
random stream, never on the size asked for, and each edge belongs to the later of its two vertices. So for one seed a
smaller graph is a prefix of a larger one.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jointtap_ros.paths.space import Space
from jointtap_ros.world.arrays import Flags, Floats, Indices

# The step toward a sample, as a fraction of the time to cross the space, and the longest edge, in steps.
_STEP = 0.15
_REACH = 1.5
# Growth has failed after this many batches in a row without a new vertex.
_PATIENCE = 60
# After this many empty batches, samples are drawn near the graph instead. Each further empty batch then shortens the
# step by the factor _SHRINKING.
_PATIENCE_WITH_LIMITS, _SHRINKING = 20, 0.85
# "Near the graph" is within half of its own extent, plus these metres or radians.
_NEAR = 1.0


class RandomGraph:
    """A graph in a robot's free space. Each edge is a row of two indices into `configurations`."""

    def __init__(self, space: Space, configurations: Floats, edges: Indices | None = None) -> None:
        self.space = space
        self.configurations = configurations
        self.edges: Indices = np.empty((0, 2), np.int64) if edges is None else edges

    def __len__(self) -> int:
        return len(self.configurations)

    @property
    def batch_size(self) -> int:
        """The most vertices that the next batch adds."""
        return min(1 + len(self) // 8, 64)

    @property
    def degree(self) -> int:
        """The most edges that a new vertex gets."""
        return 1 + math.ceil(math.log(len(self) + 1))

    def times_to(self, samples: Floats) -> Floats:
        """Returns the duration of the straight move from each vertex to each sample, indexed [sample, vertex]."""
        robot = self.space.robot
        return robot.duration(robot.move(self.configurations[None], samples[:, None]))

    def links(self, samples: Floats, times: Floats, count: int) -> Flags:
        """Returns which of its `count` nearest vertices each sample can reach, indexed [sample, vertex].

        `times` is as from `times_to`. A pair whose time is infinite is never linked.
        """
        nearest = np.argsort(times, axis=1, kind="stable")[:, :count]
        sample, rank = np.nonzero(np.isfinite(np.take_along_axis(times, nearest, axis=1)))
        vertex = nearest[sample, rank]
        linked = np.zeros(times.shape, np.bool_)
        linked[sample, vertex] = self.space.connects(samples[sample], self.configurations[vertex])
        return linked

    def add(self, samples: Floats, incoming: Flags, outgoing: Flags | None = None) -> None:
        """Adds samples as vertices. `incoming` and `outgoing` mark their edges, indexed [sample, old vertex]."""
        edges = [self.edges, np.argwhere(incoming)[:, ::-1] + (0, len(self))]
        if outgoing is not None:
            edges.append(np.argwhere(outgoing) + np.array([len(self), 0]))
        self.edges = np.vstack(edges)
        self.configurations = np.vstack([self.configurations, samples])


class Explorer:
    """Grows a graph toward random samples of its space. If that stalls, it samples near the graph instead.

    Args:
        seconds: samples near the graph are no further from the first vertex than the robot can move in this time.
        nearby: sample near the graph from the start.
    """

    def __init__(self, graph: RandomGraph, rng: np.random.Generator, seconds: float, *, nearby: bool) -> None:
        self._graph, self._rng, self._nearby, self._idle = graph, rng, nearby, 0
        self._reach = seconds / graph.space.robot.duration(np.eye(len(graph.space.low)))

    def add_batch(self) -> None:
        """Adds one batch of samples to the graph."""
        graph, before = self._graph, len(self._graph)
        if self._nearby:
            explore(graph, self._rng, self._surroundings(), _STEP * _SHRINKING**self._idle)
        else:
            explore(graph, self._rng)
        self._idle = self._idle + 1 if len(graph) == before else 0
        if self._idle == _PATIENCE_WITH_LIMITS and not self._nearby:
            self._nearby, self._idle = True, 0

    def _surroundings(self) -> Space:
        space, places = self._graph.space, self._graph.configurations
        border = np.ptp(places, axis=0) / 2 + _NEAR
        low = np.max([space.low, places.min(axis=0) - border, places[0] - self._reach], axis=0)
        high = np.min([space.high, places.max(axis=0) + border, places[0] + self._reach], axis=0)
        turns = np.arange(len(low)) == space.robot.yaw_column
        return replace(space, low=np.where(turns, space.low, low), high=np.where(turns, space.high, high))


def explore(graph: RandomGraph, rng: np.random.Generator, within: Space | None = None, stride: float = _STEP) -> None:
    """Adds one batch: steps from the nearest vertices toward random samples, and links the new vertices."""
    space, robot = within or graph.space, graph.space.robot
    step = stride * float(robot.duration(space.high - space.low))
    targets = space.sample(rng, 16 + 4 * graph.batch_size)
    times = graph.times_to(targets)
    fractions = step / np.maximum(times.min(axis=1), step)
    samples = robot.between(graph.configurations[times.argmin(axis=1)], targets, fractions)
    samples = samples[space.allows(samples)][: 2 * graph.batch_size]
    times = graph.times_to(samples)
    linked = graph.links(samples, np.where(times <= _REACH * step, times, np.inf), graph.degree)
    kept = np.flatnonzero(linked.any(axis=1))[: graph.batch_size]
    graph.add(samples[kept], linked[kept])


def grow(graph: RandomGraph, size: int, add_batch: Callable[[], None], should_stop: Callable[[], bool]) -> bool:
    """Adds batches until the graph has exactly `size` vertices, or `should_stop`. Returns False if growth stalls."""
    idle = 0
    while len(graph) < size and idle < _PATIENCE and not should_stop():
        before = len(graph)
        add_batch()
        idle = idle + 1 if len(graph) == before else 0
    graph.configurations = graph.configurations[:size]
    graph.edges = graph.edges[graph.edges.max(axis=1, initial=0) < size]
    return idle < _PATIENCE
