"""Builds two-way graphs in the free space near given polylines: a grid for a drone, and a PRM for any other robot.

The PRM is from Kavraki et al., "Probabilistic roadmaps for path planning in high-dimensional configuration spaces".
Lengths are metres, as `Robot.sweep` measures them.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from jointtap_ros.paths.polylines import edge_moves
from jointtap_ros.paths.space import Space
from jointtap_ros.paths.subdivision import subdivided_graph, subdivided_polyline
from jointtap_ros.world.arrays import Flags, Floats, Indices
from jointtap_ros.world.robots import Drone, Robot

# The longest edge, in cells. It takes in the knight's moves, whose 16 directions make no route over 2.8 % too long.
_LINK_RADIUS = 2.3
# Two levels are linked as if they were this many cells apart, so a cell has the nine above it as neighbours.
_LEVEL_DISTANCE = 1.7
# A cell whose centre is blocked tries these offsets, in cells and nearest first, so that doors get vertices.
_FREE_OFFSETS = np.array([(r * np.cos(a), r * np.sin(a)) for r in (0.2, 0.45) for a in np.arange(8) * np.pi / 4])
# A cell whose centre does not see the base tries these offsets, which cover the whole cell.
_BASE_OFFSETS = np.array(
    sorted(itertools.product(np.linspace(-0.4, 0.4, 5), repeat=2), key=lambda offset: math.hypot(*offset))
)
# The longest edge along a track, in cells.
_TRACK_SPACING = 1.5
# A track revisits a place if it is there again after this many points or more.
_REVISIT_POINTS = 8
_PRM_NEIGHBOURS = 6
# Samples drawn for each one that is wanted, as most of an arm's are blocked.
_PRM_DRAWS = 6


class Lattice(NamedTuple):
    """A two-way graph. `edges` has each edge once, and `resolution` is the typical distance between neighbours."""

    places: Floats
    edges: Indices
    resolution: float

    def matrix(self, robot: Robot) -> csr_matrix:
        """Returns the durations for scipy's graph routines, with `directed=False`."""
        durations = robot.duration(edge_moves(robot, self.places, self.edges))
        return coo_matrix((durations, self.edges.T), shape=(len(self.places),) * 2).tocsr()


class LatticeSpec(NamedTuple):
    """The extent and the resolution of a lattice.

    Attributes:
        near, radius: the lattice lies within `radius` of the polylines `near`.
        size, finest: it has about `size` vertices, or fewer where the resolution would fall below `finest`.
        levels: a drone's heights. With none, each cell is at the height of the nearest polyline.
        sees_base: tells which places see the base. A cell with such a place gets a vertex there, however thin the
            strip.
    """

    near: Sequence[Floats]
    radius: float
    size: int
    finest: float
    levels: Sequence[float] = ()
    sees_base: Callable[[Floats], Flags] | None = None


def build_lattice(
    space: Space, spec: LatticeSpec, tracks: Sequence[Floats], seconds: float, rng: np.random.Generator
) -> Lattice:
    """Returns the lattice that the robot can reach in `seconds`. Vertex 0 is the first corner of the first track.

    `tracks` are polylines that get vertices and edges of their own, so that the robot can follow them exactly. The
    first must be free all along.
    """
    if not isinstance(space.robot, Drone):
        return _reachable(space.robot, _prm(space, spec, tracks, rng), seconds)
    guides = np.vstack([subdivided_polyline(space.robot, line, spec.radius / 2) for line in spec.near])
    # The first guide is the grid's origin, so no two lattices are alike.
    guides = rng.permutation(guides + rng.normal(0, 0.01, guides.shape) * (1, 1, 0, 0))
    resolution = _resolution(space, spec, guides)
    lattice = _reachable(space.robot, _grid(space, spec, guides, resolution, tracks), seconds)
    finer = max(resolution * math.sqrt(len(lattice.places) / spec.size), spec.finest, resolution / 4)
    if finer < 0.7 * resolution:
        # Much of the floor is out of reach, so the vertices are spent on the rest.
        reached = spec._replace(radius=2 * resolution)
        lattice = _reachable(space.robot, _grid(space, reached, lattice.places, finer, tracks), seconds)
    return lattice


def _resolution(space: Space, spec: LatticeSpec, guides: Floats) -> float:
    """Returns the resolution that gives about `spec.size` free cells, estimated from a trial grid."""
    span = np.minimum(guides.max(axis=0) + spec.radius, space.high) - np.maximum(
        guides.min(axis=0) - spec.radius, space.low
    )
    trial = max(min(math.sqrt(abs(span[0] * span[1]) / spec.size), spec.radius / 2), spec.finest)
    free = space.allows(_cells(space, spec, guides, trial)).sum()
    return max(trial * math.sqrt(free / spec.size), spec.finest)


def _cells(space: Space, spec: LatticeSpec, guides: Floats, resolution: float) -> Floats:
    """Returns the centres of the cells within the radius of the guides. The work does not grow with the bounds."""
    origin, side = guides[0, :2], max(1, math.ceil(spec.radius / resolution))
    blocks = np.unique(np.floor((guides[:, :2] - origin) / (resolution * side)), axis=0)
    blocks = np.unique((blocks[:, None] + _square(3) - 1).reshape(-1, 2), axis=0)
    flat = origin + resolution * (blocks[:, None] * side + _square(side)).reshape(-1, 2)
    flat = flat[((flat >= space.low[:2]) & (flat <= space.high[:2])).all(axis=1)]
    distance, nearest = cKDTree(guides[:, :2]).query(flat)
    cells = guides[nearest[distance <= spec.radius]]
    cells[:, :2] = flat[distance <= spec.radius]
    if len(spec.levels):
        cells = np.repeat(cells, len(spec.levels), axis=0)
        cells[:, 2] = np.resize(spec.levels, len(cells))
    return cells


def _square(side: int) -> Indices:
    return np.indices((side, side)).reshape(2, -1).T


def _grid(space: Space, spec: LatticeSpec, guides: Floats, resolution: float, tracks: Sequence[Floats]) -> Lattice:
    """Returns the grid of one resolution, joined to the vertices along the tracks."""

    def in_cells(places: Floats) -> Floats:
        """Returns coordinates in cells, with the levels evenly spaced."""
        if not len(spec.levels):
            return places[:, :2] / resolution
        level = np.interp(places[:, 2], spec.levels, np.arange(len(spec.levels)))
        return np.column_stack([places[:, :2] / resolution, _LEVEL_DISTANCE * level])

    fixed, own_edges = _track_graph(space, tracks, _TRACK_SPACING * resolution)
    cells = _cells(space, spec, guides, resolution)
    free = space.allows(cells)
    cells = np.vstack([cells[free], _first_good_offsets(space.allows, cells[~free], resolution * _FREE_OFFSETS)])
    places = np.vstack([fixed, cells[cKDTree(in_cells(fixed)).query(in_cells(cells))[0] > 0.35]])
    if (sees_base := spec.sees_base) is not None:
        hidden = cells[~sees_base(cells)]
        places = np.vstack(
            [
                places,
                _first_good_offsets(
                    lambda rows: sees_base(rows) & space.allows(rows), hidden, resolution * _BASE_OFFSETS
                ),
            ]
        )
    points = in_cells(places)
    pairs = cKDTree(points).query_pairs(_LINK_RADIUS, output_type="ndarray")
    # Two steps along an axis are two edges already.
    steps = np.abs(points[pairs[:, 0]] - points[pairs[:, 1]])
    pairs = pairs[(np.abs(steps.sum(axis=1) - 2) > 1e-6) | (np.abs(steps.max(axis=1) - 2) > 1e-6)]
    lattice = _linked(space, places, pairs, own_edges, resolution)
    return lattice if sees_base is None else _refined_at_shadows(space.robot, lattice, sees_base)


def _refined_at_shadows(robot: Robot, lattice: Lattice, sees_base: Callable[[Floats], Flags]) -> Lattice:
    """Cuts or drops each edge that soon loses sight of the base although one of its ends sees the base.

    Line of sight is judged only at vertices, so such an edge would earn too much. A short one is cut in three, and a
    long one is dropped.
    """
    places, edges, resolution = lattice
    ends = places[edges.T]
    near_ends = ends + 0.3 * (ends[::-1] - ends)
    enters_shadow = (sees_base(places)[edges.T] & ~(sees_base(near_ends) & sees_base(ends.mean(axis=0)))).any(axis=0)
    lengths = robot.sweep(ends[1] - ends[0])
    kept = ~enters_shadow | (lengths <= _TRACK_SPACING * resolution + 1e-9)
    places, edges, _ = subdivided_graph(
        robot, places, edges[kept], np.where(enters_shadow, lengths / 2.5, np.inf)[kept]
    )
    return Lattice(places, edges, resolution)


def _first_good_offsets(is_good: Callable[[Floats], Flags], cells: Floats, offsets: Floats) -> Floats:
    """Moves each cell by the first offset that gives a good place. Cells with no good place are dropped."""
    spots = np.repeat(cells[:, None], len(offsets), axis=1)
    spots[..., :2] += offsets
    good = is_good(spots.reshape(-1, cells.shape[1])).reshape(spots.shape[:2])
    rows = np.flatnonzero(good.any(axis=1))
    return spots[rows, good[rows].argmax(axis=1)]


def _prm(space: Space, spec: LatticeSpec, tracks: Sequence[Floats], rng: np.random.Generator) -> Lattice:
    robot = space.robot
    guides = np.vstack([subdivided_polyline(robot, line, spec.radius / 4) for line in spec.near])
    centres = guides[rng.integers(len(guides), size=_PRM_DRAWS * spec.size)]
    widths = spec.radius / np.maximum(robot.sweep(np.eye(len(space.low))), 1e-9)
    low, high = np.maximum(centres - widths, space.low), np.minimum(centres + widths, space.high)
    # Samples are pulled toward the guides, as most of a box in many dimensions is near its faces.
    samples = centres + np.sqrt(rng.random((len(centres), 1))) * (low + rng.random(low.shape) * (high - low) - centres)
    fixed, own_edges = _track_graph(space, tracks, spec.radius / 2)
    places = np.vstack([fixed, samples[space.allows(samples)][: spec.size]])
    nearest = np.argsort(robot.duration(robot.move(places[:, None], places)), axis=1, kind="stable")
    nearest = nearest[:, 1 : 1 + _PRM_NEIGHBOURS]
    pairs = np.column_stack([np.repeat(np.arange(len(places)), nearest.shape[1]), nearest.ravel()])
    lengths = robot.sweep(edge_moves(robot, places, pairs))
    return _linked(space, places, pairs, own_edges, max(float(np.median(lengths)) if len(pairs) else 0, spec.finest))


def _track_graph(space: Space, tracks: Sequence[Floats], longest: float) -> tuple[Floats, Indices]:
    """Returns the free points along the tracks, each once and in order, and the free edges between them."""
    lines = [subdivided_polyline(space.robot, track, longest) for track in tracks]
    points, own = np.vstack(lines), len(lines[0])
    # The first track is known to be free. Tested again, its points might fail by the tolerance that its moves had.
    free = space.allows(points) | (np.arange(len(points)) < own)
    # A later track that comes back to where it has been needs no more vertices there.
    _, earliest, cell = np.unique(np.floor(2 * points[own:] / longest), axis=0, return_index=True, return_inverse=True)
    free[own:] &= np.arange(len(cell)) - earliest[cell.ravel()] < _REVISIT_POINTS
    tails = np.delete(np.arange(len(points)), np.cumsum([len(line) for line in lines]) - 1)
    tails = tails[(tails < own) | (free[tails] & free[tails + 1] & space.connects(points[tails], points[tails + 1]))]
    _, first, same = np.unique(points[free].round(9), axis=0, return_index=True, return_inverse=True)
    number = np.zeros(len(points), np.int64)
    number[free] = np.argsort(np.argsort(first))[same.ravel()]
    return points[free][np.sort(first)], np.column_stack([number[tails], number[tails + 1]])


def _linked(space: Space, places: Floats, pairs: Indices, known: Indices, resolution: float) -> Lattice:
    """Returns the lattice with the `known` edges and the free `pairs`, each once."""
    ends = np.sort(np.vstack([pairs[space.connects(places[pairs[:, 0]], places[pairs[:, 1]])], known]), axis=1)
    ends = np.column_stack(np.divmod(np.unique(ends[:, 0] * len(places) + ends[:, 1]), len(places)))
    return Lattice(places, ends[ends[:, 0] != ends[:, 1]], resolution)


def _reachable(robot: Robot, lattice: Lattice, seconds: float) -> Lattice:
    kept = dijkstra(lattice.matrix(robot), directed=False, indices=0) <= seconds
    edges = (np.cumsum(kept) - 1)[lattice.edges[kept[lattice.edges].all(axis=1)]]
    return Lattice(lattice.places[kept], edges, lattice.resolution)
