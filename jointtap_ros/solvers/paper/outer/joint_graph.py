"""Longest paths in the joint graph G×, whose |E_T|·|V_A|² edges are never listed.

The edge from (v, a) to (w, b) earns half of ℓ(v, w) for each end at which assistance holds. It uses ℓ(v, w) of the task
robot's time and δ′(a, b) of the assistant's. The source leads to (v, a) for every a, and every goal leads to the sink.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from jointtap_ros.solvers.graph import Floats, Indices, as_sparse, edges_from
from jointtap_ros.solvers.paper.budget import Budget, blocks
from jointtap_ros.solvers.paper.graphs import Graphs

# A profit must rise by more than rounding can explain, so that Bellman-Ford ends.
IMPROVEMENT = 1e-13
# The trees of recent prices are kept, up to this size: a small share of the default memory limit.
CACHE_BYTES = 50e6


class Prices(NamedTuple):
    """What a unit of each robot's time costs."""

    task: float
    assistant: float


class Column(NamedTuple):
    """A column of the linear program: a path from source to sink, or a cycle."""

    value: float
    task_time: float
    assistant_time: float
    is_cycle: bool

    def profit(self, prices: Prices) -> float:
        """The value, minus the cost of both robots' time."""
        return self.value - prices.task * self.task_time - prices.assistant * self.assistant_time


class _Tree(NamedTuple):
    """For each joint vertex [v, a]: the best profit of a path to the sink, and the first edge of that path."""

    profit: Floats
    task_edge: Indices  # -1 leads to the sink.
    next_assistant: Indices


class JointGraph:
    """Finds the most profitable path or cycle in the joint graph, at given prices of time."""

    def __init__(self, graphs: Graphs, budget: Budget) -> None:
        self._graphs, self._budget, self._assisted = graphs, budget, graphs.instance.assisted
        self._delta = graphs.delta
        # Successors come first where the graph allows it, so that an acyclic one takes a single sweep.
        _, component = connected_components(as_sparse(graphs.task), connection="strong")
        order = np.lexsort((graphs.to_goal, component))
        self._order = order[np.isfinite(graphs.to_goal[order])].tolist()
        self._tree_bytes = 4 * 8 * self._assisted.size
        self._found: dict[Prices, _Tree | Column] = {}

    def longest(self, vertex: int, prices: Prices) -> Column:
        """Returns a profitable cycle if there is one, and otherwise the most profitable path from the task vertex."""
        found = self._found.pop(prices, None)
        if found is None:
            self._make_room()
            found = self._search(prices)
        self._found[prices] = found  # Now the most recently used.
        if isinstance(found, Column):
            return found
        return self._follow(found, vertex, int(found.profit[vertex].argmax()))

    def _make_room(self) -> None:
        if len(self._found) * self._tree_bytes > min(CACHE_BYTES, self._budget.limit / 4):
            del self._found[next(iter(self._found))]
        else:
            self._budget.hold(self._tree_bytes)

    def _search(self, prices: Prices) -> _Tree | Column:
        """Bellman-Ford, backward from the sink. Any cycle among the chosen edges makes a profit."""
        shape, task = self._assisted.shape, self._graphs.task
        tree = _Tree(np.empty(shape), np.empty(shape, np.int64), np.empty(shape, np.int64))
        for rows in blocks(*shape):
            self._budget.check()
            tree.profit[rows] = np.where(self._graphs.instance.is_goal[rows, None], 0.0, -np.inf)
            tree.task_edge[rows] = -1
        stale = np.ones(len(self._assisted), np.bool_)
        while True:
            for vertex in self._order:
                if stale[vertex]:
                    stale[vertex] = False
                    if self._relax(tree, vertex, prices):
                        stale[task.tail[task.head == vertex]] = True
            if not stale[self._order].any():
                return tree
            if cycle := self._cycle(tree):
                return cycle

    def _relax(self, tree: _Tree, vertex: int, prices: Prices) -> bool:
        """Improves [vertex, a] for every a. An edge's profit depends on a only through δ′ and whether a assists."""
        time_price = prices.task + self._graphs.instance.time_price
        count = len(self._delta)
        onward, edges = np.full((2, count), -np.inf), np.zeros((2, count), np.int64)  # [a assists, b]
        for edge, head, length in edges_from(self._graphs.task, vertex):
            self._budget.check()
            profit = tree.profit[head] + length * (self._assisted[head] / 2 + [[-time_price], [0.5 - time_price]])
            edges[profit > onward] = edge
            np.maximum(onward, profit, out=onward)
        improved = False
        for rows in blocks(count, count):
            self._budget.check()
            assists = self._assisted[vertex, rows].astype(np.int64)
            # The least positive price keeps an infinite δ′ infinite.
            choices = onward[assists] - max(prices.assistant, 1e-15) * self._delta[rows]
            profit, chosen = choices.max(axis=1), choices.argmax(axis=1)
            better = profit > tree.profit[vertex, rows] + IMPROVEMENT
            tree.profit[vertex, rows][better] = profit[better]
            tree.task_edge[vertex, rows][better] = edges[assists, chosen][better]
            tree.next_assistant[vertex, rows][better] = chosen[better]
            improved |= bool(better.any())
        return improved

    def _cycle(self, tree: _Tree) -> Column | None:
        """Returns a cycle among the chosen edges, or None.

        It uses pointer doubling, after which every walk has either reached the sink or is inside a cycle.
        """
        count, sink = len(self._delta), self._assisted.size
        edge, assistant, ahead = tree.task_edge.ravel(), tree.next_assistant.ravel(), np.full(sink + 1, sink)
        for part in blocks(sink, 1):
            self._budget.check()
            ahead[:-1][part] = np.where(
                edge[part] < 0, sink, self._graphs.task.head[edge[part]] * count + assistant[part]
            )
        for part in blocks(sink, 1) * sink.bit_length():
            self._budget.check()
            ahead[part] = ahead[ahead[part]]
        first = int(ahead.min())
        return None if first == sink else self._follow(tree, *divmod(first, count))

    def _follow(self, tree: _Tree, vertex: int, assistant: int) -> Column:
        """Sums the chosen edges from a joint vertex until they reach the sink or come back."""
        task, start = self._graphs.task, (vertex, assistant)
        reward = task_time = assistant_time = 0.0
        is_cycle = False
        while not is_cycle and (edge := tree.task_edge[vertex, assistant]) >= 0:
            head, moved, length = int(task.head[edge]), int(tree.next_assistant[vertex, assistant]), task.length[edge]
            reward += length / 2 * (int(self._assisted[vertex, assistant]) + int(self._assisted[head, moved]))
            task_time += length
            assistant_time += self._delta[assistant, moved]
            vertex, assistant, is_cycle = head, moved, (head, moved) == start
        value = reward - self._graphs.instance.time_price * task_time
        return Column(float(value), float(task_time), float(assistant_time), is_cycle)
