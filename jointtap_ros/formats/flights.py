"""Flight files: a plain CSV table with a row for each tick. docs/guides/rehearsing.md describes the columns.

The version is a column, since a line above the header would have to be explained to every reader of CSV.
"""

import csv
import functools
import io
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from jointtap_ros.formats.files import PathLike, read_text, write_file
from jointtap_ros.formats.parsing.csv_table import Table
from jointtap_ros.formats.places import blame, located, quoted
from jointtap_ros.model.errors import FileError
from jointtap_ros.world.plane import Floats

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
_NUMBERS = [column for columns, _ in _ARRAYS.values() for column in columns]
_COLUMNS = [*_NUMBERS, "state", "event", "mission", "outcome", "version"]
# No figure of a flight is larger, and sums of squares of such figures stay finite.
_LARGEST = 1e12


@dataclass(frozen=True, kw_only=True, eq=False)
class FlightRecord:
    """What a flight file holds. Each array has a row for each tick, with the task drone first, and NaN for unknown.

    Attributes:
        events: what happened, by the number of its row.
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
    """Write a flight as CSV, atomically, and never over one of `inputs`. Raises `FileError` if that fails."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    table = np.column_stack([getattr(record, name).reshape(len(record.times), -1) for name in _ARRAYS])
    for row, (numbers, state) in enumerate(zip((table.round(4) + 0.0).tolist(), record.states)):
        cells = [f"{number:.10g}" if math.isfinite(number) else "" for number in numbers]
        once = ("", "") if row else (_plain(record.mission), record.outcome)
        writer.writerow([*cells, state, _plain(record.events.get(row, "")), *once, VERSION])
    write_file(path, text.getvalue(), inputs)


def load_flight(path: PathLike) -> FlightRecord:
    """Read a flight, also after a spreadsheet has saved it. Unknown columns are passed over.

    Raises `FileError`, with the line, if it is not a flight file.
    """
    source = _table(path)
    # Most cells repeat, and to parse one is slow.
    parse = functools.cache(source.number)
    rows, numbers = [], []
    for line, row in source.rows():
        with blame(place := f"{path}:{line}"):
            _check_row(row, source, parse)
            numbers.append([_number(row[column], column, parse) for column in _NUMBERS])
        rows.append((place, row))
    if not rows:
        raise located(FileError("the flight has no rows"), str(path))
    table = np.array(numbers)
    for index in np.flatnonzero(~(np.diff(table[:, 0], prepend=-math.inf) >= 0)):
        raise located(FileError("time must be given, and must not fall"), rows[index][0])
    arrays = {
        name: table[:, [_NUMBERS.index(column) for column in columns]].reshape(len(rows), *shape)
        for name, (columns, shape) in _ARRAYS.items()
    }
    return FlightRecord(
        mission=rows[0][1]["mission"],
        outcome=rows[0][1]["outcome"],
        states=tuple(row["state"].lower() for _, row in rows),
        events={index: row["event"] for index, (_, row) in enumerate(rows) if row["event"]},
        **arrays,
    )


def _plain(text: str) -> str:
    """One line with no double quote, which is what PlotJuggler reads in a cell."""
    return "".join(char if char.isprintable() else " " for char in text).replace('"', "'")


def _table(path: PathLike) -> Table:
    text = read_text(path)
    try:
        table = Table(text, str(path), "time, task_x", lambda titles: len(set(titles) & set(_COLUMNS)) > 1)
    except FileError:
        raise located(FileError("this is not a flight file: it has no header with its columns"), str(path)) from None
    for column in (column for column in _COLUMNS if table.titles.count(column) > 1):
        raise located(FileError(f"two columns are called {column!r}"), table.header_place)
    return table


def _check_row(row: Mapping[str, str], table: Table, parse: Callable[[str], float]) -> None:
    """The version comes first, since another version may have other columns."""
    if (version := row.get("version")) and _number(version, "version", parse) != VERSION:
        raise FileError(f"the flight file has version {quoted(version)}, and this release reads version {VERSION}")
    for column in (column for column in _COLUMNS if column not in row):
        if column in table.titles:
            raise FileError(f"the row has {len(row)} cells, but the header has {len(table.titles)}")
        raise located(FileError(f"this is not a flight file: it has no column {column!r}"), table.header_place)


def _number(cell: str, column: str, parse: Callable[[str], float]) -> float:
    if cell.lower() in ("", "nan"):
        return math.nan
    try:
        number = parse(cell)
    except FileError as error:
        raise FileError(f"{column} must be a number or empty: {error}") from None
    if abs(number) > _LARGEST:
        raise FileError(f"{column} is too large: {quoted(cell)}")
    return number
