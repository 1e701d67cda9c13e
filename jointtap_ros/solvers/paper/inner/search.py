"""Algorithm 3, IB: branch and bound over the assistant's paths, for one task path. This solves AssistanceOTP."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from jointtap_ros.solvers.graph import edges_from
from jointtap_ros.solvers.paper.budget import PAIR_BYTES, Account, Budget, path_bytes
from jointtap_ros.solvers.paper.graphs import Graphs
from jointtap_ros.solvers.paper.inner.chain_bound import ChainBound
from jointtap_ros.solvers.paper.inner.intervals import Assistance, assistance_intervals
from jointtap_ros.solvers.paper.paths import Path
from jointtap_ros.solvers.paper.timing.otp import otp, timing_profile
from jointtap_ros.solvers.paper.timing.pairs import Pairs, is_nowhere_above

# Rewards that differ by less are equal.
TIE = 1e-11


@dataclass(slots=True, eq=False)
class AssistantNode:
    """An assistant path with its OTP, and a bound on the reward of all paths that begin with it.

    `dominator` is the node for which this one was dropped, if any.
    """

    path: Path
    pairs: Pairs
    bound: float
    is_expanded: bool = False
    dominator: "AssistantNode | None" = None

    @property
    def reward(self) -> float:
        """The reward of the path's best timing."""
        return self.pairs[-1][1]


class InnerSearch:
    """Finds the best assistant path for one task path, breadth first.

    This is Algorithm 3 without the teal lines: the intervals, the bound and each OTP are computed from scratch.
    """

    def __init__(self, graphs: Graphs, budget: Budget, statistics: Counter[str], task_path: Path) -> None:
        self._graphs, self._budget, self._statistics, self._task_path = graphs, budget, statistics, task_path
        self._queued_at: defaultdict[int, list[AssistantNode]] = defaultdict(list)
        self._best, self._gap, self._account = 0.0, 0.0, Account(budget)
        self._check = self._account.check
        self._assistance = self._intervals()
        self._account.bytes += PAIR_BYTES * sum(map(len, self._assistance))

    def improvements(
        self, best: float, gap: float = 0.0, on_bound: Callable[[float], None] | None = None
    ) -> Iterator[tuple[Path, float]]:
        """Yields each path, with its reward, that beats `best` and all paths before it.

        Paths with fewer moves come first. Once this ends, no path beats the last by more than `gap`. On the way,
        `on_bound` receives bounds on the reward of any path.
        """
        self._statistics["inner_searches"] += 1
        self._best, self._gap = best, gap
        branches: Iterator[AssistantNode | None] = iter([self._node(Path((self._graphs.instance.assistant_start,)))])
        while True:
            queue = []
            for node in branches:
                if node and node.reward > self._best + TIE:
                    self._best = node.reward
                    yield node.path, node.reward
                if node and self._can_improve(node.bound) and not self._is_dominated(node):
                    queue.append(self._remember(node))
                else:
                    self._statistics["pruned"] += 1
            if not queue:
                return
            if on_bound is not None:
                on_bound(max(self._best + gap, *(node.bound for node in queue)))
            branches = self._branches(queue)

    def timing_profile(self, path: Path) -> list[float]:
        """Returns the times at which the assistant switches vertex in the path's best timing."""
        return timing_profile(path, [self._assistance[vertex] for vertex in path.vertices], self._check)

    def _intervals(self) -> Assistance:
        return assistance_intervals(self._graphs.instance.assisted, self._task_path, self._check)

    @cached_property
    def _upper_bound(self) -> ChainBound:
        return ChainBound(self._graphs, self._assistance, self._check)

    def _can_improve(self, bound: float) -> bool:
        return bound > self._best + self._gap + TIE

    def _branches(self, queue: list[AssistantNode]) -> Iterator[AssistantNode | None]:
        for node in queue:
            if not self._can_improve(node.bound):  # The best reward has risen since it was queued.
                self._statistics["pruned"] += 1
                continue
            self._statistics["expanded"] += 1
            node.is_expanded = True
            for edge, head, length in edges_from(self._graphs.assistant, node.path.end):
                if length <= node.path.time_left:
                    self._check()
                    yield self._node(node.path.extended(edge, head, length), node)

    def _node(self, path: Path, parent: AssistantNode | None = None) -> AssistantNode | None:
        """Scores a path and bounds it (line 6). None stands for a path that is pruned without being scored."""
        self._statistics["otp_calls"] += 1
        pairs = otp(path, [self._assistance[vertex] for vertex in path.vertices], self._check)
        return AssistantNode(path, pairs, self._upper_bound(path, pairs))

    def _is_dominated(self, node: AssistantNode) -> bool:
        """Whether an earlier path gets to the same vertex no later, and has always earned as much by then."""
        length, reward = node.path.length, node.reward
        for earlier in self._queued_at[node.path.end]:
            if earlier.path.length <= length and earlier.reward >= reward - TIE:
                self._check()
                if is_nowhere_above(node.pairs, earlier.pairs, length - earlier.path.length, TIE):
                    node.dominator = earlier
                    return True
        return False

    def _remember(self, node: AssistantNode) -> AssistantNode:
        self._queued_at[node.path.end].append(node)
        self._account.bytes += path_bytes(node.path) + PAIR_BYTES * len(node.pairs)
        return node
