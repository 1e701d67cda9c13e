"""Parses numbers and vertex names, by the same rules in every format."""

import functools
import math
import re
import unicodedata
from collections.abc import Hashable, Iterable

from jointtap_ros.formats.errors import quoted
from jointtap_ros.formats.limits import MAX_NAME_LENGTH
from jointtap_ros.model.checks import MAX_VERTICES, check_count
from jointtap_ros.model.errors import FileError
from jointtap_ros.model.roadmap import Roadmap

Name = int | str

_LONGEST_NUMBER = 400
_LONGEST_VECTOR = 10_000
_NUMPY_WRAPPER = re.compile(r"\b(?:np\.\w+|array)\(")
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff]")


def parse_number(text: str) -> float:
    """Parses a finite number. Raises `FileError`."""
    try:
        number = float(text.replace("\N{MINUS SIGN}", "-")) if len(text) <= _LONGEST_NUMBER else math.nan
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        hint = "; use a decimal point" if re.fullmatch(r"-?\d{1,20},\d{1,20}", text) else ""
        raise FileError(f"expected a finite number, not {quoted(text)}{hint}")
    return number


def parse_numbers(text: str) -> list[float]:
    """Parses the numbers in one cell: separated by spaces or commas, or as Python and numpy print a sequence."""
    bare = _NUMPY_WRAPPER.sub("(", text[:_LONGEST_VECTOR])
    return [parse_number(word) for word in re.findall(r"[^\s,()\[\]]+", bare)]


# An edge list names each vertex many times.
@functools.lru_cache(maxsize=2 * MAX_VERTICES)
def parse_name(text: str) -> Name:
    """Parses a vertex name. A plain whole number becomes an int, while `no`, `007` and `1.0` stay text."""
    check_count(len(text), MAX_NAME_LENGTH, "characters in a vertex name")
    # Names that look the same are the same: macOS writes ü as two code points.
    name = unicodedata.normalize("NFC", " ".join(text.split()))
    if not name or _UNPRINTABLE.search(name):
        raise FileError(f"expected a vertex name, not {quoted(text)}")
    return int(name) if _WHOLE.fullmatch(name) else name


def names_in_file(vertices: Iterable[Hashable]) -> dict[Hashable, Name]:
    """Returns the name under which each vertex is saved. Names such as tuples become text.

    Raises `FileError` if two vertices would get the same name.
    """
    owners: dict[Name, Hashable] = {}
    for vertex in vertices:
        name = parse_name(str(vertex))
        if owners.setdefault(name, vertex) != vertex:
            raise FileError(f"vertices {owners[name]!r} and {vertex!r} would have the same name in a file")
    return {vertex: name for name, vertex in owners.items()}


def resolve_names(names: Iterable[Hashable], roadmap: Roadmap) -> list[Hashable]:
    """Returns the roadmap's vertex for each name in a plan file. An unknown name is returned unchanged.

    It also accepts what earlier releases wrote: a vertex's alias, and `np.int64(1)` for a number in a tuple.
    """
    vertices = roadmap.aliases | {name: vertex for vertex, name in names_in_file(roadmap.vertices).items()}
    return [
        vertices[name] if name in vertices else vertices.get(_NUMPY_SCALAR.sub(r"\1", str(name)), name)
        for name in names
    ]
