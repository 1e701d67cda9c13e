"""Converts a room's obstacles to triangles, simplified to as many as a browser can show."""

import cmath
import itertools
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.model.errors import TooLargeError
from jointtap_ros.report.content.obstacles import coarsened, obstacles_in
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.geometry.plane import Points, at_height
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.obstacles import Box, Obstacle
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import World

Faces = NDArray[np.integer]

# The limit for all maps and meshes together. A voxelised scan has fewer, and plotly loads this many in some seconds.
MOST_TRIANGLES = 500_000
# The two triangles of a quadrilateral, and those of a block whose corners run round its bottom and then its top.
_QUAD = np.array([(0, 1, 2), (0, 2, 3)])
_BLOCK = np.array([(0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)])[:, _QUAD]
# The height of the patch on unseen floor, as a share of the room's size: just enough to be drawn above the floor.
_UNSEEN_HEIGHT = 0.001


class Surface(NamedTuple):
    """An obstacle's triangles.

    Attributes:
        material: "solid", "see-through" or "unseen".
        upright: whether it has only horizontal and vertical faces, between one bottom and one top.
        resolution: the size in metres of the detail that was left out, or 0.
    """

    name: str
    material: str
    vertices: Floats
    faces: Faces
    upright: bool = True
    resolution: float = 0.0


def surfaces(world: World, room: Box) -> list[Surface]:
    """Returns a surface for each obstacle that reaches into the room, and for the unseen floor of each map."""
    prisms, meshes, maps = obstacles_in(world, room)
    found = [_prism(prism, room) for prism in prisms]
    # Each map gets an equal share of the triangles, and the meshes together get one more.
    share = MOST_TRIANGLES / max(len(maps) + bool(meshes), 1)
    found += _simplified([_cropped(mesh, room) for mesh in meshes], share)
    for grid in maps:
        found.append(_map_cells(grid, grid.walls, room, share, "a wall or an unknown part of the map", _material(grid)))
        if grid.unseen is not None:
            found.append(_map_cells(grid, grid.unseen, room, share, "unseen floor", "unseen"))
    return [surface for surface in found if len(surface.faces)]


def _material(obstacle: Obstacle) -> str:
    return "see-through" if obstacle.see_through else "solid"


def _prism(prism: Obstacle, room: Box) -> Surface:
    (bottom, top), outline = np.clip(prism.z, *room.z), prism.outline
    first, second, caps = outline, np.roll(outline, -1), _trapezoids(outline).ravel()
    sides = np.stack(list(map(at_height, (first, second, second, first), (bottom, bottom, top, top))), axis=1)
    vertices = np.vstack([sides.reshape(-1, 3), at_height(caps, bottom), at_height(caps, top)])
    faces = _repeated(_QUAD, len(vertices) // 4 if bottom < top else 0)
    return Surface(prism.name or "obstacle", _material(prism), vertices, faces)


def _trapezoids(outline: Points) -> Points:
    """Splits a polygon, which may be concave, at the y of each corner. Returns each trapezoid's four corners."""
    starts, ends, trapezoids = outline, np.roll(outline, -1), [np.empty((0, 4), np.complex128)]
    for low, high in itertools.pairwise(np.unique(outline.imag)):
        crosses = (starts.imag <= low) != (ends.imag <= low)
        start, side = starts[crosses], (ends - starts)[crosses]
        front, back = (start + side * (y - start.imag) / side.imag for y in (low, high))
        left, right = np.argsort((front + back).real).reshape(-1, 2).T
        trapezoids.append(np.column_stack([front[left], front[right], back[right], back[left]]))
    return np.vstack(trapezoids)


def _repeated(faces: Faces, count: int) -> Faces:
    """Returns the faces of `count` copies of a shape, whose vertices follow one another."""
    return np.asarray((faces.max() + 1) * np.arange(count)[:, None] + faces.ravel()).reshape(-1, 3)


def _map_cells(grid: OccupancyMap, cells: Flags, room: Box, most: float, name: str, material: str) -> Surface:
    """Returns a block for each rectangle of set cells, in about `most` triangles or fewer.

    Walls reach the ceiling. Unless the map is see-through, they also fill the room outside its grid.
    """
    corner, step = complex(*grid.origin[:2]), cmath.rect(grid.resolution, grid.origin[2])
    # The room's box in cells, as x + iy, and then the part of it that the grid has.
    places, size = (room.outline - corner) / step, cells.shape[::-1]
    low, high = np.floor([places.real.min(), places.imag.min()]), np.ceil([places.real.max(), places.imag.max()])
    (left, front), (right, back) = np.clip([low, high], 0, size).astype(int)
    rectangles, merged = _rectangles(cells[front:back, left:right], most / _BLOCK[..., 0].size)
    rectangles += complex(left, front)
    bottom, top = room.z
    if material == "unseen":
        top = bottom + _UNSEEN_HEIGHT * np.ptp(room.extent, axis=0).max()
    elif not grid.see_through:
        strips = np.array([(*low, 0, high[1]), (size[0], low[1], *high), (*low, high[0], 0), (low[0], size[1], *high)])
        beyond = strips[(strips[:, :2] < strips[:, 2:]).all(axis=1)]
        rectangles = np.vstack([rectangles, beyond[:, [0, 2, 2, 0]] + 1j * beyond[:, [1, 1, 3, 3]]])
    layers = [at_height(corner + step * rectangles.ravel(), height).reshape(-1, 4, 3) for height in (bottom, top)]
    vertices, faces = np.hstack(layers).reshape(-1, 3), _repeated(_BLOCK, len(rectangles))
    return Surface(grid.name or name, material, vertices, faces, resolution=grid.resolution * merged * (merged > 1))


def _rectangles(cells: Flags, most: float) -> tuple[Points, int]:
    """Returns at most `most` rectangles that cover the cells, and the factor by which the grid was coarsened."""
    merged = 1
    while cells.size:
        with suppress(TooLargeError):
            rectangles = OccupancyMap(coarsened(cells, merged), merged).rectangles()
            if len(rectangles) <= max(most, 1):
                return rectangles, merged
        merged += 1 + merged // 2
    return np.empty((0, 4), np.complex128), merged


def _cropped(mesh: Mesh, room: Box) -> Surface:
    low, high = room.extent
    outside = np.any(np.hstack([mesh.vertices < low, mesh.vertices > high])[mesh.faces].all(axis=1), axis=1)
    used, faces = np.unique(mesh.faces[~outside], return_inverse=True)
    return Surface(mesh.name or "mesh", _material(mesh), mesh.vertices[used], faces.reshape(-1, 3), upright=False)


def _simplified(meshes: list[Surface], most: float) -> list[Surface]:
    """Returns the meshes at about the finest common resolution that leaves at most `most` triangles."""
    simple, resolution = meshes, 0.0
    while (count := sum(len(mesh.faces) for mesh in simple)) > most:
        resolution = max(1.2, np.sqrt(count / most)) * (resolution or _short_edge(meshes))
        simple = [_clustered(mesh, resolution) for mesh in meshes]
    return simple


def _short_edge(meshes: list[Surface]) -> float:
    edges = np.vstack([mesh.vertices[mesh.faces[:, 1]] - mesh.vertices[mesh.faces[:, 0]] for mesh in meshes])
    return max(float(np.quantile(np.linalg.norm(edges, axis=1), 0.25)), 1e-3)


def _clustered(mesh: Surface, resolution: float) -> Surface:
    """Rossignac and Borrel's vertex clustering: the vertices in each cube of a grid become one, at their mean."""
    cubes = _row_numbers(np.floor(mesh.vertices / resolution).astype(np.int64))
    vertices = np.column_stack([np.bincount(cubes, column) / np.bincount(cubes) for column in mesh.vertices.T])
    faces = cubes[mesh.faces]
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    firsts = np.unique(_row_numbers(np.sort(faces, axis=1)), return_index=True)[1]
    return mesh._replace(vertices=vertices, faces=faces[firsts], resolution=resolution)


def _row_numbers(rows: Faces) -> Faces:
    """Numbers the distinct rows from 0. `np.unique` along an axis takes ten times as long."""
    order, numbers = np.lexsort(rows.T), np.zeros(len(rows), np.int64)
    numbers[order[1:]] = np.diff(rows[order], axis=0).any(axis=1).cumsum()
    return numbers
