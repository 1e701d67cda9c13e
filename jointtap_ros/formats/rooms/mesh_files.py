"""Read the triangles of an STL, OBJ, PLY or glTF file, through trimesh."""

import io
import json
import logging
import re
import warnings
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from jointtap_ros.formats.parsing.attachments import read_binary
from jointtap_ros.formats.parsing.places import blame
from jointtap_ros.model.errors import FileError, JointTapError
from jointtap_ros.world.mesh import check_mesh_size
from jointtap_ros.world.plane import Floats

# It holds the most triangles in any binary format. Parsing text takes several times its size, within 1 GB.
MAX_MESH_BYTES = 100_000_000
GLTF_SUFFIXES = (".gltf", ".glb")

_SUFFIXES = (".stl", ".obj", ".ply", *GLTF_SUFFIXES)
_STL_HEADER, _STL_TRIANGLE = 84, 50

# Without a handler, Python would print trimesh's own tracebacks beside our one line.
logging.getLogger("trimesh").addHandler(logging.NullHandler())


def read_triangles(path: Path) -> Floats:
    """All of the file's triangles in its own frame, indexed [triangle, corner, axis].

    Raises FileError if trimesh is missing or the file is damaged, and TooLargeError beyond the limits.
    """
    with blame(str(path)):
        suffix = path.suffix.lower()
        if suffix not in _SUFFIXES:
            raise FileError(f"a mesh file's name must end in one of {', '.join(_SUFFIXES)}")
        try:
            import trimesh
        except ImportError:
            raise FileError("reading a mesh needs the library trimesh: pip install trimesh") from None
        data = read_binary(path, MAX_MESH_BYTES)
        if suffix in _CHECKS:
            _CHECKS[suffix](data)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                options: dict[str, Any] = {"force": "scene", "process": False, "skip_materials": True}
                return _triangles(trimesh.load(io.BytesIO(data), suffix[1:], _buffers(path, data), **options))
        except JointTapError:
            raise
        # trimesh's parsers raise whatever the damage happens to cause.
        except Exception as error:
            raise FileError(f"the mesh is damaged or cut off: {' '.join(str(error).split())[:200]}") from None


def buffer_files(path: Path) -> list[Path]:
    """The files beside a mesh file that `read_triangles` reads too."""
    is_gltf = path.suffix.lower() == ".gltf"
    return list(_buffer_paths(path, read_binary(path, MAX_MESH_BYTES)).values()) if is_gltf else []


def moved(triangles: Floats, matrix: Floats, shift: Floats) -> Floats:
    """Triangles after a linear map and a shift. A mirror reverses their corners, so that they still face outward."""
    return (triangles[:, ::-1] if np.linalg.det(matrix) < 0 else triangles) @ matrix.T + shift


def _buffer_paths(path: Path, data: bytes) -> dict[str, Path]:
    names = [buffer["uri"] for buffer in json.loads(data).get("buffers", [])]
    return {name: path.parent / unquote(name) for name in names if not name.startswith("data:")}


def _buffers(path: Path, data: bytes) -> Any:
    """What trimesh may read beside the file: the arrays of a glTF file, and no material or texture."""
    buffers: dict[str, bytes] = {}
    for name, file in (_buffer_paths(path, data) if path.suffix.lower() == ".gltf" else {}).items():
        with blame(str(file)):
            buffers[name] = read_binary(file, MAX_MESH_BYTES - sum(map(len, buffers.values())))
    return buffers


def _triangles(scene: Any) -> Floats:
    placed = (scene.graph[node] for node in scene.graph.nodes_geometry)
    parts = [(pose, scene.geometry[name]) for pose, name in placed if len(getattr(scene.geometry[name], "faces", ()))]
    if not parts:
        raise FileError("the file holds no triangles: it is cut off, or holds only points or lines")
    check_mesh_size(sum(len(part.faces) for _, part in parts))
    # trimesh gives zeros for what it cannot decode, which would silently leave an obstacle out.
    if not all(part.vertices.any() for _, part in parts):
        raise FileError("a part of the mesh cannot be decoded; export it without compression, such as Draco")
    triangles = np.vstack([moved(np.asarray(p.vertices)[p.faces], pose[:3, :3], pose[:3, 3]) for pose, p in parts])
    if not np.isfinite(triangles).all():
        raise FileError("the mesh has a vertex that is not a finite number")
    return triangles


def _check_stl(data: bytes) -> None:
    count = int.from_bytes(data[_STL_HEADER - 4 : _STL_HEADER], "little")
    if len(data) == _STL_HEADER + count * _STL_TRIANGLE:
        check_mesh_size(count)
    elif b"\0" in data[:_STL_HEADER]:
        held = max(len(data) - _STL_HEADER, 0) // _STL_TRIANGLE
        raise FileError(f"the mesh is damaged or cut off: it holds {held} triangles, but its header says {count}")
    elif not re.search(rb"(?i)endsolid[^\r\n]*\s*\Z", data[-1000:]):
        raise FileError("the mesh is damaged or cut off: a text STL file ends with 'endsolid'")


def _check_obj(data: bytes) -> None:
    """The format has no mark at its end, but exporters finish their last line."""
    check_mesh_size(data.count(b"\nf "))
    last_line = data[data.rfind(b"\n") + 1 :].split()
    if last_line and last_line[0] in (b"v", b"vn", b"vt", b"f"):
        # A file that was typed may lack the line end. It is whole if its last face is, and its last vertex is used.
        last_vertex = rb"(?m)^f\b.*\s(-1|%d)\b" % len(re.findall(rb"(?m)^v\s", data))
        if last_line[0] != b"f" or len(last_line) < 4 or not re.search(last_vertex, data):
            raise FileError("the mesh is cut off in the middle of a line")


def _check_ply(data: bytes) -> None:
    header, _, body = data.partition(b"end_header")
    counts = {name: int(count) for name, count in re.findall(rb"element\s+(\w+)\s+(\d{1,18})", header)}
    check_mesh_size(counts.get(b"face", 0))
    if b"format ascii" in header and body.strip().count(b"\n") + 1 < sum(counts.values()):
        raise FileError("the mesh is cut off: it has fewer lines than its header says")


_CHECKS = {".stl": _check_stl, ".obj": _check_obj, ".ply": _check_ply}
