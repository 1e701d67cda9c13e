"""Maps, meshes and turned boxes in both views, against the geometry that the planner uses."""

import dataclasses

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from shapes import ROOM, block, turned_map

from jointtap_ros.report.content.cutaway import CutSurface
from jointtap_ros.report.content.framing import close_up, room_around
from jointtap_ros.report.content.room import RoomContent
from jointtap_ros.report.content.scene import Heading, Scene
from jointtap_ros.report.figures.layout import Layout
from jointtap_ros.report.figures.room import room_figure
from jointtap_ros.report.figures.views.camera import ABOVE, SLANTED
from jointtap_ros.report.figures.views.map_images import WALL_HEIGHT_SHARE, walls_image
from jointtap_ros.report.figures.views.mesh_images import section_image, slanted_image
from jointtap_ros.world.job import Job
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.obstacles import Box, TurnedBox
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import World

SOLIDS = {
    "map": turned_map,
    "mesh": lambda: Mesh.from_triangles(block((2, 1.5, 0), (4, 2.5, 1.5))),
    "turned box": lambda: TurnedBox((3, 2), (2.5, 0.8), 0.6, (0, 1.5)),
}


def pixels(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[::-1, :, :3].astype(int)


def layout_of(*obstacles, routes=((0.2, 0.2, 1), (5.8, 3.8, 1)), with_slanted=False):
    scene = Scene(World(bounds=ROOM, obstacles=obstacles), routes=np.array(routes, float))
    return Layout(Heading("", ""), scene, with_slanted=with_slanted)


def colours_at(layout, *places):
    """From above, as red, green and blue."""
    columns, rows = layout.views[-1].axes.transData.transform(places).astype(int).T
    return pixels(layout.figure)[rows, columns]


def tones_at(layout, *places):
    return ["wall" if red < 190 else "lower" if red < 230 else "free" for red, _, _ in colours_at(layout, *places)]


def legend_of(layout):
    return [entry.get_label() for entry in layout.views[-1].obstacles.legend]


@pytest.mark.parametrize("kind", SOLIDS)
def test_both_views_draw_and_hide_where_the_solid_is_in_the_way(kind):
    solid, points = SOLIDS[kind](), np.random.default_rng(0).uniform(*ROOM.extent, (5000, 3))
    layout, empty = layout_of(solid, with_slanted=True), layout_of(with_slanted=True)
    drawn = np.abs(pixels(layout.figure) - pixels(empty.figure)).max(axis=-1) > 8
    top = 2 * WALL_HEIGHT_SHARE if kind == "map" else 2
    for view, camera in zip(layout.views, (SLANTED, ABOVE)):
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
    shown = np.isfinite(walls_image(grid, ABOVE, grid.bounds(2)).height[10, :-2])
    assert np.count_nonzero(np.diff(shown)) == 2 * 12


@pytest.mark.parametrize("as_mesh", [True, False], ids=["mesh", "boxes"])
def test_from_above_a_route_passes_under_a_lintel_and_over_a_table_however_high_it_flies_elsewhere(as_mesh):
    wall, lintel, table = ((1, 0, 0), (1.4, 1.5, 2)), ((1, 1.5, 1.4), (1.4, 2.7, 2)), ((4, 1.5, 0), (5, 2.7, 1.3))
    boxes = [Box(*corners) for corners in (wall, lintel, table)]
    solids = [Mesh.from_triangles(np.vstack([block(*box.extent) for box in boxes]))] if as_mesh else boxes
    x = np.linspace(0.3, 5.7, 200)
    layout = layout_of(*solids, routes=np.column_stack([x, 0 * x + 2.2, np.interp(x, (2, 3), (1, 1.7))]))
    assert tones_at(layout, (1.2, 0.7), (1.2, 2.2), (4.3, 2.2), (2.3, 3.3)) == ["wall", "free", "lower", "free"]
    assert legend_of(layout) == ["below the robots", "above the robots"]


def test_a_section_shows_just_what_the_planner_finds_solid_there():
    random = np.random.default_rng(1)
    lows = random.uniform(0, (5, 3, 1.5), (30, 3))
    meshes = [Mesh.from_triangles(block(low, low + random.uniform(0.01, 1, 3))) for low in lows]
    cut = CutSurface(random.uniform(*ROOM.extent, (6, 3)), ROOM)
    image = section_image(meshes, ROOM, cut)
    points = image.centres(0)[::7, ::5]
    points[..., 2] = cut.heights_at(points)
    distances, shown = World(obstacles=tuple(meshes)).obstacle_distance(points), np.isfinite(image.height[::7, ::5])
    assert 0.02 < shown.mean() < 0.5
    assert np.array_equal(shown, distances <= 1.5 * image.pixel)


@pytest.mark.parametrize("ceiling", [1.5, 2, 3])
def test_at_a_slant_a_scan_loses_its_floor_and_its_ceiling_at_any_height(ceiling):
    scan = Mesh.from_triangles(np.vstack([block((0, 0, 0), (6, 4, ceiling)), block((3, 3, 0.7), (4, 3.5, 0.8))]))
    image = slanted_image([scan], ROOM, CutSurface(np.array([(1, 1, 1.0)]), ROOM))
    under_the_table = (3.5, 3.25, 0.8) - 0.5 * SLANTED.toward
    assert image.hides(np.array([(2, 2.8, -0.2), (2, 3, 1), under_the_table])).tolist() == [False, False, True]


def test_at_a_slant_a_tall_pillar_keeps_its_top():
    pillar = Mesh.from_triangles(block((4, 1, -1), (5, 2, 9)))
    image = slanted_image([pillar], ROOM, CutSurface(np.array([(1, 1, 1.0)]), ROOM))
    assert image.hides(np.array([(4.5, 1.5, 1.9)])).all()


@pytest.mark.parametrize("kind", SOLIDS)
def test_what_is_see_through_is_blue_and_hides_nothing(kind):
    solid = SOLIDS[kind]()
    layout = layout_of(dataclasses.replace(solid, see_through=True), with_slanted=True)
    ((red, _, blue),) = colours_at(layout, (2.9, 2.1))
    assert blue > red + 35 and legend_of(layout) == ["see-through"]
    assert not layout.views[0].hidden(np.random.default_rng(0).uniform(*ROOM.extent, (500, 3))).any()


@pytest.mark.parametrize(
    ("blocks", "height"),
    [
        ([((0, 0, 2), (9, 0.1, 5))], 3),
        ([((0, 0, 0), (9, 0.1, 3)), ((0, 1, -3), (0.2, 1.2, 0))], 1),
        ([((0, 0, 0), (9000, 100, 3000))], 1500),
        ([((0, 0, 0), (9, 0.1, 0.8))], 0.4),
    ],
    ids=["upstairs", "with a cellar", "in millimetres", "low"],
)
def test_a_room_without_robots_is_cut_through_its_walls(blocks, height):
    mesh = Mesh.from_triangles(np.vstack([block(*corners) for corners in blocks]))
    assert Scene(World(bounds=Box(*map(tuple, mesh.extent)), obstacles=(mesh,))).cut.highest == height


def test_floor_that_a_map_never_saw_is_yellow():
    walls, unseen = np.zeros((2, 40, 60), bool)
    unseen[:20, 30:] = True
    layout = layout_of(OccupancyMap(walls, 0.1, unseen=unseen))
    assert [red > blue + 35 for red, _, blue in colours_at(layout, (4.2, 1.2), (4.2, 3.2), (1.2, 1.2))] == [1, 0, 0]
    assert legend_of(layout) == ["unseen"]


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
    (axes,) = room_figure(RoomContent(Mission(world=world, job=job))).axes
    assert axes.axison and {-2, 0, 4} <= set(axes.get_xticks()) and {10, 14} <= set(axes.get_yticks())
    assert [(text.get_text(), text.get_position()[0]) for text in axes.texts] == [("shelf", 0.5), ("1", 3)]
    marks = [tuple(point) for dots in axes.collections if dots.get_zorder() > 30 for point in dots.get_offsets()]
    assert marks == [(0.5, 11.5), (3, 13)]
