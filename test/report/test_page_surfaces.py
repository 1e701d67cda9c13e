"""The triangles that a page gets, against the geometry that the planner uses."""

import dataclasses

import numpy as np
import pytest
from shapes import ROOM, block, turned_map

from jointtap_ros.report.page import surfaces as module
from jointtap_ros.report.page.surfaces import surfaces
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.obstacles import Box, Cylinder, Polygon, TurnedBox
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import World

SOLIDS = {
    "box": Box((1, 1, 0.5), (3, 2, 1.5)),
    "turned box": TurnedBox((3, 2), (2.5, 0.8), 0.6),
    "cylinder": Cylinder((3, 2), 1, (0, 1)),
    "concave polygon": Polygon(((1, 1), (5, 0.5), (5, 3.5), (4, 3), (3.5, 1.5), (2, 3.5), (1, 3)), (0.2, 1.2)),
    "large turned map": turned_map(),
    "small turned map": OccupancyMap(np.eye(5, 7, dtype=bool), 0.5, (1.5, 0.2, 0.3)),
    "mesh": Mesh.from_triangles(np.vstack([block((2, 1, 0), (9, 2, 1)), block((7, 3, 0), (9, 4, 1))])),
}


def sheet(surface):
    return Mesh(surface.vertices, surface.faces, hollow=True)


@pytest.mark.parametrize("kind", SOLIDS)
def test_the_triangles_block_the_lines_that_the_obstacle_does(kind):
    solid = SOLIDS[kind]
    (surface,) = surfaces(World(obstacles=(solid,)), ROOM)
    starts, ends = np.random.default_rng(0).uniform(*ROOM.extent, (2, 4000, 3))
    free = solid.distance(starts) > 0
    blocked = solid.blocks(starts[free], ends[free])
    assert 0.1 < blocked.mean() < 0.9
    assert (sheet(surface).blocks(starts[free], ends[free]) == blocked).mean() > 0.998
    assert surface.resolution == 0


def test_too_fine_a_mesh_is_simplified_and_stays_within_its_resolution(monkeypatch):
    monkeypatch.setattr(module, "MOST_TRIANGLES", 2000)
    x, y = np.mgrid[0:6:120j, 0:4:80j]
    grid = np.dstack([x, y, 1 + 0.5 * np.sin(x) * np.cos(y)])
    halves = [(grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:]), (grid[:-1, :-1], grid[1:, 1:], grid[:-1, 1:])]
    mesh = dataclasses.replace(Mesh.from_triangles(np.stack(halves).transpose(0, 2, 3, 1, 4)), hollow=True)
    (surface,) = surfaces(World(obstacles=(mesh,)), ROOM)
    assert 700 < len(surface.faces) <= 2000
    assert max(sheet(surface).distance(mesh.vertices).max(), mesh.distance(surface.vertices).max()) < surface.resolution


def test_too_speckled_a_map_is_made_coarser_and_loses_no_wall(monkeypatch):
    monkeypatch.setattr(module, "MOST_TRIANGLES", 3000)
    grid = OccupancyMap(np.random.default_rng(0).random((200, 300)) < 0.01, 0.02)
    (surface,) = surfaces(World(obstacles=(grid,)), ROOM)
    assert len(surface.faces) <= 3000 and surface.resolution > 0.02
    walls = 0.02 * (np.argwhere(grid.walls)[:, ::-1] + 0.5)
    assert sheet(surface).blocks(*(np.insert(walls, 2, z, axis=1) for z in (1, 3))).all()
