"""Times the spatial index and the route search on maps of a building. Prints a table of the benchmark page."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from jointtap_ros.paths.route import find_route
from jointtap_ros.paths.space import free_space, landing_rules
from jointtap_ros.world.geometry.index import load_geometry
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import Sight, World

RESOLUTION = 0.05
ROOM, WALL, DOOR, POST = 200, 3, 18, 8  # Cells.


def building(rooms: int, rng: np.random.Generator) -> OccupancyMap:
    """Returns a square of rooms, each with a post, and with a door somewhere in each wall between two."""
    walls = np.zeros((rooms * ROOM, rooms * ROOM), np.bool_)
    for row, column in np.ndindex(rooms, rooms):
        room = walls[row * ROOM : (row + 1) * ROOM, column * ROOM : (column + 1) * ROOM]
        for side in (room, room.T):
            door = rng.integers(WALL, ROOM - DOOR)
            side[:WALL, :door] = side[:WALL, door + DOOR :] = True
        y, x = rng.integers(ROOM // 4, 3 * ROOM // 4, 2)
        room[y : y + POST, x : x + POST] = True
    return OccupancyMap(walls, RESOLUTION)


def seconds(work: Callable[[], Any]) -> str:
    """Returns the processor time of some work, as a cell of the table."""
    began = time.process_time()
    work()
    return f"{time.process_time() - began:.2f} s"


def row(rooms: int) -> str:
    """Returns the figures for a building with so many rooms along each side."""
    rng, side = np.random.default_rng(0), rooms * ROOM * RESOLUTION
    grid = building(rooms, rng)
    world = World(obstacles=(grid,), bounds=grid.bounds(2.4), sight=Sight(range=5.0))
    times = [seconds(world.prepare)]
    space = free_space(world, world.task, None).with_rules(*landing_rules(world, world.task))
    places = rng.uniform((0, 0, 1, 0), (20, 20, 1, 0), (200_000, 4))
    places = places[space.allows(places)][:100_000]
    ends = places + rng.uniform(-0.5, 0.5, places.shape) * (1, 1, 0, 0)
    times.append(seconds(lambda: world.sight_matrix(places[:1000], places[:2000])))
    times.append(seconds(lambda: space.connects(places, ends)))
    times.append(seconds(lambda: find_route(space, np.array([1.0, 1, 1, 0]), np.array([side - 1, side - 1, 1, 0]))))
    return f"| {side:g} by {side:g} m | {' | '.join(times)} |"


if __name__ == "__main__":
    load_geometry()
    queries = "2 million sight lines, range 5 m | 100,000 short edges | route from corner to corner"
    print(f"| map | building the spatial index | {queries} |")
    print("|---|---|---|---|---|")
    for count in (2, 6, 20):
        print(row(count), flush=True)
