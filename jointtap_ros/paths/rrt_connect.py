"""Finds a route for any robot by growing graphs from both ends until they meet, and then shortens it.

This is the idea of Kuffner and LaValle, "RRT-Connect: An efficient approach to single-query path planning" (2000). It
may miss a narrow passage.
"""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from jointtap_ros.paths.polylines import edge_moves, times_along, with_even_yaw
from jointtap_ros.paths.rrg import RandomGraph, explore
from jointtap_ros.paths.shortcut import shortened_evenly
from jointtap_ros.paths.space import CancelCheck, Space
from jointtap_ros.world.arrays import Floats

# One search may go the long way round an obstacle, so the quickest of several is kept.
_SEARCHES = 5
_ROUNDS = 70


def sampled_route(space: Space, start: Floats, end: Floats, check: CancelCheck, rounds: int = _ROUNDS) -> Floats | None:
    """Returns the route's corners, both ends included, or None if the graphs have not met after `rounds`."""
    rng, space = np.random.default_rng(0), space.with_yaw_of(start)
    routes: list[Floats] = []
    while len(routes) < _SEARCHES and (route := _search(space, start, end, rng, check, rounds)) is not None:
        routes.append(with_even_yaw(space.robot, shortened_evenly(space, route)))
    return min(routes, key=lambda corners: times_along(space.robot, corners)[-1], default=None)


def _search(
    space: Space, start: Floats, end: Floats, rng: np.random.Generator, check: CancelCheck, rounds: int
) -> Floats | None:
    here, there = RandomGraph(space, start[None]), RandomGraph(space, end[None])
    for _ in range(rounds):
        check()
        for grown, other in ((here, there), (there, here)):
            known = len(grown)
            explore(grown, rng)
            fresh = grown.configurations[known:]
            for new, old in np.argwhere(other.links(fresh, other.times_to(fresh), 3)):
                route = np.vstack([_quickest(grown, known + new), _quickest(other, old)[::-1]])
                return route if grown is here else route[::-1]
    return None


def _quickest(graph: RandomGraph, target: int) -> Floats:
    """Returns the configurations on the quickest path from the first vertex to `target`."""
    robot, (tails, heads) = graph.space.robot, graph.edges.T
    costs = robot.duration(edge_moves(robot, graph.configurations, graph.edges)) + 1e-9
    matrix = coo_matrix((costs, (tails, heads)), shape=(len(graph), len(graph))).tocsr()
    _, previous = dijkstra(matrix, directed=False, indices=0, return_predecessors=True)
    path = [target]
    while path[-1] != 0:
        path.append(previous[path[-1]])
    return graph.configurations[path[::-1]]
