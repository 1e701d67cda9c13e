"""The flight's geometry queries: clearances, landing spots and line of sight."""

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jointtap_ros.flight.limits import Limits
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.obstacles import Obstacle
from jointtap_ros.world.world import Downwash, World

# Between samples this far apart, a line that keeps 0.15 m from a corner comes at most 2 mm nearer.
_SPACING = 0.05
# The allowance for rounding errors, in metres or as a share of a limit.
TOLERANCE = 1e-6


class Ground(NamedTuple):
    """Where a take-off begins and a landing ends.

    Attributes:
        height: the height at which the lower drone stood.
        yaw: the yaw to which the firmware turns in both, in the plan's frame.
    """

    height: float
    yaw: float


class FlightRoom:
    """The obstacles, bounds and live map that a flight must keep clear of.

    With no world it is an empty space above z = 0.

    Args:
        planned: the world that came with the plan.
        live_map: the newest map, which adds to that world.

    Attributes:
        known: whether there is a world or a map.
        floor: the bottom of the flight volume.
        min_clearance: the executor's limit, raised if a near miss would already be a contact.
        downwash: the executor's least separations, widened if the world asks for more.
    """

    def __init__(self, planned: World | None, limits: Limits, ground: Ground, live_map: Obstacle | None = None) -> None:
        self._planned, self._limits, self.ground, self.live_map = planned, limits, ground, live_map
        self.known = planned is not None or live_map is not None
        world = planned or World()
        # The map gets a world of its own, so that a new map does not rebuild the index of the other obstacles.
        self._worlds = [world]
        if live_map is not None and live_map not in world.obstacles:
            self._worlds.append(replace(world, obstacles=(live_map,)))
        self.floor, self._bounds = world.floor, world.bounds
        # Even a near miss must not be a contact.
        radius = limits.drone_radius / limits.near_miss_ratio
        self.min_clearance = max(limits.min_clearance, radius)
        self.downwash = Downwash(
            max(limits.min_separation, 2 * radius, world.downwash.horizontal),
            max(limits.min_vertical_separation, 2 * radius, world.downwash.vertical),
        )

    def with_map(self, live_map: Obstacle | None) -> "FlightRoom":
        """The same room with another live map."""
        return FlightRoom(self._planned, self._limits, self.ground, live_map)

    def map_only(self) -> "FlightRoom":
        """The same room without the obstacles that came with the plan."""
        room = copy.copy(self)
        room._worlds = self._worlds[1:]
        return room

    def prepare(self) -> None:
        """Builds the obstacle indexes now, so that the first query is not slow."""
        for world in self._worlds:
            world.prepare()

    def obstacle_distance(self, points: Floats) -> Floats:
        """The distance from rows x, y, z to the nearest obstacle, including the map's walls."""
        distances = np.full(points.shape[:-1], np.inf)
        for world in self._worlds:
            distances = np.minimum(distances, world.obstacle_distance(points))
        return distances

    def bounds_distance(self, points: Floats) -> Floats:
        """The distance from rows x, y, z to the sides and the top of the flight volume. It is negative outside."""
        bounds = self._bounds
        if bounds is None:
            return np.full(points.shape[:-1], np.inf)
        sides = (points[..., :2] - bounds.low[:2]).min(axis=-1)
        return np.minimum(sides, (bounds.high - points).min(axis=-1))

    def clearance(self, points: Floats) -> Floats:
        """The distance from rows x, y, z to the nearest obstacle or bound. The floor does not count."""
        return np.minimum(self.obstacle_distance(points), self.bounds_distance(points))

    def nearest_name(self, point: Floats) -> str:
        """The name, for messages, of the obstacle or bound that is nearest to the point."""
        if self.bounds_distance(point[None])[0] < self.obstacle_distance(point[None])[0]:
            return "the edge of the flight volume"
        world = min(self._worlds, key=lambda world: float(world.obstacle_distance(point)))
        index = world.nearest_obstacle(point)
        unnamed_map = world.obstacles[index] is self.live_map and not self.live_map.name
        return "the newest map" if unnamed_map else world.obstacle_name(index)

    def limit_ratio(self, positions: Floats) -> Floats:
        """The least ratio of a clearance or the separation to its limit, for both drones shaped (..., 2, 3).

        It is 1 if all limits are kept, and less otherwise. The floor counts.
        """
        room = np.minimum(self.clearance(positions), positions[..., 2] - self.floor).min(axis=-1) / self.min_clearance
        return np.minimum(np.minimum(room, self.downwash.separation(positions[..., 0, :], positions[..., 1, :])), 1)

    def descent_points(self, points: Floats, spacing: float = _SPACING) -> Floats:
        """Points from rows x, y, z straight down to the ground, along a new first axis."""
        below = points.copy()
        below[..., 2] = self.ground.height
        return sample_line(points, below, spacing)

    def above_free_spot(self, points: Floats) -> Flags:
        """Whether a drone can come straight down from each row x, y, z."""
        return np.asarray((self.clearance(self.descent_points(points)) >= self.min_clearance - TOLERANCE).all(axis=0))

    def can_land(self, positions: Floats) -> Flags:
        """Whether both drones, shaped (..., 2, 3), can descend straight down."""
        apart = horizontal_distance(positions[..., 0, :], positions[..., 1, :]) >= self.downwash.horizontal - TOLERANCE
        return np.asarray(apart & self.above_free_spot(positions).all(axis=-1))

    def line_of_sight(self, configurations: Floats) -> Flags:
        """Whether the task drone is assisted, for both drones shaped (..., 2, 4)."""
        task, assistant = configurations[..., 0, :], configurations[..., 1, :]
        # A link holds only if neither the plan's room nor the map blocks it.
        assisted = np.all([world.assistant_link(assistant, task) for world in self._worlds], axis=0)
        direct = np.all([world.direct_link(task) for world in self._worlds], axis=0)
        return np.asarray(assisted | direct)


def sample_line(start: Floats, end: Floats, spacing: float = _SPACING) -> Floats:
    """Evenly spaced points from each row of `start` to the same row of `end`, along a new first axis."""
    return np.linspace(start, end, 2 + int(np.linalg.norm(end - start, axis=-1).max() / spacing))


def horizontal_distance(first: Floats, second: Floats) -> Floats:
    """The distance in x and y alone."""
    return np.asarray(np.linalg.norm((first - second)[..., :2], axis=-1))
