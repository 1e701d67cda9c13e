"""The solids that voxels and point clouds become."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.scans import voxels
from jointtap_ros.world.scans.cloud import fill_cloud


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_the_faces_round_voxels_enclose_just_those(share):
    rng = np.random.default_rng(0)
    filled, corner = rng.random((9, 8, 7)) < share, np.array([60, -4, -3])
    triangles = voxels.outer_faces(voxels.as_set(voxels.keys_of(np.argwhere(filled) + corner)))
    points = rng.uniform(0, filled.shape, (3000, 3))
    inside = Mesh.from_triangles(triangles).distance(points + corner) == 0
    assert inside.tolist() == filled[tuple(points.astype(int).T)].tolist()
    faces = sum(np.diff(np.pad(filled, 1), axis=axis).sum() for axis in range(3))
    assert np.abs(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])).sum() == 2 * faces


def wall(pattern, spacing, rng):
    """Points x, y, z on a wall at x = 0, of 5 by 3 m, with a door of 1 m in its middle."""
    if pattern == "random":
        points = rng.uniform(0, (5, 3), (int(15 / spacing**2), 2))
    else:
        along = 0.01 if pattern == "rings" else spacing
        points = np.stack(np.meshgrid(np.arange(0, 5.001, along), np.arange(0, 3.001, spacing)), -1).reshape(-1, 2)
    points = points[(abs(points[:, 0] - 2.5) > 0.499) | (points[:, 1] > 2.1)]
    return np.column_stack([rng.normal(0, 0.005, len(points)), points])


@pytest.mark.parametrize("pattern", ["grid", "random", "rings"])
@pytest.mark.parametrize("spacing", [0.03, 0.1, 0.2])
@pytest.mark.parametrize(("angles", "voxel"), [((0, 0, 0), None), ((0, 0, 0.6), None), ((0.3, 0.6, 0.7), 0.05)])
def test_a_wall_leaks_no_sight_and_keeps_its_door(pattern, spacing, angles, voxel):
    rng, turn = np.random.default_rng(1), Rotation.from_euler("xyz", angles).as_matrix().T
    filled = fill_cloud(wall(pattern, spacing, rng) @ turn, voxel)
    mesh = Mesh.from_triangles(filled.triangles)
    aims = rng.uniform((0, 0.4, 0.4), (0, 4.6, 2.6), (5000, 3))
    aims = aims[abs(aims[:, 1] - 2.5) > 0.9]
    moves = rng.uniform((1, -0.7, -0.7), (1, 0.7, 0.7), aims.shape)
    assert mesh.blocks((aims - moves) @ turn, (aims + moves) @ turn).all() and filled.strays == 0
    assert mesh.distance(np.linspace((0, 2.3, 1), (0, 2.7, 1)) @ turn).max() > 0.3
    assert mesh.distance((aims + np.array([0.6, 0, 0])) @ turn).min() > 0.55 - 1.5 * filled.voxel


def test_a_wire_and_a_far_wall_are_not_strays_beside_a_dense_surface():
    rng = np.random.default_rng(0)
    ceiling = rng.uniform((0, 0, 4), (3, 3, 4), (30_000, 3))
    wire = np.linspace((2, 0, 1), (3, 3, 1), 30)
    far_wall = np.array([(8, y, z) for y in np.arange(0, 3, 0.4) for z in np.arange(0, 3, 0.4)])
    filled = fill_cloud(np.vstack([ceiling, wire, far_wall, [(5, 1, 1)]]))
    mesh, aims = Mesh.from_triangles(filled.triangles), rng.uniform((7, 0, 0), (7, 2.8, 2.8), (500, 3))
    assert (filled.voxel, filled.strays) == (0.05, 1)
    assert mesh.distance(np.linspace(wire[0], wire[-1], 500)).max() < 0.02
    assert mesh.blocks(aims, aims + np.array([2, 0, 0])).all()


def test_strays_do_not_coarsen_a_small_dense_object():
    rng = np.random.default_rng(0)
    post, strays = rng.uniform(0, (0.1, 0.1, 0.5), (2000, 3)), rng.uniform((1, 1, 0), (20, 20, 3), (200, 3))
    filled = fill_cloud(np.vstack([post, strays]))
    assert (filled.voxel, filled.strays) == (0.05, 200)
