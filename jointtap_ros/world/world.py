"""A room with two robots in it: its obstacles, and the line of sight between the robots."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.checks import InvalidWorldError, check_coordinates, check_positive, show
from jointtap_ros.world.geometry.index import SpatialIndex, load_geometry
from jointtap_ros.world.obstacles import Box, Obstacle, Obstacles
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.robots import Drone, Robot


@dataclass(frozen=True)
class Sight:
    """The conditions under which the assistant assists. None is no limit.

    Attributes:
        range: how far it sees the task robot, in metres.
        field_of_view: the full angle of its camera's level cone.
        base: a point x, y, z to which it needs a clear line too, at any distance and in any direction.
        direct: the task robot also counts as assisted while it has a clear line to the base itself.
    """

    range: float | None = None
    field_of_view: float | None = None
    base: tuple[float, ...] | None = None
    direct: bool = False

    def __post_init__(self) -> None:
        if self.range is not None:
            check_positive(self.range, "range")
        if self.field_of_view is not None and not 0 < self.field_of_view <= 2 * math.pi:
            raise InvalidWorldError(f"field_of_view is in radians, above 0 and up to 2π, not {self.field_of_view:g}")
        if self.direct and self.base is None:
            raise InvalidWorldError("a direct link needs a base; give one, or leave `direct` out")
        if self.base is not None:
            if len(self.base) != 3:
                raise InvalidWorldError(f"base must be [x, y, z], not {show(self.base)}")
            check_coordinates(self.base, "base")
            object.__setattr__(self, "base", tuple(map(float, self.base)))


@dataclass(frozen=True)
class Downwash:
    """The ellipsoid around one drone's centre that the other's centre must stay out of, by its radii in metres."""

    horizontal: float = 0.3
    vertical: float = 0.9

    def __post_init__(self) -> None:
        check_positive(self.horizontal, "horizontal")
        check_positive(self.vertical, "vertical")

    def separation(self, first: ArrayLike, second: ArrayLike) -> Floats:
        """Returns the distance between rows x, y, z in units of the radii. Below 1, a drone is in the downwash."""
        offsets = np.asarray(first, np.float64)[..., :3] - np.asarray(second, np.float64)[..., :3]
        return np.linalg.norm(offsets / (self.horizontal, self.horizontal, self.vertical), axis=-1)


@dataclass(frozen=True, kw_only=True)
class World:
    """The room, the two robot models, and the conditions for assistance.

    Attributes:
        bounds: the volume that the robots stay in. Its bottom is the floor.
        clearance: the metres that built roadmaps keep from obstacles and from the bounds. For a drone it covers the
            airframe, corner cutting and tracking error.
        notes: sentences about how the room's files were read, such as what was left out of them.
    """

    obstacles: tuple[Obstacle, ...] = ()
    bounds: Box | None = None
    task: Robot = field(default_factory=Drone)
    assistant: Robot = field(default_factory=Drone)
    clearance: float = 0.25
    downwash: Downwash = Downwash()
    sight: Sight = Sight()
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        check_positive(self.clearance, "clearance")
        object.__setattr__(self, "obstacles", Obstacles.of(self.obstacles))

    @property
    def spatial_index(self) -> SpatialIndex:
        """The obstacles' index. It is built on first use, and shared with copies made by `dataclasses.replace`."""
        return Obstacles.of(self.obstacles).spatial_index

    def prepare(self) -> None:
        """Loads the kernels and builds the spatial index now, so that no later query has to."""
        load_geometry()
        self.obstacle_distance(np.zeros(3))
        self._opaque_index.distance(np.zeros(3))

    @property
    def has_drones(self) -> bool:
        """Whether both robots are drones, so that plans can be flown."""
        return isinstance(self.task, Drone) and isinstance(self.assistant, Drone)

    @property
    def drone_separation(self) -> float:
        """How far apart plans keep two drones, seen from above. The clearance allows for tracking and cut corners."""
        return self.downwash.horizontal + self.clearance

    @property
    def floor(self) -> float:
        """The height of the bottom of the bounds, or 0 if they have none."""
        return float(self.bounds.z[0]) if self.bounds and math.isfinite(self.bounds.z[0]) else 0.0

    def obstacle_distance(self, points: ArrayLike) -> Floats:
        """Returns the distance from rows x, y, z[, yaw] to the nearest obstacle: 0 inside one, infinite with none."""
        return Drone().distance(np.asarray(points, np.float64), self.obstacles)

    def nearest_obstacle(self, point: ArrayLike) -> int:
        """Returns the index of the obstacle nearest to one point x, y, z. There must be an obstacle."""
        return self.spatial_index.nearest(point)

    def obstacle_name(self, index: int) -> str:
        """Returns what messages call an obstacle."""
        obstacle = self.obstacles[index]
        if obstacle.name:
            return f"obstacle {obstacle.name!r}"
        return "a wall or an unknown part of the map" if isinstance(obstacle, OccupancyMap) else f"obstacles[{index}]"

    def line_of_sight(self, assistant: ArrayLike, task: ArrayLike) -> Flags:
        """Returns whether the task robot is assisted, for rows of configurations that broadcast against each other."""
        return self.assistant_link(assistant, task) | self.direct_link(task)

    def sight_matrix(self, assistant: Floats, task: Floats) -> Flags:
        """Returns the line of sight for every pair of configurations, indexed [assistant row, task row]."""
        return self._assists(assistant, task, all_pairs=True) | self.direct_link(task)

    def assistant_link(self, assistant: ArrayLike, task: ArrayLike) -> Flags:
        """Returns whether the assistant sees the task robot, and the base if there is one. The rows broadcast."""
        return self._assists(assistant, task, all_pairs=False)

    def direct_link(self, task: ArrayLike) -> Flags:
        """Returns whether the task robot sees the base itself. It is always False without `sight.direct`."""
        eyes = self.task.eye(np.asarray(task, np.float64))
        return self._sees_base(eyes) if self.sight.direct else np.zeros(eyes.shape[:-1], np.bool_)

    def sees_base(self, assistant: ArrayLike) -> Flags:
        """Returns whether the assistant has a clear line to the base from each row. It is always True with no base."""
        return self._sees_base(self.assistant.eye(np.asarray(assistant, np.float64)))

    def clear_line(self, start: ArrayLike, end: ArrayLike) -> Flags:
        """Returns whether no obstacle, see-through or not, lies between rows x, y, z. The rows broadcast."""
        return self.spatial_index.sees(start, end)

    @property
    def opaque(self) -> "World":
        """The same world without its see-through obstacles."""
        return replace(self, obstacles=Obstacles.of(self.obstacles).opaque)

    @property
    def _opaque_index(self) -> SpatialIndex:
        return Obstacles.of(self.obstacles).opaque.spatial_index

    def _sees_base(self, eyes: Floats) -> Flags:
        base = self.sight.base
        return np.ones(eyes.shape[:-1], np.bool_) if base is None else self._opaque_index.sees(eyes, base)

    def _assists(self, assistant: ArrayLike, task: ArrayLike, *, all_pairs: bool) -> Flags:
        configurations = np.asarray(assistant, np.float64)
        eyes = self.assistant.eye(configurations)
        if self.sight.base is not None:
            # An eye that does not see the base becomes NaN, which the kernel rejects with one comparison.
            eyes = np.where(self._sees_base(eyes)[..., None], eyes, np.nan)
        return self._opaque_index.sees(
            eyes,
            self.task.eye(np.asarray(task, np.float64)),
            reach=self.sight.range,
            field_of_view=self.sight.field_of_view,
            headings=self.assistant.heading(configurations),
            all_pairs=all_pairs,
        )
