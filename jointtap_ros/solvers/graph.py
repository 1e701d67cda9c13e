"""`Graph`, a directed graph in flat arrays, and the basic operations on it that all algorithms use."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

Indices = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Graph(NamedTuple):
    """A directed graph whose edges are sorted by tail, head and length, in compressed sparse row form.

    The edges that leave vertex v have the numbers first[v] to first[v + 1] - 1.
    """

    first: Indices
    tail: Indices
    head: Indices
    length: Floats


def make_graph(vertices: int, tails: ArrayLike, heads: ArrayLike, lengths: ArrayLike) -> Graph:
    """Builds a graph from edges in any order."""
    tail, head, length = np.asarray(tails, np.int64), np.asarray(heads, np.int64), np.asarray(lengths, np.float64)
    order = np.lexsort((length, tail * vertices + head))
    first = np.searchsorted(tail[order], np.arange(vertices + 1)).astype(np.int64)
    return Graph(first, tail[order], head[order], length[order])


def chain(lengths: Floats) -> Graph:
    """Builds the path 0 -> 1 -> 2 ... with these edge lengths."""
    tails = np.arange(len(lengths))
    return make_graph(len(lengths) + 1, tails, tails + 1, lengths)


def vertex_count(graph: Graph) -> int:
    """Returns the number of vertices."""
    return len(graph.first) - 1


def edges_from(graph: Graph, vertex: int) -> Iterator[tuple[int, int, float]]:
    """Yields (edge, head, length) for each edge out of the vertex."""
    first, last = graph.first[vertex : vertex + 2].tolist()
    return zip(range(first, last), graph.head[first:last].tolist(), graph.length[first:last].tolist())


def with_edges(graph: Graph, kept: Flags) -> Graph:
    """Returns the graph with only the flagged edges, and all its vertices."""
    tail = graph.tail[kept]
    first = np.searchsorted(tail, np.arange(len(graph.first))).astype(np.int64)
    return Graph(first, tail, graph.head[kept], graph.length[kept])


def reverse(graph: Graph) -> Graph:
    """Returns the graph with every edge reversed."""
    return make_graph(vertex_count(graph), graph.head, graph.tail, graph.length)


def simplified(graph: Graph) -> Graph:
    """Returns the graph without self-loops, and with only the shortest of parallel edges."""
    kept = graph.tail != graph.head
    kept[1:] &= (graph.tail[1:] != graph.tail[:-1]) | (graph.head[1:] != graph.head[:-1])
    return with_edges(graph, kept)


def shortest_edge(graph: Graph, tail: int, head: int) -> int:
    """Returns the number of the shortest edge from tail to head. There must be one."""
    begin, end = graph.first[tail : tail + 2]
    return int(begin + np.searchsorted(graph.head[begin:end], head))


def edges_toward(graph: Graph, following: Indices, vertex: int) -> Iterator[int]:
    """Yields the edges of a path from the vertex. `following` holds each successor, and is negative at the end."""
    while following[vertex] >= 0:
        yield shortest_edge(graph, vertex, following[vertex])
        vertex = following[vertex]


def as_sparse(graph: Graph) -> csr_matrix:
    """Returns the graph as a matrix for scipy's graph routines, which count a stored zero as an edge."""
    simple = simplified(graph)
    return csr_matrix((simple.length, simple.head, simple.first), shape=(vertex_count(graph), vertex_count(graph)))


def shortest_paths(graph: Graph, sources: ArrayLike) -> tuple[Floats, Indices]:
    """Returns each vertex's distance from the nearest source, and its predecessor (negative if it has none)."""
    distance, previous, _ = dijkstra(as_sparse(graph), indices=sources, return_predecessors=True, min_only=True)
    return distance, previous.astype(np.int64)
