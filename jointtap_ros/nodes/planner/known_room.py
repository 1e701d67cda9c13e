"""The room that the planner has: that of the last plan which came with one, and the newest map."""

import dataclasses

from jointtap_ros.nodes.event_loop import Scheduler
from jointtap_ros.nodes.live_map import LiveMap
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import World

# Seconds from the discovery of a map's publisher until its latched map, of some megabytes, has come.
_MAP_DELIVERY = 2.0


class KnownRoom:
    """Keeps the room that goals are planned in. `with_live_map` is for any thread.

    Attributes:
        world: without the map of the topic. None if only a map has come, or nothing.
        mission: the one that this room came with, if any. Goals take their defaults from it.
    """

    def __init__(self, live_map: LiveMap, scheduler: Scheduler, ceiling: float) -> None:
        self.world: World | None = None
        self.mission: Mission | None = None
        self.live_map, self._scheduler, self._ceiling = live_map, scheduler, ceiling
        self._map_publishers = 0
        self._last: tuple[World, object, World] | None = None

    async def wait_for_map(self) -> None:
        """If there is no map yet, give a publisher that has newly appeared the time to deliver one."""
        before, self._map_publishers = self._map_publishers, self.live_map.publishers
        if self._map_publishers > before:
            await self._scheduler.until(lambda: self.live_map.has_map, _MAP_DELIVERY)

    def adopt(self, mission: Mission) -> None:
        """Make a mission's room the planner's, if drones fly in it."""
        if mission.world is not None and mission.world.has_drones:
            self.world, self.mission = mission.world, mission

    def with_live_map(self, world: World) -> World:
        """Returns the room with the newest map, which also bounds it if nothing else does. Raises as `LiveMap.read`."""
        walls, last = self.live_map.read(), self._last
        if walls is None:
            return world
        # A world builds its spatial index when it is first used, so the same one is handed out again.
        if last is None or last[1] is not walls or last[0] != world:
            bounds: Box = world.bounds or walls.bounds(self._ceiling)
            obstacles = world.obstacles if walls in world.obstacles else (*world.obstacles, walls)
            self._last = last = world, walls, dataclasses.replace(world, bounds=bounds, obstacles=obstacles)
        return last[2]
