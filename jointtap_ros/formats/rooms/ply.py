"""Reads a PLY file's header, which shows whether the file is a mesh or a point cloud."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jointtap_ros.formats.errors import quoted
from jointtap_ros.formats.files import open_binary
from jointtap_ros.model.errors import FileError

_LONGEST_HEADER = 100_000
_END = re.compile(rb"(?m)^[ \t]*end_header[ \t]*(\r?\n|\Z)")
_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_TYPES |= {"int8": "i1", "uint8": "u1", "int16": "i2", "uint16": "u2", "int32": "i4", "uint32": "u4"}
_TYPES |= {"float": "f4", "double": "f8", "float32": "f4", "float64": "f8"}
# These are in no standard, but Python's libraries write them.
_TYPES |= {"int64": "i8", "uint64": "u8", "float16": "f2"}
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


class Element(NamedTuple):
    """One table of a PLY file, such as its vertices or its faces.

    Attributes:
        rows: The number of rows.
        columns: The numpy type of each property. For a list, it is the type of the list's length.
        lists: The names of the properties that are lists.
    """

    rows: int
    columns: dict[str, str]
    lists: list[str]

    @property
    def dtype(self) -> np.dtype:
        """The type of a binary row, if it holds no list."""
        return np.dtype(list(self.columns.items()))


class Header(NamedTuple):
    """A PLY file's header: its elements by name and in order, and its own `size` in bytes."""

    is_text: bool
    elements: dict[str, Element]
    size: int

    @property
    def faces(self) -> int:
        """The number of faces and strips, which is 0 in a point cloud."""
        return sum(self.elements[name].rows for name in ("face", "tristrips") if name in self.elements)

    def start(self, name: str) -> int:
        """Returns an element's offset from the end of the header: in lines, or in bytes for a binary file.

        Raises `FileError` if lists come before it in a binary file, since their size is unknown.
        """
        before = list(self.elements.values())[: list(self.elements).index(name)]
        if self.is_text:
            return sum(element.rows for element in before)
        if any(element.rows and element.lists for element in before):
            raise FileError(f"the PLY file holds lists before its element '{name}'; save it as text, or without them")
        return sum(element.rows * element.dtype.itemsize for element in before)


def read_ply_header(path: Path) -> Header:
    """Reads a PLY file's header. Raises `FileError` if it is damaged, or has no vertices with x, y and z."""
    with open_binary(path) as file:
        data = file.read(_LONGEST_HEADER)
    end = _END.search(data)
    if end is None:
        raise FileError("this is not a PLY file, or its header is cut off")
    order, elements, element = "", {}, Element(0, {}, [])
    for line in data[: end.start()].decode("latin-1").split("\n"):
        match line.split():
            case ["format", encoding, _] if encoding in _BYTE_ORDERS:
                order = _BYTE_ORDERS[encoding]
            case ["element", name, rows] if re.fullmatch("[0-9]{1,18}", rows) and name not in elements:
                element = elements[name] = Element(int(rows), {}, [])
            case ["property", kind, name] if kind in _TYPES and name not in element.columns:
                element.columns[name] = order + _TYPES[kind]
            case ["property", "list", kind, item, name] if kind in _TYPES and item in _TYPES:
                element.columns[name] = order + _TYPES[kind]
                element.lists.append(name)
            case ["format" | "element" | "property", *_]:
                raise FileError(f"the PLY header is damaged at {quoted(line.strip())}")
    if "vertex" not in elements or not {"x", "y", "z"} <= elements["vertex"].columns.keys():
        raise FileError("the PLY file has no vertices with x, y and z")
    return Header(not order, elements, end.end())
