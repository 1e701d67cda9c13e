"""What the kernels of one sweep read and write."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.solvers.frontier.kernels.ramps import RAMP, Records
from jointtap_ros.solvers.frontier.kernels.store import Store
from jointtap_ros.solvers.graph import Flags, Floats, Graph, Indices


class Course(NamedTuple):
    """The task roadmap, as one sweep runs through it."""

    graph: Graph
    place: Indices  # Each vertex's row in `sees` and in the guides.
    sees: Flags
    forbidden: Flags  # As `sees`; empty if there is no conflict.
    is_goal: Flags
    earliest: Floats  # The least time from the start.
    to_go: Floats  # The least time to a goal.
    ceiling: Floats  # No more value than this can follow.
    # The order of visits, topological where it can be. In a sweep that is not timed, following an edge leads from a
    # key to max(key + delay[edge], stage[head]).
    stage: Floats
    delay: Floats


class Moves(NamedTuple):
    """The assistant's roadmap, with half of each edge's length."""

    first: Indices
    head: Indices
    half: Floats
    longest: Floats  # For each vertex, the longest half that leaves it: how far into the past its function matters.
    shortest: Floats
    reserve: Floats  # The least time that the assistant needs after it reaches the vertex.


class Guides(NamedTuple):
    """The frontiers of earlier sweeps in the opposite direction, which bound the value still to come.

    Guide k's function at task vertex t and assistant vertex a is ramps[first[k, t, a]:first[k, t, a + 1]], or
    floor[k, t] where that is higher.
    """

    first: NDArray[np.int32]
    ramps: Records
    floor: Floats
    peak: Floats  # [k, t]: the highest value of any function.
    price: Floats
    credit: Floats  # What the guide's price for the deadline pays back: that price times the deadline.


class Work(NamedTuple):
    """A sweep's memory."""

    store: Store
    headers: Records  # The store's memory again, read as HEADER.
    table: Records  # [task vertex, assistant vertex]: the envelope of all that has arrived. One row if `forgets`.
    floors: Floats
    agenda: Records
    trails: Records
    sources: Records  # For each assistant vertex, its function during the task edge being followed.
    marks: Records
    loaded: Indices  # The assistant vertices with a source,
    waiting: Indices  # those whose edges must be relaxed, as a ring,
    raised: Indices  # and those whose function in the table has risen.
    last_move: Indices  # For each assistant edge, its newest trail.
    registers: Records  # One record of REGISTERS.


class Context(NamedTuple):
    course: Course
    moves: Moves
    guides: Guides
    work: Work


# A route, as its last edge and the trail before that. `latest` is when a move of the assistant is made at the latest.
TRAIL = np.dtype([("latest", "f8"), ("parent", "i4"), ("edge", "i4"), ("child", "i4")])
NO_EDGE = -1

# What precedes the ramps of a block, in the room of one. `users` counts the visits that still need the block.
HEADER = np.dtype(
    {
        "names": ["floor", "peak", "floor_trail", "count", "users"],
        "formats": ["f8", "f8", "i4", "i4", "i4"],
        "itemsize": RAMP.itemsize,
    },
    align=True,
)

# `since` is the earliest time at which the source has changed since it was last relaxed.
MARK = np.dtype([("since", "f8"), ("waiting", "?"), ("raised", "?")], align=True)

REGISTERS = np.dtype(
    [
        # Settings: see `Settings`.
        ("price", "f8"),
        ("deadline_price", "f8"),
        ("deadline", "f8"),
        ("tolerance", "f8"),
        ("depth", "f8"),
        ("blur", "f8"),
        ("tick", "f8"),
        ("margin", "f8"),
        ("tie", "f8"),
        ("threshold", "f8"),
        ("last_vertex", "i8"),
        ("timed", "?"),
        ("teleports", "?"),
        ("traces", "?"),
        ("forgets", "?"),
        # The task vertex being visited, and the edge that leads to it.
        ("place", "i8"),
        ("row", "i8"),
        ("first_trail", "i8"),
        ("elapsed", "f8"),
        ("floor", "f8"),
        ("floor_trail", "i8"),
        ("latest", "f8"),
        ("leeway", "f8"),
        ("hopeless", "f8"),
        ("length", "f8"),
        ("tail_place", "i8"),
        # How much of each array is in use.
        ("agenda_size", "i8"),
        ("to_follow", "i8"),
        ("trail_count", "i8"),
        ("loaded_count", "i8"),
        ("waiting_begin", "i8"),
        ("waiting_end", "i8"),
        ("raised_count", "i8"),
        # The best finish so far.
        ("best_value", "f8"),
        ("best_trail", "i8"),
        ("best_elapsed", "f8"),
        ("best_time", "f8"),
        # Counters.
        ("effort", "i8"),
        ("expanded", "i8"),
        ("pruned", "i8"),
    ],
    align=True,
)
