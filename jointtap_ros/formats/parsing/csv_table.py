"""Reads a CSV table however a spreadsheet saved it: with any delimiter, decimal commas, or lines above the header."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice

from jointtap_ros.formats.errors import located, quoted
from jointtap_ros.formats.files import numbered_lines
from jointtap_ros.formats.parsing.values import parse_number
from jointtap_ros.model.errors import FileError

_DELIMITERS = ";\t,|"
# A title or a `sep=` line may stand above the header.
_LINES_BEFORE_HEADER = 10
_UNIT_SUFFIX = re.compile(r"\s*[(\[_](s|m|rad)[)\]]?$")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


class Table:
    """A CSV file's column titles and rows.

    The header is the first line that passes `is_header` under any delimiter, and that delimiter is used for all rows.

    Args:
        source: The file's name, for messages.
        required: The columns to name in the error if no header is found.
        is_header: Tests a line's normalised titles.
    """

    def __init__(self, text: str, source: str, required: str, is_header: Callable[[list[str]], bool]) -> None:
        self._source, self._lines = source, numbered_lines(text, source)
        self._decimal_marks: set[str] = set()
        for number, line in islice(self._lines, _LINES_BEFORE_HEADER):
            for delimiter in _DELIMITERS:
                cells = next(csv.reader([line[:10_000].lstrip("# ")], delimiter=delimiter, skipinitialspace=True))
                self.titles = list(map(normalize_title, cells))
                if is_header(self.titles):
                    self._delimiter, self.header_place = delimiter, f"{source}:{number}"
                    return
        raise located(FileError(f"expected a header row with the columns {required}"), f"{source}:1")

    def rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Yields each row's line number, and its cells by title. Blank rows and comments are skipped."""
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
                hint = "; with commas between cells, a decimal comma needs quotes" if self._delimiter == "," else ""
                cause = f"the row has {len(cells)} cells, but the header has {len(self.titles)}{hint}"
                raise located(FileError(cause), f"{self._source}:{number}")
            if any(cells):
                yield number, dict(zip(self.titles, cells))

    def number(self, cell: str) -> float:
        """Parses a cell as a number. A decimal comma is accepted, unless it might be a thousands separator."""
        self._decimal_marks.update(mark for mark in ".," if mark in cell)
        if len(self._decimal_marks) > 1:
            raise FileError(f"{quoted(cell)} mixes decimal points and commas in one file; use one, and no grouping")
        if self._delimiter == "," and _THOUSANDS.fullmatch(cell):
            raise FileError(f"the comma in {quoted(cell)} may mark decimals or thousands; use a decimal point")
        return parse_number(cell.replace(",", ".") if re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", cell) else cell)


def normalize_title(title: str) -> str:
    """Returns a title in the form in which titles are compared: in lower case, and without a unit s, m or rad."""
    return re.sub(r"[\s-]+", "_", _UNIT_SUFFIX.sub("", title.strip().casefold()))
