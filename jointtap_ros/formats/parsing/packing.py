"""What a mission file holds beside plain keys: the names of other files, and arrays packed into text."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.formats.parsing.document import Node


def pack_array(array: NDArray[Any], dtype: str) -> str:
    """The array's numbers by rows, compressed with zlib and written in Base64."""
    return base64.b64encode(zlib.compress(array.astype(dtype).tobytes())).decode()


def unpack_array(node: Node, dtype: str, count: int) -> NDArray[Any]:
    """The `count` numbers that `packed` wrote. Raises FileError if the text is damaged."""
    text, size, stream = node.text(), count * np.dtype(dtype).itemsize, zlib.decompressobj()
    try:
        data = stream.decompress(base64.b64decode(text), size + 1)
    except (ValueError, zlib.error):
        data = b""
    if len(data) != size or not stream.eof:
        raise node.error(f"the packed data is damaged, or does not hold {size} bytes")
    return np.frombuffer(data, dtype)
