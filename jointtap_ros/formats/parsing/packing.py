"""Packs arrays into text and back, so that a saved mission can hold its maps and meshes."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.formats.parsing.document import Node


def pack_array(array: NDArray[Any], dtype: str) -> str:
    """Returns the array's numbers in row order, compressed with zlib and encoded in Base64."""
    return base64.b64encode(zlib.compress(array.astype(dtype).tobytes())).decode()


def unpack_array(node: Node, dtype: str, count: int) -> NDArray[Any]:
    """Returns the `count` numbers that `pack_array` wrote. Raises `FileError` if the text is damaged."""
    text, size, stream = node.text(), count * np.dtype(dtype).itemsize, zlib.decompressobj()
    try:
        data = stream.decompress(base64.b64decode(text), size + 1)
    except (ValueError, zlib.error):
        data = b""
    if len(data) != size or not stream.eof:
        raise node.error(f"the packed data is damaged, or does not hold {size} bytes")
    return np.frombuffer(data, dtype)
