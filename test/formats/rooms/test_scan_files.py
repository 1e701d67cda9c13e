"""Point clouds and octomaps, from their files to a room."""

import logging
import re
import struct
import sys

import numpy as np
import pytest
import yaml
from room_files import BOUNDS, POINTS, room_with

from jointtap_ros import JointTapError, load_mission, save_mission
from jointtap_ros.cli.main import main
from jointtap_ros.formats.missions.room_file import load_room
from jointtap_ros.formats.rooms.scans import clouds
from jointtap_ros.model.errors import TooLargeError
from jointtap_ros.world.obstacles import Box, TurnedBox
from jointtap_ros.world.scans import progress, voxels

pytest.importorskip("pypcd4", reason="reading PCD files needs pypcd4")

SCREEN = np.array([(3, y, z) for y in np.linspace(1, 3, 21) for z in np.linspace(0.1, 2, 20)])
SCREEN_SOLID = Box((2.95, 0.95, 0.05), (3.05, 3.05, 2.05))


def lines(points, pattern="{} {} {}"):
    return "".join(pattern.format(*point) + "\n" for point in np.round(points, 6).tolist())


def pcd(points, encoding, count=None):
    """With a field before the position, as some lidars' drivers write."""
    count = count or len(points)
    header = "# .PCD\nVERSION .7\nFIELDS ring x y z\nSIZE 4 4 4 4\nTYPE F F F F\nCOUNT 1 1 1 1\n"
    header += f"WIDTH {count}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {count}\nDATA {encoding}\n"
    table = np.insert(points, 0, 7, axis=1).astype("<f4")
    if encoding != "binary_compressed":
        return header.encode() + (lines(points, "7  {}\t{} {} ").encode() if encoding == "ascii" else table.tobytes())
    # LZF may hold literal runs alone, of up to 32 bytes. The fields follow each other whole.
    plain = table.T.tobytes()
    runs = b"".join(bytes([len(run) - 1]) + run for run in re.findall(rb"(?s).{1,32}", plain))
    return header.encode() + struct.pack("<II", len(runs), len(plain)) + runs


def ply(points, encoding):
    header = f"ply\nformat {encoding} 1.0\nelement vertex {len(points)}\nproperty uchar red\n"
    header += "".join(f"property double {axis}\n" for axis in "xyz")
    header += "element face 0\nproperty list uchar int vertex_indices\nend_header\n"
    rows = b"".join(struct.pack(">B3d", 10, *point) for point in points)
    return header.encode() + (lines(points, "10 {} {} {}").encode() if encoding == "ascii" else rows)


def octomap(occupied, free=None, resolution=0.25):
    """From boxes of voxels, by their lowest voxel and the one past their highest. Uniform cubes are pruned."""
    words, nodes = [], 1

    def state(low, side):
        for value, (first, end) in [(2, box) for box in occupied] + [(1, free)] * bool(free):
            if (low + side > first).all() and (low < end).all():
                return value if (low >= first).all() and (low + side <= end).all() else 3
        return 0

    def write(low, side):
        nonlocal nodes
        children = [low + side // 2 * np.array([i & 1, i >> 1 & 1, i >> 2]) for i in range(8)]
        states = [state(child, side // 2) for child in children]
        words.append(sum(value << 2 * i for i, value in enumerate(states)))
        nodes += np.count_nonzero(states)
        for child, value in zip(children, states):
            if value == 3:
                write(child, side // 2)

    write(np.full(3, -(2**15)), 2**16)
    header = f"# Octomap OcTree binary file\n# data\nid OcTree\nsize {nodes}\nres {resolution}\ndata\n"
    return header.encode() + np.array(words, "<u2").tobytes()


def assert_solid(room, solid):
    assert room.world.obstacle_distance(POINTS) == pytest.approx(solid.distance(POINTS), abs=1e-5)


SCREENS = {
    "ascii.pcd": pcd(SCREEN, "ascii").replace(b"\n", b"\r\n"),
    "binary.pcd": pcd(SCREEN, "binary") + bytes(100),
    "compressed.pcd": pcd(SCREEN, "binary_compressed"),
    "text.ply": ply(SCREEN, "ascii"),
    "binary.ply": ply(SCREEN, "binary_big_endian"),
    "plain.xyz": lines(SCREEN).strip(),
    "titled.xyz": ("//X,Y,Z,R\n420\n" + lines(SCREEN, "{},{},{},255")).encode("utf-8-sig"),
    "columns.xyz": ("id\tz\ty\tx\n" + lines(SCREEN, "1\t{2}\t{1}\t{0}")).encode("utf-16"),
    "spreadsheet.xyz": lines(SCREEN, "{};{};{}").replace(".", ","),
    "commas.xyz": lines(SCREEN).replace(".", ","),
    "quoted.xyz": '"x","y","z"\n' + lines(SCREEN, '"{}","{}","{}"') + ",,\n",
    "indexed.xyz": ",x,y,z\n" + lines(SCREEN, "0,{},{},{}"),
    "units.xyz": "Point ID,X (m),Y (m),Z (m),name\n" + lines(SCREEN, "P1,{},{},{},a wall"),
    "spaced_units.xyz": "# x [m] y [m] z [m]\n" + lines(SCREEN),
    "notes.xyz": "id\tmy note\tx\ty\tz\ti\n" + lines(SCREEN, "1\t\t{}\t{}\t{}\t7"),
    "aligned.xyz": lines(SCREEN, "\t{}\t\t{}\t\t{}"),
    "exponents.xyz": lines(SCREEN, "{:e} {:e} {:e}").replace(".", ","),
    "quoted_commas.xyz": lines(SCREEN, '"{}";"{}";"{}"').replace(".", ",").replace(";", ","),
    "counted.pts": "420\n" + lines(SCREEN, "{} {} {} -512 1 2 3"),
}


@pytest.mark.parametrize("name", SCREENS)
def test_a_cloud_is_read_however_it_was_written(tmp_path, name):
    room = room_with(tmp_path, name, SCREENS[name])
    assert_solid(room, SCREEN_SOLID)
    assert room.notes == (f"{name}: 420 of 420 points fill voxels of 0.1 m.",)


def test_a_cloud_takes_the_pose_keys_and_a_voxel(tmp_path):
    keys = {"up": "y", "scale": 0.001, "position": [1, 0, 0], "voxel": 0.02}
    room = room_with(tmp_path, "mm.xyz", lines(1000 * SCREEN[:, [0, 2, 1]] * (1, 1, -1)), **keys)
    assert_solid(room, Box((3.99, 0.99, 0.09), (4.01, 3.01, 2.01)))


def test_what_is_dropped_from_a_cloud_is_counted(tmp_path):
    rng = np.random.default_rng(0)
    floor = np.column_stack([rng.uniform(0, 4, (5000, 2)), rng.normal(0.01, 0.02, 5000)])
    odd = [(np.nan, 0, 0), (1, np.inf, 1), (3e38, 0, 0), (50, 0, 1), (1, 2, 1), (5, 2, 1), (5.1, 2, 1)]
    data = pcd(np.vstack([SCREEN + np.array([0, 0, 0.1]), floor, odd]), "binary")
    room = room_with(tmp_path, "scan.pcd", data)
    assert_solid(room, Box((2.95, 0.95, 0.15), (3.05, 3.05, 2.15)))
    dropped = r"3 NaN or infinite; 1 far outside the bounds; 5,000 as floor, up to z = 0\.1\d*; 3 as strays"
    assert re.search(dropped, room.notes[0])
    assert room_with(tmp_path, "scan.pcd", data, keep_strays=True).world.obstacle_distance([1, 2, 1]) == 0
    assert room_with(tmp_path, "scan.pcd", data, floor=0.5).world.obstacles[0].z[0] == pytest.approx(0.5, abs=0.06)


def test_a_cloud_is_planned_round_and_saved_whole(tmp_path, monkeypatch, capsys):
    flight = {"task": {"start": [1, 2, 1], "waypoints": [[5, 2, 1]]}, "assistant": {"start": [1, 0.6, 1]}}
    mission = {"version": 2, "deadline": 60, "bounds": BOUNDS, "obstacles": [{"mesh": "screen.pcd"}], **flight}
    (tmp_path / "screen.pcd").write_bytes(pcd(SCREEN, "binary"))
    (tmp_path / "m.yaml").write_text(yaml.safe_dump(mission))
    monkeypatch.setattr(progress, "_MANY", 100)
    assert main(["plan", str(tmp_path / "m.yaml")]) == 0
    said = capsys.readouterr()
    assert "Reading 420 points..." in said.err and "420 of 420 points" in said.out
    assert not logging.getLogger(progress.__name__).handlers
    loaded = load_mission(tmp_path / "m.yaml")
    assert SCREEN_SOLID.distance(loaded.problem.task.positions[:, :3]).min() > 0.245
    save_mission(loaded, tmp_path / "built.yaml")
    monkeypatch.setitem(sys.modules, "pypcd4", None)
    assert load_mission(tmp_path / "built.yaml").world == loaded.world
    with pytest.raises(JointTapError, match="pip install pypcd4"):
        load_mission(tmp_path / "m.yaml")


BLOCK = ((8, 4, 0), (16, 12, 8))
FLOOR = ((-4, -4, -1), (24, 16, 0))


def test_an_octomap_is_solid_where_it_is_occupied(tmp_path):
    room = room_with(tmp_path, "lab.bt", octomap([BLOCK, FLOOR]))
    assert_solid(room, Box((2, 1, 0), (4, 3, 2)))
    assert (
        "624 as floor, up to z = 0.125" in room.notes[0] and "about 89 % of the bounds, counts as free" in room.notes[0]
    )
    turned = room_with(tmp_path, "lab.bt", octomap([((-4, -2, 0), (4, 2, 8))]), yaw=0.3, position=[3, 2, 0])
    assert_solid(turned, TurnedBox((3, 2), (2, 1), 0.3, (0, 2)))


def test_unknown_space_can_be_blocked(tmp_path):
    room = room_with(tmp_path, "lab.bt", octomap([FLOOR], free=((0, 0, 0), (16, 16, 12))), unknown="blocked")
    assert_solid(room, Box((4, 0, 0), (6, 4, 3)))
    assert "about 33 % of the bounds, is blocked" in room.notes[0]


@pytest.mark.parametrize("name", ["balls.xyz", "lab.bt"])
def test_a_detailed_scan_gets_coarser_voxels_that_hold_it_all(tmp_path, monkeypatch, name):
    monkeypatch.setattr(voxels, "TRIANGLE_BUDGET", 60)
    cells = np.random.default_rng(0).integers(2, 10, (30, 3))
    data = octomap([(cell, cell + 1) for cell in cells]) if name == "lab.bt" else lines((cells + 0.5) / 4)
    world = room_with(tmp_path, name, data, **({} if name == "lab.bt" else {"keep_strays": True})).world
    assert len(world.obstacles[0].faces) <= 60 and world.obstacle_distance((cells + 0.5) / 4).max() < 1e-9


@pytest.mark.parametrize(
    ("name", "data"), [("screen.xyz", lines(SCREEN).encode()), ("lab.bt", octomap([BLOCK]))], ids=[0, 1]
)
def test_a_scan_on_its_own_is_a_room(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    room = load_room(tmp_path / name)
    assert room.world.obstacle_distance([3, 2, 1]) == 0 and room.notes[0].startswith(name)


def test_a_flat_cloud_on_its_own_has_no_floor(tmp_path):
    (tmp_path / "top.xyz").write_text(lines(SCREEN[:, [1, 2, 0]]))
    assert load_room(tmp_path / "top.xyz").notes == ("top.xyz: 420 of 420 points fill voxels of 0.1 m.",)


REFUSED = {
    "cut_ascii.pcd": (pcd(SCREEN, "ascii")[:-2000], {}, "cut off"),
    "cut_binary.pcd": (pcd(SCREEN, "binary")[:-16], {}, "it holds 419 points, but its header says 420"),
    "cut_compressed.pcd": (pcd(SCREEN, "binary_compressed")[:-9], {}, "cut off"),
    "cut_header.pcd": (pcd(SCREEN, "binary")[:50], {}, "header is cut off"),
    "normals.pcd": (pcd(SCREEN, "binary").replace(b"x y z", b"a b c"), {}, "no fields x, y and z"),
    "huge.pcd": (pcd(SCREEN, "binary", 25_000_001), {}, "limit of 25000000 points; thin it"),
    "cut.ply": (ply(SCREEN, "binary_big_endian")[:-1], {}, "cut off"),
    "words.xyz": (lines(SCREEN) + "1 2 three\n", {}, "the line '1 2 three' is not a point"),
    "short.xyz": ("1 2\n" + lines(SCREEN), {}, "the line '1 2' is not a point"),
    "empty_cell.xyz": ("3,,1,255\n", {}, "no point with three finite coordinates"),
    "prose.xyz": ("a room\n", {}, "not an XYZ file"),
    "nan.xyz": ("nan nan nan\n", {}, "no point with three finite coordinates"),
    "lonely.xyz": ("1 1 1\n3 3 2\n", {}, "only stray points"),
    "mm.xyz": (lines(1000 * SCREEN), {}, r"outside the bounds: it reaches from \[3000, 1000, 100\].*'scale'"),
    "fine.xyz": (lines(SCREEN), {"voxel": 0}, "mesh.voxel: "),
    "unknown.xyz": (lines(SCREEN), {"unknown": "free"}, "this key is for an octomap, but the file is a point cloud"),
    "cut.bt": (octomap([BLOCK])[:-2], {}, "cut off"),
    "deep.bt": (octomap([BLOCK]).partition(b"\ndata\n")[0] + b"\ndata\n" + b"\xff" * 99, {}, "16 levels deep"),
    "miscounted.bt": (octomap([BLOCK]).replace(b"size ", b"size 1"), {}, "but its header says"),
    "full.bt": (b"# Octomap OcTree file\n", {}, "convert_octree"),
    "solid.bt": (octomap([((0, 0, 0), (1024, 1024, 1024))], resolution=0.01), {}, "limit of 30000000 voxels"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_scan_that_cannot_be_read_whole_is_refused(tmp_path, name):
    data, keys, cause = REFUSED[name]
    with pytest.raises(JointTapError, match=cause):
        room_with(tmp_path, name, data, **keys)


@pytest.mark.parametrize("name", ["text.ply", "plain.xyz"])
def test_too_many_points_are_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr(clouds, "MAX_POINTS", 419)
    with pytest.raises(TooLargeError, match="limit of 419 points"):
        room_with(tmp_path, name, SCREENS[name])


def test_a_planning_error_comes_with_what_was_read(tmp_path, capsys):
    flight = {"task": {"start": [3, 2, 1], "waypoints": [[5, 2, 1]]}, "assistant": {"start": [1, 0.6, 1]}}
    mission = {"version": 2, "deadline": 60, "bounds": BOUNDS, "obstacles": [{"mesh": "screen.xyz"}], **flight}
    (tmp_path / "screen.xyz").write_text(lines(SCREEN))
    (tmp_path / "m.yaml").write_text(yaml.safe_dump(mission))
    assert main(["plan", str(tmp_path / "m.yaml")]) == 2
    *_, note, error = capsys.readouterr().err.splitlines()
    assert note.startswith("jointtap: note: screen.xyz: 420 of 420 points") and "is inside" in error


def test_drawing_a_scan_alone_shows_progress(tmp_path, monkeypatch, capsys):
    (tmp_path / "screen.xyz").write_text(lines(SCREEN))
    monkeypatch.setattr(progress, "_MANY", 100)
    assert main(["draw", str(tmp_path / "screen.xyz"), "-o", str(tmp_path / "room.svg")]) == 0
    assert capsys.readouterr().err.count("Reading 420 points...") == 1
