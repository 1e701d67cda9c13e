"""The task robot's choices on one leg: every route that is quickest but for one bend.

These are the single-via paths of Abraham et al., "Alternative routes in road networks": the shortest-path tree out of
the leg's start, joined to the tree into its end. The graph is sparse and has no cycle, so no route on it can loop or
weave.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from jointtap_ros.planning.room.lattice import Indices, Lattice
from jointtap_ros.world.plane import Flags, Floats
from jointtap_ros.world.robots import Robot


class Detours(NamedTuple):
    """Vertex 0 is the leg's start and vertex 1 its end. A route bends at its last vertex that is `outbound`."""

    places: Floats
    edges: Indices
    outbound: Flags


def single_via_routes(robot: Robot, lattice: Lattice, end: Floats, seconds: float) -> Detours:
    """Returns the routes from the lattice's vertex 0 to `end` that bend by at most 90° and take at most `seconds`."""
    places, count = lattice.places, len(lattice.places)
    last = int(np.argmin(robot.sweep(robot.move(places, end))))
    (out, back), (before, after) = dijkstra(
        lattice.matrix(robot), directed=False, indices=[0, last], return_predecessors=True
    )
    vias = np.flatnonzero((out + back <= seconds) & (before >= 0) & (after >= 0))
    arriving, leaving = robot.move(places[before[vias]], places[vias]), robot.move(places[vias], places[after[vias]])
    vias = vias[(arriving * leaving).sum(axis=1) >= -1e-9]
    outward, inward = _with_ancestors(vias, before), _with_ancestors(after[vias], after)
    # The inward tree's copy of lattice vertex v is count + v.
    edges = np.column_stack(
        [np.r_[before[outward], vias, count + inward], np.r_[outward, count + after[vias], count + after[inward]]]
    )
    kept = np.r_[0, count + last, outward, count + inward]
    number = np.zeros(2 * count, np.int64)
    number[kept] = np.arange(len(kept))
    return Detours(places[kept % count], number[edges], kept < count)


def _with_ancestors(vertices: Indices, parent: Indices) -> Indices:
    """All but the root."""
    marked = np.zeros(len(parent), np.bool_)
    while len(vertices := vertices[(parent[vertices] >= 0) & ~marked[vertices]]):
        marked[vertices] = True
        vertices = np.unique(parent[vertices])
    return np.flatnonzero(marked)
