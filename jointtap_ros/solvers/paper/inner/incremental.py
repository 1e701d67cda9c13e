"""Algorithm 3 with the teal lines: an inner search that carries on from the one for its task path's parent.

One more task edge adds to any assistant path's reward at most the time during which anyone could assist on that edge.
So call the sum of those times the task path's ceiling, and what an assistant path earns less than that its loss. Losses
never shrink as the task path grows. A search therefore hands down its tree, with a history and the least loss for each
branch, and the next one opens only the branches that could still hold a better path.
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
    """An assistant path and its branches by edge, as last searched, under a task path of `task_length`.

    No path that begins with this one has a loss below `least_loss`. Searches share the subtrees that they do not open.
    """

    history: History
    task_length: float
    least_loss: float
    branches: dict[int, "Subtree"]


class Inheritance(NamedTuple):
    """H_πT, and all else that the search for a task path leaves to those for its children. `size` is in bytes."""

    task_length: float
    assistance: Assistance
    reaches: Reaches = NO_REACHES
    best: History | None = None
    tree: Subtree | None = None
    size: int = 0


class _Visit(NamedTuple):
    """What this search adds to a node. `branches` begin as the inherited ones."""

    parent: AssistantNode | None
    history: History
    branches: dict[int, Subtree]


class IncrementalSearch(InnerSearch):
    """`inherited` is from the search for all but the task path's last edge. With None, only OTP is incremental."""

    def __init__(
        self, graphs: Graphs, budget: Budget, statistics: Counter[str], task_path: Path, inherited: Inheritance | None
    ) -> None:
        self._inherited = inherited
        super().__init__(graphs, budget, statistics, task_path)
        self._ceiling = float(graphs.most_reward[list(task_path.edges)].sum())
        self._reaches = inherited.reaches if inherited else NO_REACHES
        self._visits: dict[AssistantNode, _Visit] = {}
        self._best_history: History | None = None
        self._tree_bytes = 0

    def improvements(
        self, best: float, slack: float = 0.0, proven: Callable[[float], None] | None = None
    ) -> Iterator[tuple[Path, float]]:
        """The parent's best path is tried first. If it loses nothing on the new edge, no branch is opened."""
        if self._inherited and self._inherited.best:
            self._best_history = self._updated(self._inherited.best, self._inherited.task_length)
            reward = self._best_history.pairs()[-1][1]
            if reward > best + TIE:
                best = reward
                yield self._best_history.path, reward
        yield from super().improvements(best, slack, proven)

    def inheritance(self) -> Inheritance:
        """Call this once `improvements` has ended. With no room for this search's tree, the older one is handed on."""
        tree, size = self._inherited.tree if self._inherited else None, 0
        if self._visits and self._hands_down_tree():
            tree, size = self._tree(), self._tree_bytes
        size += PAIR_BYTES * len(self._assistance)
        return Inheritance(self._task_path.length, self._assistance, self._reaches, self._best_history, tree, size)

    def _intervals(self) -> Assistance:
        if self._inherited is None:
            return super()._intervals()
        sees, parent = self._graphs.instance.sees, self._inherited
        return extended_intervals(parent.assistance, sees, self._task_path, parent.task_length)

    @cached_property
    def _upper_bound(self) -> ChainBound:
        bound = ChainBound(self._graphs, self._assistance, self._check, self._reaches)
        self._reaches = Reaches(bound.reach, self._task_path.length)
        return bound

    def _node(self, path: Path, parent: AssistantNode | None = None) -> AssistantNode | None:
        """Line 7. A path that no earlier search has met continues the history of the path that it extends."""
        if parent is None:
            known, shorter = self._inherited.tree if self._inherited else None, History()
        else:
            known, shorter = self._visits[parent].branches.get(path.edges[-1]), self._visits[parent].history
        if known is None:
            self._statistics["otp_calls"] += 1
            history = shorter.extended(path, self._assistance[path.end], self._check)
            bound = parent.bound if parent else self._ceiling
        elif self._can_improve(bound := self._ceiling - known.least_loss):
            history = self._updated(known.history, known.task_length)
        else:
            return None
        pairs = history.pairs()
        node = AssistantNode(path, pairs, min(bound, self._upper_bound(path, pairs)))
        if node.reward > self._best + TIE:
            self._best_history = history
        if self._can_improve(node.bound) or self._hands_down_tree():
            self._visits[node] = _Visit(parent, history, dict(known.branches) if known else {})
            size = _history_bytes(history)
            self._account.bytes += size
            self._tree_bytes += size
        return node

    def _hands_down_tree(self) -> bool:
        return self._inherited is not None and self._budget.has_room_for_histories(self._tree_bytes)

    def _updated(self, history: History, since: float) -> History:
        self._statistics["otp_calls"] += 1
        return history.changed(*changes(self._assistance, history.path, since), self._check)

    def _tree(self) -> Subtree:
        """The visits as subtrees, from the leaves up. The last is the root's."""
        bounds = self._backed_up_bounds()
        for node, visit in reversed(self._visits.items()):
            self._check()
            subtree = Subtree(visit.history, self._task_path.length, self._ceiling - bounds[node], visit.branches)
            if visit.parent is not None:
                self._visits[visit.parent].branches[node.path.edges[-1]] = subtree
        return subtree

    def _backed_up_bounds(self) -> dict[AssistantNode, float]:
        """For each node, the highest bound that it rests on: those of its branches, or that of its rival."""
        own: dict[AssistantNode, float] = {}
        resting_on: defaultdict[AssistantNode | None, list[AssistantNode]] = defaultdict(list)
        opened = {(visit.parent, node.path.edges[-1:]) for node, visit in self._visits.items()}
        for node, visit in self._visits.items():
            self._check()
            if visit.parent is not None:
                resting_on[node].append(visit.parent)
            if node.rival is not None:
                resting_on[node.rival].append(node)
            elif node.is_expanded:
                losses = (tree.least_loss for edge, tree in visit.branches.items() if (node, (edge,)) not in opened)
                own[node] = max([node.reward, *(self._ceiling - loss for loss in losses)])
            else:
                own[node] = node.bound
        bounds: dict[AssistantNode, float] = {}
        for source in sorted(own, key=own.__getitem__, reverse=True):
            self._check()
            stack = [source]
            while stack:
                if (node := stack.pop()) not in bounds:
                    bounds[node] = own[source]
                    stack += resting_on[node]
        return bounds


def _history_bytes(history: History) -> int:
    """At most this much, as histories share pairs."""
    return path_bytes(history.path) + PAIR_BYTES * (2 * len(history.intervals) + sum(map(len, history.arrivals)))
