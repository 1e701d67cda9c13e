"""Reads and writes flight files: CSV tables with a row for each tick. docs/reference/flight-file.md lists the columns.

The format version is a column, because a line above the header would confuse other programs that read CSV.
"""

import csv
import functools
import io
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from jointtap_ros.formats.errors import errors_at, located, quoted
from jointtap_ros.formats.files import PathLike, read_text, write_file
from jointtap_ros.formats.parsing.csv_table import Table
from jointtap_ros.model.errors import FileError
from jointtap_ros.world.arrays import Floats

VERSION = 1

_ROLES = ("task", "assistant")
_AXES = ("x", "y", "z", "yaw")
# The columns of each array of a `FlightRecord`, and the shape of one row.
_ARRAYS: dict[str, tuple[list[str], tuple[int, ...]]] = {
    "times": (["time"], ()),
    "legs": (["leg"], ()),
    "plan_times": (["plan_time"], ()),
    "line_of_sight": (["line_of_sight"], ()),
    "separations": (["separation"], ()),
    "setpoints": ([f"{role}_setpoint_{axis}" for role in _ROLES for axis in _AXES], (2, 4)),
    "poses": ([f"{role}_{axis}" for role in _ROLES for axis in _AXES], (2, 4)),
    "pose_ages": ([f"{role}_pose_age" for role in _ROLES], (2,)),
    "errors": ([f"{role}_error" for role in _ROLES], (2,)),
    "clearances": ([f"{role}_clearance" for role in _ROLES], (2,)),
    "voltages": ([f"{role}_voltage" for role in _ROLES], (2,)),
}
_NUMBER_COLUMNS = [column for columns, _ in _ARRAYS.values() for column in columns]
_COLUMNS = [*_NUMBER_COLUMNS, "state", "event", "mission", "outcome", "version"]
# Larger numbers are refused. No real flight has them, and below this limit sums of squares stay finite.
_LARGEST = 1e12


@dataclass(frozen=True, kw_only=True, eq=False)
class FlightRecord:
    """The contents of a flight file.

    Each array has a row for each tick. The task drone comes before the assistant, and NaN means unknown.

    Attributes:
        events: The description of each event, by the index of its row.
    """

    mission: str
    outcome: str
    states: tuple[str, ...]
    events: Mapping[int, str]
    times: Floats
    legs: Floats
    plan_times: Floats
    line_of_sight: Floats
    separations: Floats
    setpoints: Floats
    poses: Floats
    pose_ages: Floats
    errors: Floats
    clearances: Floats
    voltages: Floats


def save_flight(record: FlightRecord, path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Writes a flight as CSV, atomically, and never over one of `inputs`. Raises `FileError` if that fails."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    table = np.column_stack([getattr(record, name).reshape(len(record.times), -1) for name in _ARRAYS])
    for row, (numbers, state) in enumerate(zip((table.round(4) + 0.0).tolist(), record.states)):
        cells = [f"{number:.10g}" if math.isfinite(number) else "" for number in numbers]
        # The mission and the outcome are written in the first row only.
        once = ("", "") if row else (_cell_text(record.mission), record.outcome)
        writer.writerow([*cells, state, _cell_text(record.events.get(row, "")), *once, VERSION])
    write_file(path, text.getvalue(), inputs)


def load_flight(path: PathLike) -> FlightRecord:
    """Reads a flight file, even one that a spreadsheet has saved again. Unknown columns are ignored.

    Raises `FileError`, with the line, if it is not a flight file.
    """
    table = _open_table(path)
    # Most cells repeat, and parsing one is slow.
    parse = functools.cache(table.number)
    rows, places, parsed = [], [], []
    for line, row in table.rows():
        with errors_at(place := f"{path}:{line}"):
            _check_row(row, table, parse)
            parsed.append([_parse_cell(row[column], column, parse) for column in _NUMBER_COLUMNS])
        rows.append(row)
        places.append(place)
    if not rows:
        raise located(FileError("the flight has no rows"), str(path))
    numbers = np.array(parsed)
    # A missing time is NaN, which also fails this comparison.
    in_order = np.diff(numbers[:, 0], prepend=-math.inf) >= 0
    if not in_order.all():
        raise located(FileError("the time is missing, or is earlier than in the row before"), places[in_order.argmin()])
    arrays = {
        name: numbers[:, [_NUMBER_COLUMNS.index(column) for column in columns]].reshape(len(rows), *shape)
        for name, (columns, shape) in _ARRAYS.items()
    }
    return FlightRecord(
        mission=rows[0]["mission"],
        outcome=rows[0]["outcome"],
        states=tuple(row["state"].lower() for row in rows),
        events={index: row["event"] for index, row in enumerate(rows) if row["event"]},
        **arrays,
    )


def _cell_text(text: str) -> str:
    """Returns the text on one line and without double quotes, as PlotJuggler needs in a cell."""
    return "".join(char if char.isprintable() else " " for char in text).replace('"', "'")


def _open_table(path: PathLike) -> Table:
    text = read_text(path)
    try:
        table = Table(text, str(path), "time, task_x", lambda titles: len(set(titles) & set(_COLUMNS)) > 1)
    except FileError:
        raise located(FileError("this is not a flight file: it has no header with its columns"), str(path)) from None
    for column in _COLUMNS:
        if table.titles.count(column) > 1:
            raise located(FileError(f"two columns are called {column!r}"), table.header_place)
    return table


def _check_row(row: Mapping[str, str], table: Table, parse: Callable[[str], float]) -> None:
    """Checks a row's version and then its columns. The version comes first, as another may have other columns."""
    if (version := row.get("version")) and _parse_cell(version, "version", parse) != VERSION:
        raise FileError(f"the flight file has version {quoted(version)}, and this release reads version {VERSION}")
    if missing := [column for column in _COLUMNS if column not in row]:
        if missing[0] in table.titles:
            raise FileError(f"the row has {len(row)} cells, but the header has {len(table.titles)}")
        raise located(FileError(f"this is not a flight file: it has no column {missing[0]!r}"), table.header_place)


def _parse_cell(cell: str, column: str, parse: Callable[[str], float]) -> float:
    if cell.lower() in ("", "nan"):
        return math.nan
    try:
        number = parse(cell)
    except FileError as error:
        raise FileError(f"{column} must be a number or empty: {error}") from None
    if abs(number) > _LARGEST:
        raise FileError(f"{column} is too large: {quoted(cell)}")
    return number
