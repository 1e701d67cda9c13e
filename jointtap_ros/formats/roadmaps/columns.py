"""Finds the columns of a table, or the attributes of a graph, that hold names, positions and timings.

A role is what a column holds, such as `duration` or `x`. A measure is a role that can time an edge: `duration`,
`length` or `weight`. Every roadmap format accepts the same titles for each role.
"""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from jointtap_ros.formats.errors import errors_at, quoted
from jointtap_ros.formats.parsing.csv_table import normalize_title
from jointtap_ros.formats.parsing.read_log import ReadLog
from jointtap_ros.formats.parsing.values import parse_number, parse_numbers
from jointtap_ros.formats.roadmaps.builder import EdgeTiming, RoadmapBuilder
from jointtap_ros.model.errors import FileError

# Each role, and the titles that stand for it, best first. `u`, `v`, `osmid` and `travel_time` are osmnx's.
Titles = dict[str, tuple[str, ...]]
END_TITLES: Titles = {"from": ("from", "source", "u"), "to": ("to", "target", "v")}
MEASURE_TITLES: Titles = {
    "duration": ("duration", "time", "seconds", "travel_time", "traveltime"),
    "length": ("length", "distance"),
    "weight": ("weight", "cost"),
}
AXES = ("x", "y", "z", "yaw")
OMPL_STATE = "coords"
# A sure title always holds a position. A likely one does only if every vertex has a list of numbers under it.
_SURE_POSITIONS = (OMPL_STATE, "pos", "position")
_LIKELY_POSITIONS = ("state", "pose", "coordinates", "coord", "configuration", "config", "q", "location", "xyz", "xy")
POSITION_TITLES: Titles = {"position": _SURE_POSITIONS + _LIKELY_POSITIONS}
AXIS_TITLES: Titles = {axis: (axis,) for axis in AXES} | {
    "longitude": ("longitude", "lon", "lng", "long"),
    "latitude": ("latitude", "lat"),
}
NAME_TITLES: Titles = {"name": ("name", "vertex", "id", "osmid", "_nx_name")}
ROLES = (*END_TITLES, *MEASURE_TITLES, *NAME_TITLES, *POSITION_TITLES, *AXIS_TITLES)

_LIKELY_TIME = re.compile(r"time(?!_?(stamp|zone))|durat|(^|[\W_])(t|dt|eta|secs?|seconds|mins|minutes|hours)($|[\W_])")
_SE3_SIZE = 7

Row = Mapping[str, str]
NumberReader = Callable[[str], float]


def match_titles(titles: Collection[str], candidates: Titles) -> dict[str, str]:
    """Returns, for each role, the file's title that matches its best candidate. Roles with no match are left out."""
    spellings = {normalize_title(title): title for title in titles} | {title: title for title in titles}
    found = {role: [spellings[name] for name in names if name in spellings] for role, names in candidates.items()}
    return {role: matches[0] for role, matches in found.items() if matches}


class VertexRow(NamedTuple):
    """A vertex's place in its file, and its cells by title."""

    place: str
    cells: Row


class Columns:
    """Assigns roles to the columns of one robot's files, and reads timings and positions from them.

    Attributes:
        overrides: The title that the mission's `columns` key gives for a role. It comes before the usual titles.
        seconds_per_unit: The seconds for one unit of each measure.
        seen_titles: For each role in `overrides`, the titles that the files had. They reveal a misspelt override.
    """

    def __init__(self, overrides: Mapping[str, str], seconds_per_unit: dict[str, float], log: ReadLog) -> None:
        self.overrides = {role: normalize_title(title) for role, title in overrides.items()}
        self.seconds_per_unit = seconds_per_unit
        self.seen_titles: dict[str, set[str]] = {role: set() for role in overrides}
        self._log = log

    def match(self, titles: Collection[str], usual: Titles) -> dict[str, str]:
        """Returns the file's title for each role in `usual`. An override comes first, and serves no other role."""
        reserved = self.overrides.values()
        candidates = {role: tuple(title for title in names if title not in reserved) for role, names in usual.items()}
        for role in usual.keys() & self.overrides:
            self.seen_titles[role].update(map(normalize_title, titles))
            candidates[role] = (self.overrides[role], *candidates[role])
        return match_titles(titles, candidates)

    def measures(self, titles: Collection[str], source: str, unusable: Collection[str] = ()) -> dict[str, str]:
        """Returns the titles that can time an edge, by role and best first.

        If another title looks like a time but goes unused, a note says so.
        """
        found = self.match([title for title in titles if title not in unusable], MEASURE_TITLES)
        chosen = {role: title for role, title in found.items() if normalize_title(title) == self.overrides.get(role)}
        if chosen:
            return chosen
        used = {*found.values(), *(title for title in titles if normalize_title(title) in self.overrides.values())}
        unused_times = [title for title in titles if title not in used and _LIKELY_TIME.search(title)]
        if unused_times:
            title = unused_times[0]
            self._log.add_note(
                f"{source} gives its edges a {quoted(title)}, which goes unused. If it holds their seconds, "
                f"add `columns: {{duration: {title[:40]}}}` under the robot."
            )
        if normalize_title(found.get("duration", "")) == "travel_time" and "length" in found:
            self._log.add_note(
                f"The edges of {source} take their 'travel_time', whatever the robot's speed. To time them by that "
                f"speed, add `columns: {{length: {found['length']}}}` under the robot."
            )
        return found

    def timing(self, cells: Row, measures: Mapping[str, str], number: NumberReader = parse_number) -> EdgeTiming:
        """Returns an edge's seconds by the first measure that it has, and its length if it has one."""
        stated = cells.get(measures["length"], "") if "length" in measures else ""
        try:
            length = float(stated.replace(",", ".")) if stated else math.nan
        except ValueError:
            length = math.nan
        for role, title in measures.items():
            if cell := cells.get(title):
                return EdgeTiming(number(cell) * self.seconds_per_unit[role], length)
        return EdgeTiming(None, length)

    def positions(
        self,
        rows: Sequence[VertexRow],
        titles: Collection[str],
        builder: RoadmapBuilder,
        number: NumberReader = parse_number,
    ) -> list[list[float]]:
        """Returns each vertex's position, which may be empty.

        Sets `builder.declares_degrees` if the columns are longitudes and latitudes.
        """
        axes = self.match(titles, AXIS_TITLES)
        sure = list(self.match(titles, {"position": _SURE_POSITIONS}).values())
        if sure and not self.overrides.keys() & AXIS_TITLES:
            return _read_vectors(rows, sure[0])
        if axes.keys() >= {"longitude", "latitude"} and ("longitude" in self.overrides or not axes.keys() & {"x", "y"}):
            axes |= {"x": axes["longitude"], "y": axes["latitude"]}
            builder.declares_degrees = True
        if axes.keys() & {"x", "y"}:
            return [_read_axes(row, [axes.get(axis, axis) for axis in AXES], number) for row in rows]
        for title in self.match(titles, {title: (title,) for title in _LIKELY_POSITIONS}).values():
            with suppress(FileError):
                vectors = _read_vectors(rows, title)
                if len(widths := set(map(len, vectors))) == 1 and min(widths) >= 2:
                    return vectors
        return [[] for _ in rows]


def holds_numbers(cells: Iterable[str]) -> bool:
    """Whether any cell is a number."""
    for cell in cells:
        with suppress(FileError):
            parse_number(cell)
            return True
    return False


def _read_axes(row: VertexRow, titles: Sequence[str], number: NumberReader) -> list[float]:
    """Reads a position from one column for each axis. A missing z before a yaw is 0."""
    with errors_at(row.place):
        size = max((index + 1 for index, title in enumerate(titles) if title in row.cells), default=0)
        for title in titles[: min(size, 2)]:
            if title not in row.cells:
                raise FileError(f"the node has no {title!r}")
        return [number(row.cells.get(title, "0")) for title in titles[:size]]


def _read_vectors(rows: Sequence[VertexRow], title: str) -> list[list[float]]:
    """Reads each vertex's position from a list of numbers in one column.

    States of SE(3), which end in a unit quaternion x, y, z, w, become x, y, z and yaw.
    """
    vectors = []
    for row in rows:
        with errors_at(row.place):
            vectors.append(parse_numbers(row.cells.get(title, "")))
    is_se3 = title in (OMPL_STATE, "state", "pose") and all(
        len(vector) == _SE3_SIZE and math.isclose(math.hypot(*vector[3:]), 1, rel_tol=1e-3) for vector in vectors
    )
    return [[*vector[:3], _yaw(*vector[3:])] for vector in vectors] if is_se3 else vectors


def _yaw(x: float, y: float, z: float, w: float) -> float:
    return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
