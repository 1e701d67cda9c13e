"""Read the points of a PCD, PLY or XYZ file."""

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

from jointtap_ros.formats.files import marked_encoding
from jointtap_ros.formats.limits import MAX_CLOUD_BYTES, MAX_POINTS
from jointtap_ros.formats.parsing.attachments import opened
from jointtap_ros.formats.parsing.places import quoted
from jointtap_ros.formats.rooms.ply import Header, read_ply_header
from jointtap_ros.model.checks import check_count
from jointtap_ros.model.errors import FileError, TooLargeError
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.scans.progress import report_progress

_LONGEST_HEADER = 100_000
_MOST_FIELDS = 10_000
_LINES_AT_ONCE = 200_000


def read_points(path: Path) -> Floats:
    """Returns rows x, y, z, which may hold NaN. Raises FileError, or TooLargeError beyond the limits."""
    with opened(path, MAX_CLOUD_BYTES) as file:
        if path.suffix.lower() == ".ply":
            return _ply(file, read_ply_header(path))
        return _pcd(file) if path.suffix.lower() == ".pcd" else _xyz(file)


def _announce(points: int) -> None:
    """Refuse too many points before they are read, and say that many are coming."""
    if points > MAX_POINTS:
        raise TooLargeError(
            f"the cloud has more than the limit of {MAX_POINTS} points; thin it to one every few centimetres, "
            "for example with pcl_voxel_grid or CloudCompare"
        )
    if not points:
        raise FileError("the cloud holds no points")
    report_progress(points, f"Reading {points:,} points")


def _whole(points: Floats, count: int) -> Floats:
    if len(points) != count:
        raise FileError(f"the cloud is damaged or cut off: it holds {len(points)} points, but its header says {count}")
    return points


def _positions(table: NDArray[Any]) -> Floats:
    return np.stack([table[axis].astype(np.float64) for axis in "xyz"], axis=1)


def _pcd(file: BinaryIO) -> Floats:
    try:
        from pypcd4 import Encoding, MetaData, PointCloud
    except ImportError:
        raise FileError("reading a PCD file needs the library pypcd4: pip install pypcd4") from None
    lines, size = _pcd_header(file)
    try:
        header = MetaData.parse_header(lines)
        check_count(sum(header.count), _MOST_FIELDS, "numbers for each point")
        names = header.build_dtype().names or ()
    except (ValueError, LookupError, TypeError) as error:
        raise FileError(f"the PCD header is damaged: {' '.join(str(error).split())[:200]}") from None
    if not {"x", "y", "z"} <= set(names):
        raise FileError("the cloud has no fields x, y and z")
    _announce(header.points)
    file.seek(size)
    if header.data == Encoding.ASCII:
        with io.TextIOWrapper(file, "latin-1") as text:
            return _whole(_table(text, [names.index(axis) for axis in "xyz"]), header.points)
    try:
        cloud = PointCloud.from_fileobj(io.BytesIO("\n".join([*lines, ""]).encode() + file.read()))
    # pypcd4 raises whatever the damage happens to cause.
    except Exception:
        raise FileError(f"the cloud is damaged or cut off: it does not hold its {header.points} points") from None
    return _whole(_positions(cloud.pc_data), header.points)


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


def _ply(file: BinaryIO, header: Header) -> Floats:
    vertex = header.elements["vertex"]
    _announce(vertex.rows)
    if vertex.lists:
        raise FileError("the PLY file holds lists among its points; save it with only the points")
    first = header.start("vertex")
    file.seek(header.size)
    if header.is_text:
        with io.TextIOWrapper(file, "latin-1") as text:
            lines = itertools.islice(filter(str.strip, text), min(first, MAX_POINTS), None)
            columns = [list(vertex.columns).index(axis) for axis in "xyz"]
            return _whole(_table(itertools.islice(lines, vertex.rows), columns), vertex.rows)
    file.seek(header.size + min(first, MAX_CLOUD_BYTES))
    dtype = vertex.dtype
    data = file.read(min(vertex.rows * dtype.itemsize, MAX_CLOUD_BYTES))
    return _whole(_positions(np.frombuffer(data, dtype, len(data) // dtype.itemsize)), vertex.rows)


def _xyz(file: BinaryIO) -> Floats:
    encoding = marked_encoding(file.read(100)) or "latin-1"
    file.seek(0)
    line_ends = sum(block.count(b"\n") for block in iter(functools.partial(file.read, 2**24), b""))
    _announce(max(line_ends, 1))
    file.seek(0)
    with io.TextIOWrapper(file, "utf-8-sig" if encoding == "UTF-8" else encoding, "replace") as lines:
        return _titled_table(lines)


def _titled_table(lines: Iterator[str]) -> Floats:
    """A point a line, below any titles. The columns are those that a title calls x, y and z, or the first three."""
    columns = [0, 1, 2]
    for line in itertools.islice(lines, 100):
        words = re.findall(r"""[^\s,;"'/#]+""", line.lower())
        if {"x", "y", "z"} <= set(words) and (words[0] == "x" or not line.startswith("#")):
            columns = [words.index(axis) for axis in "xyz"]
        elif len(words) > 1 and re.match(r"[-+]?(\.?\d|nan)", words[0]):
            return _table(_spaced(line, itertools.chain([line], lines)), columns)
    raise FileError("this is not an XYZ file, which has a line with x, y and z for each point")


def _spaced(first: str, lines: Iterator[str]) -> Iterator[str]:
    """Returns lines that are written like the first, with only spaces between their numbers."""
    if not re.search('[,;"]', first):
        return lines
    # Beside another separator, a comma within a number is its decimal mark.
    is_decimal = ";" in first or re.match(r'[\s"]*[-+]?\d+(,\d+)?"?[ \t]+[-+\d"]', first)
    separator = ";" if is_decimal else ","
    plain = str.maketrans(',;"', ".  " if is_decimal else "   ")
    # An empty cell must not let the next column take its place.
    cells = (line.replace(2 * separator, f"{separator}nan{separator}") for line in lines if line.strip(" ,;\n"))
    return (line.translate(plain) for line in cells)


def _table(lines: Iterator[str], columns: Sequence[int]) -> Floats:
    """Returns three columns of lines of numbers."""
    blocks = [np.empty((0, 3))]
    while block := list(itertools.islice(lines, _LINES_AT_ONCE)):
        try:
            blocks.append(_numbers(block, columns))
        except (ValueError, IndexError):
            line = _first_unreadable(block, columns)
            raise FileError(f"the cloud is damaged or cut off: the line {quoted(line.strip())} is no point") from None
        if sum(map(len, blocks)) > MAX_POINTS:
            _announce(MAX_POINTS + 1)
    return np.vstack(blocks)


def _numbers(lines: list[str], columns: Sequence[int]) -> Floats:
    with warnings.catch_warnings():
        # It warns of lines that are all blank.
        warnings.simplefilter("ignore")
        return np.loadtxt(lines, usecols=columns, ndmin=2).reshape(-1, 3)


def _first_unreadable(lines: list[str], columns: Sequence[int]) -> str:
    while len(lines) > 1:
        half = len(lines) // 2
        try:
            _numbers(lines[:half], columns)
            lines = lines[half:]
        except (ValueError, IndexError):
            lines = lines[:half]
    return lines[0]
