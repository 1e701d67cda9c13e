"""The room that goals are planned in: the last room that the planner was given, plus the live map."""

import dataclasses
from typing import NamedTuple

from jointtap_ros.nodes.event_loop import Scheduler
from jointtap_ros.nodes.live_map import LiveMap
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.world import World

# Seconds that a latched map of some megabytes may take to arrive after its publisher is discovered.
_MAP_DELIVERY = 2.0


class _Combined(NamedTuple):
    """A world, a map, and the result of adding the map to the world."""

    world: World
    walls: OccupancyMap
    result: World


class KnownRoom:
    """Keeps the room that goals are planned in. `with_live_map` is thread-safe.

    Attributes:
        world: the room without the live map. None until the planner is given a room.
        mission: the mission that the room came with, if any. Goals take their defaults from it.
    """

    def __init__(self, live_map: LiveMap, scheduler: Scheduler, ceiling: float) -> None:
        self.world: World | None = None
        self.mission: Mission | None = None
        self.live_map, self._scheduler, self._ceiling = live_map, scheduler, ceiling
        self._map_publishers = 0
        self._cache: _Combined | None = None

    async def wait_for_map(self) -> None:
        """If there is no map yet, gives a publisher that has newly appeared the time to deliver one."""
        before, self._map_publishers = self._map_publishers, self.live_map.publishers
        if self._map_publishers > before:
            await self._scheduler.until(lambda: self.live_map.has_map, _MAP_DELIVERY)

    def adopt(self, mission: Mission) -> None:
        """Makes a mission's room the planner's, if drones fly in it."""
        if mission.world is not None and mission.world.has_drones:
            self.world, self.mission = mission.world, mission

    def with_live_map(self, world: World) -> World:
        """Returns the world plus the live map, which also bounds a world with no bounds. Raises as `LiveMap.read`."""
        walls, cache = self.live_map.read(), self._cache
        if walls is None:
            return world
        # The result is cached, because each new world has to build its spatial index.
        if cache is None or cache.walls is not walls or cache.world != world:
            bounds: Box = world.bounds or walls.bounds(self._ceiling)
            obstacles = world.obstacles if walls in world.obstacles else (*world.obstacles, walls)
            self._cache = cache = _Combined(
                world, walls, dataclasses.replace(world, bounds=bounds, obstacles=obstacles)
            )
        return cache.result
