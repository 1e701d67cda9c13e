"""The base class of obstacles, and the prisms: boxes, cylinders and polygons between two heights. Units are metres."""

import abc
import cmath
import hashlib
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.checks import InvalidWorldError, check_angle, check_coordinates, check_positive, show
from jointtap_ros.world.geometry import plane
from jointtap_ros.world.geometry.index import Pieces, SpatialIndex, box_pieces
from jointtap_ros.world.geometry.kernels import layout
from jointtap_ros.world.geometry.plane import Points

ALL_HEIGHTS = (-math.inf, math.inf)

# The metres between samples on a segment whose distance has no closed form. The result is up to half of this too small.
_SAMPLE_SPACING = 0.01


class Obstacle(abc.ABC):
    """Something that robots must keep clear of. Points are arrays whose last axis is x, y, z.

    Attributes:
        z: its bottom and top, or `ALL_HEIGHTS`.
        see_through: it blocks flight but not sight, as a net, glass or a keep-out zone does.
    """

    z: tuple[float, float]
    name: str
    see_through: bool

    @property
    @abc.abstractmethod
    def outline(self) -> Points:
        """The corners of a polygon in order, as x + iy: a prism's footprint, or a rectangle round any other shape."""

    @abc.abstractmethod
    def pieces(self) -> Pieces:
        """Returns the simple solids or triangles that it is made of."""

    def distance(self, points: Floats) -> Floats:
        """Returns the distance from each point to the solid, which is 0 inside it."""
        return self._index.distance(points)

    def blocks(self, start: Floats, end: Floats) -> Flags:
        """Returns whether each segment from `start` to `end` meets the solid. For a mesh, it must meet the surface."""
        return ~self._index.sees(start, end)

    def flat_distance(self, points: Points) -> Floats:
        """Returns the distance from points in the plane to the solid, at the height within `z` that is nearest to 0."""
        height = min(max(self.z[0], 0.0), self.z[1])
        return self.distance(plane.at_height(np.ravel(points), height)).reshape(np.shape(points))

    def flat_gap(self, start: Points, end: Points, exact_below: float = math.inf) -> Floats:
        """Returns the least `flat_distance` along each segment. Above `exact_below`, it may be only a lower bound."""
        lengths = np.abs(end - start)
        gaps = self.flat_distance(np.asarray((start + end) / 2)) - lengths / 2
        near = gaps < exact_below
        if near.any():
            gaps[near] = self._near_gap(start[near], end[near])
        return gaps

    @property
    def extent(self) -> tuple[Floats, Floats]:
        """The lowest and the highest corner of the box around the outline."""
        x, y = self.outline.real, self.outline.imag
        return np.array([x.min(), y.min(), self.z[0]]), np.array([x.max(), y.max(), self.z[1]])

    @cached_property
    def _index(self) -> SpatialIndex:
        return SpatialIndex([self.pieces()])

    def _near_gap(self, start: Points, end: Points) -> Floats:
        samples = np.linspace(start, end, 2 + int(np.abs(end - start).max() / _SAMPLE_SPACING), dtype=np.complex128)
        return np.asarray(np.maximum(self.flat_distance(samples).min(axis=0) - _SAMPLE_SPACING / 2, 0))


class Obstacles(tuple[Obstacle, ...]):
    """A room's obstacles, which share one spatial index."""

    @classmethod
    def of(cls, obstacles: Sequence[Obstacle]) -> "Obstacles":
        """Returns the obstacles as an `Obstacles`. One that already is keeps its index."""
        return obstacles if isinstance(obstacles, cls) else cls(obstacles)

    @cached_property
    def spatial_index(self) -> SpatialIndex:
        """The index of all these obstacles, which is built on first use."""
        return self[0]._index if len(self) == 1 else SpatialIndex([obstacle.pieces() for obstacle in self])

    @cached_property
    def opaque(self) -> "Obstacles":
        """The obstacles that block sight."""
        opaque = Obstacles(obstacle for obstacle in self if not obstacle.see_through)
        return self if len(opaque) == len(self) else opaque


class ArrayObstacle(Obstacle):
    """The base of frozen dataclasses with array fields. It compares and hashes the arrays by their values."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._fingerprint == other._fingerprint

    def __hash__(self) -> int:
        return hash(self._fingerprint)

    @cached_property
    def _fingerprint(self) -> tuple[Hashable, ...]:
        values = (getattr(self, field.name) for field in fields(cast(Any, self)))
        return tuple(
            (value.shape, hashlib.sha256(value.data).digest()) if isinstance(value, np.ndarray) else value
            for value in values
        )

    def _freeze_array(self, field: str, dtype: type) -> None:
        """Replaces an array field by a read-only copy."""
        array: NDArray[Any] = np.array(getattr(self, field), dtype, order="C")
        array.setflags(write=False)
        object.__setattr__(self, field, array)


class Prism(Obstacle):
    """An obstacle that is its outline, extruded between two heights."""

    def pieces(self) -> Pieces:
        corners = np.column_stack([self.outline.real, self.outline.imag])
        row = [0, len(corners), self.z[0], 0, 0, self.z[1]]
        return Pieces(layout.PRISM, np.array([row], np.float64), np.hstack(self.extent)[None], corners)

    def _near_gap(self, start: Points, end: Points) -> Floats:
        corners = self.outline[:, None]
        gaps = plane.segment_gap(start, end, corners, np.roll(corners, -1, axis=0)).min(axis=0)
        return np.where(self.flat_distance(start) == 0, 0.0, gaps)

    def _check_heights(self) -> None:
        if not self.z[0] < self.z[1]:
            raise InvalidWorldError(f"z must be [bottom, top] with the bottom lower, not {show(self.z)}")
        if self.z != ALL_HEIGHTS:
            check_coordinates(self.z, "z")


@dataclass(frozen=True)
class Box(Prism):
    """A box along the axes, between its lowest and its highest corner."""

    low: tuple[float, float, float]
    high: tuple[float, float, float]
    name: str = ""
    see_through: bool = False

    def __post_init__(self) -> None:
        for axis, low, high in zip("xyz", self.low, self.high):
            if not low < high:
                raise InvalidWorldError(f"a box's min must be below its max, but {axis} runs from {low:g} to {high:g}")
        object.__setattr__(self, "z", (self.low[2], self.high[2]))
        self._check_heights()
        check_coordinates(self.low[:2], "min")
        check_coordinates(self.high[:2], "max")

    @property
    def outline(self) -> Points:
        (left, front, _), (right, back, _) = self.low, self.high
        return np.array([left, right, right, left]) + 1j * np.array([front, front, back, back])

    def depth(self, points: Floats) -> Floats:
        """Returns how far inside the box each point is. It is negative outside."""
        return np.minimum(points - self.low, self.high - points).min(axis=-1)

    def pieces(self) -> Pieces:
        return box_pieces(np.array([[*self.low, *self.high]], np.float64))


@dataclass(frozen=True)
class TurnedBox(Prism):
    """An upright box, turned anticlockwise about its middle by `yaw` radians."""

    center: tuple[float, float]
    size: tuple[float, float]
    yaw: float
    z: tuple[float, float] = ALL_HEIGHTS
    name: str = ""
    see_through: bool = False

    def __post_init__(self) -> None:
        check_coordinates(self.center, "center")
        for length in self.size:
            check_positive(length, "each size")
        check_angle(self.yaw, "yaw")
        self._check_heights()

    @property
    def outline(self) -> Points:
        corners = (self.size[0] * np.array([-1, 1, 1, -1]) + 1j * self.size[1] * np.array([-1, -1, 1, 1])) / 2
        return np.asarray(complex(*self.center) + corners * cmath.rect(1, self.yaw))

    def pieces(self) -> Pieces:
        low, _, high, _ = self.outline * cmath.rect(1, -self.yaw)
        return box_pieces(np.array([[low.real, low.imag, self.z[0], high.real, high.imag, self.z[1]]]), self.yaw)


@dataclass(frozen=True)
class Cylinder(Prism):
    """An upright cylinder."""

    center: tuple[float, float]
    radius: float
    z: tuple[float, float] = ALL_HEIGHTS
    name: str = ""
    see_through: bool = False

    def __post_init__(self) -> None:
        check_coordinates(self.center, "center")
        check_positive(self.radius, "radius")
        self._check_heights()

    @property
    def outline(self) -> Points:
        return np.asarray(complex(*self.center) + self.radius * np.exp(2j * np.pi * np.arange(32) / 32))

    def pieces(self) -> Pieces:
        row = [*self.center, self.z[0], self.radius, 0, self.z[1]]
        return Pieces(layout.CYLINDER, np.array([row], np.float64), np.hstack(self.extent)[None])

    def flat_gap(self, start: Points, end: Points, exact_below: float = math.inf) -> Floats:
        return np.maximum(plane.point_gap(np.array(complex(*self.center)), start, end) - self.radius, 0)


@dataclass(frozen=True)
class Polygon(Prism):
    """An upright prism on a polygon, which need not be convex."""

    points: tuple[tuple[float, float], ...]
    z: tuple[float, float] = ALL_HEIGHTS
    name: str = ""
    see_through: bool = False

    def __post_init__(self) -> None:
        if len(set(self.points)) < 3:
            raise InvalidWorldError(f"a polygon needs 3 or more different points, not {len(set(self.points))}")
        for point in self.points:
            check_coordinates(point, "each point")
        self._check_heights()

    @property
    def outline(self) -> Points:
        return plane.flat(np.array(self.points, dtype=np.float64))
