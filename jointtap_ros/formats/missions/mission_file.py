"""Reads and saves a mission in any format.

The YAML modules are imported on use, so that the text formats load without them.
"""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path

from jointtap_ros import scenes
from jointtap_ros.formats.errors import errors_at, located, suggestion
from jointtap_ros.formats.files import PathLike, check_output, read_text, write_file
from jointtap_ros.formats.limits import MAX_FILE_BYTES
from jointtap_ros.formats.missions.save_checks import check_mission_name
from jointtap_ros.formats.missions.text import format_text, is_text_format, parse_text
from jointtap_ros.formats.rooms.file_types import file_type_of
from jointtap_ros.model.checks import check_count
from jointtap_ros.model.errors import FileError, InvalidOptionError
from jointtap_ros.model.problem import AnyProblem
from jointtap_ros.world.mission import Mission

_ROADMAP_KEYS = {".csv": "'one_way_edges' or 'two_way_edges'", ".graphml": "'graphml'", ".geojson": "'geojson'"}


def read_mission(source: str, sampling: Mapping[str, int], *, has_goal: bool) -> Mission:
    """Parses a mission file, whose format is detected from its content. Raises `JointTapError`.

    Args:
        source: A file's name, from `resolve_path`.
        sampling: Overrides for the `Job` fields `vertices` and `seed`.
        has_goal: Whether the caller will set a goal. This decides how an ambiguous text file is read.
    """
    if file_type := file_type_of(Path(source)):
        raise located(FileError(f"this is {file_type.name}, not a mission; {file_type.advice}"), source)
    text = read_text(source)
    with errors_at(source):
        if is_text_format(text):
            mission = Mission(parse_text(text, source, has_goal=has_goal), name=Path(source).stem)
        elif keys := _ROADMAP_KEYS.get(Path(source).suffix.lower()):
            raise FileError(f"this is one roadmap, not a mission; name it under {keys} in a mission YAML")
        else:
            from jointtap_ros.formats.missions.reader import parse_mission

            mission = parse_mission(text, source, sampling)
        if sampling and mission.job is None:
            raise InvalidOptionError(f"{next(iter(sampling))!r} is for roadmaps that are built, but these are listed")
    return dataclasses.replace(mission, sources=(Path(source).absolute(), *mission.sources))


def save_mission(mission: Mission | AnyProblem, path: PathLike) -> None:
    """Writes a mission to one self-contained file.

    The file is written whole or not at all, and never replaces a file that the mission was read from.

    Args:
        mission: A mission, or a bare problem.
        path: The file to write. It gets the published text format if its name ends in `.txt`, and otherwise YAML.

    Raises:
        JointTapError: The file cannot be written, or its format cannot hold the mission.
    """
    if not isinstance(mission, Mission):
        mission = Mission(mission, name=Path(path).stem)
    check_output(path, mission.sources)
    check_mission_name(path)
    # This may build the roadmaps, whose errors are not about the file that is written.
    problem = mission.problem
    with errors_at(str(path)):
        if Path(path).suffix.lower() == ".txt":
            content = format_text(problem).encode()
        else:
            from jointtap_ros.formats.missions.writer import format_mission

            content = format_mission(mission).encode()
        check_count(len(content), MAX_FILE_BYTES, "bytes in a file")
    write_file(path, content, mission.sources)


def resolve_path(path: PathLike) -> str:
    """Returns the file for a path or a scene's name. A file hides a scene of the same name, but a folder does not."""
    name = os.path.expanduser(path)
    scene = scenes.path(name)
    if scene is not None and not os.path.isfile(name):
        return str(scene)
    if not os.path.exists(name) and Path(name).stem == name:
        hint = suggestion(name, scenes.names()) or f"; the scenes are {', '.join(scenes.names())}"
        raise located(FileError(f"there is no such file or scene{hint}"), name or "''")
    return name
