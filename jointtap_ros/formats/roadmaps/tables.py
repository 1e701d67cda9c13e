"""Lists of edges, vertices and pairs in CSV, as spreadsheets save them."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping
from itertools import chain, islice

from jointtap_ros.formats.files import numbered_lines
from jointtap_ros.formats.parsing.places import blame, located, nearest, quoted
from jointtap_ros.formats.parsing.values import Name, parse_name, parse_number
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
    plain_title,
)
from jointtap_ros.formats.roadmaps.draft import RoadmapDraft
from jointtap_ros.model.checks import MAX_EDGES, MAX_VERTICES, check_count
from jointtap_ros.model.errors import FileError, JointTapError

# These titles can mean nothing else. So two for one role are refused, and so is one that is nearly one of them.
_SURE_EDGE_TITLES: Titles = {
    "from": ("from", "source"),
    "to": ("to", "target"),
    "duration": ("duration", "time", "seconds"),
    "length": ("length", "distance"),
    "weight": ("weight", "cost"),
}
_SURE_VERTEX_TITLES: Titles = {"name": ("name", "vertex", "id")} | {axis: (axis,) for axis in AXES}
_PAIR_TITLES: Titles = {"assistant": ("assistant", "assistant_vertex"), "task": ("task", "task_vertex")}
_DENIALS = ("0", "false", "no")
_DELIMITERS = ";\t,|"
# A title or a `sep=` line may stand above the header.
_LINES_BEFORE_HEADER = 10
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


def read_edge_table(text: str, source: str, draft: RoadmapDraft, columns: Columns, *, two_way: bool) -> None:
    with blame(source):
        check_count(text.count("\n") - 1, MAX_EDGES, "rows")
    table = _Table(text, source, "from, to", lambda titles: len(columns.match(titles, END_TITLES)) == 2)
    ends, measures = columns.match(table.titles, END_TITLES), columns.measures(table.titles, source)
    names_its_measure = not columns.own.keys().isdisjoint(MEASURE_TITLES)
    table.check_header({} if names_its_measure else _SURE_EDGE_TITLES, columns.own)
    for line, row in table.rows():
        try:
            timing = columns.timing(row, measures, table.number)
            draft.add_edge(_name(row, ends["from"]), _name(row, ends["to"]), timing, two_way=two_way)
        except JointTapError as error:
            raise located(error, f"{source}:{line}") from None


def read_vertex_table(text: str, source: str, draft: RoadmapDraft, columns: Columns) -> None:
    def is_header(titles: list[str]) -> bool:
        roles = columns.match(titles, NAME_TITLES | POSITION_TITLES | AXIS_TITLES).keys()
        return any(roles >= {"name", *place} for place in (["x", "y"], ["longitude", "latitude"], ["position"]))

    table = _Table(text, source, "name, x, y", is_header)
    table.check_header(_SURE_VERTEX_TITLES, columns.own)
    name = columns.match(table.titles, NAME_TITLES)["name"]
    blank = dict.fromkeys(table.titles, "")
    rows = [VertexRow(f"{source}:{line}", blank | row) for line, row in islice(table.rows(), MAX_VERTICES + 1)]
    # Beside x and y, a column `position` is more likely a row's rank or a shelf's label.
    has_axes = {"x", "y"} <= set(table.titles) and "position" not in columns.own
    titles = [title for title in table.titles if not (has_axes and title in POSITION_TITLES["position"])]
    for row, position in zip(rows, columns.positions(rows, titles, draft, table.number)):
        with blame(row.place):
            draft.add_vertex(_name(row.cells, name), position)


def read_pair_table(text: str, source: str) -> Iterator[tuple[str, Name, Name]]:
    """Yields each row's place, its assistant vertex and its task vertex."""
    columns = Columns({}, {})
    table = _Table(text, source, "assistant, task", lambda titles: len(columns.match(titles, _PAIR_TITLES)) == 2)
    titles = columns.match(table.titles, _PAIR_TITLES)
    table.check_header(_PAIR_TITLES, {})
    for line, row in table.rows():
        with blame(f"{source}:{line}"):
            for title in [title for title in row if title not in titles.values() and row[title].lower() in _DENIALS]:
                raise FileError(f"the column {quoted(title)} seems to deny this pair; list only the pairs that hold")
            yield f"{source}:{line}", _name(row, titles["assistant"]), _name(row, titles["task"])


def _name(row: Mapping[str, str], title: str) -> Name:
    if not row.get(title):
        raise FileError(f"the column {title!r} is empty")
    return parse_name(row[title])


class _Table:
    """The header row settles the delimiter: it is the one under which the required columns appear."""

    def __init__(self, text: str, source: str, required: str, is_header: Callable[[list[str]], bool]) -> None:
        self._source, self._lines = source, numbered_lines(text, source)
        self._decimal_marks: set[str] = set()
        for number, line in islice(self._lines, _LINES_BEFORE_HEADER):
            for self._delimiter in _DELIMITERS:
                cells = next(csv.reader([line[:10_000].lstrip("# ")], delimiter=self._delimiter, skipinitialspace=True))
                self.titles = list(map(plain_title, cells))
                if is_header(self.titles):
                    self._header_place = f"{source}:{number}"
                    return
        raise located(FileError(f"expected a header row with the columns {required}"), f"{source}:1")

    def rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each row's line, and its cells by title."""
        for number, line in self._lines:
            if line.startswith("# "):
                continue
            # A quoted cell may run on over further lines.
            lines = (f"{part.rstrip(' ')}\n" for _, part in chain([(number, line)], self._lines))
            reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True, strict=True)
            try:
                cells = [cell.strip() for cell in next(reader)]
            except csv.Error as error:
                raise located(FileError(f"bad CSV: {error}"), f"{self._source}:{number}") from None
            if any(cells[len(self.titles) :]):
                hint = "; with commas between cells, a decimal comma needs quotes" * (self._delimiter == ",")
                cause = f"the row has {len(cells)} cells, but the header has {len(self.titles)}{hint}"
                raise located(FileError(cause), f"{self._source}:{number}")
            if any(cells):
                yield number, dict(zip(self.titles, cells))

    def number(self, cell: str) -> float:
        """A decimal comma is read as a point, unless it might be a thousands separator."""
        self._decimal_marks.update(mark for mark in ".," if mark in cell)
        if len(self._decimal_marks) > 1:
            raise FileError(f"{quoted(cell)} mixes decimal points and commas in one file; use one, and no grouping")
        if self._delimiter == "," and _THOUSANDS.fullmatch(cell):
            raise FileError(f"the comma in {quoted(cell)} may mark decimals or thousands; use a decimal point")
        return parse_number(cell.replace(",", ".") if re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", cell) else cell)

    def check_header(self, sure: Titles, own: Mapping[str, str]) -> None:
        """Other columns are passed over, but one that is nearly ours would silently lose its numbers."""
        known = {title: role for role, titles in sure.items() if role not in own for title in titles}
        known |= {title: role for role, title in own.items()}
        roles = [known.get(title) for title in self.titles]
        with blame(self._header_place):
            for title, role in zip(self.titles, roles):
                if role and roles.count(role) > 1:
                    raise FileError(f"two columns stand for {role!r}")
                guessed = known.keys() - own.values()
                if not role and (near := nearest(re.sub(r"_?[(\[].*", "", title), guessed, likeness=0.8)):
                    raise FileError(
                        f"unknown column {quoted(title)}; did you mean {near!r}, in metres, seconds and radians?"
                    )
