"""Robot models. A configuration is a row of numbers, and every method broadcasts over leading axes."""

import abc
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.checks import InvalidWorldError, check_coordinates, check_positive
from jointtap_ros.world.geometry import plane
from jointtap_ros.world.obstacles import Box, Obstacle, Obstacles

MODELS: dict[str, type["Robot"]] = {}

_UNIT_BOX = Box((0, 0, 0), (1, 1, 1))


class Robot(abc.ABC):
    """A robot that moves linearly in its configuration.

    A frozen dataclass that derives from this one is usable in mission files under its `model` name, with its fields
    as keys.
    """

    model: ClassVar[str]
    # The column that is a yaw: it wraps round, and only turns the camera.
    yaw_column: ClassVar[int | None] = None
    # A planar robot lies on the floor, so only the sides of the bounds and of its region confine it.
    planar: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if "model" in vars(cls):
            MODELS[cls.model] = cls

    @property
    def widths(self) -> tuple[int, ...]:
        """How many numbers the position of a listed vertex may have."""
        return (len(self.limits(_UNIT_BOX)[0]),)

    @abc.abstractmethod
    def limits(self, bounds: Box | None) -> tuple[Floats, Floats]:
        """Returns the lowest and the highest configuration."""

    @abc.abstractmethod
    def skeleton(self, configurations: Floats) -> Floats:
        """Returns the body as a chain of points, shaped (..., points, 3). Sight lines end at the last one."""

    @abc.abstractmethod
    def heading(self, configurations: Floats) -> Floats:
        """Returns the direction in which the camera looks, as an angle from the x axis."""

    @abc.abstractmethod
    def duration(self, move: Floats) -> Floats:
        """Returns the seconds that a change of configuration takes."""

    @abc.abstractmethod
    def sweep(self, move: Floats) -> Floats:
        """Returns an upper bound on the metres that any point of the body travels in a change of configuration."""

    def distance(self, configurations: Floats, obstacles: Sequence[Obstacle], exact_below: float = math.inf) -> Floats:
        """Returns the distance from the body to the nearest obstacle. Above `exact_below`, a lower bound will do.

        By default, the body is the points of the skeleton.
        """
        points = self.skeleton(configurations)
        nearest = np.full(points.shape[:-2], np.inf)
        # Only a room's own obstacles share an index. One for any other list would be built anew at every call.
        for solid in [obstacles.spatial_index] if isinstance(obstacles, Obstacles) else obstacles:
            nearest = np.minimum(nearest, solid.distance(points).min(axis=-1))
        return nearest

    def self_distance(self, configurations: Floats) -> Floats:
        """Returns half the least distance between parts of the body that must not meet."""
        return np.full(configurations.shape[:-1], np.inf)

    def eye(self, configurations: Floats) -> Floats:
        """Returns the point x, y, z at which sight lines end."""
        return self.skeleton(configurations)[..., -1, :]

    def move(self, start: Floats, end: Floats) -> Floats:
        """Returns the change from one configuration to another, with the yaw going the short way round."""
        change = end - start
        if self.yaw_column is not None and self.yaw_column < change.shape[-1]:
            change[..., self.yaw_column] = wrapped(change[..., self.yaw_column])
        return change

    def between(self, start: Floats, end: Floats, fraction: Floats) -> Floats:
        """Returns the configuration a fraction of the way from one to another."""
        return start + fraction[..., None] * self.move(start, end)


@dataclass(frozen=True)
class Drone(Robot):
    """A point at x, y, z and yaw, limited in m/s and rad/s. A missing z or yaw counts as 0."""

    model = "drone"
    yaw_column = 3

    speed: float = 0.4
    yaw_rate: float = 1.0

    def __post_init__(self) -> None:
        check_positive(self.speed, "speed")
        check_positive(self.yaw_rate, "yaw_rate")

    @property
    def widths(self) -> tuple[int, ...]:
        return (2, 3, 4)

    def limits(self, bounds: Box | None) -> tuple[Floats, Floats]:
        if bounds is None or not np.isfinite(bounds.z).all():
            raise InvalidWorldError("building a drone's roadmap needs bounds in x, y and z, or a map and a height")
        return np.array([*bounds.low, -math.pi]), np.array([*bounds.high, math.pi])

    def skeleton(self, configurations: Floats) -> Floats:
        return _padded(configurations, 3)[..., None, :3]

    def heading(self, configurations: Floats) -> Floats:
        return _padded(configurations, 4)[..., 3]

    def duration(self, move: Floats) -> Floats:
        flying = np.linalg.norm(move[..., :3], axis=-1) / self.speed
        return np.maximum(flying, np.abs(self.heading(move)) / self.yaw_rate)

    def sweep(self, move: Floats) -> Floats:
        # A slow turn counts as the distance flown in that time, so that `longest_edge` cuts it too.
        return self.duration(move) * self.speed


@dataclass(frozen=True)
class Arm(Robot):
    """A chain of links in the plane z = 0. Each joint's angle is measured from the link before, the first from x.

    `speed` is each joint's limit in rad/s. The first joint turns within ±π, and the others within ±`joint_limit`.
    """

    model = "arm"
    planar = True

    base: tuple[float, ...]
    links: tuple[float, ...] = (0.5, 0.5, 0.5, 0.5)
    speed: float = 0.5
    joint_limit: float = 2.5

    def __post_init__(self) -> None:
        if len(self.base) != 2 or not self.links:
            raise InvalidWorldError("an arm needs a base [x, y] and one or more links")
        check_coordinates(self.base, "base")
        for length in self.links:
            check_positive(length, "a link's length")
        check_positive(self.speed, "speed")
        if not 0 < self.joint_limit < math.pi:
            raise InvalidWorldError(f"joint_limit must be between 0 and π radians, not {self.joint_limit:g}")

    def limits(self, bounds: Box | None) -> tuple[Floats, Floats]:
        high = np.array([math.pi] + [self.joint_limit] * (len(self.links) - 1))
        return -high, high

    def skeleton(self, configurations: Floats) -> Floats:
        joints = self._joints(configurations)
        return np.stack([joints.real, joints.imag, np.zeros(joints.shape)], axis=-1)

    def heading(self, configurations: Floats) -> Floats:
        return configurations.sum(axis=-1)

    def duration(self, move: Floats) -> Floats:
        return np.abs(move).max(axis=-1) / self.speed

    def sweep(self, move: Floats) -> Floats:
        return np.abs(move.cumsum(axis=-1)) @ np.array(self.links)

    def distance(self, configurations: Floats, obstacles: Sequence[Obstacle], exact_below: float = math.inf) -> Floats:
        joints = self._joints(configurations)
        nearest = np.full(joints.shape[:-1], np.inf)
        for obstacle in obstacles:
            if obstacle.z[0] <= 0 <= obstacle.z[1]:
                gaps = obstacle.flat_gap(joints[..., :-1], joints[..., 1:], exact_below)
                nearest = np.minimum(nearest, gaps.min(axis=-1))
        return nearest

    def self_distance(self, configurations: Floats) -> Floats:
        joints = self._joints(configurations)
        i, j = np.triu_indices(len(self.links), 2)
        gaps = plane.segment_gap(joints[..., i], joints[..., i + 1], joints[..., j], joints[..., j + 1])
        return gaps.min(axis=-1, initial=np.inf) / 2

    def _joints(self, configurations: Floats) -> plane.Points:
        steps = np.full((*configurations.shape[:-1], 1 + len(self.links)), complex(*self.base))
        steps[..., 1:] = np.array(self.links) * np.exp(1j * configurations.cumsum(axis=-1))
        return steps.cumsum(axis=-1)


def wrapped(angles: Floats) -> Floats:
    """Returns the same angles, from -π to π."""
    return angles - 2 * np.pi * np.round(angles / (2 * np.pi))


def _padded(configurations: Floats, width: int) -> Floats:
    missing = width - configurations.shape[-1]
    if missing <= 0:
        return configurations
    return np.concatenate([configurations, np.zeros((*configurations.shape[:-1], missing))], axis=-1)
