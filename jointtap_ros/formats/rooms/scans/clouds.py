"""Reads the points of a PCD, PLY or XYZ file."""

import functools
import io
import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.formats.errors import quoted
from jointtap_ros.formats.files import detect_encoding, open_binary
from jointtap_ros.formats.limits import MAX_CLOUD_BYTES, MAX_POINTS
from jointtap_ros.formats.rooms.ply import Header, read_ply_header
from jointtap_ros.model.checks import check_count
from jointtap_ros.model.errors import FileError, TooLargeError
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.scans.progress import report_progress

_LONGEST_HEADER = 100_000
_MAX_FIELDS = 10_000
_LINES_AT_ONCE = 200_000
# In the order in which they are tried. None is any run of white space.
_SEPARATORS = (";", "\t", ",", None)
# A cell of an XYZ file: a number with either decimal mark, or nothing.
_CELL = re.compile(r"(?i)([-+]?((\d+(\.\d*|,\d+)?|\.\d+)(e[-+]?\d+)?|nan|inf))?")


def read_points(path: Path) -> Floats:
    """Returns rows x, y, z, which may hold NaN. Raises `FileError`, or `TooLargeError` beyond the limits."""
    with open_binary(path, MAX_CLOUD_BYTES) as file:
        if path.suffix.lower() == ".ply":
            return _read_ply(file, read_ply_header(path))
        return _read_pcd(file) if path.suffix.lower() == ".pcd" else _read_xyz(file)


def _check_point_limit(points: int) -> None:
    if points > MAX_POINTS:
        raise TooLargeError(
            f"the cloud has more than the limit of {MAX_POINTS} points; thin it to one every few centimetres, "
            "for example with pcl_voxel_grid or CloudCompare"
        )


def _begin_reading(points: int) -> None:
    """Refuses a cloud that is empty or too large before it is read, and reports progress for a large one."""
    _check_point_limit(points)
    if not points:
        raise FileError("the cloud holds no points")
    report_progress(points, f"Reading {points:,} points")


def _check_complete(points: Floats, count: int) -> Floats:
    if len(points) != count:
        raise FileError(f"the cloud is damaged or cut off: it holds {len(points)} points, but its header says {count}")
    return points


def _positions(table: NDArray[Any]) -> Floats:
    return np.stack([table[axis].astype(np.float64) for axis in "xyz"], axis=1)


def _read_pcd(file: BinaryIO) -> Floats:
    try:
        from pypcd4 import Encoding, MetaData, PointCloud
    except ImportError:
        raise FileError("reading a PCD file needs the library pypcd4: pip install pypcd4") from None
    lines, size = _pcd_header(file)
    try:
        header = MetaData.parse_header(lines)
        check_count(sum(header.count), _MAX_FIELDS, "numbers for each point")
        names = header.build_dtype().names or ()
    except (ValueError, LookupError, TypeError) as error:
        raise FileError(f"the PCD header is damaged: {' '.join(str(error).split())[:200]}") from None
    if not {"x", "y", "z"} <= set(names):
        raise FileError("the cloud has no fields x, y and z")
    _begin_reading(header.points)
    file.seek(size)
    if header.data == Encoding.ASCII:
        with io.TextIOWrapper(file, "latin-1") as text:
            return _check_complete(_read_columns(text, [names.index(axis) for axis in "xyz"]), header.points)
    try:
        cloud = PointCloud.from_fileobj(io.BytesIO("\n".join([*lines, ""]).encode() + file.read()))
    # pypcd4 may raise any type of exception on damaged data.
    except Exception:
        raise FileError(f"the cloud is damaged or cut off: it does not hold its {header.points} points") from None
    return _check_complete(_positions(cloud.pc_data), header.points)


def _pcd_header(file: BinaryIO) -> tuple[list[str], int]:
    """Returns the header's lines as the current version writes them, and its size in bytes."""
    data = file.read(_LONGEST_HEADER)
    end = re.search(rb"(?m)^DATA[ \t]+\w+[ \t]*\r?\n", data)
    if end is None:
        raise FileError("this is not a PCD file, or its header is cut off")
    entries = dict(re.findall(r"(?m)^([A-Z]+)[ \t]+(.*\S)", data[: end.end()].decode("utf-8-sig", "replace")))
    # Older versions may leave these out.
    ones = " ".join("1" for _ in entries.get("FIELDS", "").split())
    entries = {"COUNT": ones, "WIDTH": entries.get("POINTS", ""), "HEIGHT": "1"} | entries | {"VERSION": "0.7"}
    keys = ("VERSION", "FIELDS", "SIZE", "TYPE", "COUNT", "WIDTH", "HEIGHT", "POINTS", "DATA")
    if missing := [key for key in keys if key not in entries]:
        raise FileError(f"the PCD header is damaged: it has no {missing[0]}")
    return [" ".join([key, *entries[key].split()]) for key in keys], end.end()


def _read_ply(file: BinaryIO, header: Header) -> Floats:
    vertex = header.elements["vertex"]
    _begin_reading(vertex.rows)
    if vertex.lists:
        raise FileError("the PLY file holds lists among its points; save it with only the points")
    first = header.start("vertex")
    file.seek(header.size)
    if header.is_text:
        with io.TextIOWrapper(file, "latin-1") as text:
            lines = itertools.islice(filter(str.strip, text), min(first, MAX_POINTS), None)
            columns = [list(vertex.columns).index(axis) for axis in "xyz"]
            return _check_complete(_read_columns(itertools.islice(lines, vertex.rows), columns), vertex.rows)
    file.seek(header.size + min(first, MAX_CLOUD_BYTES))
    dtype = vertex.dtype
    data = file.read(min(vertex.rows * dtype.itemsize, MAX_CLOUD_BYTES))
    return _check_complete(_positions(np.frombuffer(data, dtype, len(data) // dtype.itemsize)), vertex.rows)


def _read_xyz(file: BinaryIO) -> Floats:
    encoding = detect_encoding(file.read(100)) or "latin-1"
    file.seek(0)
    line_ends = sum(block.count(b"\n") for block in iter(functools.partial(file.read, 2**24), b""))
    _begin_reading(max(line_ends, 1))
    file.seek(0)
    with io.TextIOWrapper(file, "utf-8-sig" if encoding == "UTF-8" else encoding, "replace") as lines:
        return _read_xyz_lines(lines)


def _read_xyz_lines(lines: Iterator[str]) -> Floats:
    """Reads a table with one point on each line, after detecting its separator and skipping any title lines.

    It uses the columns titled x, y and z, or else the first three.
    """
    columns, is_titled = [0, 1, 2], False
    for line in itertools.islice(lines, 100):
        for separator in _SEPARATORS:
            cells = _cells(line, separator)
            if titled := _titled_columns(line, separator):
                columns, is_titled = titled, True
                break
            chosen = [cells[column].strip() for column in columns if column < len(cells)]
            # Without titles, an empty cell between tabs means that the tabs only align the numbers.
            if separator == "\t" and not all(chosen) and not is_titled:
                continue
            # Under the last separator, two numbers are enough: the line is then reported as a point that is cut off.
            if len(chosen) >= (3 if separator else 2) and any(chosen) and all(map(_CELL.fullmatch, chosen)):
                rows = itertools.chain([line], lines)
                if separator is None and not re.search('[,"]', line):
                    return _read_columns(rows, columns)
                return _read_columns(_normalized_lines(rows, separator, columns), range(3))
    raise FileError("this is not an XYZ file, which has a line with x, y and z for each point")


def _titled_columns(line: str, separator: str | None) -> list[int]:
    """Returns the columns that a line calls x, y and z, with or without a unit. It is empty for any other line."""
    title = re.sub(r"^[#/ ]+|\(.*?\)|\[.*?\]", "", line.lower())
    names = [cell.strip() for cell in _cells(title, separator)]
    is_title = {"x", "y", "z"} <= set(names) and (names[0] == "x" or separator or not line.startswith("#"))
    return [names.index(axis) for axis in "xyz"] if is_title else []


def _cells(line: str, separator: str | None) -> list[str]:
    """Splits a line into cells. Within quotes, a comma is a decimal mark and separators are ignored."""
    if '"' in line:
        line = re.sub('"([^"]*)"', lambda cell: re.sub(r"[;\s]", "_", cell[1].strip().replace(",", ".")), line)
    return line.split(separator)


def _normalized_lines(lines: Iterator[str], separator: str | None, columns: Sequence[int]) -> Iterator[str]:
    """Yields three columns of each line for `np.loadtxt`: spaces between, decimal points, and NaN if empty."""
    for line in lines:
        if line.strip(" \t,;\n") and not line.startswith("#"):
            cells = _cells(line, separator)
            chosen = [cells[column].strip() or "nan" for column in columns if column < len(cells)]
            yield " ".join(chosen).replace(",", ".")


def _read_columns(lines: Iterator[str], columns: Sequence[int]) -> Floats:
    """Parses three columns from lines of numbers, a block at a time."""
    blocks = [np.empty((0, 3))]
    while block := list(itertools.islice(lines, _LINES_AT_ONCE)):
        try:
            blocks.append(_numbers(block, columns))
        except (ValueError, IndexError):
            line = _first_unreadable(block, columns)
            raise FileError(
                f"the cloud is damaged or cut off: the line {quoted(line.strip())} is not a point"
            ) from None
        _check_point_limit(sum(map(len, blocks)))
    return np.vstack(blocks)


def _numbers(lines: list[str], columns: Sequence[int]) -> Floats:
    with warnings.catch_warnings():
        # It warns of lines that are all blank.
        warnings.simplefilter("ignore")
        return np.loadtxt(lines, usecols=columns, ndmin=2).reshape(-1, 3)


def _first_unreadable(lines: list[str], columns: Sequence[int]) -> str:
    """Finds the first line that is not a point, by bisection."""
    while len(lines) > 1:
        half = len(lines) // 2
        try:
            _numbers(lines[:half], columns)
            lines = lines[half:]
        except (ValueError, IndexError):
            lines = lines[:half]
    return lines[0]
