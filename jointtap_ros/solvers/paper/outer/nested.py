"""Algorithm 2, the nested branch and bound: BnB without the teal lines, and BnB-Inc with them."""

from functools import cached_property

from jointtap_ros.solvers.graph import vertex_count
from jointtap_ros.solvers.paper.inner.incremental import IncrementalSearch, Inheritance
from jointtap_ros.solvers.paper.inner.intervals import Assistance
from jointtap_ros.solvers.paper.outer.flow import FlowBound
from jointtap_ros.solvers.paper.outer.search import OuterSearch, TaskNode
from jointtap_ros.solvers.paper.paths import Path


class NestedSearch(OuterSearch):
    """The paper's BnB, which prunes task paths with UB_joint, before the inner search if it can."""

    @cached_property
    def _flow_bound(self) -> FlowBound:
        return FlowBound(self._graphs, self._budget)

    def _root(self, start: Path) -> TaskNode:
        return TaskNode(start, self._flow_bound(start.end, 1.0))

    def _child(self, path: Path, parent: TaskNode) -> TaskNode | None:
        """Scores a path (lines 6 to 10). It skips the inner search if even a fully assisted last edge is too little."""
        rest = self._flow_bound(path.end, path.time_left) - self._price * path.length
        most = parent.reward + float(self._graphs.most_reward[path.edges[-1]])
        return self._solve_prefix(path, parent, rest) if self._can_improve(path, most + rest) else None

    def _solve_prefix(self, path: Path, parent: TaskNode, rest: float) -> TaskNode | None:
        """Runs the inner search, which looks only for rewards that would save the path from pruning."""
        reward = self._best_reward(path, self._inner_search(path), self._to_beat(path) - rest)
        return None if reward is None else TaskNode(path, reward + rest, reward)


class IncrementalNestedSearch(NestedSearch):
    """The paper's BnB-Inc, in which each inner search carries on from its parent's."""

    def _root(self, start: Path) -> TaskNode:
        no_intervals: Assistance = [[] for _ in range(vertex_count(self._graphs.assistant))]
        return super()._root(start)._replace(inheritance=Inheritance(0.0, no_intervals))

    def _inner_search(self, path: Path, inherited: Inheritance | None = None) -> IncrementalSearch:
        return IncrementalSearch(self._graphs, self._budget, self._monitor.statistics, path, inherited)

    def _solve_prefix(self, path: Path, parent: TaskNode, rest: float) -> TaskNode | None:
        inner = self._inner_search(path, parent.inheritance)
        reward = self._best_reward(path, inner, self._to_beat(path) - rest)
        if reward is None:
            return None
        inheritance = inner.inheritance()
        return TaskNode(path, reward + rest, reward, inheritance, inheritance.size)
