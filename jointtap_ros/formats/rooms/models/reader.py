"""Reads an STL, OBJ, PLY, glTF or Collada file.

Assimp silently misreads some files, so each format is checked and simplified before Assimp sees it.
"""

import itertools
import re
from pathlib import Path

import numpy as np

from jointtap_ros.formats.files import detect_encoding, read_binary
from jointtap_ros.formats.limits import MAX_MESH_BYTES
from jointtap_ros.formats.parsing.read_log import ReadLog
from jointtap_ros.formats.rooms.models.assimp import NO_TRIANGLES, Model, damaged, import_model
from jointtap_ros.formats.rooms.models.gltf import read_gltf
from jointtap_ros.formats.rooms.ply import Header, read_ply_header
from jointtap_ros.model.errors import FileError
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.mesh import check_mesh_size

GLTF_SUFFIXES = (".gltf", ".glb")

_STL_HEADER, _STL_TRIANGLE = 84, 50
# Assimp reads past the end of a truncated binary PLY file. This padding gives it invalid indices, which show the cut.
_PLY_PADDING = b"\xff" * 4096


def read_model(path: Path, log: ReadLog) -> Model:
    """Returns the file's triangles. Raises `FileError` if it is damaged, and `TooLargeError` beyond the limits."""
    data, suffix = read_binary(path, MAX_MESH_BYTES), path.suffix.lower()
    if suffix in GLTF_SUFFIXES:
        return read_gltf(data, path.parent, log)
    if suffix == ".ply":
        return _read_ply(data, read_ply_header(path))
    return {".stl": _read_stl, ".obj": _read_obj, ".dae": _read_collada}[suffix](data)


def _plain_text(data: bytes) -> bytes:
    """Returns the data as ASCII with plain line ends. Other characters occur only in names and comments."""
    text = data.decode(detect_encoding(data) or "ascii", "ignore").encode("ascii", "ignore")
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _check_complete(model: Model, faces: int) -> Model:
    if model.faces < faces:
        raise damaged(f"only {model.faces} of its {faces} faces can be read")
    return model


def _with_rounding(model: Model) -> Model:
    """Records the rounding error of a model whose positions passed through Assimp's 32-bit floats."""
    return model._replace(rounding=float(np.abs(model.triangles).max() * np.finfo(np.float32).eps / 2))


def _positions(rows: list[bytes], columns: tuple[int, ...] = (0, 1, 2)) -> Floats:
    """Returns x, y and z from a line for each vertex."""
    try:
        return np.loadtxt(rows, usecols=columns, comments=None, ndmin=2) if rows else np.empty((0, 3))
    except (ValueError, IndexError):
        raise damaged("a vertex is not three numbers") from None


def _index_vertices(text: bytes, keyword: bytes) -> tuple[bytes, Floats]:
    """Replaces each vertex's position by its index, and returns the new text and the exact positions."""
    pattern, numbers = re.compile(rb"\b%b[ \t]+(\S+(?:[ \t]+\S+){0,2})" % keyword), itertools.count()
    rows = pattern.findall(text)
    check_mesh_size(0, len(rows))
    return pattern.sub(lambda _: b"%b %d 0 0" % (keyword, next(numbers)), text), _positions(rows)


def _read_stl(data: bytes) -> Model:
    count = int.from_bytes(data[_STL_HEADER - 4 : _STL_HEADER], "little")
    size = _STL_HEADER + count * _STL_TRIANGLE
    # Some exporters end the file with a few more bytes.
    if size <= len(data) < size + _STL_TRIANGLE:
        check_mesh_size(count)
        return import_model(data[:size], "stl")
    text = _plain_text(data).lower().strip()
    first = re.search(rb"(?m)^[ \t]*solid", text)
    if b"\0" in text[:_STL_HEADER] or first is None:
        held = max(len(data) - _STL_HEADER, 0) // _STL_TRIANGLE
        raise damaged(f"it holds {held} triangles, but its header says {count}")
    if not re.search(rb"end ?solid[^\n]*\Z", text[-1000:]):
        raise damaged("a text STL file ends with 'endsolid'")
    # Merge all solids into one, as Assimp silently stops at any unexpected text between two.
    facets = re.sub(rb"(?m)^[ \t]*(end ?)?solid.*", b"", text[first.start() :])
    # Zero the unused normals. Windows spells those of degenerate triangles in ways that Assimp refuses.
    facets = re.sub(rb"\bfacet(?:\s+normal(?:[ \t]+\S+){0,3})?", b"facet normal 0 0 0", facets)
    check_mesh_size(count := facets.count(b"endfacet"))
    facets, vertices = _index_vertices(facets, b"vertex")
    model = import_model(b"solid all\n%b\nendsolid all\n" % facets, "stl", vertices=vertices)
    return _check_complete(model, count)


def _read_obj(data: bytes) -> Model:
    """Reads an OBJ file. Assimp gets only positions and faces, so names, colours and materials cannot break it."""
    text = re.sub(rb"#.*", b"", _plain_text(data).replace(b"\t", b" ")).replace(b"\\\n", b" ")
    _check_obj_end(text)
    if re.search(rb"(?m)^ *surf ", text):
        raise FileError("the mesh has free-form surfaces; export it with polygons only")
    statements = re.findall(rb"(?m)^ *(v +\S+ +\S+ +\S+|[vf] .*)", text)
    faces = sum(statement.startswith(b"f") for statement in statements)
    if not faces:
        raise FileError(NO_TRIANGLES)
    check_mesh_size(faces)
    plain, vertices = _index_vertices(re.sub(rb"/\S*", b"", b"\n".join([b"o all", *statements, b""])), b"v")
    model = _check_complete(import_model(plain, "obj", vertices=vertices), faces)
    return model._replace(lines=model.lines + len(re.findall(rb"(?m)^ *[lp] ", text)))


def _check_obj_end(text: bytes) -> None:
    """Refuses an OBJ file that is cut off. The format has no end mark, but exporters finish their last line."""
    last_line = text[text.rfind(b"\n") + 1 :].split()
    if last_line and last_line[0] in (b"v", b"vn", b"vt", b"f"):
        # A typed file may lack the line end. It is complete if its last face is whole and its last vertex is used.
        last_vertex = rb"(?m)^ *f\b.*\s(-1|%d)\b" % len(re.findall(rb"(?m)^ *v ", text))
        if last_line[0] != b"f" or len(last_line) < 4 or not re.search(last_vertex, text):
            raise FileError("the mesh is cut off in the middle of a line")


def _read_ply(data: bytes, header: Header) -> Model:
    """Reads a PLY mesh. Assimp gets only the vertices and faces, as it misreads a file with other elements first."""
    count = header.elements["vertex"].rows
    check_mesh_size(header.faces, count)
    if header.elements["vertex"].lists:
        # Vertex rows with lists vary in length, so Assimp gets the whole file.
        padded = data if header.is_text else data + _PLY_PADDING
        return _with_rounding(_check_complete(import_model(padded, "ply"), header.faces))
    table = re.search(rb"(?ms)^[ \t]*element\s+face\s.*?(?=^\s*(element|end_header))", _plain_text(data[: header.size]))
    if table is None or header.faces != header.elements["face"].rows:
        raise FileError("the PLY file holds strips; save it with only vertices and faces, for example from MeshLab")
    if not header.is_text and re.search(rb"\s(u?int64|float16)\s", table[0]):
        raise FileError("the PLY file's faces hold numbers of a type that is not standard; save it as text")
    encoding = re.findall(rb"(?m)^\s*(format\s.*)", data[: header.size])[:1] or [b"format ascii 1.0"]
    lines = [b"ply", *encoding, b"element vertex %d" % count, *(b"property float %c" % axis for axis in b"xyz")]
    lines += [*table[0].replace(b"int64", b"int32").replace(b"float16", b"float32").split(b"\n"), b"end_header"]
    # Given plain line ends, Assimp 5.2 takes a first byte of 10 in binary data for a part of the header.
    head = b"".join(line.strip() + b"\r\n" for line in lines if line.strip())
    body, vertices = (_index_text_ply if header.is_text else _index_binary_ply)(data[header.size :], header)
    return _check_complete(import_model(head + body, "ply", vertices=vertices), header.faces)


def _index_text_ply(body: bytes, header: Header) -> tuple[bytes, Floats]:
    """Returns a text body with indices in place of the positions, and the exact positions."""
    lines = [line.strip() for line in body.splitlines() if line.strip()]
    if len(lines) < sum(element.rows for element in header.elements.values()):
        raise FileError("the mesh is cut off: it has fewer lines than its header says")
    vertex, face = header.elements["vertex"], header.elements["face"]
    faces = lines[header.start("face") :][: face.rows]
    if face.lists[:1] == list(face.columns)[:1]:
        corners, *rest = faces[-1].split()
        if not corners[:9].isdigit() or len(rest) < int(corners[:9]):
            raise FileError("the mesh is cut off in the middle of a line")
    columns = tuple(list(vertex.columns).index(axis) for axis in "xyz")
    vertices = _positions(lines[header.start("vertex") :][: vertex.rows], columns)
    return b"\n".join([*(b"%d 0 0" % number for number in range(vertex.rows)), *faces, b""]), vertices


def _index_binary_ply(body: bytes, header: Header) -> tuple[bytes, Floats]:
    """Returns a binary body with indices in place of the positions, and the exact positions."""
    vertex, first_face = header.elements["vertex"], header.start("face")
    if len(body) <= first_face:
        raise damaged("it ends before its faces")
    table = np.frombuffer(body, vertex.dtype, vertex.rows, header.start("vertex"))
    numbers = np.zeros((vertex.rows, 3), vertex.columns["x"][0] + "f4")
    numbers[:, 0] = np.arange(vertex.rows)
    faces = body[first_face:] + _PLY_PADDING
    return numbers.tobytes() + faces, np.column_stack([table[axis].astype(np.float64) for axis in "xyz"])


def _read_collada(data: bytes) -> Model:
    """Reads a Collada file. Assimp skips faces with holes and non-mesh solids, so those are rewritten or refused."""
    data = re.sub(rb"(?s)<polygons\b[^>]*(?<!/)>.*?(?:</polygons>|\Z)", _join_holes, data)
    if skipped := re.search(rb"<(ph|brep|convex_mesh)[\s>]", _plain_text(data)):
        raise FileError(f"the mesh has a Collada <{skipped[1].decode()}>; export it with all faces triangulated")
    return _with_rounding(import_model(data, "dae"))


def _join_holes(polygons: re.Match[bytes]) -> bytes:
    """Rewrites a <polygons> element so that each face with holes is one outline: out to each hole, round it, back."""
    numbers_per_corner = 1 + max(map(int, re.findall(rb"offset\s*=\s*.(\d{1,3})", polygons[0])), default=0)

    def joined(face: re.Match[bytes]) -> bytes:
        rings = [ring.split() for ring in re.findall(rb"<[ph]>([^<]*)", face[0])]
        path = [number for ring in rings for number in ring + ring[:numbers_per_corner] + rings[0][:numbers_per_corner]]
        return b"<p>%b</p>" % b" ".join(path)

    return re.sub(rb"<ph>(?:\s*<[ph]>[^<]*</[ph]>)+\s*</ph>", joined, polygons[0])
