"""The inner search: extend a label along one task edge, by label-correcting over the assistant's roadmap.

Let R_v(s) be the time up to s on this task edge during which assistant vertex v can assist. Let F_v be v's value
function minus R_v, which the code calls v's source. Crossing the middle of an assistant edge (v, w) of half-length h
at time s gives

    F_w(s + h) >= F_v(s - h) + R_v(s) - R_w(s).

Each half of the task edge forbids the assistant vertices that conflict with its end. An edge of length 0 forbids none.

Invariant: a label already holds every crossing up to its own instant, with two exceptions that are tried again. One
is a crossing into a vertex that was forbidden. The other is a crossing that a bound pruned, in a pass that merges. A
bound holds only for real plans. So it may prune the crossing for a prefix that is too long, although a shorter prefix,
which the long one dominates, still needs that crossing.
"""

import math
from typing import NamedTuple

from jointtap_ros.compiling import inlined
from jointtap_ros.solvers.frontier.kernels.bounds import can_beat_threshold, pruning_level
from jointtap_ros.solvers.frontier.kernels.envelope import insert, rises_above
from jointtap_ros.solvers.frontier.kernels.pointers import after_move, after_task_edge
from jointtap_ros.solvers.frontier.kernels.segments import (
    GAIN,
    INSTANT,
    ROUNDING,
    Segment,
    as_int64,
    part,
    point,
    read,
    shifted,
    top,
    value_at,
    with_pointer,
)
from jointtap_ros.solvers.frontier.kernels.state import ASSISTS, FORBIDDEN, NO_EDGE, Context, Durations, Workspace
from jointtap_ros.solvers.frontier.kernels.store import clear


class TaskEdge(NamedTuple):
    """The edge along which a label is being extended."""

    number: int
    tail: int  # Both ends are given as places.
    head: int
    length: float
    shift: float  # Add this to a value in the label to get its value in the table, if nothing is earned.
    durations: Durations  # At the head.
    prune_up_to: float  # The bounds prune every value up to this.
    dominance_lag: float  # How much later another segment may be and still dominate.
    rechecks: bool  # Pruned crossings must be tried again.


@inlined
def extend(context: Context, label: int, number: int) -> None:
    """Extends the label along the task edge of this number, and merges the result into the visit's table row."""
    work, used, edge = context.work, context.work.used[0], _task_edge(context, label, number)
    work.counters[0].effort += 30
    if not _may_matter(context, edge, work.labels[label].peak):
        return
    _load(context, label, edge)
    # On each vertex's first turn the assistant only stays. That raises the table, which then rejects many moves early.
    first_turns = used.loaded
    while used.queue_begin < used.queue_end:
        vertex = work.inner.queue[used.queue_begin & (len(work.inner.queue) - 1)]
        change = work.inner.changes[vertex]
        used.queue_begin += 1
        change.is_queued = False
        if change.uncarried < math.inf:
            _stay(context, edge, vertex)
        if used.queue_begin <= first_turns:
            _enqueue(work, vertex, math.inf)
        elif edge.length > 0 or context.task.has_conflicts:
            _leave(context, edge, vertex)


@inlined
def _task_edge(context: Context, label: int, number: int) -> TaskEdge:
    task, rules, visit, header = context.task, context.rules, context.work.visit[0], context.work.labels[label]
    length = 0.0 if number == NO_EDGE else task.graph.length[number]
    tail = visit.vertex if number == NO_EDGE else task.graph.tail[number]
    shift = visit.credit - (task.time_price + rules.multiplier) * length
    durations = Durations(header.shortest + length, min(header.longest + length, visit.longest))
    prune_up_to = pruning_level(context, durations)
    dominance_lag = rules.resolution if rules.restricted else 0.0
    rechecks = len(context.bounds[0].peak) > 0 and rules.bucket > ROUNDING and not rules.restricted
    head = task.place[visit.vertex]
    return TaskEdge(number, task.place[tail], head, length, shift, durations, prune_up_to, dominance_lag, rechecks)


@inlined
def _may_matter(context: Context, edge: TaskEdge, value: float) -> bool:
    """Whether a value at the edge's tail could survive if the assistant earned all along the edge."""
    return value + edge.length + edge.shift > max(context.work.visit[0].cutoff, edge.prune_up_to)


@inlined
def _load(context: Context, label: int, edge: TaskEdge) -> None:
    """Loads the label's functions as the sources. A function is copied only if it changes."""
    work, used, header = context.work, context.work.used[0], context.work.labels[label]
    for vertex in work.inner.loaded[: used.loaded]:
        clear(work.store, work.inner.sources[vertex])
        work.inner.changes[vertex].is_queued = False
    used.loaded = used.queue_begin = used.queue_end = 0
    # Backward, the first label holds where the assistant is once the task has ended.
    takes_time = edge.length > 0 or (edge.number == NO_EDGE and context.task.is_backward)
    work.counters[0].effort += header.count
    for i in range(label + 1, label + 1 + header.count):
        vertex = as_int64(work.store.segments[i].vertex)
        source = work.inner.sources[vertex]
        if not (takes_time and context.task.relation[edge.tail, vertex] == FORBIDDEN):
            if not source.count:
                _open_source(work, vertex, -math.inf)
                source.begin = i
            source.count += 1
    if _may_matter(context, edge, header.teleport):
        _load_teleport(context, edge, header.teleport, as_int64(header.teleport_pointer))


@inlined
def _load_teleport(context: Context, edge: TaskEdge, value: float, pointer: int) -> None:
    """Adds the teleporting assistant, which ignores conflicts, as a source at each vertex that assists.

    At any other vertex it could not rise above the value that it has everywhere.
    """
    work, visit, relation = context.work, context.work.visit[0], context.task.relation
    if value + edge.shift > visit.cutoff + GAIN:
        visit.cutoff_pointer = after_task_edge(work, pointer, edge.number, edge.length)
        visit.cutoff = value + edge.shift
    work.counters[0].effort += len(work.inner.sources) // 4
    for vertex in range(len(work.inner.sources)):
        if (relation[edge.tail, vertex] | relation[edge.head, vertex]) & ASSISTS:
            segment = point(context.assistant.window_start[vertex], value, pointer)
            if rises_above(work.store, work.inner.sources[vertex], segment):
                _add_source(work, vertex, segment, -math.inf)


@inlined
def _open_source(work: Workspace, vertex: int, since: float) -> None:
    """Registers a vertex that is getting its first segment, and queues it."""
    used, change = work.used[0], work.inner.changes[vertex]
    work.inner.loaded[used.loaded] = vertex
    used.loaded += 1
    change.uncarried = change.unrelaxed = math.inf
    _enqueue(work, vertex, since)


@inlined
def _enqueue(work: Workspace, vertex: int, since: float) -> None:
    """Notes that the vertex's source has changed from this time on, and queues the vertex."""
    used, change = work.used[0], work.inner.changes[vertex]
    change.uncarried, change.unrelaxed = min(change.uncarried, since), min(change.unrelaxed, since)
    if not change.is_queued:
        change.is_queued = True
        work.inner.queue[used.queue_end & (len(work.inner.queue) - 1)] = vertex
        used.queue_end += 1


@inlined
def _add_source(work: Workspace, vertex: int, segment: Segment, since: float) -> None:
    source = work.inner.sources[vertex]
    if source.count:
        _enqueue(work, vertex, since)
    else:
        _open_source(work, vertex, since)
    work.counters[0].effort += 6 + source.count // 4
    insert(work.store, source, segment)


@inlined
def _rate(relation: int) -> float:
    """The reward for each unit of time: 1 if the vertex assists, and otherwise 0."""
    return float(as_int64(relation) & ASSISTS)


@inlined
def _earned(context: Context, edge: TaskEdge, vertex: int) -> float:
    relation = context.task.relation
    return (_rate(relation[edge.tail, vertex]) + _rate(relation[edge.head, vertex])) * edge.length / 2


@inlined
def _stay(context: Context, edge: TaskEdge, vertex: int) -> None:
    """Lets the assistant stay at the vertex: carries the source's new segments to the task edge's end."""
    source, change = context.work.inner.sources[vertex], context.work.inner.changes[vertex]
    since, change.uncarried = change.uncarried, math.inf
    if edge.length > 0 and context.task.relation[edge.head, vertex] == FORBIDDEN:
        return
    for i in range(source.begin, source.begin + source.count):
        segment = read(context.work.store.segments[i])
        if segment.end >= since:
            _add_to_table(context, edge, vertex, segment, NO_EDGE)


@inlined
def _leave(context: Context, edge: TaskEdge, vertex: int) -> None:
    """Lets the assistant leave the vertex: relaxes each move out of it.

    "Early" and "late" are the task edge's two halves, on which the task robot counts as being at its tail and its head.
    """
    assistant, relation, work = context.assistant, context.task.relation, context.work
    source, change = work.inner.sources[vertex], work.inner.changes[vertex]
    last = read(work.store.segments[source.begin + source.count - 1])
    ready, change.unrelaxed = max(change.unrelaxed, work.store.segments[source.begin].start), math.inf
    if not _may_matter(context, edge, top(last)):
        return
    early_here, late_here = relation[edge.tail, vertex], relation[edge.head, vertex]
    for move in range(assistant.first[vertex], assistant.first[vertex + 1]):
        work.counters[0].effort += 1
        half, head = assistant.half[move], assistant.head[move]
        if ready + half > edge.length + INSTANT:
            break
        early_there, late_there = relation[edge.tail, head], relation[edge.head, head]
        # The slopes of R_v - R_w on the two halves.
        early, late = _rate(early_here) - _rate(early_there), _rate(late_here) - _rate(late_there)
        opens_late = early_there == FORBIDDEN
        if last.end + half < -INSTANT and not (early > 0 or late > 0 or opens_late):
            # The label holds this move at an earlier and no worse time, unless it was pruned.
            now = point(half, top(last) - context.rules.move_cost, 0)
            if not (edge.rechecks and _raises_source(context, edge, head, now)):
                continue
        if opens_late and late_there == FORBIDDEN and edge.length > 0:
            continue
        # The move must cross after its head is free, and before either of its ends becomes forbidden.
        earliest = max(ready + half, edge.length / 2 if opens_late else 0.0)
        latest = edge.length / 2 if (late_here | late_there) & FORBIDDEN else edge.length
        highest = top(last) + max(0.0, early, early + late) * edge.length / 2 - context.rules.move_cost
        if not _is_worth_trying(context, edge, head, point(earliest + half, highest, 0)):
            continue
        # R_v - R_w is one line if both slopes are equal, and otherwise one line for each half.
        middle = edge.length if early == late else edge.length / 2
        for is_late_half in range(1 + (early != late)):
            begin, end, slope = (middle, latest, late) if is_late_half else (0.0, min(middle, latest), early)
            gain = Segment(begin, end, early * begin - context.rules.move_cost, slope, 0)
            if earliest <= end + INSTANT:
                may_be_missing = opens_late or (edge.rechecks and not is_late_half)
                _cross(context, edge, vertex, move, part(gain, min(end, max(begin, earliest)), end), may_be_missing)


@inlined
def _can_move_again(context: Context, edge: TaskEdge, vertex: int, arrival: Segment) -> bool:
    return arrival.start + context.assistant.shortest_half[vertex] <= edge.length + INSTANT


@inlined
def _is_worth_trying(context: Context, edge: TaskEdge, vertex: int, best_case: Segment) -> bool:
    """Whether a move could succeed with its earliest arrival and its highest value together. Most cannot."""
    context.work.counters[0].effort += 2
    if _can_move_again(context, edge, vertex, best_case):
        return _raises_source(context, edge, vertex, best_case)
    return _survives(context, edge, vertex, _at_head(context, edge, vertex, best_case), edge.durations)


@inlined
def _cross(context: Context, edge: TaskEdge, vertex: int, move: int, gain: Segment, may_be_missing: bool) -> None:
    """Relaxes one move, for all crossing times from gain.start to gain.end. R_v - R_w is the line `gain` there.

    `may_be_missing` says that the crossings before gain.start may be missing from the label.
    """
    segments, half = context.work.store.segments, context.assistant.half[move]
    slot = context.work.inner.sources[vertex]
    for i in range(slot.begin, slot.begin + slot.count):
        context.work.counters[0].effort += 1
        source = shifted(read(segments[i]), half, 0.0)
        if source.start > gain.end + INSTANT:
            break
        # The function is flat from this segment's end to the next one's start. Crossing there pays only if this vertex
        # earns more than the move's head, or if the earlier crossings may be missing.
        flat_end = source.end
        if gain.slope > 0 or may_be_missing:
            flat_end = segments[i + 1].start + half if i + 1 < slot.begin + slot.count else math.inf
        if flat_end < gain.start - INSTANT:
            continue
        for is_flat in range(1 + (flat_end > source.end and source.end < gain.end)):
            begin, end = (source.end, flat_end) if is_flat else (source.start, source.end)
            # Skip the sloped part if only its last point is in range, since the flat part begins with that point.
            if not is_flat and flat_end > end and end <= max(begin, gain.start) and end < gain.end:
                continue
            begin, slope = max(begin, gain.start), gain.slope + (0.0 if is_flat else source.slope)
            # If waiting earns nothing, only the earliest crossing matters.
            end = max(begin, min(end, gain.end)) if slope > 0 else begin
            value = value_at(source, begin) + value_at(gain, begin)
            _arrive(context, edge, move, Segment(begin + half, end + half, value, max(slope, 0.0), source.pointer))


@inlined
def _arrive(context: Context, edge: TaskEdge, move: int, arrival: Segment) -> None:
    """Adds an arrival to the sources if the assistant can move again on this task edge, and else to the table."""
    vertex = context.assistant.head[move]
    if _can_move_again(context, edge, vertex, arrival):
        if _raises_source(context, edge, vertex, arrival):
            pointer = _pointer_after(context, edge, move, arrival)
            _add_source(context.work, vertex, with_pointer(arrival, pointer), arrival.start)
    elif edge.length == 0 or context.task.relation[edge.head, vertex] != FORBIDDEN:
        _add_to_table(context, edge, vertex, arrival, move)


@inlined
def _raises_source(context: Context, edge: TaskEdge, vertex: int, arrival: Segment) -> bool:
    source = context.work.inner.sources[vertex]
    context.work.counters[0].effort += 1 + source.count // 12
    if not _may_matter(context, edge, top(arrival)):
        return False
    return rises_above(context.work.store, source, shifted(arrival, edge.dominance_lag, 0.0))


@inlined
def _pointer_after(context: Context, edge: TaskEdge, move: int, arrival: Segment) -> int:
    """The back-pointer after a move. Only a trace records the assistant's moves."""
    if move == NO_EDGE or not context.task.is_route:
        return arrival.pointer
    to_crossing = edge.durations.shortest - edge.length - context.assistant.half[move]
    return after_move(context.work, arrival.pointer, move, arrival.start + to_crossing, arrival.end + to_crossing)


@inlined
def _at_head(context: Context, edge: TaskEdge, vertex: int, source: Segment) -> Segment:
    """A source's segment as the table holds it: relative to the task edge's end, and with what was earned."""
    segment = shifted(source, -edge.length, _earned(context, edge, vertex) + edge.shift)
    start = context.assistant.window_start[vertex]
    return part(segment, start, max(start, segment.end)) if segment.start < start else segment


@inlined
def _survives(context: Context, edge: TaskEdge, vertex: int, segment: Segment, durations: Durations) -> bool:
    """Whether the segment is high enough, in time, not dominated, and not pruned by a bound."""
    task, work, visit = context.task, context.work, context.work.visit[0]
    if top(segment) <= max(visit.cutoff + GAIN, edge.prune_up_to):
        return False
    needs = max(segment.start + context.assistant.time_needed[vertex], task.to_go[visit.vertex])
    if durations.shortest + needs > task.deadline + task.tolerance:
        return False
    slot = work.table.slots[visit.row, vertex]
    work.counters[0].effort += 1 + slot.count // 12
    if not rises_above(work.store, slot, shifted(segment, edge.dominance_lag, 0.0)):
        return False
    return can_beat_threshold(context, edge.head, vertex, segment, durations)


@inlined
def _add_to_table(context: Context, edge: TaskEdge, vertex: int, source: Segment, move: int) -> None:
    """Adds a source's segment to the table if it survives. `move` is the assistant edge that led to it, if any."""
    work, visit, durations = context.work, context.work.visit[0], edge.durations
    work.counters[0].effort += 2
    if context.rules.restricted and not context.task.is_route:
        own = work.pointers[source.pointer].time + edge.length
        durations = Durations(own, own)
    segment = _at_head(context, edge, vertex, source)
    if not _survives(context, edge, vertex, segment, durations):
        return
    if context.task.is_route:
        pointer = _pointer_after(context, edge, move, source)
    else:
        pointer = after_task_edge(work, source.pointer, edge.number, edge.length)
    slot = work.table.slots[visit.row, vertex]
    work.counters[0].effort += 8 + slot.count // 4
    insert(work.store, slot, with_pointer(segment, pointer))
    if top(segment) - context.rules.depth > visit.cutoff + GAIN:
        visit.cutoff, visit.cutoff_pointer = top(segment) - context.rules.depth, pointer
    if not work.table.is_raised[vertex]:
        work.table.is_raised[vertex] = True
        work.table.raised[work.used[0].raised] = vertex
        work.used[0].raised += 1
