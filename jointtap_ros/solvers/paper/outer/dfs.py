"""The two baselines, which enumerate task paths under the trivial bound of 1."""

import math

from jointtap_ros.solvers.paper.outer.search import OuterSearch, TaskNode
from jointtap_ros.solvers.paper.paths import Path


class EveryPathSearch(OuterSearch):
    """The paper's DFS (Section VII), which solves AssistanceOTP afresh for every task path up to length 1."""

    def _is_branch(self, path: Path) -> bool:
        return path.time_left >= 0

    def _child(self, path: Path, parent: TaskNode) -> TaskNode:
        self._best_reward(path, self._inner_search(path), -math.inf)
        return TaskNode(path, parent.bound)


class WholeRouteSearch(OuterSearch):
    """A stronger baseline: only paths that end at a goal are solved, and only for a plan that beats the best."""

    def _child(self, path: Path, parent: TaskNode) -> TaskNode:
        if self._graphs.instance.is_goal[path.end]:
            self._best_reward(path, self._inner_search(path), self._to_beat(path) + self._price * path.length)
        return TaskNode(path, parent.bound)
