"""The room that the planner has: that of the last plan which came with one, and the newest map."""

import dataclasses

from jointtap_ros.nodes.live_map import LiveMap, with_map
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import World


class KnownRoom:
    """For any thread.

    Attributes:
        world: without the map of the topic. None if only a map has come, or nothing.
        mission: the one that this room came with, if any. Goals take their defaults from it.
    """

    def __init__(self, live_map: LiveMap, ceiling: float) -> None:
        self.world: World | None = None
        self.mission: Mission | None = None
        self._map, self._ceiling = live_map, ceiling
        self._last: tuple[World, object, World] | None = None

    @property
    def map_version(self) -> int:
        """0 until a map has come."""
        return self._map.version

    def adopt(self, mission: Mission) -> None:
        """Make a mission's room the planner's, if drones fly in it."""
        if mission.world is not None and mission.world.has_drones:
            self.world, self.mission = mission.world, mission

    def with_live_map(self, world: World) -> World:
        """Returns the room with the newest map, which also bounds it if nothing else does. Raises as `LiveMap.read`."""
        walls, last = self._map.read(), self._last
        if walls is None:
            return world
        # A world builds its spatial index when it is first used, so the same one is handed out again.
        if last is None or last[1] is not walls or last[0] != world:
            bounds: Box = world.bounds or walls.bounds(self._ceiling)
            self._last = last = world, walls, with_map(dataclasses.replace(world, bounds=bounds), walls)
        return last[2]
