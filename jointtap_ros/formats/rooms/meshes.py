"""Reads an obstacle's `mesh` key, and packs a mesh into a saved mission."""

import dataclasses
import math
from pathlib import Path
from typing import Any

import numpy as np

from jointtap_ros.formats.errors import errors_at
from jointtap_ros.formats.parsing.document import Node, Value
from jointtap_ros.formats.parsing.packing import pack_array, unpack_array
from jointtap_ros.formats.parsing.read_log import ReadLog
from jointtap_ros.formats.rooms.file_types import CLOUD, MODEL, OCTOMAP, FileType
from jointtap_ros.formats.rooms.models.reader import GLTF_SUFFIXES
from jointtap_ros.formats.rooms.placement import (
    Placement,
    mesh_file_type,
    model_floor,
    place_file,
)
from jointtap_ros.model.checks import check_range
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.checks import check_angle, check_positive
from jointtap_ros.world.mesh import Mesh, check_mesh_size
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import World

_FILE_KEYS = ("file", "position", "yaw", "rpy", "scale", "up", "hollow", "floor")
# The keys that only one type of file takes.
_TYPE_KEYS = {"voxel": CLOUD, "keep_strays": CLOUD, "unknown": OCTOMAP}
_PACKED_KEYS = ("vertices", "triangles", "packed_vertices", "packed_triangles", "hollow")
# For each value of `up`, the rotation about x that turns that axis onto z. In a camera's frame, y points down.
_UPRIGHT = {
    "z": np.eye(3),
    "y": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "-y": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
}
# A model that would make this share of the room solid is taken to be the room's shell, and is hollow.
_SHELL_SHARE = 0.9


def read_mesh(node: Node, room: World, log: ReadLog) -> Mesh:
    """Reads an obstacle's `mesh`: a file's name, a file with its pose, or a packed mesh. Raises `JointTapError`.

    `room` is the world without its obstacles.
    """
    if node.is_mapping and "packed_vertices" in node:
        return _unpacked_mesh(node)
    # A bare name takes the default of every key.
    options = Node(Value(0, {}), node.source) if node.is_scalar else node
    options.check_keys([*_FILE_KEYS, *_TYPE_KEYS])
    options.check_exclusive(["yaw", "rpy"])
    path = (node if node.is_scalar else node["file"]).file()
    with errors_at(str(path)):
        file_type = mesh_file_type(path)
        placement = _read_placement(options, path, file_type, room)
        mesh = Mesh.from_triangles(place_file(path, file_type, placement, log))
    hollow = options["hollow"].flag() if "hollow" in options else file_type is MODEL and _is_shell(mesh, room)
    return dataclasses.replace(mesh, hollow=True) if hollow else mesh


def room_from_mesh(path: Path, log: ReadLog) -> World:
    """Returns a room that holds only one mesh file, and has its bounding box as bounds. Raises `JointTapError`."""
    with errors_at(str(path)):
        file_type = mesh_file_type(path)
        triangles = place_file(path, file_type, Placement(matrix=_upright(path, None)), log)
        mesh = Mesh.from_triangles(triangles)
        low, high = np.array(mesh.extent)
        if file_type is MODEL:
            low[2] = model_floor(triangles)
        # The bounds need a volume, so they are widened along any axis in which the mesh is flat.
        size = high - low
        margin = np.where(size < size.max() / 100, size.max() / 4, 0.0)
        room = World(bounds=Box(tuple((low - margin).tolist()), tuple((high + margin).tolist())))
    mesh = dataclasses.replace(mesh, hollow=file_type is MODEL and _is_shell(mesh, room))
    return dataclasses.replace(room, obstacles=(mesh,), notes=tuple(log.notes))


def mesh_data(mesh: Mesh) -> dict[str, Any]:
    """Returns the data that `read_mesh` reads back. It needs neither the original file nor its reader."""
    return {
        "hollow": bool(mesh.hollow),
        "vertices": len(mesh.vertices),
        "triangles": len(mesh.faces),
        "packed_vertices": pack_array(mesh.vertices, "<f8"),
        "packed_triangles": pack_array(mesh.faces, "<i4"),
    }


def _unpacked_mesh(node: Node) -> Mesh:
    node.check_keys(_PACKED_KEYS)
    vertices, triangles = max(node["vertices"].integer(), 0), max(node["triangles"].integer(), 0)
    with node.errors_here():
        check_mesh_size(triangles, vertices)
        return Mesh(
            unpack_array(node["packed_vertices"], "<f8", 3 * vertices).reshape(-1, 3),
            unpack_array(node["packed_triangles"], "<i4", 3 * triangles).reshape(-1, 3),
            node["hollow"].flag(),
        )


def _read_placement(options: Node, path: Path, file_type: FileType, room: World) -> Placement:
    for key, needed_type in _TYPE_KEYS.items():
        if key in options and file_type is not needed_type:
            raise options[key].error(f"this key is for {needed_type.name}, but the file is {file_type.name}")
    if voxel := options.get("voxel"):
        with voxel.errors_here():
            check_range(voxel.number(), 0.01, 10.0, "a voxel's side in metres")
    rotation = _rotation(options) @ _upright(path, options.get("up"))
    return Placement(
        room=room,
        matrix=rotation * _scale(options.get("scale")),
        shift=np.array(options["position"].numbers(3)) if "position" in options else np.zeros(3),
        floor=options["floor"].number() if "floor" in options else None,
        voxel=voxel.number() if voxel else None,
        keep_strays="keep_strays" in options and options["keep_strays"].flag(),
        blocks_unknown="unknown" in options and options["unknown"].choice(["free", "blocked"]) == "blocked",
    )


def _rotation(options: Node) -> Floats:
    """Returns the rotation that `rpy` or `yaw` gives: about the fixed axes x, y and z in turn, as in URDF and SDF.

    scipy's `Rotation` would do this, but importing it takes about 0.3 s.
    """
    node = options.get("rpy") or options.get("yaw")
    if node is None:
        return np.eye(3)
    angles = node.numbers(3) if "rpy" in options else (0.0, 0.0, node.number())
    with node.errors_here():
        for angle in angles:
            check_angle(angle, "an angle")
    (cos_x, cos_y, cos_z), (sin_x, sin_y, sin_z) = map(math.cos, angles), map(math.sin, angles)
    roll = np.array([[1, 0, 0], [0, cos_x, -sin_x], [0, sin_x, cos_x]])
    pitch = np.array([[cos_y, 0, sin_y], [0, 1, 0], [-sin_y, 0, cos_y]])
    yaw = np.array([[cos_z, -sin_z, 0], [sin_z, cos_z, 0], [0, 0, 1]])
    return np.asarray(yaw @ (pitch @ roll))


def _upright(path: Path, up: Node | None) -> Floats:
    """Returns the rotation that stands a file upright.

    The default `up` is y for glTF, which defines it so. It is z for other formats, as in robotics tools, whatever a
    Collada file declares.
    """
    default = "y" if path.suffix.lower() in GLTF_SUFFIXES else "z"
    return _UPRIGHT[up.choice(_UPRIGHT) if up else default]


def _scale(node: Node | None) -> Floats:
    if node is None:
        return np.ones(3)
    factors = node.numbers(3) if node.is_list else (node.number(),) * 3
    with node.errors_here():
        for factor in factors:
            check_positive(abs(factor), "the size of a scale")
    return np.array(factors)


def _is_shell(mesh: Mesh, room: World) -> bool:
    """Whether the mesh encloses nearly all of the room, and so must be its walls rather than a solid."""
    if room.bounds is None or not np.isfinite(room.bounds.z).all():
        return False
    low, high = room.bounds.extent
    samples = np.random.default_rng(0).uniform(low + (high - low) / 10, high - (high - low) / 10, (200, 3))
    # A mesh with a small signed volume cannot fill the room, and that of an inward-facing scan is negative.
    # This test is far quicker than building the spatial index.
    if np.linalg.det(mesh.triangles - (low + high) / 2).sum() / 6 < np.prod(high - low) / 4:
        return False
    return bool((mesh.distance(samples) == 0).mean() >= _SHELL_SHARE)
