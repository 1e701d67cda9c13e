"""Models as exporters write them give the right solid, and what cannot be read whole is refused."""

import base64
import json
import re
import struct

import numpy as np
import pytest
from room_files import BOUNDS, POINTS, room_with

from jointtap_ros import JointTapError, load_mission
from jointtap_ros.formats.missions.room_file import is_room_alone, load_room
from jointtap_ros.formats.rooms.models.polygons import triangulated
from jointtap_ros.world.obstacles import Box, TurnedBox

UNIT = np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))], float)
QUADS = [(0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]
TRIANGLES = [triangle for a, b, c, d in QUADS for triangle in ((a, b, c), (a, c, d))]
BLOCK = Box((2, 1, 0), (3, 3, 2))
CORNERS = UNIT * (1, 2, 2) + (2, 1, 0)
# A wall with a door, by y and z. The corners in the middle of its edges mislead ear clipping.
DOOR = [(1.5, 0), (1.5, 2), (2.5, 2), (2.5, 0), (4, 0), (4, 2), (4, 3), (2, 3), (0, 3), (0, 2), (0, 0)]


def numbers(rows):
    return " ".join(f"{value:.12g}" for value in np.ravel(rows))


def obj(vertices=CORNERS, faces=QUADS, first=1, vertex="v {}", corner="{}"):
    lines = [vertex.format(numbers(row)) for row in vertices]
    return "\n".join(lines + ["f " + " ".join(corner.format(first + i) for i in face) for face in faces]) + "\n"


def ply(vertices=CORNERS, faces=TRIANGLES[:2] + QUADS[1:], order="<", kind="float"):
    encoding = {"<": "binary_little_endian", ">": "binary_big_endian", "": "ascii"}[order]
    axes = "".join(f"property {kind} {axis}\n" for axis in "xyz")
    header = f"ply\nformat {encoding} 1.0\ncomment Küche\nelement vertex {len(vertices)}\n{axes}"
    header += f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    if not order:
        return (header + "".join(numbers(row) + "\n" for row in [*vertices, *((len(f), *f) for f in faces)])).encode()
    rows = b"".join(struct.pack(f"{order}B{len(face)}i", len(face), *face) for face in faces)
    return header.encode("latin-1") + np.asarray(vertices, f"{order}f{4 if kind == 'float' else 8}").tobytes() + rows


def stl(*parts, normal="0 0 0", corners=CORNERS):
    def facet(corners):
        vertices = "".join(f"vertex {numbers(corner)}\n" for corner in corners)
        return f"facet normal {normal}\nouter loop\n{vertices}endloop\nendfacet\n"

    return "".join(f"solid a\n{''.join(facet(corners[list(t)]) for t in part)}endsolid a\n" for part in parts)


def collada(vertices=UNIT, faces=None, nodes='<instance_geometry url="#g"/>', asset=""):
    faces = faces or "".join(f"<p>{numbers(quad)}</p>" for quad in QUADS)
    axes = "".join(f'<param name="{axis}" type="float"/>' for axis in "XYZ")
    return f"""<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1"><asset>{asset}</asset>
    <library_geometries><geometry id="g"><mesh>
    <source id="s"><float_array id="a" count="{np.size(vertices)}">{numbers(vertices)}</float_array><technique_common>
    <accessor source="#a" count="{len(vertices)}" stride="3">{axes}</accessor></technique_common></source>
    <vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
    <polygons count="{faces.count("<p>")}"><input semantic="VERTEX" source="#v" offset="0"/>{faces}</polygons>
    </mesh></geometry></library_geometries>
    <library_visual_scenes><visual_scene id="w"><node>{nodes}</node></visual_scene></library_visual_scenes>
    <scene><instance_visual_scene url="#w"/></scene></COLLADA>"""


def gltf(node=(), required=(), position_type="f4", **instances):
    arrays = [UNIT.astype(position_type), np.array(TRIANGLES, "u2").reshape(-1, 1), *instances.values()]
    types = {"f4": 5126, "u2": 5123, "i2": 5122}
    attributes = {name: 2 + number for number, name in enumerate(instances)}
    tree = {
        "asset": {"version": "2.0"},
        "extensionsRequired": list(required),
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}}, **dict(node)}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "buffers": [{"byteLength": a.nbytes, "uri": f"data:;base64,{base64.b64encode(a).decode()}"} for a in arrays],
        "bufferViews": [{"buffer": number, "byteLength": a.nbytes} for number, a in enumerate(arrays)],
        "accessors": [
            {"bufferView": number, "componentType": types[a.dtype.str[1:]], "count": len(a)}
            | {"type": {1: "SCALAR", 3: "VEC3", 4: "VEC4"}[a.shape[1]], "normalized": a.dtype == "i2"}
            for number, a in enumerate(arrays)
        ],
    }
    return json.dumps(tree)


def assert_solid(world, *solids):
    expected = np.min([solid.distance(POINTS) for solid in solids], axis=0)
    assert (expected == 0).any()
    assert world.obstacle_distance(POINTS) == pytest.approx(expected, abs=1e-3)


BLOCKS = {
    "bom.obj": obj().encode("utf-8-sig"),
    "utf16.obj": obj().replace("\n", "\r\n").encode("utf-16"),
    "latin1.obj": ("o Küchenschrank\nmtllib gone.mtl\nusemtl grün\n" + obj()).encode("latin-1"),
    "typed.OBJ": obj(vertex="  v\t{} # a corner", corner="\\\n{}").replace("\n", "\r"),
    "coloured.obj": obj(vertex="v {} 0.5 0.5 0.5 1", corner="{}/7/"),
    "mixed.ply": ply(),
    "big_endian.ply": ply(order=">"),
    "text.ply": ply(order="").replace(b"\n", b"\r\n\r\n").replace(b"header\r\n\r\n", b"header\r\n"),
    # Its first byte of data is a line feed.
    "line_feed.ply": ply(np.vstack([[*struct.unpack("<f", b"\n\0\0\x40"), 1, 0], CORNERS[1:]])),
    "solids.stl": stl(TRIANGLES[:5], [], TRIANGLES[5:], normal="-1.#IND00 -nan(ind) 0").upper().encode("utf-8-sig"),
    "bare.stl": "# from a script\n" + stl(TRIANGLES).replace(" normal 0 0 0", ""),
    "padded.stl": struct.pack("<80xI", 12)
    + b"".join(struct.pack("<12x9f2x", *CORNERS[list(triangle)].ravel()) for triangle in TRIANGLES)
    + b"\r\n",
    "camera.ply": ply()
    .replace(b"element vertex", b"element camera 1\nproperty short zoom\nelement vertex")
    .replace(b"end_header\n", b"end_header\n\1\2"),
    "edges.ply": ply(order="")
    .replace(b"element face", b"element edge 1\nproperty int a\nproperty int b\nelement face")
    .replace(b"uchar int", b"uchar int64")
    .replace(b"\n3 0 3 2\n", b"\n0 1\n3 0 3 2\n"),
    "listed.ply": re.sub(rb"(?m)^\d \d \d$", rb"\g<0> 2 7 7", ply(order="")).replace(
        b"element face", b"property list uchar float uv\nelement face"
    ),
    "units.dae": collada(CORNERS * 100, asset='<unit meter="0.01"/><up_axis>Y_UP</up_axis>'),
    "nodes.dae": collada(
        nodes="<translate>3 1 0</translate><rotate>0 0 1 90</rotate>"
        '<node><scale>2 1 2</scale><instance_geometry url="#g"/></node>'
    ),
    "mirrored.dae": collada(nodes='<matrix>-1 0 0 3 0 2 0 1 0 0 2 0 0 0 0 1</matrix><instance_geometry url="#g"/>'),
    "quantized.gltf": gltf(
        {"translation": [2, 0, -3], "scale": [1, 2, 2]}, ["KHR_mesh_quantization", "KHR_materials_unlit"], "u2"
    ),
}


@pytest.mark.parametrize("name", BLOCKS)
def test_a_block_is_read_however_it_was_written(tmp_path, name):
    room = room_with(tmp_path, name, BLOCKS[name])
    assert_solid(room.world, BLOCK)
    assert room.notes == ()


def test_relative_indices_count_back_from_their_own_line(tmp_path):
    text = "o one\n" + obj(first=-8) + "o two\n" + obj(UNIT + np.array([4, 0, 0]), first=-8)
    assert_solid(room_with(tmp_path, "two.obj", text).world, BLOCK, Box((4, 0, 0), (5, 1, 1)))


FAR = np.array([500_000.123, 5_400_000.321, 0])
IN_MAP_COORDINATES = {
    "utm.obj": obj(np.vstack([[0, 0, 0], CORNERS + FAR]), first=2),
    "utm.stl": stl(TRIANGLES, corners=CORNERS + FAR),
    "text.ply": ply(CORNERS + FAR, order=""),
    "binary.ply": ply(CORNERS + FAR, order=">", kind="double"),
    "moved.gltf": gltf({"translation": [FAR[0] + 2, 0, -FAR[1] - 3], "scale": [1, 2, 2]}),
    # As from a program in which z is up: the root is turned, by a rounded quaternion.
    "turned.gltf": json.dumps(
        json.loads(gltf())
        | {
            "nodes": [
                {"rotation": [-0.707, 0, 0, 0.707], "children": [1]},
                {"mesh": 0, "matrix": [1, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2, 0, *(FAR + CORNERS[0]), 1]},
            ]
        }
    ),
}


@pytest.mark.parametrize("name", IN_MAP_COORDINATES)
def test_map_coordinates_are_not_rounded(tmp_path, name):
    assert_solid(room_with(tmp_path, name, IN_MAP_COORDINATES[name], position=(-FAR).tolist()).world, BLOCK)


def test_collada_in_map_coordinates_is_refused_rather_than_rounded(tmp_path):
    with pytest.raises(JointTapError, match="would be rounded by"):
        room_with(tmp_path, "utm.dae", collada(CORNERS + FAR), position=(-FAR).tolist())


def test_every_instance_is_placed_within_its_node(tmp_path):
    turn = np.array([[0, 0, 0, 1], [0, np.sin(0.25), 0, np.cos(0.25)]])
    text = gltf(
        {"translation": [1, 0, 0]},
        ["EXT_mesh_gpu_instancing"],
        TRANSLATION=np.array([[1, 0, -3], [3, 0, -2]], "f4"),
        ROTATION=np.rint(32767 * turn).astype("i2"),
        SCALE=np.array([[1, 2, 2], [1, 1, 1]], "f4"),
    )
    middle = 4 + 2j + (0.5 - 0.5j) * np.exp(0.5j)
    turned = TurnedBox((middle.real, middle.imag), (1, 1), 0.5, (0, 1))
    assert_solid(room_with(tmp_path, "posts.gltf", text).world, BLOCK, turned)


@pytest.mark.parametrize("name", ["door.obj", "door.ply", "door.dae", "window.dae"])
def test_an_opening_in_one_face_stays_open(tmp_path, name):
    outline, face = [(3, y, z) for y, z in DOOR], [range(len(DOOR))]
    data = {
        "door.obj": obj(outline, face),
        "door.ply": ply(outline, face),
        "door.dae": collada(outline, f"<p>{numbers(face)}</p>"),
        "window.dae": collada(outline, "<ph><p>4 6 8 10</p><h>1 0 3 2</h></ph>"),
    }[name]
    y, z = POINTS[:, 1], POINTS[:, 2]
    clear = room_with(tmp_path, name, data).world.clear_line(POINTS * (0, 1, 1), POINTS * (0, 1, 1) + (6, 0, 0))
    assert clear.tolist() == ((abs(y - 2) < 0.5) & (z < 2)).tolist()


def test_any_flat_face_keeps_its_area_and_its_side():
    rng = np.random.default_rng(0)
    for count in rng.integers(4, 30, 100):
        ring = rng.uniform(0.2, 3, count) * np.exp(2j * np.pi * (np.arange(count) + rng.random(count)) / count)
        axes = np.linalg.qr(rng.normal(size=(3, 3)))[0][:2]
        corners = triangulated(np.column_stack([ring.real, ring.imag]) @ axes, np.array([count]))
        areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) @ np.cross(*axes) / 2
        assert areas.min() > -1e-4 and areas.sum() == pytest.approx((ring.conj() * np.roll(ring, -1)).imag.sum() / 2)


REFUSED = {
    "draco.gltf": (gltf(required=["KHR_draco_mesh_compression"]), "extension 'KHR_draco_mesh_compression'"),
    "new.gltf": (gltf(required=["ACME_portals"]), "extension 'ACME_portals'"),
    "uneven.gltf": (gltf(TRANSLATION=np.ones((2, 3), "f4"), SCALE=np.ones((1, 3), "f4")), "damaged"),
    "lost.dae": (collada(nodes='<instance_geometry url="#g"/><instance_geometry url="#gone"/>'), "lost.*gone"),
    "lost_node.dae": (collada(nodes='<instance_geometry url="#g"/><instance_node url="#gone"/>'), "lost.*gone"),
    "endless.dae": (collada(nodes='<node id="n"><instance_node url="#n"/></node>'), "damaged"),
    "cut.dae": (collada()[:-200], "cut off"),
    "curved.obj": (obj() + "surf 0 1 0 1 1 2 3 4\n", "free-form"),
    "short_vertex.obj": ("v 1 2\n" + obj(), "not three numbers"),
    "beyond.obj": (obj(first=2), "damaged"),
    "last_index.ply": (ply()[:-2], "cut off"),
    "last_face.ply": (ply()[:-17], "cut off"),
    "last_line.ply": (ply(order="")[:-4], "cut off"),
    "strips.ply": (ply().replace(b"element face", b"element tristrips"), "only vertices and faces"),
    "office.world": ("<sdf/>", "a Gazebo SDF world or model, which is not read as a mesh; list each mesh"),
    "scan.laz": (b"LASF\0\0", "a LAS point cloud.*pdal translate"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_read_whole_is_refused(tmp_path, capfd, name):
    data, cause = REFUSED[name]
    with pytest.raises(JointTapError, match=f"{re.escape(name)}: .*{cause}") as refusal:
        room_with(tmp_path, name, data)
    assert "\n" not in str(refusal.value) and capfd.readouterr() == ("", "")


HALL = UNIT * (6, 4, 2.5)


@pytest.mark.parametrize(
    ("vertices", "keys", "said"),
    [
        (HALL, {}, None),
        (UNIT * (0.15, 4, 2.5), {}, None),
        (UNIT * (0.4, 0.4, 5), {}, None),
        (HALL[:, [0, 2, 1]] - (0, 0, 2), {}, "on its side.*`up: y` it would be 2.5 m high"),
        (HALL[:, [0, 2, 1]] * (1, -1, 2), {}, "on its side.*`up: -y`"),
        (HALL[:, [0, 2, 1]] * (1, -1, 1), {"up": "-y"}, None),
        (HALL * (1, 2, 1), {"up": "y"}, "on its side.*`up: z`"),
        (HALL * 1000, {}, "not to be in metres"),
        (HALL, {"position": [20, 0, 0]}, r"outside the bounds: it reaches from \[20, 0, 0\]"),
    ],
)
def test_a_doubtful_pose_is_pointed_out(tmp_path, vertices, keys, said):
    notes = room_with(tmp_path, "hall.obj", obj(vertices), **keys).notes
    assert len(notes) == bool(said) and all(re.search(said, note) for note in notes)


def test_what_was_left_out_reaches_the_mission(tmp_path):
    flight = "deadline: 60\ntask: {start: [1, 2, 1], waypoints: [[5, 2, 1]]}\nassistant: {start: [1, 1, 1]}"
    (tmp_path / "wire.obj").write_text(obj() + "l 1 7\n")
    (tmp_path / "m.yaml").write_text(f"version: 2\nbounds: {BOUNDS}\nobstacles: [mesh: wire.obj]\n{flight}")
    assert load_mission(tmp_path / "m.yaml").notes == (
        "wire.obj: left out 1 of its lines and points, which have no surface.",
    )


def test_a_mesh_on_its_own_is_a_room_and_no_mission(tmp_path):
    (path := tmp_path / "block.ply").write_bytes(ply())
    room = load_room(path)
    assert is_room_alone(path) and room.world.bounds == BLOCK and room.sources == (path,)
    with pytest.raises(JointTapError, match=r"block\.ply: this is a mesh or a point cloud, not a mission; name it in"):
        load_mission(path)
    with pytest.raises(JointTapError, match=r"block\.dat: this is not a text file"):
        load_mission(path.rename(tmp_path / "block.dat"))


@pytest.mark.parametrize(("lift", "floor"), [(0, 0), (-5, -8)])
def test_a_stairwell_does_not_lower_the_floor_of_a_mesh_on_its_own(tmp_path, lift, floor):
    hall, stairs = HALL + np.array([0, 0, lift]), UNIT * (0.2, 0.2, 4) + (0, 0, lift - 3)
    (tmp_path / "hall.obj").write_text(obj(hall) + obj(stairs, first=9))
    assert load_room(tmp_path / "hall.obj").world.bounds.z == (floor, 2.5 + lift)
