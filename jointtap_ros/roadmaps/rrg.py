"""Rapidly-exploring random graphs (Karaman and Frazzoli, "Sampling-based algorithms for optimal motion planning").

Vertices are added in rounds, so that numpy tests many at once. A round depends only on the graph before it and on the
random stream, never on the size asked for, and each edge belongs to the later of its two vertices. So for one seed a
smaller graph is the beginning of a larger one.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.roadmaps.space import Space
from jointtap_ros.world.plane import Flags, Floats

Indices = NDArray[np.int64]

# A step toward a sample, as a fraction of the time to cross the space; and the longest edge, in steps.
_STEP = 0.15
_REACH = 1.5
# Growth has failed after this many rounds in a row without a new vertex.
_PATIENCE = 60


class Graph:
    """Configurations, and edges between their indices."""

    def __init__(self, space: Space, configurations: Floats, edges: Indices | None = None) -> None:
        self.space = space
        self.configurations = configurations
        self.edges: Indices = np.empty((0, 2), np.int64) if edges is None else edges

    def __len__(self) -> int:
        return len(self.configurations)

    @property
    def quota(self) -> int:
        """The most vertices that the next round adds."""
        return min(1 + len(self) // 8, 64)

    @property
    def degree(self) -> int:
        """The most edges that a new vertex gets."""
        return 1 + math.ceil(math.log(len(self) + 1))

    def times_to(self, samples: Floats) -> Floats:
        """The duration of the straight move, indexed [sample, vertex]."""
        robot = self.space.robot
        return robot.duration(robot.move(self.configurations[None], samples[:, None]))

    def links(self, samples: Floats, times: Floats, count: int) -> Flags:
        """Which of each sample's `count` nearest vertices it can reach, leaving out those whose time is infinite."""
        nearest = np.argsort(times, axis=1, kind="stable")[:, :count]
        sample, rank = np.nonzero(np.isfinite(np.take_along_axis(times, nearest, axis=1)))
        vertex = nearest[sample, rank]
        linked = np.zeros(times.shape, np.bool_)
        linked[sample, vertex] = self.space.connects(samples[sample], self.configurations[vertex])
        return linked

    def add(self, samples: Floats, incoming: Flags, outgoing: Flags | None = None) -> None:
        """Add vertices, with edges from and to the old ones as marked in [sample, vertex]."""
        edges = [self.edges, np.argwhere(incoming)[:, ::-1] + (0, len(self))]
        if outgoing is not None:
            edges.append(np.argwhere(outgoing) + np.array([len(self), 0]))
        self.edges = np.vstack(edges)
        self.configurations = np.vstack([self.configurations, samples])


def explore(graph: Graph, rng: np.random.Generator) -> None:
    """One round: step from the nearest vertices toward random samples, and link each new vertex to its neighbours."""
    space, robot = graph.space, graph.space.robot
    step = _STEP * float(robot.duration(space.high - space.low))
    targets = space.sample(rng, 16 + 4 * graph.quota)
    times = graph.times_to(targets)
    fractions = step / np.maximum(times.min(axis=1), step)
    samples = robot.between(graph.configurations[times.argmin(axis=1)], targets, fractions)
    samples = samples[space.allows(samples)][: 2 * graph.quota]
    times = graph.times_to(samples)
    linked = graph.links(samples, np.where(times <= _REACH * step, times, np.inf), graph.degree)
    kept = np.flatnonzero(linked.any(axis=1))[: graph.quota]
    graph.add(samples[kept], linked[kept])


def grow(graph: Graph, size: int, one_round: Callable[[], None]) -> bool:
    """Run rounds until the graph has exactly `size` vertices. False if it stops growing."""
    idle = 0
    while len(graph) < size and idle < _PATIENCE:
        before = len(graph)
        one_round()
        idle = idle + 1 if len(graph) == before else 0
    graph.configurations = graph.configurations[:size]
    graph.edges = graph.edges[graph.edges.max(axis=1, initial=0) < size]
    return len(graph) == size
