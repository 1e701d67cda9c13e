"""The subprocess that imports one file with Assimp. assimp.py runs it, and explains why it is separate.

Usage: assimp_process.py LIBRARY EXTENSION, with the file on standard input. It writes a pickle of plain data to
standard output, and imports only the standard library, so that it starts at once.

The structures are the leading fields of those in Assimp's scene.h and mesh.h, which are the same in versions 5 and 6.
"""

import ctypes
import os
import pickle
import resource
import struct
import sys
from ctypes import POINTER, Structure, c_char, c_char_p, c_float, c_uint, c_void_p
from typing import Any

# An aiFace: how many corners it has, and the address of their indices.
_FACE = "IP"
# A damaged header can ask for any amount of memory or time. The largest legal files need less than half of these.
_MAX_BYTES = 4_000_000_000
_MAX_SECONDS = 60

_LogCallback = ctypes.CFUNCTYPE(None, c_char_p, c_void_p)


class _LogStream(Structure):
    """Assimp's aiLogStream."""

    _fields_ = (("callback", _LogCallback), ("user", c_void_p))


class _Mesh(Structure):
    """Assimp's aiMesh."""

    _fields_ = (
        ("primitive_types", c_uint),
        ("vertex_count", c_uint),
        ("face_count", c_uint),
        ("vertices", c_void_p),
        ("normals_colors_and_texture_coordinates", c_void_p * 19),
        ("texture_dimensions", c_uint * 8),
        ("faces", c_void_p),
    )


class _Node(Structure):
    """Assimp's aiNode."""

    _fields_ = (
        ("name_length", c_uint),
        ("name", c_char * 1024),
        ("transform", c_float * 16),
        ("parent", c_void_p),
        ("child_count", c_uint),
        ("children", POINTER(c_void_p)),
        ("mesh_count", c_uint),
        ("meshes", POINTER(c_uint)),
    )


class _Scene(Structure):
    """Assimp's aiScene."""

    _fields_ = (("flags", c_uint), ("root", c_void_p), ("mesh_count", c_uint), ("meshes", POINTER(POINTER(_Mesh))))


def _import_file(library: str, extension: str, data: bytes) -> dict[str, Any]:
    """Returns Assimp's `error`, or else its `meshes`, `nodes` and `log`."""
    assimp = ctypes.CDLL(library)
    assimp.aiCreatePropertyStore.restype = c_void_p
    assimp.aiImportFileFromMemoryWithProperties.restype = POINTER(_Scene)
    assimp.aiGetErrorString.restype = c_char_p
    log: list[bytes] = []
    stream = _LogStream(_LogCallback(lambda line, _: log.append(line)))
    assimp.aiAttachLogStream(ctypes.byref(stream))
    properties = c_void_p(assimp.aiCreatePropertyStore())
    # RViz sets the first property too. The second stops Assimp from inventing a mesh for a file that has only nodes.
    for name in (b"IMPORT_COLLADA_IGNORE_UP_DIRECTION", b"IMPORT_NO_SKELETON_MESHES"):
        assimp.aiSetImportPropertyInteger(properties, name, 1)
    scene = assimp.aiImportFileFromMemoryWithProperties(data, len(data), 0, extension.encode(), properties)
    assimp.aiDetachAllLogStreams()
    if not scene:
        return {"error": assimp.aiGetErrorString()}
    meshes = [_mesh(mesh.contents) for mesh in scene.contents.meshes[: scene.contents.mesh_count]]
    return {"meshes": meshes, "nodes": _nodes(scene.contents.root), "log": log}


def _mesh(mesh: _Mesh) -> tuple[bytes, list[int], bytes]:
    """Returns the vertices, the number of corners of each face, and the vertex of each corner."""
    faces = list(struct.iter_unpack(_FACE, ctypes.string_at(mesh.faces, struct.calcsize(_FACE) * mesh.face_count)))
    corners = b"".join([ctypes.string_at(indices, 4 * count) for count, indices in faces])
    return ctypes.string_at(mesh.vertices, 12 * mesh.vertex_count), [count for count, _ in faces], corners


def _nodes(root: int) -> list[tuple[int, list[float], list[int]]]:
    """Returns each node's parent, which comes before it or is -1, its transform by rows, and its meshes."""
    nodes: list[tuple[int, list[float], list[int]]] = []
    pending = [(-1, root)]
    while pending:
        parent, address = pending.pop()
        node = _Node.from_address(address)
        pending += [(len(nodes), child) for child in node.children[: node.child_count]]
        nodes.append((parent, list(node.transform), node.meshes[: node.mesh_count]))
    return nodes


def _set_limit(kind: int, most: int) -> None:
    _, hard = resource.getrlimit(kind)
    resource.setrlimit(kind, (most if hard == resource.RLIM_INFINITY else min(most, hard), hard))


def main() -> None:
    """Imports the file on standard input, and writes the result to standard output."""
    _set_limit(resource.RLIMIT_AS, _MAX_BYTES)
    _set_limit(resource.RLIMIT_CPU, _MAX_SECONDS)
    _set_limit(resource.RLIMIT_CORE, 0)
    # Anything that Assimp prints must not end up in the pickle.
    with open(os.dup(1), "wb") as output:
        os.dup2(2, 1)
        pickle.dump(_import_file(sys.argv[1], sys.argv[2], sys.stdin.buffer.read()), output)


if __name__ == "__main__":
    main()
