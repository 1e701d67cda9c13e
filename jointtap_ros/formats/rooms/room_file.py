"""Read only the room from a file, so that it can be shown or planned in before there is a valid mission."""

import math
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from jointtap_ros.formats.files import PathLike, read_text
from jointtap_ros.formats.missions.files import resolved_source
from jointtap_ros.formats.missions.job import read_job
from jointtap_ros.formats.missions.writer import VERSION
from jointtap_ros.formats.parsing.document import Node, check_version
from jointtap_ros.formats.parsing.yaml_reader import parse_yaml
from jointtap_ros.formats.rooms import scene
from jointtap_ros.formats.rooms.maps import image_file, is_map_yaml, read_map_yaml
from jointtap_ros.model.errors import JointTapError
from jointtap_ros.world.job import Job
from jointtap_ros.world.world import World

# A map says nothing of its ceiling. This many metres are below that of an ordinary room.
BARE_MAP_HEIGHT = 2.0


class RoomFile(NamedTuple):
    """`sources` are the files that were read. `job` is None unless the file has well-formed starts and waypoints."""

    world: World
    name: str
    sources: tuple[Path, ...]
    job: Job | None = None


def load_room(path: PathLike) -> RoomFile:
    """The room of a mission file or a shipped scene, whatever its other keys hold, or of a map's own YAML file.

    Raises `JointTapError` if the file describes no room, or a malformed one.
    """
    root = _parsed(path)
    source = Path(root.source).absolute()
    if is_map_yaml(root):
        grid = read_map_yaml(root)
        world = World(obstacles=(grid,), bounds=grid.bounds(BARE_MAP_HEIGHT))
        return RoomFile(world, source.stem, (source, image_file(root).absolute()))
    if not _has_room(root):
        raise root.error("this file describes no room: it has no 'bounds', 'obstacles' or 'map'")
    check_version(root, VERSION)
    name = root["name"].text() if "name" in root else source.stem
    room = RoomFile(scene.read_world(root), name, (source, *scene.room_files(root)))
    with suppress(JointTapError):
        return room._replace(job=read_job(root, math.inf))
    return room


def is_room_alone(path: PathLike) -> bool:
    """Whether the file is a map's own YAML file, or describes a room and no task. It never raises."""
    with suppress(JointTapError):
        root = _parsed(path)
        return is_map_yaml(root) or (_has_room(root) and "task" not in root)
    return False


def _parsed(path: PathLike) -> Node:
    source = resolved_source(path)
    return parse_yaml(read_text(source), source)


def _has_room(root: Node) -> bool:
    return root.is_mapping and any(key in root for key in ("bounds", "obstacles", "map"))
