"""Reads only the room from a file, so that it can be shown or planned in before there is a valid mission."""

import math
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from jointtap_ros.formats.errors import errors_at
from jointtap_ros.formats.files import PathLike, open_binary, read_text
from jointtap_ros.formats.missions.job import read_job
from jointtap_ros.formats.missions.mission_file import resolve_path
from jointtap_ros.formats.missions.writer import VERSION
from jointtap_ros.formats.parsing.document import Node, read_version
from jointtap_ros.formats.parsing.read_log import ReadLog
from jointtap_ros.formats.parsing.yaml_reader import parse_yaml
from jointtap_ros.formats.rooms import world_keys
from jointtap_ros.formats.rooms.file_types import MAP_IMAGE, file_type_of
from jointtap_ros.formats.rooms.maps import image_file, is_map_yaml, read_map_yaml
from jointtap_ros.formats.rooms.meshes import room_from_mesh
from jointtap_ros.model.errors import FileError, JointTapError
from jointtap_ros.world.job import Job
from jointtap_ros.world.world import World

# The height in metres for a map that is read without a mission. It is below the ceiling of an ordinary room.
BARE_MAP_HEIGHT = 2.0


class RoomFile(NamedTuple):
    """A room that was read from a file.

    Attributes:
        sources: The files that were read.
        job: None unless the file has valid starts and waypoints.
    """

    world: World
    name: str
    sources: tuple[Path, ...]
    job: Job | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences about how the room was read, such as what was left out."""
        return self.world.notes


def load_room(path: PathLike) -> RoomFile:
    """Reads the room from a mission file, a shipped scene, a map, a mesh, a point cloud or an octomap.

    A mission's other keys need not be valid. A map is given by its YAML file or its image.
    Raises `JointTapError` if the file describes no room, or a malformed one.
    """
    source = resolve_path(path)
    file, log = Path(source), ReadLog()
    file_type = file_type_of(file)
    if file_type is MAP_IMAGE:
        return load_room(_find_map_yaml(file))
    if file_type:
        return RoomFile(room_from_mesh(file, log), file.stem, tuple(log.files))
    root = parse_yaml(read_text(source), source)
    log.add_file(file)
    if is_map_yaml(root):
        grid = read_map_yaml(root, log)
        return RoomFile(World(obstacles=(grid,), bounds=grid.bounds(BARE_MAP_HEIGHT)), file.stem, tuple(log.files))
    if not _has_room(root):
        raise root.error("this file describes no room: it has no 'bounds', 'obstacles' or 'map'")
    read_version(root, VERSION)
    name = root["name"].text() if "name" in root else file.stem
    room = RoomFile(world_keys.read_world(root, log), name, tuple(log.files))
    with suppress(JointTapError):
        return room._replace(job=read_job(root, math.inf))
    return room


def is_room_alone(path: PathLike) -> bool:
    """Whether the file holds a room but no task: a map, a mesh, a scan, or YAML without `task`. It never raises."""
    with suppress(JointTapError):
        source = resolve_path(path)
        if file_type_of(Path(source)):
            return True
        root = parse_yaml(read_text(source), source)
        return is_map_yaml(root) or (_has_room(root) and "task" not in root)
    return False


def _find_map_yaml(image: Path) -> Path:
    """Returns the YAML file in an image's folder that names the image. One with the same stem is preferred."""
    with errors_at(str(image)), open_binary(image):
        for file in sorted(image.parent.glob("*.y*ml"), key=lambda file: (file.stem != image.stem, file)):
            with suppress(JointTapError):
                text = read_text(file) if file.is_file() else ""
                if image.name in text and image_file(parse_yaml(text, str(file))).samefile(image):
                    return file
        raise FileError(
            "this is a map's image, which has no scale, and no YAML file beside it names it; "
            "give the YAML file that was saved with it"
        )


def _has_room(root: Node) -> bool:
    return root.is_mapping and any(key in root for key in ("bounds", "obstacles", "map"))
