"""Shortens a free polyline, by taking the best of many shortcuts between its points.

A drone's polyline is pulled taut round the obstacles that it passes. Other robots' moves are slow to test, so fewer
shortcuts are tried for them.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jointtap_ros.paths.polylines import distances_along, times_along
from jointtap_ros.paths.space import CancelCheck, Rule, Space
from jointtap_ros.paths.subdivision import subdivided_polyline
from jointtap_ros.world.arrays import Floats, Indices, owners, ranges
from jointtap_ros.world.motion import interpolated

# A corner must save this many metres. A right angle at the default clearance then gets two.
_CORNER_COST = 0.04
# The margin that shortcuts keep, in metres, as proving a move that grazes a wall takes a test every millimetre. Near an
# end that has less, the margin needed grows from there at this slope.
SHORTCUT_MARGIN, _MARGIN_SLOPE = 0.008, 0.01
# Passes stop when one gains less than this fraction of the length.
_SETTLED = 5e-4
_MOST_PASSES = 12
# A pass puts points on each segment at these metres from either end, scaled by one of the phases.
_CUTS = np.array([0.04, 0.16, 0.64, 2.56])
_PHASES = (1.0, 0.5, 1.4, 0.7)
# The numbers of neighbouring corners that slide together, and how far toward a straight line they try to.
_RUNS = (1, 2, 3, 4, 6)
_SLIDES = (1.0, 0.5, 0.2)
# For other robots: the number of passes, the pieces that each cuts the route into, and the share of the route's time
# that a corner must save.
_EVEN_PASSES, _EVEN_PIECES, _CORNER_SHARE = 3, 24, 0.01


def shortened(space: Space, path: Floats, check: CancelCheck) -> Floats:
    """Returns the corners of a free polyline between the same ends that is no longer. All rows have one yaw."""
    if len(path) <= 2:
        return path
    return shortened_evenly(space, path) if space.volume is None else _pulled_taut(space, path, check)


def shortened_evenly(space: Space, path: Floats) -> Floats:
    """Shortens any robot's free polyline, by trying all shortcuts between some evenly spaced points on it."""
    robot = space.robot
    for _ in range(_EVEN_PASSES):
        seconds = times_along(robot, path)[-1]
        points = subdivided_polyline(robot, path, seconds / _EVEN_PIECES, in_seconds=True)
        pairs = np.transpose(np.triu_indices(len(points), 1))
        is_piece = pairs[:, 1] == pairs[:, 0] + 1
        path = _cheapest_polyline(
            space,
            points,
            pairs[is_piece],
            pairs[~is_piece],
            lambda tails, heads: robot.duration(robot.move(tails, heads)) + _CORNER_SHARE * seconds,  # noqa: B023
        )
    return path


def shortest_dag_path(pairs: Indices, costs: Floats) -> Indices:
    """Returns the edges on the cheapest path from vertex 0 to the last. Each of `pairs` leads to a higher vertex."""
    order, count = np.argsort(pairs[:, 0], kind="stable"), pairs.max() + 1
    best, arriving = [0.0] + [np.inf] * (count - 1), [0] * count
    for row, (tail, head), cost in zip(order.tolist(), pairs[order].tolist(), costs[order].tolist()):
        if best[tail] + cost < best[head]:
            best[head], arriving[head] = best[tail] + cost, row
    rows = [arriving[-1]]
    while tail := pairs[rows[-1], 0]:
        rows.append(arriving[tail])
    return np.array(rows[::-1])


def _pulled_taut(space: Space, path: Floats, check: CancelCheck) -> Floats:
    """Shortens a drone's polyline in passes, until one gains almost nothing."""
    space = with_shortcut_margin(space, path[[0, -1]])
    path = _with_corners_skipped(space, path)
    for number in range(_MOST_PASSES):
        check()
        before = _cost(path)
        if np.ptp(path[:, 2]) > 0:
            path = _with_corners_slid(space, path)
        path = _with_corners_cut(space, path, _CUTS * _PHASES[number % len(_PHASES)])
        if number and _cost(path) > before * (1 - _SETTLED):
            break
    return path


def with_shortcut_margin(space: Space, ends: Floats) -> Space:
    """Returns the space in which points with less than `SHORTCUT_MARGIN` are blocked, except near `ends`."""
    at_ends = space.inner_margin(ends) / 2

    def margin(rows: Floats) -> Floats:
        margins = space.inner_margin(rows)
        tight = np.flatnonzero(margins < SHORTCUT_MARGIN)
        needed = (at_ends + _MARGIN_SLOPE * np.linalg.norm(rows[tight, None] - ends, axis=-1)).min(axis=1)
        margins[tight[margins[tight] < needed]] = -1.0
        return margins

    return replace(space, rules=(Rule(margin, "is too near an obstacle"),))


def _cost(path: Floats) -> float:
    return float(distances_along(path)[-1] + _CORNER_COST * len(path))


def _with_corners_skipped(space: Space, path: Floats) -> Floats:
    """Drops needless corners. Each is joined only to those 2, 3, 5, 8, ... ahead, which keeps a long path quick."""
    steps = np.unique(np.geomspace(2, max(len(path) - 1, 2), 1 + int(2 * np.log(len(path)))).round()).astype(np.int64)
    pairs = np.column_stack([np.arange(len(path)).repeat(len(steps)), (np.arange(len(path))[:, None] + steps).ravel()])
    chain = np.column_stack([np.arange(len(path) - 1), np.arange(1, len(path))])
    return _cheapest_polyline(space, path, chain, pairs[pairs[:, 1] < len(path)])


def _with_corners_cut(space: Space, path: Floats, cuts: Floats) -> Floats:
    """Takes the best shortcuts between points on segments that are one or two corners apart."""
    along = distances_along(path)
    lengths = np.diff(along)[:, None]
    marks = np.hstack([along[:-1, None] + cuts, along[1:, None] - cuts])[np.tile(cuts, 2) < lengths / 2]
    marks = np.unique(np.concatenate([along, marks, along[:-1] + lengths[:, 0] / 2]))
    points = interpolated(marks, along, path)
    leaves, arrives = np.searchsorted(along, marks, "right"), np.searchsorted(along, marks, "left")
    counts = np.searchsorted(arrives, leaves + 2, "right") - np.arange(len(marks)) - 1
    pairs = np.column_stack([owners(counts), ranges(np.arange(len(marks)) + 1, counts)])
    on_one_move = leaves[pairs[:, 0]] >= arrives[pairs[:, 1]]
    return _cheapest_polyline(space, points, pairs[on_one_move], pairs[~on_one_move])


def _metres(tails: Floats, heads: Floats) -> Floats:
    return np.linalg.norm(heads - tails, axis=1) + _CORNER_COST


def _cheapest_polyline(
    space: Space, points: Floats, free: Indices, untested: Indices, cost: Callable[[Floats, Floats], Floats] = _metres
) -> Floats:
    """Returns the cheapest polyline from the first point to the last. Both sets of index pairs lead forward."""
    pairs = np.vstack([free, untested[space.connects(points[untested[:, 0]], points[untested[:, 1]])]])
    taken = pairs[shortest_dag_path(pairs, cost(points[pairs[:, 0]], points[pairs[:, 1]]))]
    return points[np.append(0, taken[:, 1])]


def _with_corners_slid(space: Space, path: Floats) -> Floats:
    """Straightens runs of corners along one axis at a time. This slides them along an edge, which cutting cannot."""
    spans = [(first, first + run + 1) for run in {*_RUNS, len(path) - 2} for first in range(len(path) - run - 1)]
    options = []
    for first, last in sorted(spans):
        run, length = path[first : last + 1], distances_along(path[first : last + 1])[-1]
        for axis in range(3):
            across = distances_along(run * (np.arange(4) != axis))
            slide = np.interp(across[1:-1], across[[0, -1]], run[[0, -1], axis]) - run[1:-1, axis]
            for share in _SLIDES:
                moved = run.copy()
                moved[1:-1, axis] += share * slide
                if (gain := length - distances_along(moved)[-1]) > _CORNER_COST / 10:
                    options.append((gain, first, moved))
    if not options:
        return path
    options.sort(key=lambda option: -option[0])
    tails, heads = (np.vstack([moved[part] for *_, moved in options]) for part in (np.s_[:-1], np.s_[1:]))
    free = space.connects(tails, heads) & space.allows(heads)
    firsts = np.cumsum([0, *(len(moved) - 1 for *_, moved in options[:-1])])
    path, taken = path.copy(), np.zeros(len(path), np.bool_)
    for (_, first, moved), is_free in zip(options, np.logical_and.reduceat(free, firsts)):
        if is_free and not taken[first : first + len(moved) - 1].any():
            path[first : first + len(moved)], taken[first : first + len(moved) - 1] = moved, True
    return path
