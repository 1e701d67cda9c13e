import io
import math
import re

import numpy as np
import pytest
import yaml
from doc_examples import blocks
from PIL import Image

from jointtap_ros import JointTapError, load_mission, save_mission, solve
from jointtap_ros.formats.missions.room_file import is_room_alone, load_room
from jointtap_ros.model.errors import TooLargeError
from jointtap_ros.report.content.framing import room_around
from jointtap_ros.report.page.surfaces import surfaces
from jointtap_ros.world import occupancy
from jointtap_ros.world.hazards import hazards
from jointtap_ros.world.obstacles import Box

KEYS = {"image": "floor.pgm", "resolution": 0.5, "origin": [0, 0, 0], "negate": 0}
KEYS |= {"occupied_thresh": 0.65, "free_thresh": 0.196}
# Free, unknown and occupied as map_saver writes them, and the darkest shade that is free.
SHADES = np.array([[254, 205, 0, 206]], np.uint8)
MISSION = """\
deadline: 60
map: floor.yaml
height: 2
obstacles: [{name: post, cylinder: {center: [1, 2.5], radius: 0.1}}]
task: {start: [0.6, 1.5, 1], waypoints: [[5.4, 1, 1]]}
assistant: {start: [0.6, 0.6, 1]}
roadmaps: {vertices: 20}
"""


def pgm(pixels, white=255):
    header = f"P5\n# CREATOR: a test\n{pixels.shape[1]} {pixels.shape[0]}\n{white}\n"
    return header.encode() + pixels.astype(">u2" if white > 255 else "u1").tobytes()


def encoded(image, kind="PNG", **options):
    image.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def write_map(folder, picture, **changes):
    (folder / "floor.pgm").write_bytes(picture)
    keys = {key: value for key, value in (KEYS | changes).items() if value is not None}
    (folder / "floor.yaml").write_text(yaml.safe_dump(keys))
    return folder / "floor.yaml"


def walls(folder, picture, **changes):
    return load_room(write_map(folder, picture, **changes)).world.obstacles[0].walls.astype(int).tolist()


@pytest.fixture
def mission(tmp_path):
    """Two rooms of 3 by 4 m, with a door at the far end of their wall, in a wide margin of unknown cells."""
    pixels = np.full((40, 60), 254)
    pixels[10:, 29:31] = 0
    write_map(tmp_path, pgm(np.pad(pixels, 100, constant_values=205)), resolution=0.1, origin=[-10, -10, 0])
    (tmp_path / "mission.yaml").write_text(MISSION)
    return tmp_path / "mission.yaml"


@pytest.mark.parametrize(
    "picture",
    [
        pgm(SHADES),
        pgm(SHADES.astype(int) * 257, 65535),
        pgm(SHADES.astype(int) * 4, 1020),
        b"P2 4 1 255\n254 205 # a comment\n0 206\n",
        encoded(Image.fromarray(SHADES)),
        encoded(Image.fromarray(SHADES), "BMP"),
        encoded(Image.fromarray(SHADES).convert("RGB")),
        encoded(Image.fromarray(SHADES).convert("RGBA")),
        encoded(Image.fromarray(SHADES).convert("P")),
        encoded(Image.fromarray(SHADES.astype(np.uint16) * 257)),
    ],
    ids=range(10),
)
def test_every_kind_of_image_gives_the_same_walls(tmp_path, picture):
    assert walls(tmp_path, picture) == [[0, 1, 1, 0]]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"negate": 1}, [1, 1, 0, 1]),
        ({"negate": True}, [1, 1, 0, 1]),
        ({"free_thresh": 0.25}, [0, 0, 1, 0]),
        ({"mode": "Scale", "free_thresh": 0.1}, [0, 1, 1, 1]),
        ({"mode": "raw"}, [1, 1, 0, 1]),
        ({"mode": "raw", "negate": 1}, [1, 1, 0, 1]),
        ({"image": "/moved/away/floor.pgm", "made_by": "someone"}, [0, 1, 1, 0]),
    ],
)
def test_the_keys_mean_what_they_do_to_nav2(tmp_path, changes, expected):
    assert walls(tmp_path, pgm(SHADES), **changes) == [expected]


@pytest.mark.parametrize("mode", ["trinary", "scale"])
def test_what_is_not_opaque_is_unknown(tmp_path, mode):
    pixels = np.array([[(255, 255, 255, alpha) for alpha in (255, 254, 0)]], np.uint8)
    assert walls(tmp_path, encoded(Image.fromarray(pixels)), mode=mode) == [[0, 1, 1]]
    assert walls(tmp_path, encoded(Image.fromarray(SHADES), transparency=206), mode=mode) == [[0, 1, 1, 1]]


def test_the_image_stands_on_its_lower_left_corner_and_turns_about_it(tmp_path):
    picture = pgm(np.array([[254, 254, 254], [254, 254, 0]]))
    world = load_room(write_map(tmp_path, picture, origin=[10, 20, math.pi / 2])).world
    points = [(9.75, 21.25, 1), (9.25, 21.25, 1), (9.6, 20.8, 50), (10.1, 20.25, 1)]
    assert world.obstacle_distance(points) == pytest.approx([0, 0.25, 0.2, 0])
    assert np.ravel(world.bounds.extent) == pytest.approx([9, 20, 0, 10, 21.5, 2])


def test_a_mission_on_a_map_plans_and_is_saved_whole(mission, tmp_path):
    loaded = load_mission(mission)
    assert loaded.world.bounds == Box((0, 0, 0), (6, 4, 2))
    route = loaded.problem.task.positions[
        [loaded.problem.task.index(step.vertex) for step in solve(loaded.problem).task]
    ]
    assert route[:, 1].max() >= 3.249
    save_mission(loaded, tmp_path / "built.yaml")
    for name in ("floor.yaml", "floor.pgm"):
        with pytest.raises(JointTapError, match="it is an input"):
            save_mission(loaded, tmp_path / name)
        (tmp_path / name).unlink()
    again = load_mission(tmp_path / "built.yaml").world
    assert again == loaded.world and hash(again) == hash(loaded.world)
    (tmp_path / "built.yaml").write_text((tmp_path / "built.yaml").read_text().replace("rows: 240", "rows: 241"))
    with pytest.raises(JointTapError, match="packed_walls: the packed data is damaged"):
        load_mission(tmp_path / "built.yaml")


def test_grey_that_counts_as_free_is_warned_of_and_saved(mission, tmp_path):
    pixels = np.full((40, 60), 254)
    pixels[10:, 29:31] = 205
    write_map(tmp_path, pgm(pixels), resolution=0.1, free_thresh=0.25)
    loaded = load_mission(mission)
    assert loaded.world.obstacles[-1].unseen.tolist() == (pixels[::-1] == 205).tolist()
    assert "unknown space" in hazards(loaded, solve(loaded.problem))[0]
    save_mission(loaded, tmp_path / "built.yaml")
    assert load_mission(tmp_path / "built.yaml").world == loaded.world
    write_map(tmp_path, pgm(pixels), resolution=0.1)
    cured = load_mission(mission)
    assert cured.world.obstacles[-1].unseen is None and hazards(cured, solve(cured.problem)) == []


def test_an_image_is_opened_by_the_yaml_file_that_names_it(mission, tmp_path):
    image, described = tmp_path / "floor.pgm", (tmp_path / "floor.yaml").rename(tmp_path / "lab.yml")
    assert is_room_alone(image) and load_room(image) == load_room(described)
    for file, kind in ((image, "a map's image"), (described, "a map")):
        with pytest.raises(JointTapError, match=f"this is {kind}, not a mission; .*under `map:`"):
            load_mission(file)
    described.unlink()
    with pytest.raises(JointTapError, match="no YAML file beside it names it"):
        load_room(image)


def test_the_room_of_an_invalid_mission_can_be_read(mission):
    mission.write_text(MISSION.replace("[0.6, 1.5, 1]", "[3, 1, 1]"))
    with pytest.raises(JointTapError, match="is inside a wall or an unknown part of the map; the nearest free spot"):
        load_mission(mission)
    assert load_room(mission).job.task_start == (3, 1, 1) and not is_room_alone(mission)
    mission.write_text("map: floor.yaml")
    room = load_room(mission)
    assert room.job is None and is_room_alone(mission)
    assert [path.name for path in room.sources] == ["mission.yaml", "floor.yaml", "floor.pgm"]


@pytest.mark.parametrize(
    ("picture", "changes", "cause"),
    [
        (pgm(SHADES), {"image": "other.pgm"}, "floor.yaml:2: image: there is no file"),
        (b"", {}, "floor.pgm: the file is empty"),
        (pgm(SHADES), {"origin": [0, 0, "-nan"]}, "no orientation; replace it by 0"),
        (pgm(SHADES), {"origin": [0, 0, math.nan]}, "no orientation; replace it by 0"),
        (pgm(SHADES)[:-1], {}, "floor.pgm: the image is cut off: it holds 3 of its 4 by 1 pixels"),
        (pgm(SHADES)[:12], {}, "floor.pgm: the header of this PGM image is damaged or cut off"),
        (b"P2 4 1 255\n", {}, "it holds 0 of its"),
        (pgm(SHADES, 100), {}, "not from 0 to its white of 100"),
        (encoded(Image.effect_noise((99, 99), 50))[:-999], {}, "floor.pgm: the image is damaged or cut off"),
        (b"version https", {}, "floor.pgm: this is not a PGM, PNG or BMP image"),
        (b"P5 9000 9000 255\n", {}, "9000 by 9000 cells, more than the limit"),
        (encoded(Image.new("1", (8000, 8000))), {}, "8000 by 8000 cells, more than the limit"),
        (pgm(SHADES), {"resolution": 0}, "resolution must be a positive number"),
        (pgm(SHADES), {"origin": [0, 0]}, "origin: expected a list of 3 numbers"),
        (pgm(SHADES), {"origin": [0, 0, 90]}, "yaw is in radians"),
        (pgm(SHADES), {"negate": None}, "missing key 'negate'"),
        (pgm(SHADES), {"free_thresh": 25}, "expected a fraction from 0 to 1"),
        (pgm(SHADES), {"free_thresh": 0.7}, "above the occupied_thresh"),
        (pgm(SHADES), {"free_thresh": 0.001}, "the map has no free cell"),
        (pgm(SHADES), {"mode": "binary"}, "is not one of trinary, scale, raw"),
        (pgm(SHADES), {"Mode": "raw"}, "did you mean 'mode'"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_a_bad_map_gets_one_line(tmp_path, picture, changes, cause):
    with pytest.raises(JointTapError, match=re.escape(cause)) as refusal:
        walls(tmp_path, picture, **changes)
    assert "\n" not in str(refusal.value)


def test_a_map_of_noise_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(occupancy, "MAX_RECTANGLES", 100)
    with pytest.raises(TooLargeError, match=r"floor\.yaml.*too speckled"):
        walls(tmp_path, pgm(np.random.default_rng(0).choice([0, 254], (50, 50))))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("floor.yaml", "floor.pgm", "map: this is a map's image"),
        ("floor.yaml", "mission.yaml", "this is not a map's YAML file"),
        ("floor.yaml", "{file: floor.yaml}", "map: expected the name of a map's YAML file"),
        ("height: 2", "", "or a map and a height"),
        ("height: 2", "height: 2\nbounds: {min: [0, 0, 0], max: [6, 4, 2]}", "height: this key goes with"),
    ],
)
def test_a_map_that_is_named_wrongly_is_refused(mission, old, new, cause):
    mission.write_text(MISSION.replace(old, new))
    with pytest.raises(JointTapError, match=cause):
        load_mission(mission)


def test_the_manuals_rooms_are_read(mission):
    rack = pytest.importorskip("trimesh").creation.box((800, 400, 1800)).apply_translation((400, 200, 900))
    rack.export(mission.with_name("rack.stl"))
    points = [f"3 {y / 10} {z / 10}" for y in range(10, 30) for z in range(5, 20)]
    header = f"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS {len(points)}\nDATA ascii"
    mission.with_name("scan.pcd").write_text("\n".join([header, *points, ""]))

    def room(text):
        mission.write_text(text)
        return load_room(mission).world

    shapes, mapped, modelled, scanned = map(room, blocks("guides/rooms.md", "yaml"))
    assert shapes.obstacle_distance([(2, 3.4, 1), (4, 1.7, 2), (5.3, 1, 2)]) == pytest.approx([0.2, 0.2, 0.2])
    assert mapped.bounds.z == (0, 2.4)
    assert modelled.obstacle_distance((5.4, 3.7, 2)) == pytest.approx(0.2)
    assert scanned.obstacle_distance((2, 2, 1)) == pytest.approx(0.95)


@pytest.mark.parametrize(("shade", "distances"), [(0, [0, 1, 2]), (254, [np.inf] * 3)])
def test_a_keep_out_mask_blocks_nothing_beyond_its_image(tmp_path, shade, distances):
    write_map(tmp_path, pgm(np.array([[254, shade, 254]])), origin=[2, 2, 0])
    (tmp_path / "m.yaml").write_text(
        "bounds: {min: [0, 0, 0], max: [6, 4, 2]}\nobstacles: [{map: floor.yaml, see_through: true}]"
    )
    world, points = load_room(tmp_path / "m.yaml").world, np.array([[2.7, 2.2, 1], [2.7, 1, 1], [5, 2.2, 1]])
    assert world.obstacle_distance(points) == pytest.approx(distances)
    assert room_around(world, points[:1]) == world.bounds
    assert all(np.ptp(surface.vertices[:, :2], axis=0).max() == 0.5 for surface in surfaces(world, world.bounds))
