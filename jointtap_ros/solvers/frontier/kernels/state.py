"""The inputs and the working memory of one labeling pass, as named tuples and record types.

A label holds the value functions of some task prefixes that end at one task vertex. An extension is a label that waits
to be carried along one task edge. A visit carries out all extensions with the same key and the same head, and merges
their results into one new label.

A priced value is a value minus multiplier * duration.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.solvers.frontier.kernels.segments import SEGMENT, SEGMENT_FIELDS, Records
from jointtap_ros.solvers.frontier.kernels.store import Store
from jointtap_ros.solvers.graph import Flags, Floats, Graph, Indices

# The entries of `TaskGraph.relation`: an assistant vertex assists a task vertex, conflicts with it, or neither (0).
ASSISTS, FORBIDDEN = 1, 2
# The edge by which a pass reaches its first vertices.
NO_EDGE = -1


class TaskGraph(NamedTuple):
    """The task roadmap, with its edges in the direction of the pass."""

    graph: Graph
    # Each vertex's number in the instance, which indexes `relation` and the cost-to-go bounds. It differs from the
    # vertex's own number only if the graph is one route.
    place: Indices
    relation: NDArray[np.uint8]  # [place, assistant vertex]
    is_goal: Flags
    earliest: Floats  # The least time from the start.
    to_go: Floats  # The least time to a goal.
    # A vertex's stage is its position in the order of visits, which is topological where it can be. In a pass with one
    # bucket, an edge leads from a visit's key to max(key + delay[edge], stage[head]).
    stage: Floats
    delay: Floats
    deadline: float
    tolerance: float  # By how much a plan may overrun the deadline. The pass never spends this time to earn more.
    time_price: float
    is_backward: bool
    is_route: bool  # The graph is one route, so back-pointers record the assistant's moves, not the task robot's.
    has_conflicts: bool


class AssistantGraph(NamedTuple):
    """The assistant's roadmap, with half of each edge's length. Each vertex's edges are sorted by length."""

    first: Indices
    head: Indices
    half: Floats
    # For each vertex, the (negative) time before which its value function no longer matters. It lies just over the
    # vertex's longest half-edge in the past.
    window_start: Floats
    shortest_half: Floats  # For each vertex, the shortest half-edge that leaves it.
    time_needed: Floats  # The least time that the assistant needs after it reaches the vertex.
    start: int


class Rules(NamedTuple):
    """How a pass merges and prunes. With a bucket of `ROUNDING` and the other defaults, it is exact.

    A relaxed pass overestimates, and gives a bound. A restricted pass underestimates, and gives a route in time.
    """

    restricted: bool = False
    # Lagrange multiplier of the deadline: what a unit of time counts for when prefixes of different durations merge.
    multiplier: float = 0.0
    # Prefixes merge where their durations round to one multiple of this. A relaxed pass then takes each to have any
    # duration among them. A restricted pass keeps each segment's own.
    bucket: float = math.inf
    # Segments this far below a visit's best are dropped. A relaxed pass, which must have one bucket, makes up for them
    # with an assistant that teleports: one that is at every vertex with that value.
    depth: float = math.inf
    # A relaxed pass covers staircases of this height by lines. A restricted pass drops a segment if another is as
    # good and at most this much later.
    resolution: float = 0.0
    # A segment is dropped if it cannot lead to a value above this.
    threshold: float = -math.inf
    # What each move of the assistant costs, so that of equally good plans the one with fewest moves wins.
    move_cost: float = 0.0
    # A route that arrives later replaces the best one only if it is better by more than this.
    tie: float = 0.0
    # Prefixes longer than this are not extended. If it is finite, every label is logged for a later join.
    horizon: float = math.inf


class CostToGo(NamedTuple):
    """The table of a relaxed pass in the opposite direction: an upper bound on the value still to come.

    At task vertex t and assistant vertex a, the bound is the function in slots[t, a], or teleport[t] where that is
    higher, plus the multiplier times the time left.
    """

    slots: Records
    segments: Records
    teleport: Floats
    peak: Floats  # For each task vertex, the highest value of any function. Empty if there is no bound.
    multiplier: float


class Table(NamedTuple):
    """The upper envelope of all labels that have reached each task vertex. A new segment below it is dominated."""

    slots: Records  # [task vertex, assistant vertex]. It has one row if no vertex is looked at after its visit.
    teleport: Floats  # The last visit's cutoff, if the next visit starts from it. Otherwise -inf.
    peak: Floats  # The highest value of any label.
    longest: Floats  # The longest duration of a visit so far.
    raised: Indices  # The assistant vertices whose functions the present visit has raised.
    is_raised: Flags
    # Set if each row is visited only once. The row then points to its label's segments instead of keeping its own,
    # which saves two thirds of the memory.
    borrows_labels: bool


class InnerState(NamedTuple):
    """The inner search's state along one task edge."""

    sources: Records  # SLOT: each assistant vertex's value function, minus what it has earned on this edge.
    changes: Records  # CHANGE
    loaded: Indices  # The vertices that have a source.
    queue: Indices  # A ring buffer of the vertices whose sources have changed.


class Workspace(NamedTuple):
    """The working memory of a pass. `visit`, `used`, `finish` and `counters` are arrays of one record."""

    store: Store
    labels: Records  # The store's memory again, read as LABEL.
    heap: Records
    pointers: Records
    last_move: Indices  # For each assistant edge, its newest back-pointer.
    log: Records
    table: Table
    inner: InnerState
    visit: Records
    used: Records
    finish: Records
    counters: Records


class Context(NamedTuple):
    """Everything that the kernels of one pass read and write."""

    task: TaskGraph
    assistant: AssistantGraph
    rules: Rules
    # For each task vertex, the highest priced value still to come with an assistant at every vertex.
    ideal: Floats
    bounds: tuple[CostToGo, CostToGo, CostToGo]
    work: Workspace


class Durations(NamedTuple):
    """The range of durations of a set of merged prefixes."""

    shortest: float
    longest: float


# A label's header. It takes the room of one segment in the store, and `count` segments follow it, grouped by assistant
# vertex. Their values are priced. `teleport` is the value of the teleporting assistant, or -inf. `peak` is the highest
# value, rounded up, and `references` counts the extensions that still need the label.
LABEL = np.dtype(
    {
        "names": ["shortest", "longest", "teleport", "peak", "teleport_pointer", "count", "references"],
        "formats": ["f8", "f8", "f8", "f4", "i4", "i4", "i4"],
        "itemsize": SEGMENT.itemsize,
    },
    align=True,
)

# A route, as its last edge and the back-pointer before that. `time` is when a task edge ends, or the latest time for
# crossing the middle of an assistant edge. `child` is the newest back-pointer that adds a task edge to this one.
POINTER = np.dtype([("time", "f8"), ("parent", "i4"), ("edge", "i4"), ("child", "i4")])

# An entry of the log: a restricted pass's segment with its plain value, and its prefix's last vertex and duration.
LOGGED = np.dtype([("place", "i8"), ("duration", "f8"), *SEGMENT_FIELDS], align=True)

# The earliest time at which a source has changed: since it was last carried to the task edge's end (`uncarried`), and
# since the moves out of its vertex were last relaxed (`unrelaxed`). Each is infinite if nothing has changed.
CHANGE = np.dtype([("uncarried", "f8"), ("unrelaxed", "f8"), ("is_queued", "?")], align=True)

# The visit in progress, which has `pending` extensions left. Values in the table are priced values plus `credit`, so
# that buckets of different durations can be compared. Values up to `cutoff` are dropped, as they lie too far below the
# best. Back-pointers from `first_pointer` on were made by this visit.
VISIT = np.dtype(
    [
        *((name, "f8") for name in ("key", "shortest", "longest", "credit", "cutoff")),
        *((name, "i8") for name in ("vertex", "row", "cutoff_pointer", "first_pointer", "pending", "is_open")),
    ]
)

# How much of each array is in use.
USED = np.dtype([(name, "i8") for name in ("heap", "pointers", "log", "raised", "loaded", "queue_begin", "queue_end")])

# The best complete route so far. `arrival` is when the assistant reaches its last vertex, relative to the task's end.
FINISH = np.dtype([("value", "f8"), ("duration", "f8"), ("arrival", "f8"), ("pointer", "i8")])

# A unit of effort is one look at an assistant edge. The other steps' weights are their rough ratios to that.
COUNTERS = np.dtype([(name, "i8") for name in ("effort", "expanded", "pruned")])
