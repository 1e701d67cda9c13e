"""Cuts long moves into even pieces, because line of sight and conflicts are judged only at vertices."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jointtap_ros.model.checks import MAX_EDGES, MAX_VERTICES
from jointtap_ros.model.errors import TooLargeError
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.paths.polylines import edge_moves
from jointtap_ros.world.arrays import Floats, Indices, even_cuts, piece_counts
from jointtap_ros.world.checks import check_positive
from jointtap_ros.world.robots import Robot


class Subdivision(NamedTuple):
    """A graph whose edges have been cut. The new vertices come last, and each edge's pieces are consecutive.

    Attributes:
        parents: for each edge, the index of the old edge that it is a piece of.
    """

    places: Floats
    edges: Indices
    parents: Indices

    def names(self, old_names: Sequence[Hashable]) -> list[Hashable]:
        """Returns the names of all vertices. A new one is named after its edge, as in `a-b.1`."""
        first, end = (np.searchsorted(self.parents, self.parents, side) for side in ("left", "right"))
        pieces = np.arange(len(first)) - first
        rows = np.column_stack([self.edges[first, 0], self.edges[end - 1, 1], pieces])[pieces > 0]
        return [*old_names, *(f"{old_names[tail]}-{old_names[head]}.{piece}" for tail, head, piece in rows.tolist())]


def subdivided_polyline(robot: Robot, corners: Floats, longest: float, *, in_seconds: bool = False) -> Floats:
    """Returns the same polyline with no move longer than `longest`, but for rounding."""
    moves = robot.move(corners[:-1], corners[1:])
    move, fraction = even_cuts(robot.duration(moves) if in_seconds else robot.sweep(moves), longest * (1 + 1e-9))
    return np.vstack([corners[move] + fraction[:, None] * moves[move], corners[-1:]])


def subdivided_graph(robot: Robot, places: Floats, edges: Indices, longest: float | Floats) -> Subdivision:
    """Returns the same graph with no edge longer than `longest` metres."""
    moves = edge_moves(robot, places, edges)
    edge, fraction = even_cuts(robot.sweep(moves), longest)
    inner = fraction > 0
    tails = np.where(inner, len(places) + np.cumsum(inner) - 1, edges[edge, 0])
    heads = np.where(np.roll(inner, -1), np.roll(tails, -1), edges[edge, 1])
    added = places[edges[edge[inner], 0]] + fraction[inner, None] * moves[edge[inner]]
    return Subdivision(np.vstack([places, added]), np.column_stack([tails, heads]), edge)


def subdivided(roadmap: Roadmap, robot: Robot, longest_edge: float) -> Roadmap:
    """Returns a listed roadmap with its edges cut evenly. Raises `InvalidWorldError` or `TooLargeError`.

    All edges between two vertices share the new vertices.
    """
    check_positive(longest_edge, "longest_edge")
    places = roadmap.positions
    assert places is not None
    links, link_of_edge = np.unique(np.sort(roadmap.edges, axis=1), axis=0, return_inverse=True)
    with np.errstate(all="ignore"):
        pieces = piece_counts(robot.sweep(edge_moves(robot, places, links)), longest_edge)
    sizes = {
        "vertices": (len(roadmap) + (pieces - 1).sum(), MAX_VERTICES),
        "edges": (pieces[link_of_edge].sum(), MAX_EDGES),
    }
    for things, (count, limit) in sizes.items():
        if not count <= limit:
            raise TooLargeError(f"this makes {count:.6g} {things}, more than the limit of {limit}")
    graph = subdivided_graph(robot, places, links, longest_edge)
    chains = [[low] for low in links[:, 0].tolist()]
    for link, head in zip(graph.parents.tolist(), graph.edges[:, 1].tolist()):
        chains[link].append(head)
    edges: list[tuple[int, int]] = []
    durations: list[float] = []
    for tail, link, seconds in zip(roadmap.edges[:, 0], link_of_edge.ravel(), roadmap.durations):
        chain = chains[link]
        edges += pairwise(chain if chain[0] == tail else chain[::-1])
        durations += [seconds / (len(chain) - 1)] * (len(chain) - 1)
    return Roadmap(graph.names(roadmap.vertices), edges, durations, positions=graph.places, aliases=roadmap.aliases)
