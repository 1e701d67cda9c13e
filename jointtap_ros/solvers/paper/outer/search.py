"""The search over the task robot's paths that all four algorithms share. They differ in how they score a branch.

The queue is a stack, with the child of highest bound on top. Only a whole route can become the best plan, so the
paper's FIFO queue would have little to prune with until its last levels.
"""

import abc
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from jointtap_ros.solvers.graph import edges_from
from jointtap_ros.solvers.instance import Instance
from jointtap_ros.solvers.monitor import Monitor
from jointtap_ros.solvers.paper.budget import Budget, path_bytes
from jointtap_ros.solvers.paper.graphs import Graphs
from jointtap_ros.solvers.paper.inner.incremental import Inheritance
from jointtap_ros.solvers.paper.inner.search import TIE, InnerSearch
from jointtap_ros.solvers.paper.paths import Path
from jointtap_ros.solvers.routes import Routes

COUNTERS = ("expanded", "pruned", "otp_calls", "inner_searches", "task_expanded", "task_pruned")


class TaskNode(NamedTuple):
    """A path, a bound on the value of all plans that begin with it, and the best reward along the path itself.

    The node's descendants share its inheritance, so its `history_bytes` are freed only with the last of them.
    """

    path: Path
    bound: float
    reward: float = 0.0
    inheritance: Inheritance | None = None
    history_bytes: int = 0


class OuterSearch(abc.ABC):
    """Searches the task robot's paths, depth first. A subclass decides how each path is scored and pruned.

    A plan's value is its reward minus the price of time times the task's duration. In the paper that price is 0.
    """

    def __init__(self, instance: Instance, monitor: Monitor) -> None:
        self._monitor, self._budget = monitor, Budget(monitor)
        self._graphs = Graphs(instance, self._budget)
        self._scale, self._price = instance.deadline, instance.time_price
        self._gap = monitor.allowed_gap / self._scale
        self._best_path = self._task_path(monitor.routes.task_edges)

    @classmethod
    def run(cls, instance: Instance, monitor: Monitor) -> None:
        """Searches until the monitor's plan is proven optimal. Raises `Stopped` at a limit or a cancel."""
        monitor.statistics.update(dict.fromkeys(COUNTERS, 0))
        cls(instance, monitor)._solve()

    @abc.abstractmethod
    def _child(self, path: Path, parent: TaskNode) -> TaskNode | None:
        """Scores the path, which is the parent's and one more edge. None prunes it."""

    def _root(self, start: Path) -> TaskNode:
        return TaskNode(start, 1 - self._price)

    def _inner_search(self, path: Path) -> InnerSearch:
        return InnerSearch(self._graphs, self._budget, self._monitor.statistics, path)

    def _is_branch(self, path: Path) -> bool:
        """Whether the search considers this path at all."""
        return self._can_reach_goal(path)

    def _can_reach_goal(self, path: Path) -> bool:
        return bool(self._graphs.to_goal[path.end] <= path.time_left)

    def _solve(self) -> None:
        if self._graphs.instance.fixed:
            self._assist_fixed_path()
        else:
            self._search()
            self._drop_needless_moves()

    def _search(self) -> None:
        root = self._root(Path((self._graphs.instance.task_start,)))
        self._budget.hold(path_bytes(root.path))
        queue, until_report = [root], 0
        while queue:
            if until_report == 0:  # A report scans the whole queue, so make one only every len(queue) nodes.
                self._report_bound(max(self._value() + self._gap, *(node.bound for node in queue)))
                until_report = len(queue)
            until_report -= 1
            node, children = queue.pop(), []
            if self._can_improve(node.path, node.bound):  # The best value may have risen since it was queued.
                self._count("expanded")
                children = sorted(self._children(node), key=lambda child: child.bound)
            else:
                self._count("pruned")
            if children:  # The first child is popped last, so it takes over the node's histories.
                children[0] = children[0]._replace(history_bytes=children[0].history_bytes + node.history_bytes)
            self._budget.release(path_bytes(node.path), 0 if children else node.history_bytes)
            queue += children
        self._report_bound(self._value() + self._gap)

    def _assist_fixed_path(self) -> None:
        """Solves AssistanceOTP, which takes one inner search."""
        path = self._best_path
        inner, cost = self._inner_search(path), self._price * path.length
        found = inner.improvements(self._value() + cost, self._gap, lambda bound: self._report_bound(bound - cost))
        for assistant_path, _ in found:
            self._offer(path, assistant_path, inner)
        self._report_bound(self._value() + self._gap)

    def _drop_needless_moves(self) -> None:
        """Finds the fewest moves that earn the best reward. A move that paid on a prefix may be needless now."""
        path = self._best_path
        inner = self._inner_search(path)
        for assistant_path, _ in inner.improvements(self._value() + self._price * path.length - 10 * TIE):
            return self._offer(path, assistant_path, inner)

    def _children(self, parent: TaskNode) -> Iterator[TaskNode]:
        """Yields the branches that are not pruned (lines 4 and 5). It skips cycles of length 0."""
        for edge, head, length in edges_from(self._graphs.task, parent.path.end):
            self._budget.check()
            path = parent.path.extended(edge, head, length)
            if not self._is_branch(path) or _ends_in_instant_cycle(path):
                continue
            if child := self._child(path, parent):
                self._budget.hold(path_bytes(path), child.history_bytes)
                yield child
            else:
                self._count("pruned")

    def _best_reward(self, path: Path, inner: InnerSearch, threshold: float) -> float | None:
        """Returns the path's best reward, or None unless it beats the threshold. Offers each new best plan."""
        reward = None
        for assistant_path, reward in inner.improvements(threshold):
            if self._can_reach_goal(path) and self._can_improve(path, reward - self._price * self._arrival(path)):
                self._offer(path, assistant_path, inner)
        return reward

    def _offer(self, path: Path, assistant_path: Path, inner: InnerSearch) -> None:
        """Gives the monitor a plan (line 9). A prefix is completed by the quickest path, which loses no reward."""
        crossings = [time * self._scale for time in inner.timing_profile(assistant_path)]
        routes = Routes((*path.edges, *self._graphs.quickest_to_goal(path.end)), assistant_path.edges, crossings)
        self._monitor.offer(routes)
        if self._monitor.routes is routes and routes.task_edges != self._best_path.edges:
            self._best_path = self._task_path(routes.task_edges)

    def _can_improve(self, path: Path, bound: float) -> bool:
        return bound > self._to_beat(path) + TIE

    def _to_beat(self, path: Path) -> float:
        """The value that a plan must exceed if it begins with this path. With a price on time, ties can win."""
        if self._price and not self._gap and self._arrival(path) < self._best_path.length - TIE:
            return self._value() - 10 * TIE
        return self._value() + self._gap

    def _arrival(self, path: Path) -> float:
        return path.length + float(self._graphs.to_goal[path.end])

    def _value(self) -> float:
        return self._monitor.value / self._scale

    def _report_bound(self, bound: float) -> None:
        self._monitor.tighten(bound * self._scale)

    def _count(self, counter: str) -> None:
        self._monitor.statistics.update((counter, f"task_{counter}"))

    def _task_path(self, edges: Iterable[int]) -> Path:
        return Path.along(self._graphs.task, self._graphs.instance.task_start, edges)


def _ends_in_instant_cycle(path: Path) -> bool:
    for place in range(len(path.vertices) - 1, 0, -1):
        if path.switches[place] < path.length:
            return False
        if path.vertices[place - 1] == path.end:
            return True
    return False
