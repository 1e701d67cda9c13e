"""Reads a map as the `map_saver` of Nav2 or ROS 1 writes it, or as a saved mission holds it.

The meaning of the keys is that of `loadMapYaml` and `loadMapFromFile` in Nav2's nav2_map_server/src/map_io.cpp.
"""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from jointtap_ros.formats.errors import nearest, quoted
from jointtap_ros.formats.parsing.document import Node
from jointtap_ros.formats.parsing.packing import pack_array, unpack_array
from jointtap_ros.formats.parsing.read_log import ReadLog
from jointtap_ros.formats.parsing.yaml_reader import parse_yaml
from jointtap_ros.formats.rooms.file_types import file_type_of
from jointtap_ros.formats.rooms.images import read_shades
from jointtap_ros.world.arrays import Flags
from jointtap_ros.world.checks import check_positive
from jointtap_ros.world.occupancy import UNKNOWN_THRESHOLD, OccupancyMap, check_map_size

_MODES = ("trinary", "scale", "raw")


def read_map(node: Node, log: ReadLog) -> OccupancyMap:
    """Reads a mission's `map`: the name of a map's YAML file, or a packed map. Raises `JointTapError`."""
    return _unpacked_map(node) if node.is_mapping else read_map_yaml(_parse_map_yaml(node, log), log)


def is_map_yaml(root: Node) -> bool:
    """Whether a parsed file is a map's own YAML file."""
    return root.is_mapping and "image" in root


def read_map_yaml(root: Node, log: ReadLog) -> OccupancyMap:
    """Reads the map that a map's own YAML file describes. Raises `JointTapError`."""
    resolution, origin, mode = root["resolution"].number(), _origin(root["origin"]), _mode(root)
    with root["resolution"].errors_here():
        check_positive(resolution, "resolution")
    is_wall, looks_unknown = _classes_by_shade(root, mode)
    shades, transparent = read_shades(log.add_file(image_file(root)))
    walls = is_wall[shades]
    if transparent is not None and mode != "raw":
        walls |= transparent
    if walls.all():
        raise root.error("the map has no free cell; check 'negate', 'mode' and 'free_thresh'")
    unseen = looks_unknown[shades] & ~walls
    return _checked_map(root, walls[::-1], unseen[::-1], resolution, origin)


def image_file(root: Node) -> Path:
    """Returns the image that a map's YAML file names."""
    # ROS 1 writes the path where it saved the image. If the map has moved since, the image is beside the YAML file.
    written = root["image"].path()
    beside = Path(root.source).parent / written.name
    return beside if os.path.isfile(beside) and not os.path.isfile(written) else root["image"].file()


def map_data(grid: OccupancyMap) -> dict[str, Any]:
    """Returns the data that `read_map` reads back."""
    rows, columns = grid.walls.shape
    place = {"resolution": grid.resolution, "origin": list(grid.origin)}
    grids = {"packed_walls": grid.walls, "packed_unseen": grid.unseen}
    bits = {key: pack_array(np.packbits(cells), "u1") for key, cells in grids.items() if cells is not None}
    return place | {"columns": columns, "rows": rows} | bits


def _unpacked_map(node: Node) -> OccupancyMap:
    if "packed_walls" not in node:
        raise node.mismatch("the name of a map's YAML file")
    node.check_keys(["resolution", "origin", "columns", "rows", "packed_walls", "packed_unseen"])
    rows, columns = node["rows"].integer(), node["columns"].integer()
    with node.errors_here():
        check_map_size(rows, columns)
    walls = _unpacked_grid(node["packed_walls"], rows, columns)
    unseen = _unpacked_grid(node["packed_unseen"], rows, columns) if "packed_unseen" in node else None
    return _checked_map(node, walls, unseen, node["resolution"].number(), node["origin"].numbers(3))


def _unpacked_grid(node: Node, rows: int, columns: int) -> Flags:
    bits = np.unpackbits(unpack_array(node, "u1", (rows * columns + 7) // 8), count=rows * columns)
    return bits.view(np.bool_).reshape(rows, columns)


def _checked_map(
    node: Node, walls: Flags, unseen: Flags | None, resolution: float, origin: tuple[float, ...]
) -> OccupancyMap:
    with node.errors_here():
        grid = OccupancyMap(walls, resolution, origin, unseen=unseen)
        grid.check_detail()
    return grid


def _origin(node: Node) -> tuple[float, ...]:
    yaw = node.items()[2] if node.is_list and len(node.items()) == 3 else None
    if yaw is not None and yaw.is_scalar and re.fullmatch(r"(?i)[-+]?\.?nan(\(\w*\))?", yaw.text()):
        raise yaw.error(
            f"the yaw is {quoted(yaw.text())}, as map_saver writes it for a map that was published with no "
            "orientation; replace it by 0"
        )
    return node.numbers(3)


def _parse_map_yaml(node: Node, log: ReadLog) -> Node:
    if file_type := file_type_of(node.file()):
        raise node.error(f"this is {file_type.name}, not a map's YAML file; {file_type.advice}")
    root = parse_yaml(*log.read_file(node))
    if not is_map_yaml(root):
        raise root.error("this is not a map's YAML file, with keys such as 'image' and 'resolution'")
    return root


def _mode(root: Node) -> str:
    if "mode" not in root:
        # Nav2 ignores keys that it does not know, but a misspelt mode would change every cell.
        if misspelt := nearest("mode", (key.text() for key, _ in root.entries()), likeness=0.75):
            raise root.error(f"unknown key {quoted(misspelt)}; did you mean 'mode'?")
        return _MODES[0]
    mode = root["mode"].text().lower()
    return mode if mode in _MODES else root["mode"].choice(_MODES)


def _classes_by_shade(root: Node, mode: str) -> tuple[Flags, Flags]:
    """Returns two tables of the 256 shades: which are walls, and which are at least as occupied as unknown grey.

    The modes `trinary` and `scale` get the same tables, as they differ only in cells that are walls here.
    """
    negate = root["negate"].integer() != 0 if root["negate"].text()[-1:].isdigit() else root["negate"].flag()
    free, occupied = _threshold(root["free_thresh"]), _threshold(root["occupied_thresh"])
    if free > occupied:
        raise root["free_thresh"].error(f"{free:g} is above the occupied_thresh of {occupied:g}")
    if mode == "raw":
        return np.arange(256) != 0, np.zeros(256, np.bool_)
    occupancy = np.arange(256) / 255 if negate else 1 - np.arange(256) / 255
    return occupancy > free + 1e-9, occupancy > UNKNOWN_THRESHOLD


def _threshold(node: Node) -> float:
    if not 0 <= node.number() <= 1:
        raise node.mismatch("a fraction from 0 to 1")
    return node.number()
