"""Reads one robot's listed roadmap, from the YAML itself or from files beside it."""

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.formats.errors import located, quoted, suggestion
from jointtap_ros.formats.parsing.document import Node
from jointtap_ros.formats.parsing.read_log import ReadLog
from jointtap_ros.formats.roadmaps import geographic
from jointtap_ros.formats.roadmaps.builder import EdgeTiming, RoadmapBuilder
from jointtap_ros.formats.roadmaps.columns import ROLES, Columns
from jointtap_ros.formats.roadmaps.geojson import read_geojson
from jointtap_ros.formats.roadmaps.graphml import read_graphml
from jointtap_ros.formats.roadmaps.positions import position_mismatch
from jointtap_ros.formats.roadmaps.tables import read_edge_table, read_vertex_table
from jointtap_ros.model.errors import InvalidRoadmapError, JointTapError
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.paths.subdivision import subdivided
from jointtap_ros.world.robots import Drone, Robot

_LIST_KEYS = ("vertices", "one_way_edges", "two_way_edges")
_GRAPH_READERS = {"graphml": read_graphml, "geojson": read_geojson}
ROADMAP_KEYS = (*_LIST_KEYS, *_GRAPH_READERS, "columns", "units", "altitude", "longest_edge")
# The default altitude in metres on a Nav2 route graph. Such a graph lies on the floor, where no drone can fly.
_ROUTE_GRAPH_ALTITUDE = 1.0


class RoadmapReader:
    """Reads the roadmap in one robot's section of a mission.

    It reads in two steps, since both robots must share one origin if their positions are degrees. The constructor reads
    the files, and `roadmap` converts them once the origin is known.

    Attributes:
        positions: A row for each vertex, as the file gives it. The rows are empty if it gives no positions.
        in_degrees: Whether the positions are longitudes and latitudes.
    """

    def __init__(self, section: Node, robot: Robot, log: ReadLog) -> None:
        self._section, self._robot, self._log = section, robot, log
        self._builder = RoadmapBuilder()
        self._columns = Columns(_column_overrides(section), _seconds_per_unit(section, robot), log)
        self._read()
        self._check_overrides_exist()
        self.positions = self._builder.positions()
        self.in_degrees = self._is_in_degrees()

    def roadmap(self, origin: tuple[float, float]) -> Roadmap:
        """Returns the roadmap in metres. Degrees are measured from the origin's longitude and latitude."""
        with self._section.errors_here():
            positions = geographic.to_metres(self.positions, origin) if self.in_degrees else self.positions
            roadmap = self._builder.build(self._robot, self._with_altitude(positions))
        if isinstance(self._robot, Drone) and (note := self._note_on_units(positions)):
            self._log.add_note(f"{self._section.place}: {note}")
        if node := self._section.get("longest_edge"):
            with node.errors_here():
                if mismatch := position_mismatch(self._robot, roadmap.positions):
                    raise InvalidRoadmapError(f"the edges cannot be cut: {mismatch}")
                return subdivided(roadmap, self._robot, node.number())
        return roadmap

    def _read(self) -> None:
        section = self._section
        for key, read in _GRAPH_READERS.items():
            if node := section.get(key):
                for other in (*_LIST_KEYS, *_GRAPH_READERS.keys() - {key}):
                    section.check_exclusive((other, key))
                read(*self._log.read_file(node), self._builder, self._columns)
        if node := section.get("vertices"):
            self._add_vertices(node)
        if node := section.get("one_way_edges"):
            self._add_edges(node, two_way=False)
        if node := section.get("two_way_edges"):
            self._add_edges(node, two_way=True)

    def _check_overrides_exist(self) -> None:
        for role, title in self._columns.overrides.items():
            if title not in self._columns.seen_titles[role]:
                hint = suggestion(title, self._columns.seen_titles[role])
                node = self._section["columns"][role]
                raise node.error(f"this robot's files have no such column as {quoted(title)}{hint}")

    def _add_vertices(self, node: Node) -> None:
        if node.is_mapping:
            for key, value in node.entries():
                with key.errors_here():
                    self._builder.add_vertex(key.name(), () if value.is_empty else value.numbers())
        elif node.is_list or node.is_empty:
            for item in node.items():
                with item.errors_here():
                    self._builder.add_vertex(item.name())
        elif node.text().isdigit():
            raise node.mismatch("the vertices' names or positions")
        else:
            read_vertex_table(*self._log.read_file(node), self._builder, self._columns)
        self._builder.vertices_complete = True

    def _add_edges(self, node: Node, *, two_way: bool) -> None:
        if node.is_scalar and not node.is_empty:
            read_edge_table(*self._log.read_file(node), self._builder, self._columns, two_way=two_way)
            return
        for edge in node.items():
            parts = edge.items() if edge.is_list else []
            if len(parts) not in (2, 3):
                raise edge.mismatch("[from, to] or [from, to, seconds]")
            try:
                timing = EdgeTiming(parts[2].number() if len(parts) == 3 else None)
                self._builder.add_edge(parts[0].name(), parts[1].name(), timing, two_way=two_way)
            except JointTapError as error:
                raise located(error, edge.place) from None

    def _is_in_degrees(self) -> bool:
        can_be_degrees = isinstance(self._robot, Drone) and self.positions.shape[1] >= 2
        if node := self._section.get("units"):
            in_degrees = node.choice(["metres", "meters", "degrees"]) == "degrees"
            if in_degrees and not can_be_degrees:
                raise node.error("only a drone's positions can be longitudes and latitudes", InvalidRoadmapError)
            return in_degrees
        declared, ratio = self._builder.declares_degrees, self._builder.length_ratio(self.positions[:, :2])
        return can_be_degrees and geographic.look_like_degrees(self.positions, declared=declared, length_ratio=ratio)

    def _note_on_units(self, metres: NDArray[np.float64]) -> str | None:
        """Returns a note if the positions or the lengths seem to be in other units than were assumed."""
        if self.in_degrees and (farthest := np.linalg.norm(metres[:, :2], axis=1).max()) > geographic.ACCURATE_WITHIN:
            return (
                f"read as degrees, a vertex is {farthest / 1000:.0f} km from the origin, where a flat map distorts. "
                "If the positions are metres, add `units: metres`."
            )
        is_overruled = self._builder.declares_degrees and not self.in_degrees and "units" not in self._section
        if is_overruled and self.positions.size:
            return "the file says that its positions are degrees, but they do not fit that, and are read as metres."
        length_ratio = self._builder.length_ratio(metres)
        if length_ratio < geographic.USUAL_LENGTH_RATIO[0] or length_ratio > geographic.USUAL_LENGTH_RATIO[1]:
            return (
                f"the edges' lengths are {length_ratio:.3g} times the distances between their ends. "
                "Both are read as metres, so one of them may be in another unit."
            )
        return None

    def _with_altitude(self, positions: NDArray[np.float64]) -> NDArray[np.float64]:
        """Adds z to a drone's 2D positions: its `altitude`, or a default for a Nav2 route graph."""
        node, is_flat = self._section.get("altitude"), isinstance(self._robot, Drone) and positions.shape[1] == 2
        if node and not is_flat:
            raise node.error("this is for a drone whose positions have only x and y", InvalidRoadmapError)
        if not (node or (is_flat and "geojson" in self._section)):
            return positions
        return np.column_stack([positions, np.full(len(positions), node.number() if node else _ROUTE_GRAPH_ALTITUDE)])


def _column_overrides(section: Node) -> dict[str, str]:
    if not (node := section.get("columns")):
        return {}
    node.check_keys(ROLES)
    return {role: node[role].text() for role in ROLES if role in node}


def _seconds_per_unit(section: Node, robot: Robot) -> dict[str, float]:
    """Returns the seconds for one unit of a `duration`, a `length` and a `weight`.

    A `weight` has no unit of its own. It is a length if the mission gives a speed, which would otherwise go unused.
    """
    pace = 1 / getattr(robot, "speed", 1.0)
    return {"duration": 1.0, "length": pace, "weight": pace if "speed" in section else 1.0}
