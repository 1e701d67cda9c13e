"""Memory accounting for the outer and the inner search, and the check that stops them at a limit."""

from jointtap_ros.solvers.monitor import Monitor
from jointtap_ros.solvers.paper.paths import Path
from jointtap_ros.solvers.termination import Stopped, StopReason

# What CPython spends on a time-reward pair, on one step of a path, and on a node apart from those.
PAIR_BYTES = 112
STEP_BYTES = 32
NODE_BYTES = 600

# Histories only save time. This many take under 0.1 s to free, during which no cancel is seen.
HISTORY_BYTES = 200e6

# Array work is cut into blocks of this many cells, which take a few milliseconds each.
BLOCK = 1_000_000


class Budget:
    """Estimates the memory that the outer and the inner search use, and stops them at a limit or a cancel.

    Attributes:
        limit: The bytes that the searches may use.
        held: The bytes in use.
        histories: The part of `held` that the task paths in the queue keep for their children.
    """

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self.limit = monitor.memory_limit
        self.held = self.histories = 0

    def check(self, extra: int = 0) -> None:
        """Raises `Stopped` if the search must end. `extra` bytes count on top of `held` for this check only."""
        self._monitor.check()
        if self.held + extra > self.limit:
            raise Stopped(StopReason.MEMORY_LIMIT)

    def hold(self, size: int, histories: int = 0) -> None:
        """Counts more bytes as in use, and checks the limits."""
        self.held += size + histories
        self.histories += histories
        self.check()

    def release(self, size: int, histories: int = 0) -> None:
        """Counts bytes as free again."""
        self.held -= size + histories
        self.histories -= histories

    def has_room_for_histories(self, extra: int) -> bool:
        """Whether this many more bytes of histories may be kept."""
        return self.histories + extra < min(HISTORY_BYTES, self.limit / 4)


class Account:
    """Counts the bytes of one inner search, on top of the budget's `held`.

    The search passes `check` to objects that it owns. If `check` were the search's own method, that would make a
    reference cycle, and the search would not be freed as soon as it ends.
    """

    def __init__(self, budget: Budget) -> None:
        self._budget, self.bytes = budget, 0

    def check(self, pairs: int = 0) -> None:
        """Raises `Stopped` if the search must end, given that it holds this many more time-reward pairs."""
        self._budget.check(self.bytes + PAIR_BYTES * pairs)


def path_bytes(path: Path) -> int:
    """Estimates the bytes of a node with this path."""
    return NODE_BYTES + STEP_BYTES * len(path.vertices)


def blocks(rows: int, columns: int) -> list[slice]:
    """Returns a matrix's rows in slices of about `BLOCK` cells."""
    step = max(1, BLOCK // columns)
    return [slice(first, first + step) for first in range(0, rows, step)]
