"""What a mission file holds beside plain keys: the names of other files, and arrays packed into text."""

import base64
import math
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.formats.parsing.document import Node
from jointtap_ros.model.errors import FileError, TooLargeError


def written_path(node: Node) -> Path:
    """Where a name leads from the folder of the file that holds it. Raises FileError if it is no name."""
    if not node.text().isprintable() or node.is_empty:
        raise node.mismatch("a file's name")
    return Path(node.source).parent / os.path.expanduser(node.text().replace("\\", "/"))


def named_file(node: Node) -> Path:
    """As `written_path`, and raises FileError if there is no such file."""
    path = written_path(node)
    if not os.path.isfile(path):
        raise node.error(f"there is no file {str(path)[:300]!r}")
    return path


@contextmanager
def opened(path: Path, limit: float = math.inf) -> Iterator[BinaryIO]:
    """Open a file for its bytes. Raises FileError if it is unreadable or empty, and TooLargeError beyond `limit`."""
    try:
        size = path.stat().st_size
        if size > limit:
            raise TooLargeError(f"the file is larger than the limit of {limit / 1e6:g} MB")
        if not size:
            raise FileError("the file is empty")
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise FileError(f"cannot read: {str(error.strerror).lower()}") from None


def read_binary(path: Path, limit: int) -> bytes:
    """The file's bytes. Raises as `opened` does."""
    with opened(path, limit) as file:
        return file.read()


def packed(array: NDArray[Any], dtype: str) -> str:
    """The array's numbers by rows, compressed with zlib and written in Base64."""
    return base64.b64encode(zlib.compress(array.astype(dtype).tobytes())).decode()


def unpacked(node: Node, dtype: str, count: int) -> NDArray[Any]:
    """The `count` numbers that `packed` wrote. Raises FileError if the text is damaged."""
    text, size, stream = node.text(), count * np.dtype(dtype).itemsize, zlib.decompressobj()
    try:
        data = stream.decompress(base64.b64decode(text), size + 1)
    except (ValueError, zlib.error):
        data = b""
    if len(data) != size or not stream.eof:
        raise node.error(f"the packed data is damaged, or does not hold {size} bytes")
    return np.frombuffer(data, dtype)
