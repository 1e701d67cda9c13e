"""`Labeling`, which allocates the memory of one pass, runs its kernels, and reads its results."""

import math
from collections.abc import Sequence

import numpy as np

from jointtap_ros.solvers.frontier.ideal_assistant import ideal_bounds
from jointtap_ros.solvers.frontier.kernels.heap import EXTENSION
from jointtap_ros.solvers.frontier.kernels.segments import SEGMENT, Records
from jointtap_ros.solvers.frontier.kernels.state import (
    CHANGE,
    COUNTERS,
    FINISH,
    LABEL,
    LOGGED,
    NO_EDGE,
    POINTER,
    USED,
    VISIT,
    Context,
    CostToGo,
    InnerState,
    Rules,
    Table,
    Workspace,
)
from jointtap_ros.solvers.frontier.kernels.store import SIZE_CLASSES, SLOT, ArrayFull, Store
from jointtap_ros.solvers.frontier.kernels.visits import advance_pass
from jointtap_ros.solvers.frontier.layout import Direction
from jointtap_ros.solvers.graph import Indices
from jointtap_ros.solvers.routes import Routes

_NO_BOUND = CostToGo(np.empty((0, 0), SLOT), np.empty(0, SEGMENT), np.empty(0), np.empty(0), 0.0)

# Small, so that a small problem reserves little. Arrays grow from here.
_FIRST_CAPACITY = 1024
# A full array doubles, but grows by at most this many bytes at once. That takes about 20 ms.
_MAX_GROWTH_BYTES = 32_000_000


class Labeling:
    """One pass through the task roadmap, in one direction, which can be run a slice at a time.

    Its arrays grow as they fill.

    Args:
        direction: The roadmaps, with time running forward or backward.
        rules: How the pass merges and prunes.
        for_bound: Whether `cost_to_go` will be called. Otherwise only a pass that revisits task vertices keeps a table.
        memory: The bytes that the empty table may take.
        overtime: For a restricted backward pass, how long after the task's end the assistant may still be moving.

    Raises:
        MemoryError: The empty table takes more than `memory`.
    """

    def __init__(
        self,
        direction: Direction,
        rules: Rules,
        *,
        for_bound: bool = False,
        memory: float = math.inf,
        overtime: float = 0.0,
    ) -> None:
        self.direction, self.rules = direction, rules
        self.bounds: Sequence[CostToGo] = ()
        self._ideal = ideal_bounds(direction, rules.multiplier)
        self._work = _make_workspace(direction, rules, for_bound, memory)
        self._queue_starts(overtime)

    def prune_by(self, bounds: Sequence[CostToGo], threshold: float) -> None:
        """Sets the cost-to-go bounds and the threshold by which the pass prunes from now on.

        Only the first three bounds count. The threshold must never fall.
        """
        self.bounds, self.rules = bounds, self.rules._replace(threshold=threshold)

    def run(self, effort: int) -> int:
        """Continues the pass for about this much effort, and returns the effort spent."""
        before, (task, assistant, *_) = self.effort, self.direction
        first, second, third = [*self.bounds, _NO_BOUND, _NO_BOUND, _NO_BOUND][:3]
        while True:
            context = Context(task, assistant, self.rules, self._ideal, (first, second, third), self._work)
            try:
                advance_pass(context, before + effort - self.effort)
            except ArrayFull:
                # A large growth takes about as long as a slice, so it ends this one.
                if self._grow() < _MAX_GROWTH_BYTES / 2:
                    continue
            return self.effort - before

    @property
    def done(self) -> bool:
        """Whether no label is left to extend."""
        return not (self._work.used["heap"][0] or self._work.visit["is_open"][0])

    @property
    def value(self) -> float:
        """The value of the best complete route so far."""
        return float(self._work.finish["value"][0])

    @property
    def succeeded(self) -> bool:
        """Whether some complete route beats the threshold."""
        return self.value > self.rules.threshold

    @property
    def bound(self) -> float:
        """The upper bound that a relaxed pass has proven, once it is done."""
        return max(self.value, self.rules.threshold)

    @property
    def effort(self) -> int:
        """The counted work so far."""
        return int(self._work.counters["effort"][0])

    @property
    def log(self) -> Records:
        """The segments of all labels, for a join. Only a pass with a horizon logs them."""
        return self._work.log[: self._work.used["log"][0]]

    def take_counters(self) -> dict[str, int]:
        """Returns how many visits were expanded and pruned since the last call."""
        counters = self._work.counters[0]
        counts = {name: int(counters[name]) for name in ("expanded", "pruned")}
        counters["expanded"] = counters["pruned"] = 0
        return counts

    def arrays(self) -> list[Records]:
        """The large arrays that the pass holds. The first four can grow."""
        work = self._work
        return [work.store.segments, work.heap, work.log, work.pointers, work.table.slots]

    def task_route(self, pointer: int | None = None) -> Indices:
        """Returns the instance's task edges that lead to a back-pointer. By default this is the best route."""
        edges = self.direction.task_edges[self._backtrack(pointer)["edge"]]
        return edges if self.direction.task.is_backward else edges[::-1]

    def routes(self, unit: float) -> Routes:
        """Returns the plan that a trace found. Each move is as late as its back-pointer and the next move allow."""
        steps, crossings, finish = self._backtrack(None), [], self._work.finish[0]
        time = finish["duration"] + finish["arrival"]
        for half, latest in zip(self.direction.assistant.half[steps["edge"]].tolist(), steps["time"].tolist()):
            crossing = min(latest, time - half)
            crossings.append(crossing * unit)
            time = crossing - half
        edges = self.direction.assistant_edges[steps["edge"]]
        return Routes(self.direction.task_edges.tolist(), edges[::-1].tolist(), crossings[::-1])

    def cost_to_go(self) -> CostToGo:
        """Returns a finished relaxed pass's table, as a bound for passes in the other direction.

        It holds only for passes whose threshold is no lower than this one's.
        """
        table = self._work.table
        return CostToGo(table.slots, self._work.store.segments, table.teleport, table.peak, self.rules.multiplier)

    def _grow(self) -> int:
        """Enlarges each array that is nearly full, and returns the bytes added.

        If none is nearly full, a kernel asked for one large block. Then the store, the heap and the log all grow.
        """
        work, used, arrays = self._work, self._work.used[0], self.arrays()
        if len(work.store.segments) >= np.iinfo(np.int32).max / 2:
            raise MemoryError
        in_use = [work.store.free[0], used["heap"] + work.visit["pending"][0], used["log"], used["pointers"]]
        full = [array for array, count in zip(arrays, in_use) if len(array) - count < _growth(array) / 4] or arrays[:3]
        added = sum(_growth(array) * array.itemsize for array in full)
        for array in full:
            # In place, so that the system can move the pages instead of copying them.
            array.resize(len(array) + _growth(array), refcheck=False)
        self._work = work._replace(labels=work.store.segments.view(LABEL))
        return added

    def _queue_starts(self, overtime: float) -> None:
        """Creates the first label, and queues a visit to each start."""
        work, (task, assistant, *_), starts = self._work, self.direction, self.direction.starts
        if task.is_backward:
            segments = self._backward_start_segments(overtime)
        else:
            segments = np.array([(0, 0, 0, 0, 0, assistant.start)], SEGMENT)
        # Overtime counts as part of the duration, and a relaxed backward pass allows any amount of it.
        longest = math.inf if task.is_backward and not self.rules.restricted else overtime
        # The fields are those of LABEL: the header comes first in the store, and its segments follow.
        work.labels[0] = (overtime, longest, -math.inf, 0.0, 0, len(segments), len(starts))
        work.store.segments[1 : 1 + len(segments)] = segments
        work.store.free[0] = 1 << len(segments).bit_length()
        extensions = work.heap[: len(starts)]
        extensions["head"], extensions["edge"] = starts[np.argsort(task.stage[starts])], NO_EDGE
        extensions["stage"] = task.stage[extensions["head"]]
        extensions["key"] = extensions["stage"] if self.rules.bucket == math.inf else 0.0
        work.pointers[0] = (overtime, -1, NO_EDGE, 0)
        work.used["heap"], work.used["pointers"] = len(starts), 1

    def _backward_start_segments(self, overtime: float) -> Records:
        """Returns the segments with which a backward pass starts, one for each vertex at which the assistant can end.

        When the task ends, the assistant may still be on its way there. It then pays for that overtime.
        """
        assistant, multiplier = self.direction.assistant, self.rules.multiplier
        vertices = np.flatnonzero(np.isfinite(assistant.time_needed))
        segments = np.zeros(len(vertices), SEGMENT)
        segments["vertex"] = vertices
        segments["start"] = segments["end"] = -overtime if self.rules.restricted else assistant.window_start[vertices]
        segments["value"] = multiplier * segments["start"]
        if multiplier and not self.rules.restricted:
            segments["slope"], segments["end"] = multiplier, 0.0
        return segments

    def _backtrack(self, pointer: int | None) -> Records:
        """Returns the chain of back-pointers from this one to the start. None stands for the best route's."""
        steps, parents = [], self._work.pointers["parent"]
        pointer = int(self._work.finish["pointer"][0]) if pointer is None else pointer
        while pointer:
            steps.append(pointer)
            pointer = parents[pointer]
        found = self._work.pointers[steps]
        return found[found["edge"] != NO_EDGE]


def _growth(array: Records) -> int:
    """Returns the number of records by which the array grows next."""
    return min(len(array), _MAX_GROWTH_BYTES // array.itemsize)


def _make_workspace(direction: Direction, rules: Rules, for_bound: bool, memory: float) -> Workspace:
    rows, columns = len(direction.task.place), len(direction.assistant.time_needed)
    revisits = rules.bucket < math.inf or direction.has_cycles
    shape = (rows if for_bound or revisits else 1, columns)
    if math.prod(shape) * SLOT.itemsize > memory:
        raise MemoryError
    queue = np.empty(1 << columns.bit_length(), np.int64)
    segments, free = np.empty(_FIRST_CAPACITY + 4 * len(queue), SEGMENT), np.full(SIZE_CLASSES, -1, np.int64)
    return Workspace(
        store=Store(segments, free),
        labels=segments.view(LABEL),
        heap=np.zeros(_FIRST_CAPACITY + len(direction.starts), EXTENSION),
        pointers=np.empty(_FIRST_CAPACITY, POINTER),
        last_move=np.zeros(len(direction.assistant.head), np.int64),
        log=np.empty(_FIRST_CAPACITY, LOGGED),
        table=Table(
            slots=np.zeros(shape, SLOT),
            teleport=np.full(rows, -math.inf),
            peak=np.full(rows, -math.inf),
            longest=np.zeros(rows),
            raised=np.empty(columns, np.int64),
            is_raised=np.zeros(columns, np.bool_),
            borrows_labels=for_bound and not revisits,
        ),
        inner=InnerState(np.zeros(columns, SLOT), np.zeros(columns, CHANGE), np.empty(columns, np.int64), queue),
        visit=np.zeros(1, VISIT),
        used=np.zeros(1, USED),
        finish=np.array([(-math.inf, 0.0, 0.0, 0)], FINISH),
        counters=np.zeros(1, COUNTERS),
    )
