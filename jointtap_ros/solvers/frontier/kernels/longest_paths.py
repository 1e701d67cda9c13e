"""Longest paths in the task roadmap, which scipy does not offer."""

from jointtap_ros.compiling import entry
from jointtap_ros.solvers.graph import Floats, Graph, Indices


@entry
def relax_longest_paths(graph: Graph, gains: Floats, order: Indices, most: Floats) -> None:
    """Raises `most` at each vertex to the highest gain of a path from it, plus `most` at that path's end.

    This is Bellman-Ford, so no cycle may gain. It is quickest if `order` is topological.
    """
    changed = True
    while changed:
        changed = False
        for i in range(len(order) - 1, -1, -1):
            for edge in range(graph.first[order[i]], graph.first[order[i] + 1]):
                if gains[edge] + most[graph.head[edge]] > most[order[i]]:
                    most[order[i]], changed = gains[edge] + most[graph.head[edge]], True
