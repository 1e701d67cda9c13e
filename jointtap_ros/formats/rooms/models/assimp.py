"""Turns a model's file into triangles with Assimp, the library that RViz and MoveIt read meshes with.

It is used rather than trimesh, which loses objects of OBJ and Collada files, ignores Collada's units, and fills the
openings of concave faces.

Assimp runs in a process of its own, as a damaged file can crash it or make it ask for all memory. It is called through
its C interface, as its Python bindings either refuse a model that has lines, or fit only one version of it.

Assimp keeps 32-bit floats, which would move a model in map coordinates by decimetres. So the readers replace each
vertex position or node transform by an index where they can, and the exact values are looked up afterwards.
"""

import ctypes.util
import pickle
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jointtap_ros.formats.rooms.models.polygons import triangulated
from jointtap_ros.model.errors import FileError
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.mesh import check_mesh_size, moved

NO_TRIANGLES = "the file holds no triangles: it is cut off, or holds only points or lines"

# The log messages with which Assimp skips part of a surface and carries on.
_LOSS = re.compile(
    rb"(?:Unable to (?:resolve reference to instanced node|find geometry|parse)|Unresolved reference format of node"
    rb"|Some (?:faces|vertices)|Ignoring empty face|Not supported token|a facet with more|A new facet begins).*"
)


class Model(NamedTuple):
    """The triangles of a model file.

    Attributes:
        triangles: Indexed [triangle, corner, axis], in the file's own frame.
        faces: How many faces Assimp read.
        lines: How many of those are lines or points, and were left out.
        rounding: The largest error in a corner, if Assimp has rounded the positions.
    """

    triangles: Floats
    faces: int
    lines: int
    rounding: float = 0.0


def import_model(data: bytes, extension: str, *, vertices: Floats | None = None, poses: Floats | None = None) -> Model:
    """Imports a file with Assimp, and returns the triangles of every mesh instance.

    Raises `FileError`, or `TooLargeError` beyond the limit.

    Args:
        vertices: Exact rows x, y, z. If they are given, each vertex's x in the file is an index into them.
        poses: Exact 4 x 4 transforms. If they are given, each node's x translation in the file is an index into them.
    """
    scene = _run_assimp(data, extension)
    instances = _instances(scene["nodes"], poses)
    faces = lines = total = 0
    meshes = {}
    with np.errstate(all="ignore"):
        for mesh, uses in Counter(mesh for _, mesh in instances).items():
            points, counts, corners = scene["meshes"][mesh]
            counts = np.array(counts, np.int64)
            meshes[mesh] = triangulated(_corners(points, corners, vertices), counts)
            faces, lines = faces + int((counts > 0).sum()), lines + int((counts < 3).sum())
            total += uses * len(meshes[mesh])
            check_mesh_size(total)
        if not total:
            raise FileError(NO_TRIANGLES)
        triangles = _finite(np.vstack([moved(meshes[mesh], pose[:3, :3], pose[:3, 3]) for pose, mesh in instances]))
    return Model(triangles, faces, lines)


def damaged(cause: object) -> FileError:
    """Returns the one-line error for a file that cannot be read completely."""
    return FileError(f"the mesh is damaged or cut off: {' '.join(str(cause).split())[:200]}")


def _find_assimp() -> str:
    """Returns the shared library that pip installed, or else the system's. Raises `FileError` if there is neither."""
    from_pip = (file for folder in sys.path for file in Path(folder).glob("cmeel.prefix/lib*/libassimp.so"))
    library = next(from_pip, None) or ctypes.util.find_library("assimp")
    if library is None:
        raise FileError("reading a mesh needs Assimp: pip install cmeel-assimp, or sudo apt install libassimp-dev")
    return str(library)


def _corners(points: bytes, indices: bytes, vertices: Floats | None) -> Floats:
    try:
        corners = np.frombuffer(points, np.float32).reshape(-1, 3)[np.frombuffer(indices, np.uint32)]
        return _finite(corners if vertices is None else vertices[corners[:, 0].astype(np.int64)])
    except IndexError:
        raise damaged("a face names a vertex that is not there") from None


def _finite(points: np.ndarray) -> Floats:
    if not np.isfinite(points).all():
        raise FileError("the mesh has a vertex that is not a finite number")
    return np.asarray(points, np.float64)


def _run_assimp(data: bytes, extension: str) -> dict[str, Any]:
    """Runs assimp_process.py on the file, and returns its `meshes`, `nodes` and `log`."""
    program = Path(__file__).with_name("assimp_process.py")
    command = [sys.executable, "-I", "-S", str(program), _find_assimp(), extension]
    process = subprocess.run(command, input=data, capture_output=True, check=False)
    if process.returncode < 0:
        raise damaged("Assimp crashed on it, or ran out of time or memory")
    if process.returncode:
        raise FileError(f"Assimp failed: {''.join(process.stderr.decode(errors='replace').splitlines()[-1:])}")
    scene: dict[str, Any] = pickle.loads(process.stdout)
    if "error" in scene:
        raise damaged(scene["error"].decode(errors="replace").replace("$$$___magic___$$$", "*"))
    if loss := _LOSS.search(b"".join(scene["log"])):
        raise FileError(f"a part of the mesh would be lost: {loss[0].decode(errors='replace')[:200].strip()}")
    return scene


def _instances(nodes: list[tuple[int, list[float], list[int]]], exact: Floats | None) -> list[tuple[Floats, int]]:
    """Returns each use of a mesh: its transform to the file's frame, and its number."""
    poses: list[Floats] = []
    with np.errstate(all="ignore"):
        for parent, transform, _ in nodes:
            pose = np.reshape(transform, (4, 4)) if exact is None else exact[int(transform[3])]
            poses.append(pose if parent < 0 else poses[parent] @ pose)
    return [(pose, mesh) for pose, (_, _, meshes) in zip(poses, nodes) for mesh in meshes]
