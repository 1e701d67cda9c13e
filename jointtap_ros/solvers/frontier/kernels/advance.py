"""The inner search: carry a frontier along one task edge.

With R_v(s) the time that assistant vertex v can assist in the edge's first s, and F_v its function less R_v, crossing
the middle of an assistant edge (v, w) of half-length h at time s gives

    F_w(s + h) >= F_v(s - h) + R_v(s) - R_w(s).

Invariant: a stored frontier already holds every crossing up to its own instant.
"""

import math

from jointtap_ros.compiling import inlined
from jointtap_ros.solvers.frontier.kernels.bounds import has_future
from jointtap_ros.solvers.frontier.kernels.envelope import insert, rises_above
from jointtap_ros.solvers.frontier.kernels.ramps import (
    GAIN,
    INSTANT,
    MOVE_COST,
    Ramp,
    moved,
    part,
    read,
    top,
    value_at,
    with_trail,
)
from jointtap_ros.solvers.frontier.kernels.state import NO_EDGE, Context, Work
from jointtap_ros.solvers.frontier.kernels.trails import after_move, after_task_edge


@inlined
def advance(context: Context, block: int, edge: int) -> None:
    """Raise the table's current row by all that the block's frontier can become along the edge."""
    work, now = context.work, context.work.registers[0]
    now.loaded_count = now.waiting_begin = now.waiting_end = 0
    _load(context, block, edge)
    # Staying put comes first: it lifts the floor, which then rejects many moves cheaply.
    stayers = now.loaded_count
    for i in range(stayers):
        _stay(context, work.loaded[i])
    while now.waiting_begin < now.waiting_end:
        vertex = work.waiting[now.waiting_begin & (len(work.waiting) - 1)]
        now.waiting_begin += 1
        work.marks[vertex].waiting = False
        if work.marks[vertex].since < math.inf:
            _stay(context, vertex)
        if now.length > 0 or len(context.course.forbidden):
            _leave(context, vertex, now.waiting_begin <= stayers)
    for i in range(now.loaded_count):
        work.sources[work.loaded[i]].count = 0


@inlined
def is_forbidden(context: Context, place: int, vertex: int) -> bool:
    return len(context.course.forbidden) > 0 and context.course.forbidden[place, vertex]


@inlined
def _load(context: Context, block: int, edge: int) -> None:
    work, now, sees = context.work, context.work.registers[0], context.course.sees
    header = work.headers[block]
    for i in range(block + 1, block + 1 + header.count):
        ramp, vertex = read(work.store.ramps[i]), int(work.store.ramps[i].vertex)
        is_held = now.length > 0 or (edge == NO_EDGE and now.last_vertex >= 0)
        if not (is_held and is_forbidden(context, now.tail_place, vertex)):
            _add_source(work, vertex, with_trail(ramp, after_task_edge(work, ramp.trail, edge)), math.inf)
    if header.floor == -math.inf:
        return
    # The floor stands for an assistant at every vertex. Only those that see can rise above it.
    trail = after_task_edge(work, int(header.floor_trail), edge)
    if header.floor - now.price * now.length > now.floor + GAIN:
        now.floor, now.floor_trail = header.floor - now.price * now.length, trail
    for vertex in range(len(work.sources)):
        if sees[now.tail_place, vertex] | sees[now.place, vertex]:
            ready = -context.moves.longest[vertex]
            ramp = Ramp(ready, ready, header.floor, 0.0, trail)
            if rises_above(work.store, work.sources[vertex], ramp, GAIN):
                _add_source(work, vertex, ramp, math.inf)


@inlined
def _add_source(work: Work, vertex: int, ramp: Ramp, since: float) -> None:
    now, mark = work.registers[0], work.marks[vertex]
    if not work.sources[vertex].count:
        work.loaded[now.loaded_count] = vertex
        now.loaded_count += 1
    insert(work.store, work.sources[vertex], ramp)
    if mark.waiting:
        mark.since = min(mark.since, since)
    else:
        mark.waiting, mark.since = True, since
        work.waiting[now.waiting_end & (len(work.waiting) - 1)] = vertex
        now.waiting_end += 1


@inlined
def _earned(context: Context, vertex: int) -> float:
    now, sees = context.work.registers[0], context.course.sees
    return (sees[now.tail_place, vertex] + sees[now.place, vertex]) * now.length / 2


@inlined
def _stay(context: Context, vertex: int) -> None:
    slot, since = context.work.sources[vertex], context.work.marks[vertex].since
    for i in range(slot.begin, slot.begin + slot.count):
        ramp = read(context.work.store.ramps[i])
        if ramp.end >= since or since == math.inf:
            _deliver(context, vertex, ramp, NO_EDGE)


@inlined
def _leave(context: Context, vertex: int, is_first: bool) -> None:
    """Relax the edges that leave the vertex."""
    moves, work, now = context.moves, context.work, context.work.registers[0]
    slot, sees = work.sources[vertex], context.course.sees
    since = -math.inf if is_first else work.marks[vertex].since
    first, last = read(work.store.ramps[slot.begin]), read(work.store.ramps[slot.begin + slot.count - 1])
    if top(last) + (1 - now.price) * now.length <= max(now.floor, now.hopeless):
        return
    assists = _earned(context, vertex) > 0
    must_leave = is_forbidden(context, now.place, vertex)
    for edge in range(moves.first[vertex], moves.first[vertex + 1]):
        now.effort += 1
        half, head = moves.half[edge], moves.head[edge]
        if max(first.start, since) + half > now.length + INSTANT:
            break  # Edges are sorted by length.
        opens, closes = is_forbidden(context, now.tail_place, head), is_forbidden(context, now.place, head)
        if not (assists or opens) and last.end + half < -INSTANT:
            continue
        if opens and closes and now.length > 0:
            continue
        earliest = max(since + half, now.length / 2 if opens else 0.0)
        latest = now.length / 2 if must_leave or closes else now.length
        early = sees[now.tail_place, vertex] - sees[now.tail_place, head]
        late = sees[now.place, vertex] - sees[now.place, head]
        middle = now.length if early == late else now.length / 2
        for second in range(1 + (early != late)):
            begin, end, rate = (middle, now.length, late) if second else (0.0, middle, early)
            gain = Ramp(begin, end, early * begin - MOVE_COST, float(rate), 0)
            end = min(end, latest)
            if earliest <= end + INSTANT:
                _cross(context, vertex, edge, part(gain, min(end, max(begin, earliest)), end), opens)


@inlined
def _cross(context: Context, vertex: int, edge: int, gain: Ramp, opens: bool) -> None:
    """Cross at any time from gain.start to gain.end, over which R_v - R_w is the line `gain`."""
    work, half = context.work, context.moves.half[edge]
    slot = work.sources[vertex]
    for i in range(slot.count):
        source = moved(read(work.store.ramps[slot.begin + i]), half, 0.0)
        if source.start > gain.end + INSTANT:
            break
        # Lingering after the ramp's end pays only while this vertex assists and the next does not, or is forbidden.
        flat_end = source.end
        if gain.slope > 0 or opens:
            flat_end = work.store.ramps[slot.begin + i + 1].start + half if i + 1 < slot.count else math.inf
        if flat_end < gain.start - INSTANT:
            continue
        for is_flat in range(1 + (flat_end > source.end and source.end < gain.end)):
            begin, end = (source.end, flat_end) if is_flat else (source.start, source.end)
            if not is_flat and flat_end > end and end <= max(begin, gain.start) and end < gain.end:
                continue
            begin, slope = max(begin, gain.start), gain.slope + (0.0 if is_flat else source.slope)
            end = max(begin, min(end, gain.end)) if slope > 0 else begin
            value = value_at(source, begin) + value_at(gain, begin)
            _arrive(context, edge, Ramp(begin + half, end + half, value, max(slope, 0.0), source.trail))


@inlined
def _arrive(context: Context, edge: int, ramp: Ramp) -> None:
    """An assistant that could cross again during this task edge becomes a source. Any other is done."""
    work, now, head = context.work, context.work.registers[0], context.moves.head[edge]
    now.effort += 2
    if ramp.start + context.moves.shortest[head] > now.length + INSTANT:
        _deliver(context, head, ramp, edge)
    elif top(ramp) + (1 - now.price) * now.length > max(now.floor, now.hopeless) and rises_above(
        work.store, work.sources[head], ramp, GAIN
    ):
        _add_source(work, head, with_trail(ramp, _trail_of(context, ramp, edge)), ramp.start)


@inlined
def _trail_of(context: Context, ramp: Ramp, edge: int) -> int:
    now = context.work.registers[0]
    if edge == NO_EDGE or not now.traces:
        return ramp.trail
    to_crossing = now.elapsed - now.length - context.moves.half[edge]
    return after_move(context.work, ramp.trail, edge, ramp.start + to_crossing, ramp.end + to_crossing)


@inlined
def _deliver(context: Context, vertex: int, source: Ramp, edge: int) -> None:
    """Move a ramp to the task edge's end, and enter it in the table unless it is pruned."""
    work, now = context.work, context.work.registers[0]
    ramp = moved(source, -now.length, _earned(context, vertex) - now.price * now.length)
    if top(ramp) <= max(now.floor + GAIN, now.hopeless):
        return
    if now.length > 0 and is_forbidden(context, now.place, vertex):
        return
    if ramp.start > now.deadline + now.tolerance - now.elapsed - context.moves.reserve[vertex]:
        return
    past = -context.moves.longest[vertex]
    if ramp.start < past:
        ramp = part(ramp, past, max(past, ramp.end))
    slot = work.table[now.row, vertex]
    is_new = rises_above(work.store, slot, moved(ramp, now.leeway, -now.leeway), GAIN)
    if not (is_new and has_future(context, vertex, ramp)):
        return
    now.effort += 6
    ramp = with_trail(ramp, _trail_of(context, source, edge))
    insert(work.store, slot, ramp)
    if top(ramp) - now.depth > now.floor + GAIN:
        now.floor, now.floor_trail = top(ramp) - now.depth, ramp.trail
    if not work.marks[vertex].raised:
        work.marks[vertex].raised = True
        work.raised[now.raised_count] = vertex
        now.raised_count += 1
