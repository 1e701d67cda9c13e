"""The task robot's detours between two places: routes that are the quickest through one via point, where they bend.

These are the single-via paths of Abraham et al., "Alternative routes in road networks": the shortest-path tree out of
the start, joined to the tree into the end. The graph is sparse and has no cycle, so no route on it can loop or weave.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from jointtap_ros.paths.polylines import turn_angles
from jointtap_ros.paths.timed_route import at_full_speed
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.neighbourhoods.lattice import Lattice, LatticeSpec, build_lattice
from jointtap_ros.planning.room.tuning import TUNING
from jointtap_ros.world.arrays import Flags, Floats, Indices
from jointtap_ros.world.robots import Robot

# The sharpest bend, in radians. With more, a route would fly back along itself.
_SHARPEST = np.radians(140)
# A route's turning is measured at one vertex in this many, as the lattice's own zigzag is later pulled straight.
_STRIDE = 3
# The finest lattice, in metres. The fine neighbourhood finds whatever a finer one would.
_FINEST = 0.25


class DetourLimits(NamedTuple):
    """The limits on the detours for one stretch of the route.

    Attributes:
        frame: the stretch that they could replace, with one more place of the route before it and after it.
        seconds: the longest that a detour may take.
        turning: the radians that a detour may turn beyond what the frame does.
        wanted: how many detours to choose.
    """

    frame: Floats
    seconds: float
    turning: float
    wanted: int


class Detours(NamedTuple):
    """A graph of routes from vertex 0 to vertex 1. A route bends at its last vertex that is `outbound`."""

    places: Floats
    edges: Indices
    outbound: Flags


def task_detours(
    context: PlanningContext, frame: Floats, share: float, turning: float, rng: np.random.Generator
) -> Detours:
    """Builds a lattice round a stretch of the task robot's route, and returns detours on it.

    Args:
        frame, turning: as in `DetourLimits`.
        share: the stretch's share of its window, which is also its share of the vertices and detours.
    """
    robot, slack = context.world.task, max(context.deadline - context.quickest_duration, 0.0)
    stretch = at_full_speed(robot, frame[1:-1]).simplified()
    seconds = stretch.duration + min(slack, TUNING.detour_share * stretch.duration + TUNING.detour_seconds)
    # Half the minor axis of the ellipse in which a route of that duration lies.
    radius = stretch.lengths(robot).sum() * math.sqrt((seconds / stretch.duration) ** 2 - 1) / 2 + _FINEST
    size, count = (math.ceil(each * max(share, 0.1)) for each in (TUNING.detour_lattice_size, TUNING.detour_bends))
    spec = LatticeSpec([stretch.places], radius, size, _FINEST)
    lattice = build_lattice(context.detour_space, spec, [stretch.places], seconds, rng)
    return single_via_routes(robot, lattice, DetourLimits(frame, seconds, turning, count), rng)


def single_via_routes(robot: Robot, lattice: Lattice, limits: DetourLimits, rng: np.random.Generator) -> Detours:
    """Returns random detours from the lattice's vertex 0 to the end of the stretch in `limits`."""
    places, count = lattice.places, len(lattice.places)
    last = int(np.argmin(robot.sweep(robot.move(places, limits.frame[-2]))))
    (out, back), (before, after) = dijkstra(
        lattice.matrix(robot), directed=False, indices=[0, last], return_predecessors=True
    )
    vias = np.flatnonzero((out + back <= limits.seconds) & (before >= 0) & (after >= 0))
    bends = turn_angles(places[np.column_stack([before[vias], vias, after[vias]])])[:, 0]
    vias = vias[bends <= _SHARPEST]
    routes = places[np.hstack([_way_to_root(vias, before)[:, ::-1], _way_to_root(vias, after)])]
    ends = np.broadcast_to(limits.frame[[0, -1]], (len(vias), 2, places.shape[1]))
    turning = turn_angles(np.concatenate([ends[:, :1], routes, ends[:, 1:]], axis=1)).sum(axis=1)
    vias = rng.permutation(vias[turning <= turn_angles(limits.frame).sum() + limits.turning])
    # The quickest route undoes an earlier bend, which frees its time for another.
    vias = np.union1d(vias[: limits.wanted], vias[np.argsort((out + back)[vias])[:1]])
    outward, inward = _with_ancestors(vias, before), _with_ancestors(after[vias], after)
    # The inward tree's copy of lattice vertex v is count + v.
    edges = np.column_stack(
        [np.r_[before[outward], vias, count + inward], np.r_[outward, count + after[vias], count + after[inward]]]
    )
    kept = np.r_[0, count + last, outward, count + inward]
    number = np.zeros(2 * count, np.int64)
    number[kept] = np.arange(len(kept))
    return Detours(places[kept % count], number[edges], kept < count)


def _way_to_root(vertices: Indices, parent: Indices) -> Indices:
    """Returns a row for each vertex: itself and some of its ancestors in a tree, padded with the root."""
    parent, columns = np.where(parent < 0, np.arange(len(parent)), parent), [vertices]
    while (parent[columns[-1]] != columns[-1]).any():
        columns.append(parent[columns[-1]])
    return np.column_stack([*columns[::_STRIDE], columns[-1]])


def _with_ancestors(vertices: Indices, parent: Indices) -> Indices:
    """Returns the vertices and all their ancestors in a tree, except for the root."""
    marked = np.zeros(len(parent), np.bool_)
    while len(vertices := vertices[(parent[vertices] >= 0) & ~marked[vertices]]):
        marked[vertices] = True
        vertices = np.unique(parent[vertices])
    return np.flatnonzero(marked)
