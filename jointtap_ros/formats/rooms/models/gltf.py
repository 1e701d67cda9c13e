"""Reads a glTF file. Assimp gets a copy that holds only geometry, and needs no extension and no other file."""

import base64
import json
import re
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from jointtap_ros.formats.errors import errors_at, quoted
from jointtap_ros.formats.files import read_binary
from jointtap_ros.formats.limits import MAX_MESH_BYTES
from jointtap_ros.formats.parsing.read_log import ReadLog
from jointtap_ros.formats.rooms.models.assimp import Model, damaged, import_model
from jointtap_ros.model.checks import check_count
from jointtap_ros.model.errors import FileError, JointTapError
from jointtap_ros.world.arrays import Floats

# Each instance becomes a node, for which Assimp needs over a kilobyte.
MAX_INSTANCES = 200_000

_INSTANCING = "EXT_mesh_gpu_instancing"
# The extensions that are applied here, and those that change only how a surface looks.
_SUPPORTED_EXTENSIONS = re.compile(
    rf"{_INSTANCING}|KHR_mesh_quantization|[A-Z]+_(materials|texture|lights|technique|xmp)\w*"
)
_FLOAT = 5126
_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", _FLOAT: "<f4"}
_WIDTHS = {"VEC3": 3, "VEC4": 4}
_UNDECODABLE = "a part of the mesh cannot be decoded; export it without compression, such as Draco"

Json = dict[str, Any]


def read_gltf(data: bytes, folder: Path, log: ReadLog) -> Model:
    """Returns the triangles of a .gltf or a .glb file. Raises `FileError`, or `TooLargeError` beyond the limits."""
    try:
        tree, chunk = _split(data)
        _check_extensions(tree)
        tree = _geometry(tree, _read_buffers(tree, chunk, folder, log))
        # Assimp gets each pose's index in its place, as assimp.py explains. Index 0 is for the root that Assimp adds.
        poses = np.array([np.eye(4), *map(_pose, tree["nodes"])])
        tree["nodes"] = [
            _pick(node, "mesh", "children") | {"translation": [number, 0, 0]}
            for number, node in enumerate(tree["nodes"], 1)
        ]
    except JointTapError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError, struct.error) as error:
        raise damaged(f"{error} is missing" if isinstance(error, KeyError) else error) from None
    return import_model(json.dumps(tree).encode(), "gltf", poses=poses)


def _split(data: bytes) -> tuple[Json, bytes]:
    """Returns the JSON, and the binary chunk of a .glb file."""
    if not data.startswith(b"glTF"):
        return json.loads(data), b""
    version, size, json_size = struct.unpack_from("<III", data, 4)
    if version != 2:
        raise FileError(f"this is glTF {version}; export it as glTF 2")
    if len(data) < size:
        raise damaged(f"it holds {len(data)} of its {size} bytes")
    return json.loads(data[20 : 20 + json_size].rstrip(b"\0")), data[28 + json_size :]


def _check_extensions(tree: Json) -> None:
    if not str(tree["asset"]["version"]).startswith("2"):
        raise FileError(f"this is glTF {quoted(str(tree['asset']['version']))}; export it as glTF 2")
    if others := [
        quoted(name) for name in tree.get("extensionsRequired", []) if not _SUPPORTED_EXTENSIONS.fullmatch(name)
    ]:
        raise FileError(f"the mesh requires the glTF extension {' and '.join(others[:5])}; export it without")


def _read_buffers(tree: Json, chunk: bytes, folder: Path, log: ReadLog) -> list[bytes]:
    buffers: list[bytes] = []
    for buffer in tree.get("buffers", []):
        if "uri" not in buffer:
            data, chunk = chunk, b""
        elif buffer["uri"].startswith("data:"):
            data = base64.b64decode(buffer["uri"].partition(",")[2])
        else:
            file = log.add_file(folder / unquote(buffer["uri"]))
            with errors_at(str(file)):
                data = read_binary(file, MAX_MESH_BYTES - sum(map(len, buffers)))
        if len(data) < buffer["byteLength"]:
            raise damaged(f"a buffer holds {len(data)} of its {buffer['byteLength']} bytes")
        buffers.append(data)
    return buffers


def _geometry(tree: Json, buffers: list[bytes]) -> Json:
    """Returns a self-contained glTF tree that holds only the scene's geometry."""
    meshes = [
        {"primitives": [_primitive(tree, buffers, part) for part in mesh["primitives"]]}
        for mesh in tree.get("meshes", [])
    ]
    nodes = _nodes(tree, buffers)
    # With no scene, all that the file holds is taken.
    children = {child for node in nodes for child in node.get("children", [])}
    scenes = tree.get("scenes") or [{"nodes": sorted(set(range(len(nodes))) - children)}]
    return {
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": scenes[tree.get("scene", 0)].get("nodes", [])}],
        "nodes": nodes,
        "meshes": meshes,
        "accessors": tree.get("accessors", []),
        "bufferViews": tree.get("bufferViews", []),
        "buffers": [
            {"byteLength": len(data), "uri": f"data:application/octet-stream;base64,{base64.b64encode(data).decode()}"}
            for data in buffers
        ],
    }


def _primitive(tree: Json, buffers: list[bytes], primitive: Json) -> Json:
    """Returns a primitive with only its positions and indices. Quantised positions are converted to floats."""
    position = primitive["attributes"]["POSITION"]
    accessor = tree["accessors"][position]
    # An accessor without data counts as all zeros, which would silently leave an obstacle out.
    for used in (accessor, tree["accessors"][primitive.get("indices", position)]):
        if "bufferView" not in used and "sparse" not in used:
            raise FileError(_UNDECODABLE)
    if accessor["componentType"] != _FLOAT:
        buffers.append(_read_accessor(tree, buffers, position).astype("<f4").tobytes())
        tree["bufferViews"].append({"buffer": len(buffers) - 1, "byteLength": len(buffers[-1])})
        view = len(tree["bufferViews"]) - 1
        tree["accessors"][position] = _pick(accessor, "type", "count") | {"bufferView": view, "componentType": _FLOAT}
    return _pick(primitive, "indices", "mode") | {"attributes": {"POSITION": position}}


def _nodes(tree: Json, buffers: list[bytes]) -> list[Json]:
    """Returns the nodes, with each instance of a node's mesh as a child of that node."""
    written = tree.get("nodes", [])
    nodes = [_pick(node, "mesh", "children", "matrix", "translation", "rotation", "scale") for node in written]
    for number, node in enumerate(written):
        attributes = node.get("extensions", {}).get(_INSTANCING, {}).get("attributes", {})
        used = _pick(attributes, "TRANSLATION", "ROTATION", "SCALE")
        if not used or "mesh" not in node:
            continue
        columns = {name.lower(): _read_accessor(tree, buffers, accessor) for name, accessor in used.items()}
        first, mesh = len(nodes), nodes[number].pop("mesh")
        check_count(first - len(written) + max(map(len, columns.values())), MAX_INSTANCES, "instances in a mesh")
        for rows in zip(*columns.values(), strict=True):
            nodes.append({"mesh": mesh} | {name: row.tolist() for name, row in zip(columns, rows)})
        nodes[number]["children"] = [*node.get("children", []), *range(first, len(nodes))]
    return nodes


def _pose(node: Json) -> Floats:
    """Returns a node's 4 x 4 transform to its parent's frame."""
    if "matrix" in node:
        return np.array(node["matrix"], np.float64).reshape(4, 4).T
    x, y, z, w = map(float, node.get("rotation", (0, 0, 0, 1)))
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    # Files round their quaternions, which must not scale the mesh.
    turn = 2 * (w * cross + cross @ cross) / (x * x + y * y + z * z + w * w or 1)
    pose = np.eye(4)
    pose[:3, :3] = (np.eye(3) + turn) * np.array(node.get("scale", 1), np.float64)
    pose[:3, 3] = node.get("translation", 0)
    return pose


def _read_accessor(tree: Json, buffers: list[bytes], number: int) -> Floats:
    """Returns the vectors of an accessor."""
    accessor = tree["accessors"][number]
    if "bufferView" not in accessor or "sparse" in accessor:
        raise FileError(_UNDECODABLE)
    view = tree["bufferViews"][accessor["bufferView"]]
    dtype, width = np.dtype(_COMPONENTS[accessor["componentType"]]), _WIDTHS[accessor["type"]]
    offset = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
    strides = (max(view.get("byteStride", 0), width * dtype.itemsize), dtype.itemsize)
    rows = np.ndarray((accessor["count"], width), dtype, buffers[view["buffer"]], offset, strides).astype(np.float64)
    return np.maximum(rows / np.iinfo(dtype).max, -1) if accessor.get("normalized") else rows


def _pick(mapping: Json, *keys: str) -> Json:
    """Returns the mapping's entries for those keys that it has."""
    return {key: mapping[key] for key in keys if key in mapping}
