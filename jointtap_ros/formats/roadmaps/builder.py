"""Builds a roadmap from the vertices and edges that a file lists."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.formats.errors import suggestion
from jointtap_ros.formats.limits import MAX_COORDINATES
from jointtap_ros.formats.parsing.values import Name
from jointtap_ros.formats.roadmaps.positions import travel_times
from jointtap_ros.model.checks import MAX_EDGES, MAX_VERTICES, check_count
from jointtap_ros.model.errors import InvalidRoadmapError, UnknownVertexError
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.world.robots import Robot


class EdgeTiming(NamedTuple):
    """The timing that a file gives for an edge.

    Attributes:
        seconds: The duration. If it is None, the edge is timed from the positions of its ends.
        length: The stated length, or NaN. It is used only to check the positions' units.
        top_speed: A speed limit in m/s.
    """

    seconds: float | None
    length: float = math.nan
    top_speed: float = math.inf


class RoadmapBuilder:
    """Collects a roadmap's vertices and edges one at a time, so that a reader can give each error its line.

    Attributes:
        vertices_complete: Whether all vertices are known. Until then, an edge may introduce its own.
        declares_degrees: Whether the file says that its positions are longitudes and latitudes.
        aliases: Further names for vertices.
    """

    def __init__(self) -> None:
        self.vertices_complete = False
        self.declares_degrees = False
        self.aliases: dict[Name, Name] = {}
        self._indices: dict[Name, int] = {}
        self._positions: list[Sequence[float]] = []
        self._edges: list[tuple[int, int]] = []
        self._timings: list[float] = []  # The three fields of each edge's timing in turn.
        self._two_way: list[int] = []

    def add_vertex(self, name: Name, position: Sequence[float] = ()) -> int:
        """Adds a vertex, and returns its index. Raises `JointTapError` if it does not fit those before it."""
        if name in self._indices:
            raise InvalidRoadmapError(f"vertex {name!r} is listed twice")
        check_count(len(self._indices) + 1, MAX_VERTICES, "vertices")
        check_count(len(position), MAX_COORDINATES, "coordinates")
        first = self._positions[0] if self._positions else position
        # Some of a drone's positions may leave out the yaw.
        if len(position) != len(first) and {len(position), len(first)} != {3, 4}:
            raise InvalidRoadmapError(
                f"vertex {name!r} has {len(position)} coordinates, but the first vertex has {len(first)}"
            )
        self._positions.append(position)
        return self._indices.setdefault(name, len(self._indices))

    def add_edge(self, tail: Name, head: Name, timing: EdgeTiming, *, two_way: bool = False) -> None:
        """Adds an edge. Raises `JointTapError` if it cannot be timed, or names a vertex that cannot be added."""
        edge, seconds = (self._index(tail), self._index(head)), timing.seconds
        if seconds is None and not self._positions[0]:
            raise InvalidRoadmapError(f"edge {tail!r} -> {head!r} needs a duration, as the vertices have no positions")
        if seconds is not None and seconds < 0:
            raise InvalidRoadmapError(f"edge {tail!r} -> {head!r} has a negative length")
        if two_way and tail != head:
            self._two_way.append(len(self._edges))
        self._edges.append(edge)
        self._timings += (math.nan if seconds is None else seconds, timing.length, timing.top_speed)
        check_count(len(self._edges) + len(self._two_way), MAX_EDGES, "edges")

    def positions(self) -> NDArray[np.float64]:
        """Returns a row for each vertex. The rows are empty if the vertices have no positions."""
        width = max(map(len, self._positions), default=0)
        return np.array([[*row, 0.0][:width] for row in self._positions]).reshape(len(self._positions), width)

    def length_ratio(self, positions: NDArray[np.float64]) -> float:
        """Returns the edges' total stated length over the distances between their ends, or NaN if either is missing."""
        lengths = np.array(self._timings[1::3])
        stated = np.isfinite(lengths)
        with np.errstate(all="ignore"):
            distance = _distances(positions, np.array(self._edges, np.int64).reshape(-1, 2)[stated]).sum()
            return float(lengths[stated].sum() / distance) if distance > 0 else math.nan

    def build(self, robot: Robot | None = None, positions: NDArray[np.float64] | None = None) -> Roadmap:
        """Returns the finished roadmap.

        `robot` times the edges that have no seconds, and `positions` replace those that were read. The reverse of each
        two-way edge comes last, as in `Roadmap(directed=False)`.
        """
        positions = self.positions() if positions is None else positions
        edges, timings = np.array(self._edges, np.int64).reshape(-1, 2), np.array(self._timings).reshape(-1, 3)
        edges = np.vstack([edges, edges[self._two_way, ::-1]])
        durations, _, top_speeds = np.vstack([timings, timings[self._two_way]]).T
        untimed, limited = np.isnan(durations), np.isfinite(top_speeds)
        if robot is not None and untimed.any():
            durations[untimed] = travel_times(robot, positions[edges[untimed, 0]], positions[edges[untimed, 1]])
        with np.errstate(all="ignore"):
            slowest = _distances(positions, edges[limited]) / top_speeds[limited]
        durations[limited] = np.maximum(durations[limited], slowest)
        placed = positions if positions.size else None
        return Roadmap(self._indices, edges, durations, positions=placed, aliases=self.aliases)

    def _index(self, name: Name) -> int:
        if name in self._indices:
            return self._indices[name]
        if self.vertices_complete:
            raise _unknown_vertex(name, self._indices, "the roadmap")
        return self.add_vertex(name)


def _distances(positions: NDArray[np.float64], edges: NDArray[np.int64]) -> NDArray[np.float64]:
    return np.asarray(np.linalg.norm(positions[edges[:, 1], :3] - positions[edges[:, 0], :3], axis=1))


def check_vertex(name: Name, roadmap: Roadmap, robot: str) -> None:
    """Raises `UnknownVertexError`, with the nearest name as a suggestion, if a robot's roadmap lacks the vertex."""
    if name not in roadmap:
        raise _unknown_vertex(name, roadmap.vertices, f"the {robot} roadmap")


def _unknown_vertex(name: Name, vertices: Iterable[object], roadmap: str) -> UnknownVertexError:
    hint = suggestion(name, map(str, vertices)) if isinstance(name, str) else ""
    return UnknownVertexError(f"{roadmap} has no vertex {name!r}{hint}")
