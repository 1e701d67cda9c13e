"""A directed graph whose edges have durations."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jointtap_ros.model.checks import MAX_EDGES, MAX_VERTICES, check_count, is_finite_number
from jointtap_ros.model.errors import InvalidRoadmapError, UnknownVertexError


class Roadmap:
    """The moves open to one robot. Self-loops, parallel edges and edges of duration 0 are legal.

    Args:
        vertices: the vertices' names, or their number, which names them 0, 1, 2, ...
        edges: one row (from, to) of vertex indices for each edge.
        durations: the seconds that each edge takes.
        positions: one row for each vertex, such as x, y, z and yaw. Only flying and drawing need them.
        directed: False adds the reverse of every edge.

    The attributes `vertices`, `edges`, `durations` and `positions` hold the same, directed and read-only.
    """

    def __init__(
        self,
        vertices: int | Iterable[Hashable],
        edges: ArrayLike,
        durations: ArrayLike,
        *,
        positions: ArrayLike | None = None,
        directed: bool = True,
    ) -> None:
        self._indices = _indexed(vertices)
        self.vertices: tuple[Hashable, ...] = tuple(self._indices)
        ends = _checked_edges(edges, len(self))
        seconds = self._checked_durations(durations, ends)
        if not directed:
            two_way = ends[:, 0] != ends[:, 1]
            ends, seconds = np.vstack([ends, ends[two_way, ::-1]]), np.concatenate([seconds, seconds[two_way]])
        check_count(len(ends), MAX_EDGES, "edges")
        self.edges: NDArray[np.int64] = read_only(ends)
        self.durations: NDArray[np.float64] = read_only(seconds)
        self.positions = None if positions is None else read_only(self._checked_positions(positions))

    @classmethod
    def from_networkx(cls, graph: Any, *, duration: str = "weight", position: str = "pos") -> "Roadmap":
        """Convert any networkx graph. `duration` names an edge attribute, and `position` an optional vertex one."""
        indices = _indexed(graph.nodes)
        edges, durations = [], []
        for tail, head, seconds in graph.edges(data=duration):
            if not is_finite_number(seconds):
                raise InvalidRoadmapError(
                    f"edge {tail!r} -> {head!r} needs a finite number as its {duration!r}, not {seconds!r}"
                )
            edges.append((indices[tail], indices[head]))
            durations.append(seconds)
        places = dict(graph.nodes(data=position))
        unplaced = [vertex for vertex, place in places.items() if place is None]
        if 0 < len(unplaced) < len(places):
            raise InvalidRoadmapError(f"vertex {unplaced[0]!r} has no {position!r}, though other vertices have one")
        positions = None if unplaced else list(places.values())
        return cls(indices, edges, durations, positions=positions, directed=graph.is_directed())

    def __len__(self) -> int:
        return len(self.vertices)

    def __contains__(self, vertex: object) -> bool:
        try:
            return vertex in self._indices
        except TypeError:
            return False

    def __repr__(self) -> str:
        return f"Roadmap({len(self)} vertices, {len(self.edges)} edges)"

    def index(self, vertex: Hashable) -> int:
        """The vertex's row in `positions`, and its number in `edges`."""
        if vertex not in self:
            raise UnknownVertexError(f"the roadmap has no vertex {vertex!r}")
        return self._indices[vertex]

    def positions_of(self, vertices: Iterable[Hashable]) -> tuple[tuple[float, ...], ...]:
        """Returns a position for each vertex, or none if the roadmap has none. Raises `UnknownVertexError`."""
        if self.positions is None:
            return ()
        return tuple(map(tuple, self.positions[[self.index(vertex) for vertex in vertices]].tolist()))

    def _checked_durations(self, durations: ArrayLike, edges: NDArray[np.int64]) -> NDArray[np.float64]:
        seconds = _numbers(durations, "durations")
        if seconds.shape != (len(edges),):
            raise InvalidRoadmapError(f"{len(edges)} edges need {len(edges)} durations, not shape {seconds.shape}")
        for edge in np.flatnonzero(~np.isfinite(seconds) | (seconds < 0)):
            tail, head = (self.vertices[end] for end in edges[edge])
            raise InvalidRoadmapError(
                f"edge {tail!r} -> {head!r} has duration {seconds[edge]:g}; it must be finite and not negative"
            )
        return seconds

    def _checked_positions(self, positions: ArrayLike) -> NDArray[np.float64]:
        rows = _numbers(positions, "positions")
        if rows.ndim != 2 or len(rows) != len(self):
            raise InvalidRoadmapError(f"{len(self)} vertices need {len(self)} positions, not shape {rows.shape}")
        for vertex in np.flatnonzero(~np.isfinite(rows).all(axis=1)):
            raise InvalidRoadmapError(f"the position of vertex {self.vertices[vertex]!r} is not finite")
        return rows


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def _indexed(vertices: int | Iterable[Hashable]) -> dict[Hashable, int]:
    if isinstance(vertices, int | np.integer):
        check_count(int(vertices), MAX_VERTICES, "vertices")
        vertices = range(vertices)
    indices: dict[Hashable, int] = {}
    try:
        for index, vertex in enumerate(vertices):
            if indices.setdefault(vertex, index) != index:
                raise InvalidRoadmapError(f"vertex {vertex!r} is listed twice")
    except TypeError as error:
        raise InvalidRoadmapError(f"vertices must be a count or a list of hashable names: {error}") from None
    check_count(len(indices), MAX_VERTICES, "vertices")
    if not indices:
        raise InvalidRoadmapError("a roadmap needs at least one vertex")
    return indices


def _numbers(values: ArrayLike, what: str) -> NDArray[np.float64]:
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InvalidRoadmapError(f"{what} must be a regular array of numbers") from None


def _checked_edges(edges: ArrayLike, vertex_count: int) -> NDArray[np.int64]:
    ends = _numbers(edges, "edges")
    if ends.size == 0:
        ends = ends.reshape(0, 2)
    if ends.ndim != 2 or ends.shape[1] != 2:
        raise InvalidRoadmapError(f"edges must be rows of (from, to), not shape {ends.shape}")
    for edge, side in np.argwhere(~((ends >= 0) & (ends < vertex_count) & (ends == np.floor(ends)))):
        raise UnknownVertexError(
            f"edge {edge} names vertex index {ends[edge, side]:g}, but indices run from 0 to {vertex_count - 1}"
        )
    return ends.astype(np.int64)
