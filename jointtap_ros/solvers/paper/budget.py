"""The limits on time and memory, as the two searches share them."""

from jointtap_ros.solvers.monitor import Monitor, Stopped
from jointtap_ros.solvers.paper.paths import Path

# What CPython spends on a time-reward pair, on one step of a path, and on a node apart from those.
PAIR_BYTES = 112
STEP_BYTES = 32
NODE_BYTES = 600

# Histories only save time. This many take under 0.1 s to free, during which no cancel is seen.
HISTORY_BYTES = 200e6

# Array work is cut into blocks of this many cells, which take a few milliseconds each.
BLOCK = 1_000_000


class Budget:
    """`held` estimates the bytes in use, of which `histories` hold histories for the task paths in the queue."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self.limit = monitor.memory_limit
        self.held = self.histories = 0

    def check(self, extra: int = 0) -> None:
        """Raise `Stopped` if the search must end, given that it uses `extra` bytes on top of those held."""
        self._monitor.check()
        if self.held + extra > self.limit:
            raise Stopped("memory limit reached")

    def hold(self, size: int, histories: int = 0) -> None:
        self.held += size + histories
        self.histories += histories
        self.check()

    def release(self, size: int, histories: int = 0) -> None:
        self.held -= size + histories
        self.histories -= histories

    def has_room_for_histories(self, extra: int) -> bool:
        return self.histories + extra < min(HISTORY_BYTES, self.limit / 4)


class Account:
    """The `bytes` of one inner search. `check` is a `Check`, and does not refer back to that search."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self.bytes = budget, 0

    def check(self, pairs: int = 0) -> None:
        self._budget.check(self.bytes + PAIR_BYTES * pairs)


def path_bytes(path: Path) -> int:
    return NODE_BYTES + STEP_BYTES * len(path.vertices)


def blocks(rows: int, columns: int) -> list[slice]:
    """The rows of a matrix in slices of about `BLOCK` cells."""
    step = max(1, BLOCK // columns)
    return [slice(first, first + step) for first in range(0, rows, step)]
