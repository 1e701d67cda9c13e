"""The paper's roadmaps G_T and G_A, scaled so that the deadline is 1, and the distances that its bounds need."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import dijkstra

from jointtap_ros.solvers.graph import (
    Floats,
    Graph,
    as_sparse,
    edges_from,
    edges_toward,
    reverse,
    shortest_paths,
    vertex_count,
)
from jointtap_ros.solvers.instance import Instance
from jointtap_ros.solvers.paper.budget import Budget


class Graphs:
    """Both roadmaps with the deadline scaled to 1, and the distances in them. Edges keep their numbers.

    Attributes:
        to_goal: Each task vertex's distance from a goal.
        most_reward: For each task edge, the time on it during which any assistant vertex could assist.
        time_to_enter: [u, v] is how soon the assistant, at the centre of u, can count as being at v.
        delta: δ′. [u, v] is the least time from the middle of an edge out of u to the middle of one into v.
    """

    def __init__(self, instance: Instance, budget: Budget) -> None:
        self.instance, self._budget = instance, budget
        self.task, self.assistant = (_scaled(graph, instance.deadline) for graph in (instance.task, instance.assistant))
        budget.check()
        self.to_goal, self._toward_goal = shortest_paths(reverse(self.task), np.flatnonzero(instance.is_goal))
        budget.check()
        half = np.where(instance.assisted.any(axis=1), 0.5, 0.0)
        self.most_reward = self.task.length * (half[self.task.tail] + half[self.task.head])
        budget.hold(2 * 8 * vertex_count(self.assistant) ** 2)
        self.time_to_enter = self._time_to_enter()
        self.delta = self._delta()

    def quickest_to_goal(self, vertex: int) -> Iterator[int]:
        """The edges of the shortest task path from the vertex to a goal."""
        return edges_toward(self.task, self._toward_goal, vertex)

    def _time_to_enter(self) -> Floats:
        graph, sparse = self.assistant, as_sparse(self.assistant)
        enter = np.empty(sparse.shape)
        for vertex, row in enumerate(enter):
            self._budget.check()
            row[:] = dijkstra(sparse, indices=vertex)
            self._budget.check()
            np.minimum.at(row, graph.head, row[graph.tail] + graph.length / 2)
        return enter

    def _delta(self) -> Floats:
        delta = np.empty(self.time_to_enter.shape)
        for vertex, row in enumerate(delta):
            self._budget.check()
            row[:] = np.inf
            row[vertex] = 0
            for _, head, length in edges_from(self.assistant, vertex):
                np.minimum(row, length / 2 + self.time_to_enter[head], out=row)
                row[head] = 0
        return delta


def _scaled(graph: Graph, deadline: float) -> Graph:
    # An edge that outlasts the deadline is never taken, however long it is. The cap only prevents an overflow.
    return graph._replace(length=np.minimum(graph.length, 1e6 * deadline) / deadline)
