"""Algorithm 3 with the teal lines: an inner search that carries on from the one for its task path's parent.

A task path's ideal reward is the time on it during which any assistant vertex could assist. An assistant path's loss is
the ideal reward minus its own reward. One more task edge adds no more to a path's reward than to the ideal reward, so
losses never shrink as the task path grows.

A search therefore hands down its tree, with a history and the least loss for each branch. The next search opens only
the branches that could still hold a better path.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

from jointtap_ros.solvers.paper.budget import PAIR_BYTES, Budget, path_bytes
from jointtap_ros.solvers.paper.graphs import Graphs
from jointtap_ros.solvers.paper.inner.chain_bound import NO_REACHES, ChainBound, Reaches
from jointtap_ros.solvers.paper.inner.intervals import Assistance, changes, extended_intervals
from jointtap_ros.solvers.paper.inner.search import TIE, AssistantNode, InnerSearch
from jointtap_ros.solvers.paper.paths import Path
from jointtap_ros.solvers.paper.timing.history import History


class Subtree(NamedTuple):
    """An assistant path and its branches by edge, from the last search that opened it, with that task path's length.

    No path that begins with this one has a loss below `least_loss`. Searches share the subtrees that they do not open.
    """

    history: History
    task_length: float
    least_loss: float
    branches: dict[int, "Subtree"]


class Inheritance(NamedTuple):
    """The results that a task path's inner search passes to its children's searches, including the paper's H_πT.

    `size` is in bytes.
    """

    task_length: float
    assistance: Assistance
    reaches: Reaches = NO_REACHES
    best: History | None = None
    tree: Subtree | None = None
    size: int = 0


class _Visit(NamedTuple):
    """This search's record of one node. `branches` starts as a copy of the inherited branches."""

    parent: AssistantNode | None
    history: History
    branches: dict[int, Subtree]


class IncrementalSearch(InnerSearch):
    """Finds the best assistant path for one task path, reusing the search for its parent.

    `inherited` comes from the search for the task path without its last edge. With None, only OTP is incremental.
    """

    def __init__(
        self, graphs: Graphs, budget: Budget, statistics: Counter[str], task_path: Path, inherited: Inheritance | None
    ) -> None:
        self._inherited = inherited
        super().__init__(graphs, budget, statistics, task_path)
        self._ideal_reward = float(graphs.most_reward[list(task_path.edges)].sum())
        self._reaches = inherited.reaches if inherited else NO_REACHES
        self._visits: dict[AssistantNode, _Visit] = {}
        self._best_history: History | None = None
        self._tree_bytes = 0

    def improvements(
        self, best: float, gap: float = 0.0, on_bound: Callable[[float], None] | None = None
    ) -> Iterator[tuple[Path, float]]:
        """Yields better paths as `InnerSearch` does, but tries the parent's best path first.

        If that path loses nothing on the new edge, no branch is opened.
        """
        if self._inherited and self._inherited.best:
            self._best_history = self._updated(self._inherited.best, self._inherited.task_length)
            reward = self._best_history.pairs()[-1][1]
            if reward > best + TIE:
                best = reward
                yield self._best_history.path, reward
        yield from super().improvements(best, gap, on_bound)

    def inheritance(self) -> Inheritance:
        """Returns what the task path's children inherit. Call it once `improvements` has ended.

        If there is no room for this search's tree, the older tree is handed on.
        """
        tree, size = self._inherited.tree if self._inherited else None, 0
        if self._visits and self._keeps_tree():
            tree, size = self._tree(), self._tree_bytes
        size += PAIR_BYTES * len(self._assistance)
        return Inheritance(self._task_path.length, self._assistance, self._reaches, self._best_history, tree, size)

    def _intervals(self) -> Assistance:
        if self._inherited is None:
            return super()._intervals()
        assisted, parent = self._graphs.instance.assisted, self._inherited
        return extended_intervals(parent.assistance, assisted, self._task_path, parent.task_length)

    @cached_property
    def _upper_bound(self) -> ChainBound:
        bound = ChainBound(self._graphs, self._assistance, self._check, self._reaches)
        self._reaches = Reaches(bound.reach, self._task_path.length)
        return bound

    def _node(self, path: Path, parent: AssistantNode | None = None) -> AssistantNode | None:
        """Scores a path from its history (line 7). A new path extends the history of its parent."""
        if parent is None:
            known, shorter = self._inherited.tree if self._inherited else None, History()
        else:
            known, shorter = self._visits[parent].branches.get(path.edges[-1]), self._visits[parent].history
        if known is None:
            self._statistics["otp_calls"] += 1
            history = shorter.extended(path, self._assistance[path.end], self._check)
            bound = parent.bound if parent else self._ideal_reward
        elif self._can_improve(bound := self._ideal_reward - known.least_loss):
            history = self._updated(known.history, known.task_length)
        else:
            return None
        pairs = history.pairs()
        node = AssistantNode(path, pairs, min(bound, self._upper_bound(path, pairs)))
        if node.reward > self._best + TIE:
            self._best_history = history
        if self._can_improve(node.bound) or self._keeps_tree():
            self._visits[node] = _Visit(parent, history, dict(known.branches) if known else {})
            size = _history_bytes(history)
            self._account.bytes += size
            self._tree_bytes += size
        return node

    def _keeps_tree(self) -> bool:
        return self._inherited is not None and self._budget.has_room_for_histories(self._tree_bytes)

    def _updated(self, history: History, since: float) -> History:
        self._statistics["otp_calls"] += 1
        return history.changed(*changes(self._assistance, history.path, since), self._check)

    def _tree(self) -> Subtree:
        """Builds the subtrees from the leaves up, and returns the root's."""
        bounds = self._backed_up_bounds()
        for node, visit in reversed(self._visits.items()):
            self._check()
            subtree = Subtree(visit.history, self._task_path.length, self._ideal_reward - bounds[node], visit.branches)
            if visit.parent is not None:
                self._visits[visit.parent].branches[node.path.edges[-1]] = subtree
        return subtree

    def _backed_up_bounds(self) -> dict[AssistantNode, float]:
        """Returns each node's final bound: the highest bound among its branches, or its dominator's bound."""
        own: dict[AssistantNode, float] = {}
        dependents: defaultdict[AssistantNode | None, list[AssistantNode]] = defaultdict(list)
        opened = {(visit.parent, node.path.edges[-1:]) for node, visit in self._visits.items()}
        for node, visit in self._visits.items():
            self._check()
            if visit.parent is not None:
                dependents[node].append(visit.parent)
            if node.dominator is not None:
                dependents[node.dominator].append(node)
            elif node.is_expanded:
                losses = (tree.least_loss for edge, tree in visit.branches.items() if (node, (edge,)) not in opened)
                own[node] = max([node.reward, *(self._ideal_reward - loss for loss in losses)])
            else:
                own[node] = node.bound
        bounds: dict[AssistantNode, float] = {}
        for source in sorted(own, key=own.__getitem__, reverse=True):
            self._check()
            stack = [source]
            while stack:
                if (node := stack.pop()) not in bounds:
                    bounds[node] = own[source]
                    stack += dependents[node]
        return bounds


def _history_bytes(history: History) -> int:
    """Estimates a history's bytes. The estimate is high, since histories share pairs."""
    return path_bytes(history.path) + PAIR_BYTES * (2 * len(history.intervals) + sum(map(len, history.arrivals)))
