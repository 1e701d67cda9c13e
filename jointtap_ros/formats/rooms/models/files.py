"""Read an STL, OBJ, PLY, glTF or Collada file. Each is first checked for what Assimp would misread without a word."""

import re
from pathlib import Path

import numpy as np

from jointtap_ros.formats.files import marked_encoding
from jointtap_ros.formats.limits import MAX_MESH_BYTES
from jointtap_ros.formats.parsing.attachments import read_binary
from jointtap_ros.formats.rooms.models.assimp import NO_TRIANGLES, Model, damaged, import_model
from jointtap_ros.formats.rooms.models.gltf import plain_gltf
from jointtap_ros.formats.rooms.ply import Header, read_ply_header
from jointtap_ros.model.errors import FileError
from jointtap_ros.world.mesh import check_mesh_size

GLTF_SUFFIXES = (".gltf", ".glb")

_STL_HEADER, _STL_TRIANGLE = 84, 50
# From this coordinate on, a 32-bit float has fewer than three decimals.
_FAR = 10_000


def read_model(path: Path) -> Model:
    """Returns the file's triangles. Raises FileError if it is damaged, and TooLargeError beyond the limits."""
    data, suffix = read_binary(path, MAX_MESH_BYTES), path.suffix.lower()
    if suffix in GLTF_SUFFIXES:
        return import_model(plain_gltf(data, path.parent), "gltf")
    if suffix == ".ply":
        return _ply(data, read_ply_header(path))
    return {".stl": _stl, ".obj": _obj, ".dae": _collada}[suffix](data)


def _plain_text(data: bytes) -> bytes:
    """Returns ASCII with plain line ends. Only names and comments hold any other character."""
    text = data.decode(marked_encoding(data) or "ascii", "ignore").encode("ascii", "ignore")
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _whole(model: Model, faces: int) -> Model:
    if model.faces < faces:
        raise damaged(f"only {model.faces} of its {faces} faces can be read")
    return model


def _stl(data: bytes) -> Model:
    count = int.from_bytes(data[_STL_HEADER - 4 : _STL_HEADER], "little")
    if len(data) == _STL_HEADER + count * _STL_TRIANGLE:
        check_mesh_size(count)
        return import_model(data, "stl")
    text = _plain_text(data).lower().strip()
    if b"\0" in text[:_STL_HEADER] or not text.startswith(b"solid"):
        held = max(len(data) - _STL_HEADER, 0) // _STL_TRIANGLE
        raise damaged(f"it holds {held} triangles, but its header says {count}")
    if not re.search(rb"end ?solid[^\n]*\Z", text[-1000:]):
        raise damaged("a text STL file ends with 'endsolid'")
    # All solids become one, as Assimp stops without a word at anything that it does not expect between two.
    facets = re.sub(rb"(?m)^[ \t]*(end ?)?solid.*", b"", text)
    # The normals are not used, and Windows spells those of flat triangles in ways that Assimp refuses.
    facets = re.sub(rb"normal(?:[ \t]+\S+){3}", b"normal 0 0 0", facets)
    return _whole(import_model(b"solid all\n%b\nendsolid all\n" % facets, "stl"), facets.count(b"endfacet"))


def _obj(data: bytes) -> Model:
    """Assimp gets only the positions and the faces, so that no name, colour or missing material can upset it."""
    text = re.sub(rb"#.*", b"", _plain_text(data).replace(b"\t", b" ")).replace(b"\\\n", b" ")
    _check_obj_end(text)
    if re.search(rb"(?m)^ *surf ", text):
        raise FileError("the mesh has free-form surfaces; export it with polygons only")
    statements = re.findall(rb"(?m)^ *(v +\S+ +\S+ +\S+|[vf] .*)", text)
    faces = sum(statement.startswith(b"f") for statement in statements)
    if not faces:
        raise FileError(NO_TRIANGLES)
    check_mesh_size(faces)
    try:
        origin = _move_near_origin(statements)
    except ValueError:
        raise damaged("a vertex is not three numbers") from None
    model = _whole(import_model(re.sub(rb"/\S*", b"", b"\n".join([b"o all", *statements, b""])), "obj"), faces)
    lines = model.lines + len(re.findall(rb"(?m)^ *[lp] ", text))
    return model._replace(triangles=model.triangles + origin, lines=lines)


def _check_obj_end(text: bytes) -> None:
    """The format has no mark at its end, but exporters finish their last line."""
    last_line = text[text.rfind(b"\n") + 1 :].split()
    if last_line and last_line[0] in (b"v", b"vn", b"vt", b"f"):
        # A file that was typed may lack the line end. It is whole if its last face is, and its last vertex is used.
        last_vertex = rb"(?m)^ *f\b.*\s(-1|%d)\b" % len(re.findall(rb"(?m)^ *v ", text))
        if last_line[0] != b"f" or len(last_line) < 4 or not re.search(last_vertex, text):
            raise FileError("the mesh is cut off in the middle of a line")


def _move_near_origin(statements: list[bytes]) -> np.ndarray:
    """Shift the vertices of a model in map coordinates, which Assimp would round. Returns what was taken off."""
    numbers = [number for number, statement in enumerate(statements) if statement.startswith(b"v")]
    # Assimp skips a vertex that it cannot read, and every later face would then name the wrong ones.
    vertices = np.array([statements[number].split()[1:] for number in numbers], np.float64).reshape(len(numbers), 3)
    origin = vertices[0] if len(vertices) and _FAR <= np.abs(vertices[0]).max() < np.inf else np.zeros(3)
    for number, vertex in zip(numbers, (vertices - origin).tolist()):
        statements[number] = b"v %.9g %.9g %.9g" % tuple(vertex)
    return np.asarray(origin)


def _ply(data: bytes, header: Header) -> Model:
    check_mesh_size(header.faces, header.elements["vertex"].rows)
    tables = [name for name, element in header.elements.items() if element.rows]
    if tables[:2] != ["vertex", "face"] or "tristrips" in tables:
        raise FileError(
            f"the PLY file holds the elements {', '.join(tables)[:200]}; save it with only vertices and faces, "
            "for example from MeshLab"
        )
    # Given plain line ends, Assimp 5.2 takes a first byte of 10 in binary data for a part of the header.
    head = b"".join(line.strip() + b"\r\n" for line in _plain_text(data[: header.size]).split(b"\n") if line.strip())
    body = data[header.size :]
    if header.is_text:
        lines = [line.strip() for line in body.splitlines() if line.strip()]
        _check_ply_lines(lines, header)
        body = b"\n".join([*lines, b""])
    else:
        # Assimp reads on past the end of a file that is cut off. There it must find indices that are out of range.
        body += b"\xff" * 4096
    return _whole(import_model(head + body, "ply"), header.faces)


def _check_ply_lines(lines: list[bytes], header: Header) -> None:
    if len(lines) < sum(element.rows for element in header.elements.values()):
        raise FileError("the mesh is cut off: it has fewer lines than its header says")
    face = header.elements["face"]
    if face.lists[:1] == list(face.columns)[:1]:
        corners, *rest = lines[header.elements["vertex"].rows + face.rows - 1].split()
        if not corners[:9].isdigit() or len(rest) < int(corners[:9]):
            raise FileError("the mesh is cut off in the middle of a line")


def _collada(data: bytes) -> Model:
    """Assimp passes over faces with holes, and over solids that are not meshes."""
    data = re.sub(rb"(?s)<polygons\b[^>]*(?<!/)>.*?(?:</polygons>|\Z)", _holes_joined, data)
    if skipped := re.search(rb"<(ph|brep|convex_mesh)[\s>]", _plain_text(data)):
        raise FileError(f"the mesh has a Collada <{skipped[1].decode()}>; export it with all faces triangulated")
    return import_model(data, "dae")


def _holes_joined(polygons: re.Match[bytes]) -> bytes:
    """Returns Collada's <polygons>, where the outline of each face with holes runs to each hole, round it and back."""
    numbers_a_corner = 1 + max(map(int, re.findall(rb"offset\s*=\s*.(\d{1,3})", polygons[0])), default=0)

    def joined(face: re.Match[bytes]) -> bytes:
        rings = [ring.split() for ring in re.findall(rb"<[ph]>([^<]*)", face[0])]
        path = [number for ring in rings for number in ring + ring[:numbers_a_corner] + rings[0][:numbers_a_corner]]
        return b"<p>%b</p>" % b" ".join(path)

    return re.sub(rb"<ph>(?:\s*<[ph]>[^<]*</[ph]>)+\s*</ph>", joined, polygons[0])
