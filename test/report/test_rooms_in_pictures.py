"""Maps, meshes and turned boxes in both views, against the geometry that the planner uses."""

import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from scipy.spatial import ConvexHull

from jointtap_ros.report.figures.room import room_figure
from jointtap_ros.report.figures.sheet import Sheet
from jointtap_ros.report.views.camera import ABOVE, SLANTED, close_up, room_around
from jointtap_ros.report.views.depth_image import CUTAWAY, map_depth_image, mesh_depth_image
from jointtap_ros.world.job import Job
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.obstacles import Box, TurnedBox
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import World

ROOM = Box((0, 0, 0), (6, 4, 2))


def block(low, high):
    corners = np.array(list(itertools.product(*zip(low, high))), float)
    return corners[ConvexHull(corners).simplices]


def turned_map():
    """It reaches beyond the room on all sides."""
    walls = np.zeros((200, 200), bool)
    walls[90:110, 80:120] = True
    return OccupancyMap(walls, 0.05, (1.0, -4.8, 0.5))


SOLIDS = {
    "map": turned_map,
    "mesh": lambda: Mesh.from_triangles(block((2, 1.5, 0), (4, 2.5, 1.5))),
    "turned box": lambda: TurnedBox((3, 2), (2.5, 0.8), 0.6, (0, 1.5)),
}


def pixels(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[::-1, :, :3].astype(int)


@pytest.mark.parametrize("kind", SOLIDS)
def test_both_views_draw_and_hide_where_the_solid_is_in_the_way(kind):
    solid, points = SOLIDS[kind](), np.random.default_rng(0).uniform(*ROOM.extent, (5000, 3))
    sheet, empty = (Sheet(ROOM, obstacles, slanted_too=True) for obstacles in ([solid], []))
    drawn = np.abs(pixels(sheet.figure) - pixels(empty.figure)).max(axis=-1) > 8
    top = 2 * CUTAWAY if kind == "map" else 2
    for view, camera in zip(sheet.views, (SLANTED, ABOVE)):
        floor, ceiling = (points + (z - points[:, 2:]) / camera.toward[2] * camera.toward for z in (0.001, top))
        inside = (ROOM.depth(floor) > 0) & (ROOM.depth(ceiling) >= -1e-9)
        columns, rows = view.axes.transData.transform(view.project(points)).astype(int).T
        covered = solid.blocks(floor, ceiling)
        assert covered[inside].mean() > 0.05
        assert (drawn[rows, columns] == covered)[inside].mean() > 0.97
        if view.slanted:
            behind = solid.blocks(points, ceiling) & (points[:, 2] < top)
            assert (view.hidden(points) != behind)[inside].sum() < 0.2 * behind[inside].sum()


def test_a_wall_one_cell_thick_shows_on_a_large_map():
    walls = np.zeros((500, 6001), bool)
    walls[:, 101::500] = True
    grid = OccupancyMap(walls, 0.05)
    shown = np.isfinite(map_depth_image(grid, ABOVE, grid.bounds(2)).height[10, :-2])
    assert np.count_nonzero(np.diff(shown)) == 2 * 12


def test_a_scanned_room_loses_its_floor_and_ceiling_and_a_pillar_keeps_its_top():
    scan = Mesh.from_triangles(np.vstack([block(*ROOM.extent), block((1, 1, 0.7), (2, 2, 0.8))]))
    pillar = Mesh.from_triangles(block((4, 1, -1), (5, 2, 9)))
    relief = mesh_depth_image([scan, pillar], ABOVE, ROOM)
    assert relief.hides(np.array([(3, 3, -1), (1.5, 1.5, 0.5), (1.5, 1.5, 1), (4.5, 1.5, 1.9)])).tolist() == [
        0,
        1,
        0,
        1,
    ]


def test_the_view_leaves_out_a_maps_unknown_border_and_the_far_parts_of_a_large_room():
    walls = np.ones((400, 400), bool)
    walls[180:220, 160:260] = False
    world = World(obstacles=(OccupancyMap(walls, 0.05),), bounds=Box((0, 0, 0), (20, 20, 2)))
    assert np.ravel(room_around(world, np.empty((0, 3))).extent) == pytest.approx([8, 9, 0, 13, 11, 2], abs=0.3)
    route = np.array([(2.0, 2, 1), (4, 3, 1)])
    assert room_around(world, route).depth(route).min() > 0
    assert close_up(ROOM, route) == ROOM
    near = close_up(Box((0, 0, 0), (200, 200, 2)), route)
    assert max(near.high) < 10 and near.depth(route).min() > 0


def test_a_room_has_axes_in_metres_names_and_the_places_of_an_invalid_task():
    world = World(bounds=Box((-2, 10, 0), (4, 14, 2)), obstacles=(Box((0, 11, 0), (1, 12, 2), "shelf"),))
    job = Job(task_start=(0.5, 11.5, 1), waypoints=[(3, 13, 1)], assistant_start=(1, 2, 3, 4, 5), deadline=1)
    (axes,) = room_figure(world, "", job).axes
    assert axes.axison and {-2, 0, 4} <= set(axes.get_xticks()) and {10, 14} <= set(axes.get_yticks())
    assert [(text.get_text(), text.get_position()[0]) for text in axes.texts] == [("shelf", 0.5), ("1", 3)]
    marks = [tuple(point) for dots in axes.collections if dots.get_zorder() > 30 for point in dots.get_offsets()]
    assert marks == [(0.5, 11.5), (3, 13)]
