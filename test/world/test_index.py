"""The spatial index, against each shape by brute force."""

import itertools
import math

import numpy as np
import pytest
from dense import inside
from scipy.spatial import cKDTree

from jointtap_ros.model.errors import JointTapError
from jointtap_ros.world.geometry.index import load_geometry
from jointtap_ros.world.geometry.kernels import hierarchy
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.obstacles import Box, Cylinder, Polygon, TurnedBox
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.robots import Arm
from jointtap_ros.world.world import World

CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
# Two triangles a side, facing outward. The last two are the top.
SIDES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
FACES = np.array([face for a, b, c, d in SIDES for face in ((a, b, c), (a, c, d))])


def clutter(rng):
    for x, y, bottom, size, yaw in rng.uniform((-4, -4, -1, 0.1, -3), (4, 4, 2, 0.6, 3), (15, 5)):
        heights = (bottom, bottom + 2 * size)
        yield Box((x, y, heights[0]), (x + size, y + 0.3, heights[1]))
        yield Cylinder((y, x), size / 2, heights)
        yield TurnedBox((-x, y), (size, 0.2), yaw)
        yield Polygon(((x, -y), (x + size, -y), (x + 0.1, 0.1 - y), (x, size - y)), heights)


def test_many_obstacles_give_what_each_gives_alone():
    rng = np.random.default_rng(0)
    world, (start, end) = World(obstacles=tuple(clutter(rng))), rng.uniform(-4, 4, (2, 1000, 3))
    distances = np.array([obstacle.distance(start) for obstacle in world.obstacles])
    assert np.array_equal(world.obstacle_distance(start), distances.min(axis=0))
    assert distances[world.nearest_obstacle(start[0]), 0] == distances[:, 0].min()
    blocked = np.any([obstacle.blocks(start, end) for obstacle in world.obstacles], axis=0)
    assert 100 < blocked.sum() < 900 and np.array_equal(world.clear_line(start, end), ~blocked)


def test_the_way_down_is_as_near_as_its_nearest_point():
    rng = np.random.default_rng(1)
    soup = Mesh.from_triangles(rng.uniform(-3, 3, (30, 1, 3)) + rng.uniform(-1, 1, (30, 3, 3)))
    index = World(obstacles=(*clutter(rng), Mesh(soup.vertices, soup.faces, hollow=True))).spatial_index
    points = rng.uniform(-4, 4, (200, 3))
    sampled = index.distance(np.linspace(points, points - (0, 0, 8), 400)).min(axis=0)
    assert index.distance(points, downward=True) == pytest.approx(sampled, abs=0.011)


@pytest.mark.parametrize("yaw", [0, 2.1])
def test_a_map_is_its_cells_and_all_beyond(yaw):
    rng = np.random.default_rng(2)
    walls = rng.random((70, 130)) < 0.005
    walls[20:69, 10:12] = walls[60:66, 50:] = True
    grid, turn = OccupancyMap(walls, 0.1, (1, -2, yaw)), complex(math.cos(yaw), math.sin(yaw))
    local = rng.uniform((-0.5, -0.5), (13.5, 7.5), (2, 300, 2))
    placed = local @ [1, 1j] * turn + complex(1, -2)
    start, end = np.stack([placed.real, placed.imag, rng.uniform(-9, 9, placed.shape)], axis=-1)
    padded = np.pad(walls, 6, constant_values=True)
    middles = (np.argwhere(padded)[:, ::-1] - 5.5) / 10
    gaps = np.linalg.norm(np.maximum(abs(local[0, :, None] - middles) - 0.05, 0), axis=-1).min(axis=1)
    assert grid.distance(start) == pytest.approx(gaps)
    columns, rows = np.moveaxis(np.floor(np.linspace(*local, 3000) * 10).astype(int) + 6, -1, 0)
    sampled, blocked = padded[rows, columns].any(axis=0), grid.blocks(start, end)
    assert blocked[sampled].all() and (blocked & ~sampled).sum() <= 2 and not blocked.all()
    sides = abs(np.diff(grid.rectangles()))
    assert (sides[:, 0] * sides[:, 1]).sum() == pytest.approx(walls.sum() * 0.01)


def test_triangles_match_a_dense_cloud():
    rng = np.random.default_rng(3)
    triangles = rng.uniform(-1, 1, (6, 3, 3))
    triangles[0, 2] = triangles[0, 1]
    weights = np.array([(i, j, 150 - i - j) for i in range(151) for j in range(151 - i)]) / 150
    points, soup = rng.uniform(-1.5, 1.5, (500, 3)), Mesh.from_triangles(triangles)
    expected = cKDTree(np.vstack(weights @ triangles)).query(points)[0]
    assert Mesh(soup.vertices, soup.faces, hollow=True).distance(points) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("faces", [FACES, FACES[:-2]], ids=["closed", "open"])
def test_a_mesh_is_solid_inside_even_with_a_side_open(faces):
    cube, mesh = Box((0, 0, 0), (1, 1, 1)), Mesh(CORNERS, faces)
    points = np.random.default_rng(4).uniform((-0.5, -0.5, -0.5), (1.5, 1.5, 0.95), (500, 3))
    assert mesh.distance(points) == pytest.approx(cube.distance(points))
    outside = points[~inside(cube, points)]
    assert np.array_equal(mesh.blocks(outside, outside[::-1]), cube.blocks(outside, outside[::-1]))


def test_the_inside_of_a_mesh_follows_its_faces():
    middle = np.full((1, 3), 0.5)
    assert Mesh(CORNERS, FACES[:, ::-1]).distance(middle) == Mesh(CORNERS, FACES, True).distance(middle) == 0.5
    assert Mesh(CORNERS, np.vstack([FACES, FACES[:, ::-1]])).distance(middle) == 0.5
    room_with_cube = np.vstack([(5 * CORNERS - 2)[FACES[:, ::-1]], CORNERS[FACES]])
    assert Mesh.from_triangles(room_with_cube).distance(np.array([*middle, (1.5, 0.5, 0.5)])).tolist() == [0, 0.5]


def test_an_arm_keeps_off_maps_and_meshes():
    arm, poses = Arm((-0.7, 0.3)), np.random.default_rng(5).uniform(-1, 1, (200, 4))
    walls = np.zeros((9, 9), bool)
    walls[4, 4] = True
    expected = np.minimum(arm.distance(poses, [Box((0, 0, -1), (1, 1, 1))]), 0.2)
    for obstacle in (Mesh(CORNERS - (0, 0, 0.5), FACES), OccupancyMap(walls, 1, (-4, -4, 0))):
        gaps = np.minimum(arm.distance(poses, [obstacle], 0.2), 0.2)
        assert (gaps <= expected + 1e-12).all() and gaps == pytest.approx(expected, abs=0.0051)


def test_no_array_makes_a_kernel_compile_again():
    load_geometry()
    world, points = World(obstacles=(Box((0, 0, 0), (1, 1, 1)),)), np.ones((4, 4))
    points.setflags(write=False)
    for rows in (points, points[:, :3], points.T, points[0], points[:0], points.astype(int), points.astype("f4")):
        world.obstacle_distance(rows)
        world.line_of_sight(rows, rows)
    assert [len(kernel.signatures) for kernel in (hierarchy.build, hierarchy.find_nearest, hierarchy.find_seen)] == [
        1
    ] * 3


def test_arrays_are_compared_by_value_and_cannot_change():
    values = np.array([[0, 25, 26, 100, -1]], np.int8)
    grid = OccupancyMap.from_occupancy(values, 1, (0, 0, 0))
    assert len({grid, OccupancyMap([[0, 0, 1, 1, 1]], 1.0), OccupancyMap(grid.walls.T, 1)}) == 2
    assert len({Mesh(CORNERS, FACES), Mesh(CORNERS.tolist(), FACES.tolist()), Mesh(CORNERS + 1, FACES)}) == 2
    assert not grid.walls.flags.writeable


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: OccupancyMap(np.zeros(4), 1), "rows and columns"),
        (lambda: OccupancyMap(np.zeros((0, 4)), 1), "one or more cells"),
        (lambda: OccupancyMap(np.ones((2, 2)), 1).bounds(2), "no free cell"),
        (lambda: Mesh(CORNERS, FACES + 1), "must name its 8 vertices"),
        (lambda: Mesh(CORNERS * math.nan, FACES), "must hold numbers within"),
        (lambda: Mesh(CORNERS, FACES[:0]), "one or more triangles"),
    ],
)
def test_malformed_arrays_are_refused(make, message):
    with pytest.raises(JointTapError, match=message):
        make()
