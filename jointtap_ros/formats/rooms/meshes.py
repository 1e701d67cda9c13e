"""The keys that place a mesh in a room, and a mesh as a saved mission holds it. See docs/rooms.md."""

import dataclasses
import math
from pathlib import Path
from typing import Any

import numpy as np

from jointtap_ros.formats.parsing.attachments import named_file, packed, unpacked
from jointtap_ros.formats.parsing.document import Node
from jointtap_ros.formats.rooms.mesh_files import GLTF_SUFFIXES, buffer_files, moved, read_triangles
from jointtap_ros.world.checks import check_angle, check_positive
from jointtap_ros.world.mesh import Mesh, check_mesh_size
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.world import World

_FILE_KEYS = ("file", "position", "yaw", "rpy", "scale", "up", "hollow", "floor")
_PACKED_KEYS = ("vertices", "triangles", "packed_vertices", "packed_triangles", "hollow")
# The metres above the floor up to which triangles count as the floor itself. A scan's noise is a few centimetres.
_FLOOR = 0.05
# A mesh is the shell of the room if it would make this much of the room solid.
_SHELL_SHARE = 0.9


def read_mesh(node: Node, room: World) -> Mesh:
    """The mesh that a mission file names or holds packed, in a room without obstacles. Raises `JointTapError`."""
    if _is_packed(node):
        return _unpacked_mesh(node)
    settings = dict.fromkeys(_FILE_KEYS) if node.is_scalar else _settings(node)
    path = _file(node)
    position = settings["position"].numbers(3) if settings["position"] else (0, 0, 0)
    matrix = _rotation(settings["yaw"], settings["rpy"]) @ _upright(path, settings["up"]) * _scale(settings["scale"])
    triangles = moved(read_triangles(path), matrix, np.array(position))
    if room.has_drones:
        floor = room.floor + (settings["floor"].number() if settings["floor"] else _FLOOR)
        triangles = triangles[triangles[..., 2].max(axis=1) > floor]
        if not len(triangles):
            raise node.error(
                f"all of the mesh is below z = {floor:g}, so it is floor; check 'position', 'scale' and 'up'"
            )
    with node.blame():
        mesh = Mesh.from_triangles(triangles)
    hollow = settings["hollow"].flag() if settings["hollow"] else _is_shell(mesh, room)
    return dataclasses.replace(mesh, hollow=True) if hollow else mesh


def mesh_files(node: Node) -> list[Path]:
    """The files that `read_mesh` reads."""
    return [] if _is_packed(node) else [_file(node), *buffer_files(_file(node))]


def mesh_data(mesh: Mesh) -> dict[str, Any]:
    """Plain data that `read_mesh` reads back, with no need of trimesh."""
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


def _settings(node: Node) -> dict[str, Any]:
    node.check_keys(_FILE_KEYS)
    if "yaw" in node and "rpy" in node:
        raise node.error("give 'yaw' or 'rpy', not both")
    return {key: node.get(key) for key in _FILE_KEYS}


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
    """glTF defines y as up. The other formats define nothing, and robots' tools take z."""
    is_y_up = up.choice(["y", "z"]) == "y" if up else path.suffix.lower() in GLTF_SUFFIXES
    return _about(0, math.pi / 2).round() if is_y_up else np.eye(3)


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
