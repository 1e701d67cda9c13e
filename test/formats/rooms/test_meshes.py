import json
import math
import re
import sys

import numpy as np
import pytest
import yaml

from jointtap_ros import JointTapError, load_mission, save_mission
from jointtap_ros.formats.missions.room_file import load_room
from jointtap_ros.world import mesh
from jointtap_ros.world.obstacles import Box, TurnedBox

trimesh = pytest.importorskip("trimesh", reason="these tests write their meshes with trimesh")

ROOM = {"bounds": {"min": [-3, -3, 0], "max": [3, 3, 2.5]}}
FLIGHT = {
    "deadline": 60,
    "task": {"start": [-2, 0, 1], "waypoints": [[2, 0, 1]]},
    "assistant": {"start": [-2, -2, 1]},
    "roadmaps": {"vertices": 20},
}
POINTS = np.random.default_rng(0).uniform((-3, -3, 0.6), (3, 3, 3), (500, 3))
KINDS = [("stl", "stl"), ("stl", "stl_ascii"), ("obj", "obj"), ("ply", "ply"), ("glb", "glb")]


def block(low=(-0.5, -1, 0), high=(0.5, 1, 1.5)):
    return trimesh.creation.box(np.subtract(high, low)).apply_translation(np.add(high, low) / 2)


def exported(shape, kind):
    data = shape.export(file_type=kind)
    return data.encode() if isinstance(data, str) else data


def write_room(folder, name, data, more=None, **keys):
    (folder / name).write_bytes(data)
    room = ROOM | {"obstacles": [{"mesh": {"file": name, **keys} if keys else name}]} | (more or {})
    (folder / "room.yaml").write_text(yaml.safe_dump(room))
    return folder / "room.yaml"


def write_gltf(folder, scene):
    files = scene.export(file_type="gltf")
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return files


def distances(*arguments, **keys):
    return load_room(write_room(*arguments, **keys)).world.obstacle_distance(POINTS)


@pytest.mark.parametrize(("suffix", "kind"), KINDS)
def test_every_format_gives_the_same_solid(tmp_path, suffix, kind):
    shape = block((-0.5, 0, -1), (0.5, 1.5, 2)) if kind == "glb" else block((-0.5, -2, 0), (0.5, 1, 1.5))
    expected = Box((-0.5, -2, 0), (0.5, 1, 1.5)).distance(POINTS)
    assert (expected == 0).sum() > 5
    assert distances(tmp_path, f"block.{suffix}", exported(shape, kind)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "solid"),
    [
        ({"position": [1, 0.5, 1], "yaw": 0.4}, TurnedBox((1, 0.5), (1, 2), 0.4, (1, 2.5))),
        ({"scale": 2}, Box((-1, -2, 0), (1, 2, 3))),
        ({"scale": [-3, 1, 1]}, Box((-1.5, -1, 0), (1.5, 1, 1.5))),
        ({"rpy": [math.pi / 2, 0, math.pi / 2], "position": [0, 0, 1]}, Box((0, -0.5, 0), (1.5, 0.5, 2))),
        ({"rpy": [0, math.pi / 2, 0], "position": [0, 0, 1]}, Box((0, -1, 0.5), (1.5, 1, 1.5))),
        ({"up": "y", "scale": [1, 2, 1]}, Box((-0.5, -1.5, -2), (0.5, 0, 2))),
    ],
)
def test_pose_and_scale(tmp_path, keys, solid):
    assert distances(tmp_path, "block.stl", exported(block(), "stl"), **keys) == pytest.approx(solid.distance(POINTS))


def test_a_gltf_scene_places_its_parts_and_names_its_buffers(tmp_path):
    scene = trimesh.Scene()
    scene.add_geometry(block(), transform=trimesh.transformations.translation_matrix([1, 1, 0]))
    files = write_gltf(tmp_path, scene)
    path = write_room(tmp_path, "model.gltf", files["model.gltf"])
    room = load_room(path)
    assert room.world.obstacle_distance(POINTS) == pytest.approx(Box((0.5, -1.5, 0), (1.5, 0, 2)).distance(POINTS))
    assert {source.name for source in room.sources} == {"room.yaml", *files}
    room.sources[-1].unlink()
    with pytest.raises(JointTapError, match=r"\.bin: cannot read: no such file"):
        load_room(path)


def test_compressed_gltf_is_refused_rather_than_left_out(tmp_path):
    tree = json.loads(write_gltf(tmp_path, trimesh.Scene(block()))["model.gltf"])
    for accessor in tree["accessors"]:
        del accessor["bufferView"]
    with pytest.raises(JointTapError, match="cannot be decoded"):
        distances(tmp_path, "model.gltf", json.dumps(tree).encode())


@pytest.mark.parametrize("facing", ["inward", "outward"])
def test_a_scanned_room_is_flown_in_and_saved_whole(tmp_path, monkeypatch, facing):
    shell = block((-3, -3, 0), (3, 3, 2.5)).subdivide().subdivide()
    if facing == "inward":
        shell.invert()
    scan = trimesh.util.concatenate([shell, block()])
    scan.vertices = scan.vertices + np.random.default_rng(0).uniform(-0.02, 0.02, scan.vertices.shape)
    mission = load_mission(write_room(tmp_path, "scan.obj", exported(scan, "obj"), FLIGHT))
    assert Box((-0.5, -1, 0), (0.5, 1, 9)).distance(mission.problem.task.positions[:, :3]).min() > 0.22
    save_mission(mission, tmp_path / "built.yaml")
    monkeypatch.setattr(sys, "path", [])
    monkeypatch.setattr("ctypes.util.find_library", lambda name: None)
    assert load_mission(tmp_path / "built.yaml").world == mission.world
    with pytest.raises(JointTapError, match="needs Assimp: pip install cmeel-assimp"):
        load_mission(tmp_path / "room.yaml")


def test_a_start_inside_a_mesh_is_refused_unless_it_is_hollow(tmp_path):
    tent = exported(block((-2.5, -2.5, 0), (2.5, 0.5, 1.5)), "stl")
    with pytest.raises(JointTapError, match=r"is inside obstacles\[0\].*hollow"):
        load_mission(write_room(tmp_path, "tent.stl", tent, FLIGHT))
    assert load_mission(write_room(tmp_path, "tent.stl", tent, FLIGHT, hollow=True)).world.obstacles[0].hollow


@pytest.mark.parametrize(("suffix", "kind"), KINDS)
@pytest.mark.parametrize("share", [0.02, 0.4, 0.8])
def test_a_cut_off_mesh_gets_one_line(tmp_path, capfd, suffix, kind, share):
    data = exported(trimesh.creation.icosphere(2), kind)
    with pytest.raises(JointTapError, match=rf"ball\.{suffix}: .*cut off") as refusal:
        distances(tmp_path, f"ball.{suffix}", data[: int(share * len(data))].rstrip())
    assert "\n" not in str(refusal.value) and capfd.readouterr().err == ""


@pytest.mark.parametrize(("suffix", "kind"), KINDS)
def test_too_many_triangles_are_refused(tmp_path, monkeypatch, suffix, kind):
    monkeypatch.setattr(mesh, "MAX_TRIANGLES", 11)
    with pytest.raises(JointTapError, match="12 triangles, more than the limit of 11"):
        distances(tmp_path, f"block.{suffix}", exported(block(), kind))


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        ("block.step", {}, "block.step: this is a STEP or IGES CAD model, which is not read as a mesh; export it as"),
        ("block.what", {}, "must end in one of"),
        ("block.stl", {"file": "other.stl"}, "mesh.file: there is no file"),
        ("block.stl", {"yaw": 90}, "mesh.yaw: an angle is in radians"),
        ("block.stl", {"yaw": 1, "rpy": [0, 0, 1]}, "not both"),
        ("block.stl", {"scale": 0}, "mesh.scale: the size of a scale must be a positive"),
        ("block.stl", {"scale": 0.001}, "all of the mesh is below z = 0.05"),
        ("block.stl", {"postion": [0, 0, 0]}, "did you mean 'position'"),
    ],
)
def test_bad_keys_are_refused(tmp_path, name, keys, cause):
    with pytest.raises(JointTapError, match=re.escape(cause)):
        distances(tmp_path, name, exported(block(), "stl"), **keys)
