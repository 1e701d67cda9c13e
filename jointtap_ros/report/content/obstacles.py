"""The obstacles that a picture shows, sorted by how they are drawn."""

from typing import NamedTuple

from jointtap_ros.world.arrays import Flags
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.obstacles import Box, Obstacle
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import World


class ShownObstacles(NamedTuple):
    """Obstacles by kind. Boxes, cylinders and polygons are all prisms."""

    prisms: list[Obstacle]
    meshes: list[Mesh]
    maps: list[OccupancyMap]


def obstacles_in(world: World, room: Box) -> ShownObstacles:
    """Returns the obstacles that overlap the room from above. That includes all maps, as walls surround their grids."""
    shown = ShownObstacles([], [], [])
    for obstacle in world.obstacles:
        if isinstance(obstacle, OccupancyMap):
            shown.maps.append(obstacle)
        elif not _overlaps(obstacle, room):
            continue
        elif isinstance(obstacle, Mesh):
            shown.meshes.append(obstacle)
        else:
            shown.prisms.append(obstacle)
    return shown


def coarsened(cells: Flags, factor: int) -> Flags:
    """Merges each square of `factor` by `factor` map cells into one. It is set if any was, so thin walls survive."""
    # `np.logical_or.reduceat` takes five to ten times as long.
    for _ in range(2):
        merged = cells[::factor].copy()
        for offset in range(1, factor):
            part = cells[offset::factor]
            merged[: len(part)] |= part
        cells = merged.T
    return cells


def _overlaps(obstacle: Obstacle, room: Box) -> bool:
    (low, high), (room_low, room_high) = obstacle.extent, room.extent
    return bool((low <= room_high)[:2].all() and (high >= room_low)[:2].all())
