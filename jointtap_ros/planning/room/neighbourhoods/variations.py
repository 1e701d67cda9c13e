"""Random variations of a route: branches that leave its chain, pass two points, and join the chain again.

The two points are points of the route, both shifted the same way. So a variation may move a corner or a stretch, add a
bend, or cut across. Branches only lead forward, so no route on them can loop.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jointtap_ros.paths.polylines import turn_angles
from jointtap_ros.paths.space import Space
from jointtap_ros.planning.room.neighbourhoods.subproblem import RouteGraph
from jointtap_ros.world.arrays import Flags, Floats, Indices
from jointtap_ros.world.robots import Robot

# Variations drawn in all. Most are blocked, or turn too much.
_DRAWS = 250
# The shares of variations that cut straight across and that pass only one point, and the share of points that snap to a
# corner of the route.
_STRAIGHT_SHARE, _ONE_POINT_SHARE, _CORNER_SHARE = 0.2, 0.6, 0.7
# If the route may end anywhere, this share of the variations at its end do not join it again.
_EARLY_END_SHARE = 0.7
# The least and the most by which the points move, as a share of the stretch that is varied.
_LEAST_SHIFT, _MOST_SHIFT = 0.01, 0.4
# A variation that turns this many radians more than its stretch is kept with a chance of 1 / e.
_TYPICAL_TURN = 0.8
# One in this many of the variations that are kept is chosen for how much it shortens the route.
_SHORTENING_PERIOD = 3


class VariationLimits(NamedTuple):
    """The limits on one robot's variations.

    Attributes:
        axes: for each coordinate, the change that moves the robot by a metre, or 0 if the coordinate stays fixed.
        margin: the margin in metres that a drone's variation keeps, if its ends have that much.
        turning: the radians that a variation may add.
        vertices: how many vertices all variations get together.
    """

    space: Space
    axes: Floats
    margin: float
    turning: float
    vertices: int


def add_variations(
    graph: RouteGraph,
    limits: VariationLimits,
    anchors: Indices,
    spacing: float,
    rng: np.random.Generator,
    *,
    may_end: bool = False,
) -> None:
    """Adds random free branches to the graph's chain. No branch bypasses one of the `anchors`.

    With `may_end`, some that would join at the chain's end stop at their second point instead.
    """
    # Draw the variations, each as a polyline of four points.
    robot, chain = graph.robot, graph.places[: graph.end + 1]
    angles = np.pad(turn_angles(_without_yaw(robot, chain)), 1)[: len(chain)]
    first, early, late, last = _random_stretches(np.union1d(anchors, np.flatnonzero(angles > 1e-4)), anchors, rng)
    along = np.append(0.0, robot.sweep(np.diff(chain, axis=0)).cumsum())
    metres = along[last] - along[first]
    # An assistant that stands still has stretches of no length, and must be able to leave.
    moves = _random_moves(limits.axes, np.maximum(metres, 10 * spacing), rng)
    lines = np.stack([chain[first], chain[early] + moves, chain[late] + moves, chain[last]], axis=1)
    ends_early = may_end & (last == graph.end) & (rng.random(_DRAWS) < _EARLY_END_SHARE)
    lines[ends_early, 3] = lines[ends_early, 2]
    is_straight = rng.random(_DRAWS) < _STRAIGHT_SHARE
    lines[is_straight, 1:3] = lines[is_straight, 3:]

    # Keep those that turn little, fit the budget of vertices, and change something.
    before, after = chain[np.maximum(first - 1, 0)], chain[np.minimum(last + 1, graph.end)]
    after[ends_early] = lines[ends_early, 3]
    extended = _without_yaw(robot, np.concatenate([before[:, None], lines, after[:, None]], axis=1))
    turned = np.append(0.0, angles.cumsum())
    extra_turning = turn_angles(extended).sum(axis=1) - (turned[last + 1] - turned[first])
    lengths = robot.sweep(np.diff(lines, axis=1)).sum(axis=1)
    is_wanted = extra_turning <= np.minimum(rng.exponential(_TYPICAL_TURN, _DRAWS), limits.turning)
    is_wanted &= lengths < limits.vertices * spacing / 2
    is_wanted &= (np.abs(lengths - metres) > 1e-6) & (ends_early | ((first < last) & (metres > 0)))

    # Add the free ones, until the vertices are used up.
    rows = np.flatnonzero(is_wanted)
    rows = rows[_are_free(limits, lines[rows])]
    # Few random variations shorten the route, so favouring those that do gives plans with less turning.
    rows = _interleaved(rows, ((metres - lengths) * ~ends_early)[rows], first * len(chain) + last)
    rows = rows[np.cumsum(lengths[rows] / spacing + 2) <= limits.vertices]
    _add_branches(graph, lines[rows], first[rows], np.where(ends_early, -1, last)[rows], spacing)


def _add_branches(graph: RouteGraph, lines: Floats, tails: Indices, heads: Indices, spacing: float) -> None:
    """Adds each polyline as a branch from its tail vertex to its head vertex. A negative head leaves it open."""
    places: list[Floats] = []
    edges: list[tuple[int, int]] = []
    for line, tail, head in zip(lines, tails, heads):
        points = line[1:][np.abs(np.diff(line, axis=0)).max(axis=1) > 0]
        points, joins = (points, []) if head < 0 else (points[:-1], [head])
        edges += pairwise([tail, *(len(graph.places) + len(places) + np.arange(len(points))), *joins])
        places += list(points)
    graph.add(np.reshape(places, (-1, lines.shape[-1])), np.array(edges, np.int64).reshape(-1, 2), spacing)


def _without_yaw(robot: Robot, places: Floats) -> Floats:
    return np.where(np.arange(places.shape[-1]) == robot.yaw_column, 0.0, places)


def _random_moves(axes: Floats, metres: Floats, rng: np.random.Generator) -> Floats:
    """Returns a random shift for each stretch of these lengths. Their sizes are log-uniform."""
    shifts = np.exp(rng.uniform(np.log(_LEAST_SHIFT), np.log(_MOST_SHIFT), _DRAWS)) * metres
    return shifts[:, None] * axes * rng.normal(size=(_DRAWS, len(axes))) / np.sqrt(np.count_nonzero(axes))


def _random_stretches(
    corners: Indices, anchors: Indices, rng: np.random.Generator
) -> tuple[Indices, Indices, Indices, Indices]:
    """Returns four chain vertices for each variation: where it leaves, the two that it shifts, and where it joins."""
    end = int(anchors[-1])
    middles = rng.uniform(0, end, _DRAWS)
    spans = np.exp(rng.uniform(np.log(4), np.log(max(end, 5)), _DRAWS))
    offsets = np.sort(rng.random((_DRAWS, 4)), axis=1) - 0.5
    offsets[:, 0], offsets[:, 3] = -0.5, 0.5
    vertices = np.round(middles[:, None] + spans[:, None] * offsets).astype(np.int64)
    nearest = corners[np.abs(vertices[..., None] - corners).argmin(axis=2)]
    vertices = np.where(rng.random(vertices.shape) < _CORNER_SHARE, nearest, vertices)
    stage = np.clip(np.searchsorted(anchors, middles), 1, len(anchors) - 1)
    first, early, late, last = np.sort(np.clip(vertices, anchors[stage - 1, None], anchors[stage, None]), axis=1).T
    return first, early, np.where(rng.random(_DRAWS) < _ONE_POINT_SHARE, early, late), last


def _are_free(limits: VariationLimits, lines: Floats) -> Flags:
    """Returns whether each polyline is free. A drone's must also keep the margin, or as much of it as its ends have."""
    space, width = limits.space, lines.shape[-1]
    points = lines[:, 1:3].reshape(-1, width)
    is_placing = np.arange(width) != space.robot.yaw_column
    within = ((points >= space.low) & (points <= space.high))[:, is_placing].all(axis=1)
    free = np.array((within & space.allows(points)).reshape(-1, 2).all(axis=1))
    if space.volume is not None:
        samples = np.linspace(lines[free, :-1], lines[free, 1:], 9, axis=2)
        margins = space.margin(samples.reshape(-1, width)).reshape(-1, 27)
        free[free] = margins.min(axis=1) >= np.minimum(margins[:, [0, -1]].min(axis=1), limits.margin) - 0.005
    tails, heads = (ends.reshape(-1, width) for ends in (lines[free, :-1], lines[free, 1:]))
    free[free] = space.connects(tails, heads).reshape(-1, 3).all(axis=1)
    return free


def _interleaved(rows: Indices, savings: Floats, stretches: Indices) -> Indices:
    """Returns the rows in their random order, interleaved with each stretch's row that saves the most metres."""
    best = np.argsort(-savings, kind="stable")[: np.count_nonzero(savings > 0)]
    best = best[np.sort(np.unique(stretches[rows[best]], return_index=True)[1])]
    ranks = np.arange(len(rows), dtype=np.float64)
    ranks[best] = np.minimum(ranks[best], (_SHORTENING_PERIOD - 1) * np.arange(len(best)) - 0.5)
    return rows[np.argsort(ranks, kind="stable")]
