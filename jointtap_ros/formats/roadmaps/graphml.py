"""Reads a roadmap in GraphML, as networkx, igraph, osmnx and OMPL write it.

This uses expat and not networkx, so that errors have their lines, and the limits can stop a huge file part of the way
through.
"""

from collections import ChainMap
from collections.abc import Mapping
from typing import NamedTuple
from xml.parsers import expat

from jointtap_ros.formats.errors import errors_at, located, quoted
from jointtap_ros.formats.limits import MAX_NESTING
from jointtap_ros.formats.parsing.values import Name, parse_name
from jointtap_ros.formats.roadmaps.builder import RoadmapBuilder
from jointtap_ros.formats.roadmaps.columns import (
    MEASURE_TITLES,
    NAME_TITLES,
    OMPL_STATE,
    Columns,
    VertexRow,
    holds_numbers,
)
from jointtap_ros.formats.roadmaps.geographic import is_geographic
from jointtap_ros.model.checks import MAX_EDGES, MAX_VERTICES, check_count
from jointtap_ros.model.errors import FileError, InvalidRoadmapError, JointTapError

# These attributes must hold numbers. Others, such as `time`, may hold a date, and are then ignored.
_NUMERIC_MEASURES = ("duration", "length", "weight")
_TRUNCATION_ERRORS = {
    expat.errors.codes[text] for text in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


class _Element(NamedTuple):
    """A node or an edge: its XML attributes, and its data by name."""

    line: int
    attributes: dict[str, str]
    data: dict[str, str]


def read_graphml(text: str, source: str, builder: RoadmapBuilder, columns: Columns) -> None:
    """Adds a GraphML file's nodes and edges to the builder. `source` names the file in errors."""
    with errors_at(source):
        if text.lstrip().startswith("{"):
            raise FileError("this is JSON, not GraphML; a Nav2 route graph goes under 'geojson'")
        check_count(text.count("<edge"), MAX_EDGES, "edges")
    graph = _Graph(text, source)
    by_id = _add_vertices(graph, source, builder, columns)
    measures = _measures(graph, source, columns)
    for edge in graph.elements["edge"]:
        with errors_at(f"{source}:{edge.line}"):
            directed = edge.attributes.get("directed", str(graph.directed)).lower() in ("true", "1")
            timing = columns.timing(graph.cells("edge", edge), measures)
            tail, head = (by_id.get(end, end) for end in (_name(edge, "source"), _name(edge, "target")))
            builder.add_edge(tail, head, timing, two_way=not directed)


def _add_vertices(graph: "_Graph", source: str, builder: RoadmapBuilder, columns: Columns) -> dict[Name, Name]:
    """Adds the nodes to the builder, and returns the name of the vertex with each id."""
    nodes = graph.elements["node"]
    rows = [VertexRow(f"{source}:{node.line}", graph.cells("node", node)) for node in nodes]
    ids = []
    for node, row in zip(nodes, rows):
        with errors_at(row.place):
            ids.append(_name(node, "id"))
    labels = _labels(rows, graph.titles["node"], columns) or ids
    # igraph and OMPL number the nodes n0, n1, ... Any other id is a name that someone chose.
    is_numbered = all(id_ == f"n{index}" for index, id_ in enumerate(ids))
    renames = "name" in columns.overrides or (is_numbered and set(labels).isdisjoint(ids))
    names, aliases = (labels, ids) if renames else (ids, labels)
    for row, name, position in zip(rows, names, columns.positions(rows, graph.titles["node"], builder)):
        with errors_at(row.place):
            builder.add_vertex(name, position)
    builder.aliases = dict(zip(aliases, names))
    builder.vertices_complete = True
    builder.declares_degrees |= is_geographic(graph.data.get("crs", ""))
    return dict(zip(ids, names))


def _labels(rows: list[VertexRow], titles: Mapping[str, None], columns: Columns) -> list[Name] | None:
    """Returns the names in the nodes' data, or None unless each node has a unique one.

    If the mission asks for these names under `columns`, a missing or repeated one is an error.
    """
    title = columns.match(titles, NAME_TITLES).get("name", "label")
    labels: dict[Name, None] = {}
    try:
        for row in rows:
            with errors_at(row.place):
                label = parse_name(row.cells.get(title, ""))
                if label in labels:
                    raise InvalidRoadmapError(f"vertex {label!r} is listed twice")
            labels[label] = None
    except JointTapError:
        if "name" in columns.overrides and title in titles:
            raise
        return None
    return list(labels)


def _measures(graph: "_Graph", source: str, columns: Columns) -> dict[str, str]:
    """Returns the edge attributes that can time an edge, by role and best first."""
    titles, edges = graph.titles["edge"], graph.elements["edge"]
    guesses = columns.match(titles, MEASURE_TITLES).values()
    unusable = {
        title
        for title in set(guesses) - {*_NUMERIC_MEASURES, *columns.overrides.values()}
        if not holds_numbers(graph.cells("edge", edge).get(title, "") for edge in edges)
    }
    if "weight" in titles and "distance" not in columns.overrides.values():
        unusable.add("distance")  # The first release preferred `weight`, and old files keep their meaning.
    measures = columns.measures(titles, source, unusable)
    is_ompl = all(graph.cells("node", node).get(OMPL_STATE) for node in graph.elements["node"])
    if is_ompl and measures.get("weight") == "weight" and "weight" not in columns.overrides:
        # OMPL's weights are lengths, or else all 1 where it was not asked to compute them.
        columns.seconds_per_unit["weight"] = columns.seconds_per_unit["length"]
        if all(graph.cells("edge", edge).get("weight") == "1" for edge in edges):
            del measures["weight"]
    return measures


def _name(element: _Element, attribute: str) -> Name:
    if attribute not in element.attributes:
        raise FileError(f"missing attribute {attribute!r}")
    return parse_name(element.attributes[attribute])


class _Graph:
    """Parses a GraphML file into its nodes and edges, whose values stay text.

    Attributes:
        elements: The elements of each kind, "node" and "edge".
        titles: The names of the data that each kind has, as an ordered set.
        data: The graph's own data, by name.
        directed: Whether edges are directed by default.
    """

    def __init__(self, text: str, source: str) -> None:
        self.elements: dict[str, list[_Element]] = {"node": [], "edge": []}
        self.titles: dict[str, dict[str, None]] = {"node": {}, "edge": {}}
        self.data: dict[str, str] = {}
        self.directed: bool | None = None
        self._keys: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._open: list[tuple[str, dict[str, str]]] = []
        self._text: list[str] = []
        self._parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._text.append, _refuse_entity
        body = text.lstrip()
        self._blank_lines = text.count("\n", 0, len(text) - len(body))
        try:
            parser.Parse(body, True)
            if self.directed is None:
                raise FileError("the file has no <graph>")
        except expat.ExpatError as error:
            hint = "; is the file truncated?" if error.code in _TRUNCATION_ERRORS else ""
            cause = f"bad XML: {expat.ErrorString(error.code)}{hint}"
            raise located(FileError(cause), f"{source}:{self._line}") from None
        except JointTapError as error:
            raise located(error, f"{source}:{self._line}") from None

    def cells(self, kind: str, element: _Element) -> Mapping[str, str]:
        """Returns an element's data, including the defaults for its kind."""
        return ChainMap(element.data, self._defaults[kind]) if self._defaults[kind] else element.data

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._blank_lines

    def _start(self, qualified: str, attributes: dict[str, str]) -> None:
        tag = qualified.rpartition(" ")[2]
        self._open.append((tag, attributes))
        self._text.clear()
        check_count(len(self._open), MAX_NESTING, "levels of nesting")
        if tag == "key":
            self._keys[attributes.get("id", "")] = attributes.get("attr.name", attributes.get("id", "")).casefold()
        elif tag == "hyperedge" or (tag == "graph" and self.directed is not None):
            raise FileError(f"a roadmap is one plain graph, but here is a further <{tag}>")
        elif tag == "graph":
            self.directed = _is_directed(attributes.get("edgedefault", "undirected"))
        elif tag in self.elements:
            self.elements[tag].append(_Element(self._line, attributes, {}))
            limit, things = (MAX_VERTICES, "vertices") if tag == "node" else (MAX_EDGES, "edges")
            check_count(len(self.elements[tag]), limit, things)

    def _end(self, _: str) -> None:
        tag, attributes = self._open.pop()
        parent, outer = self._open[-1] if self._open else ("", {})
        if tag == "data" and parent in self.elements:
            key = attributes.get("key", "")
            if key not in self._keys:
                raise FileError(f"no <key> declares {quoted(key)}")
            self._store_text(parent, self.elements[parent][-1].data, key)
        elif tag == "data":
            self.data[self._keys.get(attributes.get("key", ""), "")] = "".join(self._text)
        elif tag == "default" and parent == "key":
            for kind, defaults in self._defaults.items():
                if outer.get("for", "all") in (kind, "all"):
                    self._store_text(kind, defaults, outer.get("id", ""))

    def _store_text(self, kind: str, data: dict[str, str], key: str) -> None:
        self.titles[kind][self._keys[key]] = None
        data[self._keys[key]] = "".join(self._text).strip()


def _is_directed(edge_default: str) -> bool:
    if edge_default not in ("directed", "undirected"):
        raise FileError(f"edgedefault is 'directed' or 'undirected', not {quoted(edge_default)}")
    return edge_default == "directed"


def _refuse_entity(name: str, *_: object) -> None:
    raise FileError(f"XML entities such as {quoted(name)} are not allowed")
