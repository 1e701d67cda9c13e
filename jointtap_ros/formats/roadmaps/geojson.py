"""Reads a Nav2 route graph, as `nav2_route` does: points are nodes, and lines are one-way edges between their ids.

The files declare EPSG:3857, but hold metres in the map's frame. An edge is straight, whatever its own line is. Its
`cost` is not used as a duration: it is a score with no unit, which Nav2 saves as 0.
"""

import math
import re

from jointtap_ros.formats.errors import quoted
from jointtap_ros.formats.parsing.document import Node
from jointtap_ros.formats.parsing.values import Name
from jointtap_ros.formats.parsing.yaml_reader import parse_yaml
from jointtap_ros.formats.roadmaps.builder import RoadmapBuilder
from jointtap_ros.formats.roadmaps.columns import Columns
from jointtap_ros.formats.roadmaps.geographic import is_geographic

# These properties never time an edge, unless the mission names one under `columns`.
_RESERVED_PROPERTIES = ("id", "startid", "endid", "cost", "overridable")
# JSON may escape an emoji as a surrogate pair, which YAML refuses. No value that is used here holds one.
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def read_geojson(text: str, source: str, builder: RoadmapBuilder, columns: Columns) -> None:
    """Adds a route graph's nodes and edges to the builder. `source` names the file in errors."""
    root = parse_yaml(_SURROGATE.sub(r"\\u00", text), source)
    if not root.is_mapping or "features" not in root:
        raise root.error("this is not a Nav2 route graph, which is GeoJSON with a list of 'features'")
    features = [(item, item["geometry"]["type"].text()) for item in root["features"].items() if "geometry" in item]
    nodes = [feature for feature, shape in features if shape == "Point"]
    edges = [feature["properties"] for feature, shape in features if shape in ("LineString", "MultiLineString")]
    _check_one_frame([node["properties"] for node in nodes])
    for node in nodes:
        with node.errors_here():
            builder.add_vertex(_id(node["properties"]["id"]), node["geometry"]["coordinates"].numbers(2, 3)[:2])
    builder.vertices_complete = True
    builder.declares_degrees = is_geographic(_crs(root))
    rows = list(map(_cells, edges))
    titles = dict.fromkeys(title for cells in rows for title in cells)
    measures = columns.measures(titles, source, unusable=set(_RESERVED_PROPERTIES) - set(columns.overrides.values()))
    for edge, cells in zip(edges, rows):
        with edge.errors_here():
            timing = columns.timing(cells, measures)._replace(
                top_speed=_top_speed(edge, 1 / columns.seconds_per_unit["length"])
            )
            builder.add_edge(_id(edge["startid"]), _id(edge["endid"]), timing)


def _id(node: Node) -> Name:
    """Reads a node's id. A GIS tool writes 7 as 7.0 if its field's type is real."""
    return node.integer() if re.fullmatch(r"\d+\.0+", node.text()) else node.name()


def _crs(root: Node) -> str:
    node: Node | None = root
    for key in ("crs", "properties", "name"):
        node = node.get(key) if node and node.is_mapping else None
    return node.text() if node else ""


def _check_one_frame(nodes: list[Node]) -> None:
    """Refuses nodes in different frames. Nav2 transforms them while it runs, but a file holds no transforms."""
    frames = [node["frame"].text() if "frame" in node else "map" for node in nodes]
    for node, frame in zip(nodes, frames):
        if frame != frames[0]:
            raise node.error(f"this node is in the frame {quoted(frame)}, but the first is in {quoted(frames[0])}")


def _cells(edge: Node) -> dict[str, str]:
    """Returns an edge's scalar properties and metadata, by their titles in lower case."""
    entries = [*edge.entries(), *(edge["metadata"].entries() if "metadata" in edge else ())]
    return {key.text().casefold(): value.text() for key, value in entries if value.is_scalar and not value.is_empty}


def _top_speed(edge: Node, speed: float) -> float:
    """Returns an edge's speed limit in m/s. Nav2's `speed_limit` is a percentage, and a limit of 0 means none."""
    metadata, scales = edge.get("metadata"), {"speed_limit": speed / 100, "abs_speed_limit": 1.0}
    limits = [metadata[key].number() * scale for key, scale in scales.items() if metadata and key in metadata]
    return min((limit for limit in limits if limit > 0), default=math.inf)
