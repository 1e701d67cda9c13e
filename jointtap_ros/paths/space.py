"""One robot's free space: the configurations that it may take, and the straight moves that stay among them.

A space is a set of rules. Each rule gives every configuration a margin: the metres by which the robot could move and
still keep the rule, or a negative number if it breaks the rule.
"""

import enum
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.obstacles import ALL_HEIGHTS, Box, Prism
from jointtap_ros.world.robots import Drone, Robot
from jointtap_ros.world.world import World

# The most metres by which a move may break a rule between the configurations that were tested.
TOLERANCE = 1e-3
# The tolerance is also at most this fraction of the clearance, so that no move reaches an obstacle, however thin.
_RELATIVE_TOLERANCE = 0.1
_ROUNDING = 1e-9
# A move that is still unproven in pieces this small counts as blocked, which bounds the work in a huge room.
_FINEST = 2.0**-14

# A function that long work calls every so often. It raises to cancel that work.
CancelCheck = Callable[[], None]


def never_cancel() -> None:
    """The `CancelCheck` of work that always runs to its end."""


class Role(enum.Enum):
    """The kind of a rule. For a point robot, some kinds need fewer tests."""

    OTHER = enum.auto()
    BOX = enum.auto()  # The rule allows a box, so only the ends of a move need a test.
    OBSTACLES = enum.auto()
    LANDING = enum.auto()  # The rule implies OBSTACLES, and also holds below any point at which it holds.


class Rule(NamedTuple):
    """One constraint on a robot's configuration.

    Attributes:
        margin: gives the margin of each configuration. A move whose `sweep` is less than that keeps the rule.
        violation: says what is wrong with a configuration whose margin is negative, as in "is inside the wall".
    """

    margin: Callable[[Floats], Floats]
    violation: str | Callable[[Floats], str]
    role: Role = Role.OTHER


@dataclass(frozen=True, eq=False)
class Space:
    """The configurations from `low` to `high` that keep every rule.

    Attributes:
        clearance: the metres that the rules keep from obstacles.
        volume: for a point robot, the lowest and the highest x, y, z that the rules with the role BOX allow.
        is_extruded: whether the obstacles are the same at every height that the robot can have.
    """

    robot: Robot
    low: Floats
    high: Floats
    rules: tuple[Rule, ...]
    clearance: float = np.inf
    volume: tuple[Floats, Floats] | None = None
    is_extruded: bool = False

    @property
    def tolerance(self) -> float:
        """The metres by which a move that `connects` accepts may break a rule."""
        return min(TOLERANCE, _RELATIVE_TOLERANCE * self.clearance)

    @property
    def can_always_land(self) -> bool:
        """Whether a drone can land from everywhere in the space."""
        return any(rule.role is Role.LANDING for rule in self.rules)

    def with_rules(self, *rules: Rule) -> "Space":
        """Returns the part of the space that also keeps these rules."""
        return replace(self, rules=(*self.rules, *rules))

    def without_landing(self) -> "Space":
        """Returns the same space without the rule that a drone can land."""
        return replace(self, rules=tuple(rule for rule in self.rules if rule.role is not Role.LANDING))

    def with_yaw_of(self, configuration: Floats) -> "Space":
        """Returns the same space, with its limits narrowed to the yaw of this configuration."""
        low, high, column = self.low.copy(), self.high.copy(), self.robot.yaw_column
        if column is not None:
            low[column] = high[column] = configuration[column]
        return replace(self, low=low, high=high)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        """Returns uniform random configurations within the limits. They may break rules."""
        return self.low + rng.random((count, len(self.low))) * (self.high - self.low)

    def violation(self, configuration: Floats) -> str | None:
        """Returns the text of the first rule that a configuration breaks, or None."""
        for margin, violation, _ in self.rules:
            if margin(configuration[None])[0] < -_ROUNDING:
                return violation(configuration) if callable(violation) else violation
        return None

    def allows(self, configurations: Floats) -> Flags:
        """Returns whether each configuration keeps every rule."""
        return self._in_volume(configurations) & (self.inner_margin(configurations) >= -_ROUNDING)

    def connects(self, starts: Floats, ends: Floats) -> Flags:
        """Returns whether each straight move between two allowed configurations is allowed all the way.

        A piece of a move is proven free when the margin at its middle exceeds half its sweep. Other pieces are halved.
        """
        free = self._in_volume(starts) & self._in_volume(ends)
        moves = self.robot.move(starts, ends)
        sweeps = self.robot.sweep(moves)
        move, middle, half = np.flatnonzero(free), np.full(free.sum(), 0.5), 0.5
        while len(move) and half >= _FINEST:
            margin = self.inner_margin(starts.take(move, axis=0) + middle[:, None] * moves.take(move, axis=0))
            free[move[margin < -_ROUNDING]] = False
            unproven = free[move] & (margin + self.tolerance < half * sweeps[move])
            half /= 2
            move = np.tile(move[unproven], 2)
            middle = np.concatenate([middle[unproven] - half, middle[unproven] + half])
        free[move] = False
        return free

    def margin(self, configurations: Floats) -> Floats:
        """Returns each configuration's least margin over all the rules."""
        return _least_margin(self.rules, configurations)

    def inner_margin(self, configurations: Floats) -> Floats:
        """Returns the same as `margin`, but ignores the sides of `volume`."""
        return _least_margin(self._inner_rules, configurations)

    @cached_property
    def _inner_rules(self) -> list[Rule]:
        implied = (Role.BOX, Role.OBSTACLES) if self.can_always_land else (Role.BOX,)
        return [rule for rule in self.rules if self.volume is None or rule.role not in implied]

    def _in_volume(self, configurations: Floats) -> Flags:
        inside = np.ones(len(configurations), np.bool_)
        if self.volume is not None:
            for column, low, high in zip(self.robot.eye(configurations).T, *self.volume):
                inside &= (column >= low - _ROUNDING) & (column <= high + _ROUNDING)
        return inside


def free_space(world: World, robot: Robot, region: Box | None) -> Space:
    """Returns the space in which the robot is clear of obstacles, bounds and its own body, and inside the region."""
    rules = [_clear_of_obstacles(world, robot)]
    if world.bounds is not None:
        rules.append(_inside(world.bounds, robot, world.clearance, "is outside the bounds, or within their clearance"))
    if region is not None:
        rules.append(_inside(region, robot, 0.0, "is outside the robot's region"))
    low, high = robot.limits(world.bounds or region)
    if region is not None and world.bounds is not None:
        inner = _between_heights(region, world.bounds.z) if region.z == ALL_HEIGHTS else region
        inner_low, inner_high = robot.limits(inner)
        low, high = np.maximum(low, inner_low), np.minimum(high, inner_high)
    # A model that derives from the drone may have a body.
    if type(robot) is not Drone:
        return Space(
            robot, low, high, (Rule(robot.self_distance, "makes the robot cross itself"), *rules), world.clearance
        )
    lowest, highest = low[:3], high[:3]
    if world.bounds is not None:
        lowest = np.maximum(lowest, np.add(world.bounds.low, world.clearance))
        highest = np.minimum(highest, np.subtract(world.bounds.high, world.clearance))
    is_extruded = all(
        (isinstance(each, Prism) or each.z == ALL_HEIGHTS) and each.z[0] <= lowest[2] and highest[2] <= each.z[1]
        for each in world.obstacles
    )
    return Space(robot, low, high, tuple(rules), world.clearance, (lowest, highest), is_extruded)


def landing_rules(world: World, robot: Robot) -> list[Rule]:
    """Returns the rule that a drone's way straight down to the floor keeps the clearance too, if it needs one."""

    def margin(configurations: Floats) -> Floats:
        return world.spatial_index.distance(configurations, downward=True) - world.clearance

    def violation(configuration: Floats) -> str:
        name = world.obstacle_name(world.spatial_index.nearest(configuration, downward=True))
        return f"is above {name}, so the drone cannot take off or land there"

    return [Rule(margin, violation, Role.LANDING)] if isinstance(robot, Drone) and world.obstacles else []


def _least_margin(rules: Sequence[Rule], configurations: Floats) -> Floats:
    least = np.full(len(configurations), np.inf)
    for rule in rules:
        least = np.minimum(least, rule.margin(configurations))
    return least


def _clear_of_obstacles(world: World, robot: Robot) -> Rule:
    def violation(configuration: Floats) -> str:
        if type(robot) is Drone:
            nearest = world.nearest_obstacle(configuration)
        else:
            nearest = int(np.argmin([robot.distance(configuration[None], [each])[0] for each in world.obstacles]))
        name, distance = world.obstacle_name(nearest), robot.distance(configuration[None], world.obstacles)[0]
        if distance == 0:
            is_mesh = isinstance(world.obstacles[nearest], Mesh)
            hint = " (a model of a room's shell needs hollow: true; to check a scan, draw it with --room)"
            return f"is inside {name}{hint if is_mesh else ''}"
        return f"is {distance:.3g} m from {name}, but the clearance is {world.clearance:g} m"

    def margin(configurations: Floats) -> Floats:
        return robot.distance(configurations, world.obstacles, 2 * world.clearance) - world.clearance

    return Rule(margin, violation, Role.OBSTACLES)


def _inside(box: Box, robot: Robot, clearance: float, violation: str) -> Rule:
    if robot.planar:
        box = _between_heights(box, ALL_HEIGHTS)
    return Rule(
        lambda rows: box.depth(robot.skeleton(rows)).min(axis=-1) - clearance,
        f"{violation} of {clearance:g} m" if clearance else violation,
        Role.BOX,
    )


def _between_heights(box: Box, heights: tuple[float, float]) -> Box:
    return Box((box.low[0], box.low[1], heights[0]), (box.high[0], box.high[1], heights[1]))
