"""Reads edges, vertices and vertex pairs from CSV files."""

import re
from collections.abc import Mapping
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.formats.errors import errors_at, located, nearest, quoted
from jointtap_ros.formats.parsing.csv_table import Table
from jointtap_ros.formats.parsing.values import Name, parse_name
from jointtap_ros.formats.roadmaps.builder import RoadmapBuilder, check_vertex
from jointtap_ros.formats.roadmaps.columns import (
    AXES,
    AXIS_TITLES,
    END_TITLES,
    MEASURE_TITLES,
    NAME_TITLES,
    POSITION_TITLES,
    Columns,
    Titles,
    VertexRow,
    match_titles,
)
from jointtap_ros.model.checks import MAX_EDGES, MAX_VERTICES, check_count
from jointtap_ros.model.errors import FileError, JointTapError
from jointtap_ros.model.roadmap import Roadmap

# The titles that can have only one meaning, which `_check_header` enforces.
_UNAMBIGUOUS_EDGE_TITLES: Titles = {
    "from": ("from", "source"),
    "to": ("to", "target"),
    "duration": ("duration", "time", "seconds"),
    "length": ("length", "distance"),
    "weight": ("weight", "cost"),
}
_UNAMBIGUOUS_VERTEX_TITLES: Titles = {"name": ("name", "vertex", "id")} | {axis: (axis,) for axis in AXES}
_PAIR_TITLES: Titles = {"assistant": ("assistant", "assistant_vertex"), "task": ("task", "task_vertex")}
_NEGATIVES = ("0", "false", "no")


def read_edge_table(text: str, source: str, builder: RoadmapBuilder, columns: Columns, *, two_way: bool) -> None:
    """Adds a table's edges to the builder. `source` names the file in errors."""
    with errors_at(source):
        check_count(text.count("\n") - 1, MAX_EDGES, "rows")
    table = Table(text, source, "from, to", lambda titles: len(columns.match(titles, END_TITLES)) == 2)
    ends, measures = columns.match(table.titles, END_TITLES), columns.measures(table.titles, source)
    is_measure_chosen = not columns.overrides.keys().isdisjoint(MEASURE_TITLES)
    _check_header(table, {} if is_measure_chosen else _UNAMBIGUOUS_EDGE_TITLES, columns.overrides)
    for line, row in table.rows():
        try:
            timing = columns.timing(row, measures, table.number)
            builder.add_edge(_name(row, ends["from"]), _name(row, ends["to"]), timing, two_way=two_way)
        except JointTapError as error:
            raise located(error, f"{source}:{line}") from None


def read_vertex_table(text: str, source: str, builder: RoadmapBuilder, columns: Columns) -> None:
    """Adds a table's vertices to the builder. `source` names the file in errors."""

    def is_header(titles: list[str]) -> bool:
        roles = columns.match(titles, NAME_TITLES | POSITION_TITLES | AXIS_TITLES).keys()
        return any(roles >= {"name", *axes} for axes in (["x", "y"], ["longitude", "latitude"], ["position"]))

    table = Table(text, source, "name, x, y", is_header)
    _check_header(table, _UNAMBIGUOUS_VERTEX_TITLES, columns.overrides)
    name = columns.match(table.titles, NAME_TITLES)["name"]
    blank = dict.fromkeys(table.titles, "")
    rows = [VertexRow(f"{source}:{line}", blank | row) for line, row in islice(table.rows(), MAX_VERTICES + 1)]
    # Beside x and y, a column `position` is more likely a row's rank or a shelf's label.
    has_axes = {"x", "y"} <= set(table.titles) and "position" not in columns.overrides
    titles = [title for title in table.titles if not (has_axes and title in POSITION_TITLES["position"])]
    for row, position in zip(rows, columns.positions(rows, titles, builder, table.number)):
        with errors_at(row.place):
            builder.add_vertex(_name(row.cells, name), position)


def read_pair_table(text: str, source: str, assistant: Roadmap, task: Roadmap) -> NDArray[np.bool_]:
    """Reads a table of vertex pairs as a matrix, indexed [assistant vertex, task vertex]."""
    table = Table(text, source, "assistant, task", lambda titles: len(match_titles(titles, _PAIR_TITLES)) == 2)
    titles = match_titles(table.titles, _PAIR_TITLES)
    _check_header(table, _PAIR_TITLES, {})
    matrix = np.zeros((len(assistant), len(task)), np.bool_)
    for line, row in table.rows():
        with errors_at(f"{source}:{line}"):
            for title, cell in row.items():
                if title not in titles.values() and cell.lower() in _NEGATIVES:
                    cause = f"the column {quoted(title)} seems to deny this pair; list only the pairs that hold"
                    raise FileError(cause)
            assistant_vertex, task_vertex = _name(row, titles["assistant"]), _name(row, titles["task"])
            check_vertex(assistant_vertex, assistant, "assistant")
            check_vertex(task_vertex, task, "task")
        matrix[assistant.index(assistant_vertex), task.index(task_vertex)] = True
    return matrix


def _name(row: Mapping[str, str], title: str) -> Name:
    if not row.get(title):
        raise FileError(f"the column {title!r} is empty")
    return parse_name(row[title])


def _check_header(table: Table, unambiguous: Titles, overrides: Mapping[str, str]) -> None:
    """Refuses two columns for one role, and a title that looks like a misspelling of a known one.

    Other unknown columns are ignored. Ignoring a misspelt one would silently lose its numbers.
    """
    known = {title: role for role, titles in unambiguous.items() if role not in overrides for title in titles}
    known |= {title: role for role, title in overrides.items()}
    usual = known.keys() - overrides.values()
    roles = [known.get(title) for title in table.titles]
    with errors_at(table.header_place):
        for title, role in zip(table.titles, roles):
            if role and roles.count(role) > 1:
                raise FileError(f"two columns stand for {role!r}")
            if not role and (near := nearest(re.sub(r"_?[(\[].*", "", title), usual, likeness=0.8)):
                raise FileError(
                    f"unknown column {quoted(title)}; did you mean {near!r}, in metres, seconds and radians?"
                )
