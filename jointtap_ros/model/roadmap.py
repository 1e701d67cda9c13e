"""One robot's roadmap: a directed graph whose edges have durations."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jointtap_ros.model.checks import MAX_EDGES, MAX_VERTICES, check_count, is_finite_number
from jointtap_ros.model.errors import InvalidRoadmapError, UnknownVertexError

_SPEED_HINT = (
    "; to time it by its ends' positions, convert the graph with a speed, as in Roadmap.from_networkx(graph, speed=0.4)"
)


class Roadmap:
    """A directed graph of the moves that one robot can make, each with its duration.

    Self-loops, parallel edges and edges of duration 0 are allowed. `len(roadmap)` is the number of vertices, and
    `vertex in roadmap` tells whether a name or an alias is known.

    Args:
        vertices: The vertices' names, which must be hashable. A number n names them 0 to n - 1.
        edges: One row (from, to) for each edge. These are indices into `vertices`, not names.
        durations: The seconds that each edge takes.
        positions: One row for each vertex, such as x, y, z and yaw. Only flying and drawing need them.
        directed: If False, each edge can be taken both ways.
        aliases: Maps further names to the vertices that they stand for. An alias that is also a vertex's own name is
            ignored.

    Attributes:
        vertices: The names, as a tuple.
        edges: A read-only array of rows (from, to). A two-way edge is listed both ways.
        durations: A read-only array with the seconds for each row of `edges`.
        positions: A read-only array with a row for each vertex, or None.
        aliases: The further names, each with its vertex.

    Raises:
        JointTapError: An argument is malformed, a name is listed twice, an edge or an alias leads to no vertex, or a
            duration is negative or not finite. Also if there are over 10,000 vertices or 1,000,000 directed edges.
    """

    def __init__(
        self,
        vertices: int | Iterable[Hashable],
        edges: ArrayLike,
        durations: ArrayLike,
        *,
        positions: ArrayLike | None = None,
        directed: bool = True,
        aliases: Mapping[Any, Hashable] | None = None,
    ) -> None:
        self._indices = _indexed(vertices)
        self.vertices: tuple[Hashable, ...] = tuple(self._indices)
        self.aliases = {alias: vertex for alias, vertex in (aliases or {}).items() if alias not in self}
        self._indices |= {alias: self.index(vertex) for alias, vertex in self.aliases.items()}
        ends = _checked_edges(edges, len(self))
        seconds = _checked_durations(durations, ends, self.vertices)
        if not directed:
            two_way = ends[:, 0] != ends[:, 1]
            ends, seconds = np.vstack([ends, ends[two_way, ::-1]]), np.concatenate([seconds, seconds[two_way]])
        check_count(len(ends), MAX_EDGES, "edges")
        self.edges: NDArray[np.int64] = read_only(ends)
        self.durations: NDArray[np.float64] = read_only(seconds)
        self.positions = None if positions is None else read_only(_checked_positions(positions, self.vertices))

    @classmethod
    def from_networkx(
        cls, graph: Any, *, duration: str = "weight", position: str = "pos", speed: float | None = None
    ) -> "Roadmap":
        """Converts a networkx graph to a roadmap.

        `Problem` calls this, with the defaults, on a networkx graph that it is given.

        Args:
            graph: A graph of any kind: directed or not, with parallel edges or without.
            duration: The edge attribute that holds seconds.
            position: The vertex attribute that holds coordinates. If no vertex has it, the attributes `x`, `y` and `z`
                are used. They are not used if the graph has a `crs`, since they may then be degrees.
            speed: The robot's speed in m/s, to time the edges that have no duration. Such an edge's length is its
                `length`, or else its `weight`, or else the distance between its ends. So with a speed, `weight` holds
                metres and not seconds, as in a mission file.

        Returns:
            A roadmap whose vertices have the names of the graph's nodes.

        Raises:
            JointTapError: An edge cannot be timed, only some vertices have a position, the speed is not positive, or
                `Roadmap` refuses the result.
        """
        indices = _indexed(graph.nodes)
        # A graph with a coordinate reference system, such as osmnx's, may hold degrees in x and y.
        positions = _node_positions(dict(graph.nodes(data=True)), position, use_xyz="crs" not in graph.graph)
        scales = _seconds_per_unit(duration, speed)
        edges, durations = [], []
        for tail, head, data in graph.edges(data=True):
            ends = [indices[tail], indices[head]]
            attribute = next((name for name in scales if data.get(name) is not None), duration)
            value = data.get(attribute)
            if is_finite_number(value):
                durations.append(value * scales[attribute])
            elif value is None and positions is not None and speed is not None:
                durations.append(math.dist(*positions[ends, :3]) / speed)
            else:
                edge = f"{plain_name(tail)!r} -> {plain_name(head)!r}"
                hint = _SPEED_HINT if value is None and positions is not None else ""
                raise InvalidRoadmapError(
                    f"edge {edge} needs a finite number as its {attribute!r}, not {value!r}{hint}"
                )
            edges.append(ends)
        return cls(list(indices), edges, durations, positions=positions, directed=graph.is_directed())

    @classmethod
    def from_igraph(cls, graph: Any, **options: Any) -> "Roadmap":
        """Converts an igraph graph to a roadmap.

        `Problem` calls this, with the defaults, on an igraph graph that it is given.

        Args:
            graph: A graph, directed or not.
            **options: `duration`, `position` and `speed`, as for `from_networkx`.

        Returns:
            A roadmap whose vertices are called by their attribute `name`, or else by their index.

        Raises:
            JointTapError: Only some vertices have a name, or `from_networkx` would refuse the graph.
        """
        import networkx as nx

        named = next((key for key in ("name", "_nx_name") if key in graph.vs.attributes()), None)
        names = list(_indexed(graph.vs[named] if named else graph.vcount()))
        if None in names:
            raise InvalidRoadmapError(f"vertex {names.index(None)} has no name, though other vertices have one")
        copy = nx.MultiDiGraph() if graph.is_directed() else nx.MultiGraph()
        copy.graph.update({key: graph[key] for key in graph.attributes()})
        copy.add_nodes_from((name, vertex.attributes()) for name, vertex in zip(names, graph.vs))
        copy.add_edges_from((names[edge.source], names[edge.target], edge.attributes()) for edge in graph.es)
        return cls.from_networkx(copy, **options)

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
        """Looks up a vertex's index.

        Args:
            vertex: A vertex's name or alias.

        Returns:
            Its place in `vertices` and `positions`, which is also its number in `edges`.

        Raises:
            JointTapError: The roadmap has no such vertex.
        """
        if vertex not in self:
            raise UnknownVertexError(f"the roadmap has no vertex {plain_name(vertex)!r}")
        return self._indices[vertex]

    def positions_of(self, vertices: Iterable[Hashable]) -> tuple[tuple[float, ...], ...]:
        """Looks up the positions of some vertices.

        Args:
            vertices: Names or aliases.

        Returns:
            A position for each vertex. The tuple is empty if the roadmap has no positions.

        Raises:
            JointTapError: The roadmap has positions, but lacks one of the vertices.
        """
        if self.positions is None:
            return ()
        return tuple(map(tuple, self.positions[[self.index(vertex) for vertex in vertices]].tolist()))


def as_roadmap(graph: Any, robot: str) -> Roadmap:
    """Returns a roadmap as it is, and converts a networkx or igraph graph. `robot` names it in errors."""
    if isinstance(graph, Roadmap):
        return graph
    # Each library is recognised by a method of its graphs, so that neither has to be imported.
    for method, convert in (("is_multigraph", Roadmap.from_networkx), ("vcount", Roadmap.from_igraph)):
        if hasattr(graph, method):
            try:
                return convert(graph)
            except InvalidRoadmapError as error:
                raise InvalidRoadmapError(f"{robot} roadmap: {error}") from None
    raise InvalidRoadmapError(
        f"{robot} must be a Roadmap or a networkx graph or an igraph graph, not {type(graph).__name__}"
    )


def plain_name(vertex: Any) -> Any:
    """Replaces the numpy scalars in a vertex's name by Python's own, so that messages do not show `np.int64(1)`."""
    if isinstance(vertex, np.number | np.bool_ | np.str_):
        return vertex.item()
    if type(vertex) in (tuple, frozenset):
        return type(vertex)(map(plain_name, vertex))
    return vertex._make(map(plain_name, vertex)) if hasattr(vertex, "_make") else vertex


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Makes the array read-only, and returns it."""
    array.flags.writeable = False
    return array


def _indexed(vertices: int | Iterable[Hashable]) -> dict[Hashable, int]:
    """Checks the vertices' names, and maps each to its index."""
    if isinstance(vertices, int | np.integer):
        check_count(int(vertices), MAX_VERTICES, "vertices")
        vertices = range(vertices)
    indices: dict[Hashable, int] = {}
    try:
        for index, vertex in enumerate(map(plain_name, vertices)):
            if indices.setdefault(vertex, index) != index:
                raise InvalidRoadmapError(f"vertex {vertex!r} is listed twice")
    except TypeError as error:
        raise InvalidRoadmapError(f"vertices must be a count or a list of hashable names: {error}") from None
    check_count(len(indices), MAX_VERTICES, "vertices")
    if not indices:
        raise InvalidRoadmapError("a roadmap needs at least one vertex")
    return indices


def _node_positions(
    nodes: Mapping[Hashable, Mapping[str, Any]], attribute: str, *, use_xyz: bool
) -> NDArray[np.float64] | None:
    """Reads a networkx graph's positions from one attribute, or else from `x`, `y` and `z`. None if it has neither."""
    names = [plain_name(name) for name in nodes]
    unplaced = [name for name, data in zip(names, nodes.values()) if data.get(attribute) is None]
    if not unplaced:
        return _checked_positions([data[attribute] for data in nodes.values()], names)
    if len(unplaced) < len(names):
        raise InvalidRoadmapError(f"vertex {unplaced[0]!r} has no {attribute!r}, though other vertices have one")
    axes = [axis for axis in "xyz" if all(is_finite_number(data.get(axis)) for data in nodes.values())]
    if use_xyz and axes[:2] == ["x", "y"]:
        return _checked_positions([[data[axis] for axis in axes] for data in nodes.values()], names)
    return None


def _seconds_per_unit(duration: str, speed: float | None) -> dict[str, float]:
    """Returns the attributes that can time an edge, in order of preference, each with its factor to seconds."""
    if speed is None:
        return {duration: 1.0}
    if not (is_finite_number(speed) and speed > 0):
        raise InvalidRoadmapError(f"the speed must be a positive, finite number, not {speed!r}")
    lengths = {"length": 1 / speed, "weight": 1 / speed}
    return lengths if duration in lengths else {duration: 1.0, **lengths}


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
    invalid = np.argwhere(~((ends >= 0) & (ends < vertex_count) & (ends == np.floor(ends))))
    if len(invalid):
        edge, side = invalid[0]
        raise UnknownVertexError(
            f"edge {edge} names vertex index {ends[edge, side]:g}, but indices run from 0 to {vertex_count - 1}"
        )
    return ends.astype(np.int64)


def _checked_durations(
    durations: ArrayLike, edges: NDArray[np.int64], names: Sequence[Hashable]
) -> NDArray[np.float64]:
    seconds = _numbers(durations, "durations")
    if seconds.shape != (len(edges),):
        raise InvalidRoadmapError(f"{len(edges)} edges need {len(edges)} durations, not shape {seconds.shape}")
    invalid = np.flatnonzero(~np.isfinite(seconds) | (seconds < 0))
    if len(invalid):
        tail, head = (names[end] for end in edges[invalid[0]])
        raise InvalidRoadmapError(
            f"edge {tail!r} -> {head!r} has duration {seconds[invalid[0]]:g}; it must be finite and not negative"
        )
    return seconds


def _checked_positions(positions: ArrayLike, names: Sequence[Hashable]) -> NDArray[np.float64]:
    rows = _numbers(positions, "positions")
    if rows.ndim != 2 or len(rows) != len(names):
        raise InvalidRoadmapError(f"{len(names)} vertices need {len(names)} positions, not shape {rows.shape}")
    invalid = np.flatnonzero(~np.isfinite(rows).all(axis=1))
    if len(invalid):
        raise InvalidRoadmapError(f"the position of vertex {names[invalid[0]]!r} is not finite")
    return rows
