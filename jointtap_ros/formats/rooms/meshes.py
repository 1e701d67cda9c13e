"""The keys that place a mesh in a room, and a mesh as a saved mission holds it. See docs/guides/rooms.md."""

import dataclasses
import math
from pathlib import Path
from typing import Any

import numpy as np

from jointtap_ros.formats.limits import MAX_MESH_BYTES
from jointtap_ros.formats.parsing.attachments import named_file, packed, read_binary, unpacked
from jointtap_ros.formats.parsing.document import Node
from jointtap_ros.formats.places import blame
from jointtap_ros.formats.rooms.file_types import CLOUD, MODEL, OCTOMAP, FileType
from jointtap_ros.formats.rooms.models.gltf import buffer_files
from jointtap_ros.formats.rooms.models.reader import GLTF_SUFFIXES
from jointtap_ros.formats.rooms.placement import (
    Placement,
    mesh_file_type,
    model_floor,
    place_cloud,
    place_model,
    place_octomap,
)
from jointtap_ros.model.checks import check_range
from jointtap_ros.world.checks import check_angle, check_positive
from jointtap_ros.world.mesh import Mesh, check_mesh_size
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.world import World

_FILE_KEYS = ("file", "position", "yaw", "rpy", "scale", "up", "hollow", "floor")
# The keys that only one kind of file takes.
_OWN_KEYS = {"voxel": CLOUD, "keep_strays": CLOUD, "unknown": OCTOMAP}
_PACKED_KEYS = ("vertices", "triangles", "packed_vertices", "packed_triangles", "hollow")
_PLACERS = {MODEL: place_model, CLOUD: place_cloud, OCTOMAP: place_octomap}
# The turn about x that stands a file upright, by its upward axis. In a camera's frame, y points down.
_ROLLS = {"z": 0.0, "y": math.pi / 2, "-y": -math.pi / 2}
# A mesh is the shell of the room if it would make this much of the room solid.
_SHELL_SHARE = 0.9


def read_mesh(node: Node, room: World, notes: list[str]) -> Mesh:
    """Returns the mesh that a mission file names or holds packed. Raises `JointTapError`.

    Args:
        room: the room without its obstacles.
        notes: gains sentences about how the file was read.
    """
    if _is_packed(node):
        return _unpacked_mesh(node)
    settings, path = _settings(node), _file(node)
    with blame(str(path)):
        kind = mesh_file_type(path)
        triangles, said = _PLACERS[kind](path, _placement(settings, path, kind, room))
        mesh = Mesh.from_triangles(triangles)
    notes += said
    hollow = settings["hollow"].flag() if "hollow" in settings else kind is MODEL and _is_shell(mesh, room)
    return dataclasses.replace(mesh, hollow=True) if hollow else mesh


def room_from_mesh(path: Path) -> World:
    """Returns a room that holds only a mesh file, with the box round it for bounds. Raises `JointTapError`."""
    with blame(str(path)):
        kind = mesh_file_type(path)
        triangles, notes = _PLACERS[kind](path, Placement(matrix=_upright(path, None)))
        mesh = Mesh.from_triangles(triangles)
        low, high = np.array(mesh.extent)
        if kind is MODEL:
            low[2] = model_floor(triangles)
        # A flat mesh needs some room round it.
        margin = np.where(high - low < (high - low).max() / 100, (high - low).max() / 4, 0.0)
        room = World(bounds=Box(tuple((low - margin).tolist()), tuple((high + margin).tolist())), notes=tuple(notes))
    mesh = dataclasses.replace(mesh, hollow=kind is MODEL and _is_shell(mesh, room))
    return dataclasses.replace(room, obstacles=(mesh,))


def mesh_files(node: Node) -> list[Path]:
    """The files that `read_mesh` has read."""
    return [] if _is_packed(node) else surface_files(_file(node))


def surface_files(path: Path) -> list[Path]:
    """A mesh's file, and those that were read with it."""
    is_gltf = path.suffix.lower() in GLTF_SUFFIXES
    return [path, *(buffer_files(read_binary(path, MAX_MESH_BYTES), path.parent) if is_gltf else ())]


def mesh_data(mesh: Mesh) -> dict[str, Any]:
    """Plain data that `read_mesh` reads back, with no need of the file or its reader."""
    return {
        "hollow": bool(mesh.hollow),
        "vertices": len(mesh.vertices),
        "triangles": len(mesh.faces),
        "packed_vertices": packed(mesh.vertices, "<f8"),
        "packed_triangles": packed(mesh.faces, "<i4"),
    }


def _is_packed(node: Node) -> bool:
    return node.is_mapping and "packed_vertices" in node


def _unpacked_mesh(node: Node) -> Mesh:
    node.check_keys(_PACKED_KEYS)
    vertices, triangles = max(node["vertices"].integer(), 0), max(node["triangles"].integer(), 0)
    with node.blame():
        check_mesh_size(triangles, vertices)
        return Mesh(
            unpacked(node["packed_vertices"], "<f8", 3 * vertices).reshape(-1, 3),
            unpacked(node["packed_triangles"], "<i4", 3 * triangles).reshape(-1, 3),
            node["hollow"].flag(),
        )


def _settings(node: Node) -> dict[str, Node]:
    if node.is_scalar:
        return {}
    node.check_keys([*_FILE_KEYS, *_OWN_KEYS])
    if "yaw" in node and "rpy" in node:
        raise node.error("give 'yaw' or 'rpy', not both")
    return {key: node[key] for key in (*_FILE_KEYS, *_OWN_KEYS) if key in node}


def _placement(settings: dict[str, Node], path: Path, kind: FileType, room: World) -> Placement:
    for key, owner in _OWN_KEYS.items():
        if key in settings and kind is not owner:
            raise settings[key].error(f"this key is for {owner.name}, but the file is {kind.name}")
    if "voxel" in settings:
        with settings["voxel"].blame():
            check_range(settings["voxel"].number(), 0.01, 10.0, "a voxel's side in metres")
    turn = _rotation(settings.get("yaw"), settings.get("rpy")) @ _upright(path, settings.get("up"))
    return Placement(
        room=room,
        matrix=turn * _scale(settings.get("scale")),
        shift=np.array(settings["position"].numbers(3)) if "position" in settings else np.zeros(3),
        floor=settings["floor"].number() if "floor" in settings else None,
        voxel=settings["voxel"].number() if "voxel" in settings else None,
        keep_strays="keep_strays" in settings and settings["keep_strays"].flag(),
        blocks_unknown="unknown" in settings and settings["unknown"].choice(["free", "blocked"]) == "blocked",
    )


def _file(node: Node) -> Path:
    return named_file(node if node.is_scalar else node["file"])


def _rotation(yaw: Node | None, rpy: Node | None) -> Floats:
    """About the fixed axes x, y and z in turn, as in URDF and SDF."""
    angles = rpy.numbers(3) if rpy else (0.0, 0.0, yaw.number() if yaw else 0.0)
    rotation = np.eye(3)
    for axis, angle in enumerate(angles):
        if given := rpy or yaw:
            with given.blame():
                check_angle(angle, "an angle")
        rotation = _about(axis, angle) @ rotation
    return rotation


def _about(axis: int, angle: float) -> Floats:
    cosine, sine = math.cos(angle), math.sin(angle)
    return np.roll([[1.0, 0, 0], [0, cosine, -sine], [0, sine, cosine]], axis, axis=(0, 1))


def _upright(path: Path, up: Node | None) -> Floats:
    """glTF defines y as up. For the other formats robots' tools take z, whatever a Collada file declares."""
    default = "y" if path.suffix.lower() in GLTF_SUFFIXES else "z"
    return _about(0, _ROLLS[up.choice(_ROLLS) if up else default]).round()


def _scale(node: Node | None) -> Floats:
    if node is None:
        return np.ones(3)
    factors = node.numbers(3) if node.is_list else (node.number(),) * 3
    with node.blame():
        for factor in factors:
            check_positive(abs(factor), "the size of a scale")
    return np.array(factors)


def _is_shell(mesh: Mesh, room: World) -> bool:
    if room.bounds is None or not np.isfinite(room.bounds.z).all():
        return False
    low, high = room.bounds.extent
    samples = np.random.default_rng(0).uniform(low + (high - low) / 10, high - (high - low) / 10, (200, 3))
    # A scan faces inward, so its signed volume is negative. That is far quicker to find than its index is to build.
    if np.linalg.det(mesh.triangles - (low + high) / 2).sum() / 6 < np.prod(high - low) / 4:
        return False
    return bool((mesh.distance(samples) == 0).mean() >= _SHELL_SHARE)
