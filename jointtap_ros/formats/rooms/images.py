"""Reads a map's image as shades of grey."""

import io
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.formats.errors import errors_at
from jointtap_ros.formats.files import read_binary
from jointtap_ros.model.errors import FileError, JointTapError, TooLargeError
from jointtap_ros.world.arrays import Flags
from jointtap_ros.world.occupancy import MAX_CELLS, check_map_size

Shades = NDArray[np.uint8]

# The largest map, with no compression and four bytes a cell, and a header.
MAX_IMAGE_BYTES = 4 * MAX_CELLS + 1_000_000

_PGM_HEADER = re.compile(rb"P([25])" + rb"(?:\s|#[^\r\n]*[\r\n])+(\d{1,12})" * 3 + rb"(?:#[^\r\n]*)?\s")
_LONGEST_HEADER = 10_000


def read_shades(path: Path) -> tuple[Shades, Flags | None]:
    """Returns an image's shades, and a mask of the pixels that are not opaque, or None if it has no transparency.

    The shades run from 0 for black to 255 for white, with the top row first.
    Raises `FileError` if the image is damaged, and `TooLargeError` if it is larger than a map may be.
    """
    with errors_at(str(path)):
        data = read_binary(path, MAX_IMAGE_BYTES)
        return (_read_pgm(data), None) if data[:2] in (b"P2", b"P5") else _read_with_pillow(data)


def _read_pgm(data: bytes) -> Shades:
    """Reads a PGM image. Pillow 9.0 cannot read plain PGM, and misreads a white level other than 255."""
    header = _PGM_HEADER.match(data, 0, _LONGEST_HEADER)
    if header is None or not 0 < int(header[4]) < 2**16:
        raise FileError("the header of this PGM image is damaged or cut off")
    columns, rows, white = map(int, header.groups()[1:])
    check_map_size(rows, columns)
    if header[1] == b"5":
        dtype = np.dtype("u1" if white < 256 else ">u2")
        pixels = np.frombuffer(data, dtype, (len(data) - header.end()) // dtype.itemsize, header.end())
    else:
        text = re.sub(rb"#[^\r\n]*", b"", data[header.end() :])
        if re.search(rb"[^\s\d]|\d{6}", text):
            raise FileError("this plain PGM image holds something other than shades of grey")
        pixels = np.fromstring(text.strip().decode(), np.int32, sep=" ")
    if len(pixels) < rows * columns:
        raise FileError(f"the image is cut off: it holds {len(pixels)} of its {columns} by {rows} pixels")
    return _to_8_bits(pixels[: rows * columns].reshape(rows, columns), white)


def _read_with_pillow(data: bytes) -> tuple[Shades, Flags | None]:
    from PIL import Image, UnidentifiedImageError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = Image.open(io.BytesIO(data), formats=["PNG", "BMP", "PPM", "JPEG", "TIFF", "GIF"])
            check_map_size(image.height, image.width)
            return _shades(image)
    except JointTapError:
        raise
    except Image.DecompressionBombError:
        raise TooLargeError(f"the map has more than the limit of {MAX_CELLS} cells") from None
    except UnidentifiedImageError:
        raise FileError("this is not a PGM, PNG or BMP image, or its header is cut off") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise FileError(f"the image is damaged or cut off: {' '.join(str(error).split())}") from None


def _shades(image: Any) -> tuple[Shades, Flags | None]:
    if image.mode.startswith("I"):
        pixels = np.asarray(image)
        return _to_8_bits(pixels, 2**16 - 1), pixels == image.info.get("transparency", -1)
    if "transparency" in image.info:
        image = image.convert("RGBA")
    transparent = np.asarray(image.getchannel("A")) < 255 if "A" in image.getbands() else None
    return np.asarray(image.convert("L")), transparent


def _to_8_bits(pixels: NDArray[Any], white: int) -> Shades:
    if not 0 <= pixels.min() <= pixels.max() <= white:
        raise FileError(f"the image holds a shade that is not from 0 to its white of {white}")
    return np.asarray(np.rint(np.linspace(0, 255, white + 1)).astype(np.uint8)[pixels])
