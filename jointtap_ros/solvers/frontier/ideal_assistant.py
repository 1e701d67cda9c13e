"""A quick bound and a route to try, from assuming an ideal assistant that is at all its vertices at once."""

import numpy as np

from jointtap_ros.solvers.frontier.layout import Direction, Layout, longest_paths_to_goal
from jointtap_ros.solvers.graph import Floats, Indices


def ideal_bounds(direction: Direction, multiplier: float) -> Floats:
    """Returns, for each task vertex, a bound on the value still to come. The multiplier adds to the price of time."""
    task, price = direction.task, direction.task.time_price + multiplier
    if direction.has_timed_cycle and price < 1:
        return np.full(len(task.place), np.inf)
    return longest_paths_to_goal(task.graph, _ideal_gains(direction, price), task.stage, task.is_goal)


def ideal_route(layout: Layout, price: float) -> Indices | None:
    """Returns the task route that would be best at this price of time, or None if the task graph has cycles."""
    if layout.forward.has_cycles:
        return None
    direction, task = layout.forward, layout.forward.task
    gains = _ideal_gains(direction, price)
    most = longest_paths_to_goal(task.graph, gains, task.stage, task.is_goal)
    edges, vertex = [], direction.starts[0]
    while not (task.is_goal[vertex] and most[vertex] == 0):
        begin, end = task.graph.first[vertex : vertex + 2]
        edges.append(begin + np.argmax(gains[begin:end] + most[task.graph.head[begin:end]]))
        vertex = task.graph.head[edges[-1]]
    return direction.task_edges[np.array(edges, np.int64)]


def _ideal_gains(direction: Direction, price: float) -> Floats:
    """Returns each task edge's value: the time on it that any assistant vertex can assist, minus its price."""
    graph, assisted = direction.task.graph, direction.can_be_assisted[direction.task.place].astype(np.float64)
    return graph.length * ((assisted[graph.tail] + assisted[graph.head]) / 2 - price)
