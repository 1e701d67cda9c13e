"""Find one quick route between two configurations. It takes no seed, so a deadline that fits it fits every roadmap."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from jointtap_ros.roadmaps.rrg import Graph, Indices, explore
from jointtap_ros.roadmaps.space import Space
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.robots import Robot

# One search may go the long way round an obstacle, so the quickest of several is kept.
_SEARCHES = 5
_ROUNDS = 70
_SHORTCUT_PASSES = 3
_SHORTCUT_PIECES = 24
# A corner must save this fraction of the route's time to be worth a vertex.
_CORNER_COST = 0.01


def find_route(space: Space, start: Floats, end: Floats) -> Floats | None:
    """The route's corners, both ends included, or None if graphs grown from the two ends never meet."""
    if space.connects(start[None], end[None])[0]:
        return np.array([start, end])
    rng, space = np.random.default_rng(0), space.with_yaw_of(start)
    routes: list[Floats] = []
    while len(routes) < _SEARCHES and (route := _search(space, start, end, rng)) is not None:
        routes.append(_turning_evenly(space.robot, _shortened(space, route)))
    return min(routes, key=lambda corners: times_along(space.robot, corners)[-1], default=None)


def times_along(robot: Robot, route: Floats) -> Floats:
    """When the robot passes each corner."""
    return np.concatenate([[0.0], robot.duration(robot.move(route[:-1], route[1:])).cumsum()])


def cut(robot: Robot, route: Floats, longest: float) -> Floats:
    """The same route, with corners added so that no move takes over `longest` seconds."""
    corners = [route[:1]]
    for start, end, seconds in zip(route, route[1:], np.diff(times_along(robot, route))):
        pieces = int(np.ceil(seconds / longest - 1e-9)) if seconds > 0 else 1
        corners += [robot.between(start, end, np.arange(1, pieces) / pieces), end[None]]
    return np.vstack(corners)


def _search(space: Space, start: Floats, end: Floats, rng: np.random.Generator) -> Floats | None:
    here, there = Graph(space, start[None]), Graph(space, end[None])
    for _ in range(_ROUNDS):
        for grown, other in ((here, there), (there, here)):
            known = len(grown)
            explore(grown, rng)
            fresh = grown.configurations[known:]
            for new, old in np.argwhere(other.links(fresh, other.times_to(fresh), 3)):
                route = np.vstack([_quickest(grown, known + new), _quickest(other, old)[::-1]])
                return route if grown is here else route[::-1]
    return None


def _shortened(space: Space, route: Floats) -> Floats:
    for _ in range(_SHORTCUT_PASSES):
        seconds = times_along(space.robot, route)[-1]
        points = cut(space.robot, route, seconds / _SHORTCUT_PIECES)
        pairs: Indices = np.transpose(np.triu_indices(len(points), 1))
        free = space.connects(points[pairs[:, 0]], points[pairs[:, 1]]) | (pairs[:, 1] == pairs[:, 0] + 1)
        route = _quickest(Graph(space, points, pairs[free]), len(points) - 1, _CORNER_COST * seconds)
    return route


def _quickest(graph: Graph, target: int, edge_cost: float = 1e-9) -> Floats:
    """The configurations on the quickest way from the first vertex to another."""
    robot, (tails, heads) = graph.space.robot, graph.edges.T
    costs = robot.duration(robot.move(graph.configurations[tails], graph.configurations[heads])) + edge_cost
    matrix = coo_matrix((costs, (tails, heads)), shape=(len(graph), len(graph))).tocsr()
    _, previous = dijkstra(matrix, directed=False, indices=0, return_predecessors=True)
    path = [target]
    while path[-1] != 0:
        path.append(previous[path[-1]])
    return graph.configurations[path[::-1]]


def _turning_evenly(robot: Robot, route: Floats) -> Floats:
    """Spread the change of yaw over the whole route."""
    if robot.yaw_column is not None:
        lengths = np.linalg.norm(np.diff(robot.eye(route), axis=0), axis=1).cumsum()
        turning = robot.between(route[0], route[-1], lengths[:-1] / lengths[-1])
        route[1:-1, robot.yaw_column] = turning[:, robot.yaw_column]
    return route
