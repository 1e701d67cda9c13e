"""A node of either search: a path of the task robot, π_T, or of the assistant, π_A."""

from collections.abc import Iterable
from typing import NamedTuple

from jointtap_ros.solvers.graph import Graph


class Path(NamedTuple):
    """A path through a roadmap, with the times of a robot that never waits on it.

    That robot counts as being at vertices[i] from switches[i] on, and stops at `length`.

    The assistant's timing profiles are written as waits: having waited w in all, it switches to vertices[i] at
    switches[i] + w. So w can only grow along the path, and never exceeds `time_left`.
    """

    vertices: tuple[int, ...]
    edges: tuple[int, ...] = ()
    switches: tuple[float, ...] = (0.0,)
    length: float = 0.0

    @classmethod
    def along(cls, graph: Graph, start: int, edges: Iterable[int]) -> "Path":
        """Returns the path that takes these edges from the start."""
        chosen, switches, total = list(edges), [0.0], 0.0
        for length in graph.length[chosen].tolist():
            switches.append(total + length / 2)
            total += length
        return cls((start, *graph.head[chosen].tolist()), tuple(chosen), tuple(switches), total)

    @property
    def end(self) -> int:
        """The last vertex."""
        return self.vertices[-1]

    @property
    def time_left(self) -> float:
        """The time between the end of the path and the deadline."""
        return 1 - self.length

    def extended(self, edge: int, head: int, length: float) -> "Path":
        """Returns this path with one more edge."""
        switches = (*self.switches, self.length + length / 2)
        return Path((*self.vertices, head), (*self.edges, edge), switches, self.length + length)

    def stays(self) -> list[tuple[int, float, float]]:
        """Returns (vertex, start, end) for each visit that takes time, if the robot never waits."""
        ends = (*self.switches[1:], self.length)
        return [stay for stay in zip(self.vertices, self.switches, ends) if stay[2] > stay[1]]
