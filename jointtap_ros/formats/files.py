"""Reads text in any common encoding, reads bytes up to a limit, and writes files atomically."""

import codecs
import math
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from jointtap_ros.formats.errors import errors_at, located
from jointtap_ros.formats.limits import MAX_FILE_BYTES, MAX_LINE_LENGTH
from jointtap_ros.model.errors import FileError, TooLargeError

PathLike = str | os.PathLike[str]

# UTF-32 comes first, as its mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "UTF-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "UTF-16"),
    ((codecs.BOM_UTF8,), "UTF-8"),
)
_XML_DECLARATION = re.compile(rb"<\?xml[^>]{0,50}encoding=[\"'](ISO-8859-[1-9]|windows-125[0-8]|latin-?1)[\"']", re.I)
# These byte sequences occur in other code pages and in damaged UTF-8, but not in Western text in windows-1252.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x80-\xff][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")
_CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f\ufffe\uffff]")
_DOS_END_MARK = "\x1a"


def read_text(path: PathLike) -> str:
    """Returns a file's text, with line ends and spaces normalised. Raises `JointTapError` with the file's name."""
    with errors_at(str(path)):
        text = _decode(_read_file_or_pipe(path), path).rstrip(_DOS_END_MARK)
    for variant, plain in (("\r\n", "\n"), ("\r", "\n"), ("\ufeff", ""), ("\xa0", " "), ("\f", " ")):
        text = text.replace(variant, plain)
    if control := _CONTROL.search(text):
        error = FileError(f"this is not a text file: it holds the control character {control[0]!r}")
        raise located(error, f"{path}:{line_at(text, control.start())}")
    if not text or text.isspace():
        raise located(FileError("the file is empty"), str(path))
    return text


@contextmanager
def open_binary(path: Path, limit: float = math.inf) -> Iterator[BinaryIO]:
    """Opens a file to read its bytes.

    Raises `FileError` if it is unreadable or empty, and `TooLargeError` if it has more than `limit` bytes. The caller
    adds the file's name to the error.
    """
    try:
        size = path.stat().st_size
        _check_size(size, limit)
        if not size:
            raise FileError("the file is empty")
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise FileError(f"cannot read: {_reason(error)}") from None


def read_binary(path: Path, limit: int) -> bytes:
    """Returns a file's bytes. Raises the errors of `open_binary`."""
    with open_binary(path, limit) as file:
        return file.read()


def line_at(text: str, offset: int) -> int:
    """Returns the number of the line that holds a character offset. The first line is 1."""
    return text.count("\n", 0, offset) + 1


def numbered_lines(text: str, source: str) -> Iterator[tuple[int, str]]:
    """Yields each non-blank line with its number. It is lazy, so a huge file can be refused before it is split."""
    number, counted = 1, 0
    for match in re.finditer(r"\S.*", text):
        start, end = match.span()
        number += text.count("\n", counted, start)
        counted = end
        if end - start > MAX_LINE_LENGTH:
            error = TooLargeError(f"the line is longer than the limit of {MAX_LINE_LENGTH} characters")
            raise located(error, f"{source}:{number}")
        yield number, text[text.rfind("\n", 0, start) + 1 : end]


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Raises `FileError` if `write_file` would refuse the path. Call it before slow work whose result goes there."""
    if cause := _why_unwritable(os.path.realpath(path), inputs):
        raise located(FileError(f"cannot write: {cause}"), str(path))


def write_file(path: PathLike, content: bytes | str, inputs: Iterable[PathLike] = ()) -> None:
    """Writes a file atomically, so that a failure leaves the old file intact. It never replaces one of `inputs`."""
    check_output(path, inputs)
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".jointtap-{os.urandom(8).hex()}")
    try:
        try:
            with open(temporary, "xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise located(FileError(f"cannot write: {_reason(error)}"), str(path)) from None


def _why_unwritable(target: str, inputs: Iterable[PathLike]) -> str | None:
    folder = os.path.dirname(target)
    if os.path.exists(target):
        if any(os.path.exists(source) and os.path.samefile(source, target) for source in inputs):
            return "it is an input; choose another name"
        if not os.path.isfile(target):
            return "it is a folder" if os.path.isdir(target) else "it is not a regular file"
        if not os.access(target, os.W_OK):
            return "it is read-only"
    if not os.path.isdir(folder):
        return "its folder does not exist"
    return None if os.access(folder, os.W_OK | os.X_OK) else "its folder is read-only"


def _read_file_or_pipe(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            _check_size(os.fstat(file.fileno()).st_size, MAX_FILE_BYTES)
            # A pipe has no size, so the read is bounded as well.
            data = file.read(MAX_FILE_BYTES + 1)
    except TooLargeError:
        raise
    except (OSError, ValueError) as error:
        raise FileError(f"cannot read: {_reason(error)}") from None
    _check_size(len(data), MAX_FILE_BYTES)
    return data


def _check_size(size: int, limit: float) -> None:
    if size > limit:
        raise TooLargeError(f"the file is larger than the limit of {limit / 1e6:g} MB")


def _decode(data: bytes, path: PathLike) -> str:
    encoding = detect_encoding(data)
    try:
        return data.decode(encoding or "UTF-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if not encoding and 0 in data:
        raise located(FileError("this is not a text file: it holds binary data"), str(path))
    # Excel on Windows saves this code page unless it is asked for UTF-8.
    if not encoding and not _NOT_WESTERN.search(data):
        return data.decode("windows-1252")
    raise located(FileError(f"this is not {encoding or 'UTF-8'} text; save the file as UTF-8"), f"{path}:{line}")


def detect_encoding(data: bytes) -> str | None:
    """Returns the encoding shown by a byte-order mark, UTF-16's zero bytes or an XML declaration, or else None."""
    for marks, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(marks):
            return encoding
    if data[:2].count(0) == 1:
        return "UTF-16-LE" if data[0] else "UTF-16-BE"
    declared = _XML_DECLARATION.match(data)
    return declared[1].decode() if declared else None


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
