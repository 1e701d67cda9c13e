"""What the kernels of one labeling pass read and write."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.solvers.frontier.kernels.segments import SEGMENT, SEGMENT_FIELDS, Records
from jointtap_ros.solvers.frontier.kernels.store import Store
from jointtap_ros.solvers.graph import Flags, Floats, Graph, Indices

# How an assistant vertex may stand to a task vertex. It is never both.
ASSISTS, FORBIDDEN = 1, 2
# The edge by which a pass reaches its first vertices.
NO_EDGE = -1


class TaskGraph(NamedTuple):
    """The task roadmap, as a pass runs through it."""

    graph: Graph
    place: Indices  # Each vertex's row in `relation` and in the cost-to-go bounds.
    relation: NDArray[np.uint8]  # [place, assistant vertex]
    is_goal: Flags
    earliest: Floats  # The least time from the start.
    to_go: Floats  # The least time to a goal.
    # The order of visits, topological where it can be. In a pass with one bucket, an edge leads from a key to
    # max(key + delay[edge], stage[head]).
    stage: Floats
    delay: Floats
    deadline: float
    tolerance: float  # What a plan may overrun the deadline by. No plan aims for it.
    time_price: float
    is_backward: bool
    is_route: bool  # The graph is one route, so back-pointers record the assistant's moves, not the task robot's.
    has_conflicts: bool


class AssistantGraph(NamedTuple):
    """The assistant's roadmap, with half of each edge's length. Each vertex's edges are sorted by that."""

    first: Indices
    head: Indices
    half: Floats
    window_start: Floats  # For each vertex, how far back its value function matters: just beyond its longest half.
    shortest_half: Floats
    time_needed: Floats  # The least time that the assistant needs after it reaches the vertex.
    start: int


class Rules(NamedTuple):
    """How a pass merges and prunes. With a bucket of `ROUNDING` and the other defaults, it is exact.

    A relaxed pass errs upward and gives a bound. A restricted pass errs downward and gives a route that is in time.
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
    # A relaxed pass covers staircases of this height by lines. A restricted pass drops a segment that another, at
    # most this much later, matches.
    resolution: float = 0.0
    # What cannot end above this is dropped.
    threshold: float = -math.inf
    # What each move of the assistant costs, so that of equally good plans the one with fewest moves wins.
    move_cost: float = 0.0
    # A later finish must be better by more than this.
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
    """The envelope of all labels that have reached each task vertex, by which new segments are dominated."""

    slots: Records  # [task vertex, assistant vertex]. It has one row if no vertex is looked at after its visit.
    teleport: Floats  # The last visit's cutoff, where it holds for the next too.
    peak: Floats  # The highest value of any label.
    longest: Floats  # The longest duration of a visit so far.
    raised: Indices  # The assistant vertices whose functions the present visit has raised.
    is_raised: Flags
    # Each row is visited once, and then borrows its label's segments, which saves two thirds of the memory.
    borrows_labels: bool


class InnerState(NamedTuple):
    """The inner search's state along one task edge."""

    sources: Records  # SLOT: each assistant vertex's value function, less what it has earned on this edge.
    changes: Records  # CHANGE
    loaded: Indices  # The vertices that have a source.
    queue: Indices  # The queue of those that have changed.


class Workspace(NamedTuple):
    """A pass's memory. Each of the last four is one record."""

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
    """All that the kernels of one pass are given."""

    task: TaskGraph
    assistant: AssistantGraph
    rules: Rules
    # For each task vertex, the most priced value that can follow with an assistant at every vertex.
    ideal: Floats
    bounds: tuple[CostToGo, CostToGo, CostToGo]
    work: Workspace


class Durations(NamedTuple):
    """The range of the durations that some merged prefixes have."""

    shortest: float
    longest: float


# A label sums up some task prefixes that end at one vertex. This header takes the room of one segment, and `count`
# segments follow it, grouped by assistant vertex. Their values are priced: less multiplier * duration. `peak` is the
# highest, rounded up, and `references` counts the extensions that still need the label.
LABEL = np.dtype(
    {
        "names": ["shortest", "longest", "teleport", "peak", "teleport_pointer", "count", "references"],
        "formats": ["f8", "f8", "f8", "f4", "i4", "i4", "i4"],
        "itemsize": SEGMENT.itemsize,
    },
    align=True,
)

# A route, as its last edge and the back-pointer before that. `time` is when a task edge ends, or the latest time for
# crossing the middle of an assistant edge.
POINTER = np.dtype([("time", "f8"), ("parent", "i4"), ("edge", "i4"), ("child", "i4")])

# A segment of a restricted pass with its value not priced, and where and when its prefix ends.
LOGGED = np.dtype([("place", "i8"), ("duration", "f8"), *SEGMENT_FIELDS], align=True)

# The earliest times at which a source has changed since it was last carried to the edge's end, and last relaxed.
CHANGE = np.dtype([("uncarried", "f8"), ("unrelaxed", "f8"), ("is_queued", "?")], align=True)

# The extensions that merge into one new label. Values in the table are priced values plus `credit`, which lets buckets
# of different durations be compared. Those up to `cutoff` are too far below the best. Back-pointers from
# `first_pointer` on were made by this visit.
VISIT = np.dtype(
    [
        *((name, "f8") for name in ("key", "shortest", "longest", "credit", "cutoff")),
        *((name, "i8") for name in ("vertex", "row", "cutoff_pointer", "first_pointer", "pending", "is_open")),
    ]
)

# How much of each array is in use.
USED = np.dtype([(name, "i8") for name in ("heap", "pointers", "log", "raised", "loaded", "queue_begin", "queue_end")])

# The best finish so far. `arrival` is when the assistant reaches its last vertex, relative to the task's end.
FINISH = np.dtype([("value", "f8"), ("duration", "f8"), ("arrival", "f8"), ("pointer", "i8")])

# A unit of effort is one look at an assistant edge. The other steps' weights are their rough ratios to that.
COUNTERS = np.dtype([(name, "i8") for name in ("effort", "expanded", "pruned")])
