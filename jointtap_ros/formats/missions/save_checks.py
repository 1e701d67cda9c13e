"""Checks before a mission or a plan is saved. They are quick, so they can run before any planning."""

import os
import re
from pathlib import Path

from jointtap_ros.formats.errors import located
from jointtap_ros.formats.files import PathLike, read_text
from jointtap_ros.formats.limits import MAX_FILE_BYTES
from jointtap_ros.formats.missions.text import is_text_format
from jointtap_ros.formats.rooms.file_types import READABLE_SUFFIXES, ROOM_SUFFIXES
from jointtap_ros.model.errors import FileError, JointTapError, TooLargeError

_ROADMAP_SUFFIXES = {".csv", ".tsv", ".graphml", ".geojson"}
# A mission may read files with these suffixes. A glTF model keeps its buffers in .bin files.
_INPUT_SUFFIXES = {".yaml", ".yml", ".bin", *_ROADMAP_SUFFIXES, *READABLE_SUFFIXES}
# A mission is never saved under these suffixes, which belong to other formats.
_FOREIGN_SUFFIXES = {".json", ".xml", ".gml", ".gexf", ".dot", ".toml", ".svg", ".pdf", ".gif"}
_FOREIGN_SUFFIXES |= {*_ROADMAP_SUFFIXES, *ROOM_SUFFIXES}
# A lower bound on the size of a saved vertex and its edges. At 400 vertices the shipped scenes need over 180.
_LEAST_BYTES_PER_VERTEX = 150


def check_mission_name(path: PathLike) -> None:
    """Raises `FileError` if the file's suffix belongs to a format that missions are not saved in."""
    if (suffix := Path(path).suffix.lower()) in _FOREIGN_SUFFIXES:
        cause = f"a mission is not saved as {suffix}; end the name in .yaml, or in .txt for the published text format"
        raise located(FileError(f"cannot write: {cause}"), str(path))


def check_mission_size(path: PathLike, vertices: int, assisted_share: float = 0.0) -> None:
    """Raises `TooLargeError` if a mission with this many vertices for each robot would be too large to save.

    The text format lists only the pairs that assist, so its size depends on `assisted_share`.
    """
    size: float = vertices**2
    if Path(path).suffix.lower() == ".txt":
        size = assisted_share * vertices * 2 * sum(len(f"{number} ") for number in range(vertices))
    size += 2 * vertices * _LEAST_BYTES_PER_VERTEX
    if size > MAX_FILE_BYTES:
        cause = (
            f"with {vertices} vertices for each robot, the file would take over {size / 1e6:.0f} MB, "
            f"and the limit is {MAX_FILE_BYTES / 1e6:g} MB; use fewer vertices, or plan without saving the roadmaps"
        )
        raise located(TooLargeError(f"cannot write: {cause}"), str(path))


def check_no_mission_at(path: PathLike) -> None:
    """Raises `FileError` if the file holds a mission or a part of one, which a plan must not replace."""
    if not os.path.isfile(path) or not os.path.getsize(path):
        return
    try:
        text = read_text(path)
    except JointTapError:
        text = ""
    if _has_key(text, "status") and _has_key(text, "reward"):
        return
    is_mission = _has_key(text, "deadline") or (is_text_format(text) and re.search(r"^ *- *$", text, re.MULTILINE))
    if is_mission or Path(path).suffix.lower() in _INPUT_SUFFIXES:
        raise located(FileError("cannot write: it holds a mission or a part of one; choose another name"), str(path))


def _has_key(text: str, key: str) -> bool:
    return re.search(rf"""(^|[{{,])[ \t]*["']?{key}["']? *:""", text, re.MULTILINE) is not None
