"""Where one robot may be, and which straight moves keep it there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jointtap_ros.world.obstacles import ALL_HEIGHTS, Box, Obstacle
from jointtap_ros.world.plane import Flags, Floats
from jointtap_ros.world.robots import Drone, Robot
from jointtap_ros.world.world import World

# The metres by which a move may break a rule between the configurations that were tested.
TOLERANCE = 1e-3
_ROUNDING = 1e-9
# A move that is still unproven in pieces this small counts as blocked, which bounds the work in a huge room.
_FINEST = 2.0**-14


class Rule(NamedTuple):
    """`margin` is the metres to spare at each configuration: a move of less `sweep` than that keeps the rule.

    `complaint` says what is wrong with a configuration whose margin is negative.
    """

    margin: Callable[[Floats], Floats]
    complaint: str | Callable[[Floats], str]


@dataclass(frozen=True, eq=False)
class Space:
    """The configurations from `low` to `high` that keep every rule."""

    robot: Robot
    low: Floats
    high: Floats
    rules: tuple[Rule, ...]

    def with_rules(self, *rules: Rule) -> "Space":
        return replace(self, rules=(*self.rules, *rules))

    def with_yaw_of(self, configuration: Floats) -> "Space":
        """The same space, sampled at one yaw only."""
        low, high, column = self.low.copy(), self.high.copy(), self.robot.yaw_column
        if column is not None:
            low[column] = high[column] = configuration[column]
        return replace(self, low=low, high=high)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        """Uniform configurations, which may break rules."""
        return self.low + rng.random((count, len(self.low))) * (self.high - self.low)

    def complaint(self, configuration: Floats) -> str | None:
        """The first rule that one configuration breaks."""
        for margin, complaint in self.rules:
            if margin(configuration[None])[0] < -_ROUNDING:
                return complaint(configuration) if callable(complaint) else complaint
        return None

    def allows(self, configurations: Floats) -> Flags:
        return self._margin(configurations) >= -_ROUNDING

    def connects(self, starts: Floats, ends: Floats) -> Flags:
        """Whether each straight move between two allowed configurations is allowed all the way.

        A piece of a move is proven free when the margin at its middle exceeds half its sweep. Others are halved.
        """
        free = np.ones(len(starts), np.bool_)
        moves = self.robot.move(starts, ends)
        sweeps = self.robot.sweep(moves)
        move, middle, half = np.arange(len(starts)), np.full(len(starts), 0.5), 0.5
        while len(move) and half >= _FINEST:
            margin = self._margin(starts[move] + middle[:, None] * moves[move])
            free[move[margin < -_ROUNDING]] = False
            unproven = free[move] & (margin + TOLERANCE < half * sweeps[move])
            half /= 2
            move, middle = (
                np.tile(move[unproven], 2),
                np.concatenate([middle[unproven] - half, middle[unproven] + half]),
            )
        free[move] = False
        return free

    def _margin(self, configurations: Floats) -> Floats:
        return np.stack([rule.margin(configurations) for rule in self.rules]).min(axis=0)


def free_space(world: World, robot: Robot, region: Box | None) -> Space:
    """Clear of the obstacles, the bounds and the robot's own body, and inside the region."""
    rules = [Rule(robot.self_distance, "makes the robot cross itself"), _clear_of_obstacles(world, robot)]
    if world.bounds is not None:
        rules.append(_inside(world.bounds, robot, world.clearance, "is outside the bounds, or within their clearance"))
    if region is not None:
        rules.append(_inside(region, robot, 0.0, "is outside the robot's region"))
    low, high = robot.limits(world.bounds or region)
    if region is not None and world.bounds is not None:
        inner = _between_heights(region, world.bounds.z) if region.z == ALL_HEIGHTS else region
        inner_low, inner_high = robot.limits(inner)
        low, high = np.maximum(low, inner_low), np.minimum(high, inner_high)
    return Space(robot, low, high, tuple(rules))


def landing_rules(world: World, robot: Robot) -> list[Rule]:
    """A drone's way straight down to the floor keeps the clearance too."""

    def rule(index: int, obstacle: Obstacle) -> Rule:
        def margin(configurations: Floats) -> Floats:
            return (
                obstacle.distance(np.minimum(configurations[:, :3], (np.inf, np.inf, obstacle.z[1]))) - world.clearance
            )

        return Rule(margin, f"is above {world.obstacle_name(index)}, so the drone cannot take off or land there")

    return [rule(*numbered) for numbered in enumerate(world.obstacles)] if isinstance(robot, Drone) else []


def _clear_of_obstacles(world: World, robot: Robot) -> Rule:
    def complaint(configuration: Floats) -> str:
        distances = [robot.distance(configuration[None], [obstacle])[0] for obstacle in world.obstacles]
        name = world.obstacle_name(int(np.argmin(distances)))
        if min(distances) == 0:
            return f"is inside {name}"
        return f"is {min(distances):.3g} m from {name}, but the clearance is {world.clearance:g} m"

    return Rule(lambda rows: robot.distance(rows, world.obstacles, 2 * world.clearance) - world.clearance, complaint)


def _inside(box: Box, robot: Robot, clearance: float, complaint: str) -> Rule:
    if robot.planar:
        box = _between_heights(box, ALL_HEIGHTS)
    return Rule(
        lambda rows: box.depth(robot.skeleton(rows)).min(axis=-1) - clearance,
        f"{complaint} of {clearance:g} m" if clearance else complaint,
    )


def _between_heights(box: Box, heights: tuple[float, float]) -> Box:
    return Box((box.low[0], box.low[1], heights[0]), (box.high[0], box.high[1], heights[1]))
