"""Creates, logs and releases labels, and joins the logged labels of a forward and a backward pass."""

import math

from jointtap_ros.compiling import entry, inlined
from jointtap_ros.solvers.frontier.kernels.envelope import cover_staircases, thin_staircases
from jointtap_ros.solvers.frontier.kernels.segments import Records, can_join, join_value, read, shifted, top, write
from jointtap_ros.solvers.frontier.kernels.state import Context, Durations, Workspace
from jointtap_ros.solvers.frontier.kernels.store import ArrayFull, allocate, allocate_permanently, clear, release
from jointtap_ros.solvers.graph import Indices

# A function of fewer segments is seldom a staircase, and cheap enough as it is.
_MIN_STAIRCASE = 7
# Twice the relative precision of the four bytes that hold a label's peak.
_ROUND_UP = 2.4e-7
# A join looks at this many suffixes for each prefix. A suffix has a few segments, and the next one wastes more time.
_JOIN_TRIES = 16


@inlined
def make_label(context: Context, teleport: float) -> int:
    """Makes a label of the segments that this visit added to the table. No earlier label dominates them."""
    work, visit, count = context.work, context.work.visit[0], _simplify_and_count(context)
    if context.rules.horizon < math.inf and work.used[0].log + count > len(work.log):
        raise ArrayFull
    if work.table.borrows_labels:
        label = allocate_permanently(work.store, 1 + count)
    else:
        label = allocate(work.store, 1 + count)
    end, peak = label, teleport
    for vertex in work.table.raised[: work.used[0].raised]:
        slot, begin = work.table.slots[visit.row, vertex], end + 1
        for i in range(slot.begin, slot.begin + slot.count):
            if _is_new(context, i):
                segment, end = read(work.store.segments[i]), end + 1
                write(work.store.segments[end], shifted(segment, 0.0, -visit.credit))
                work.store.segments[end].vertex = vertex
                peak = max(peak, top(segment))
        work.table.is_raised[vertex] = False
        if work.table.borrows_labels:
            clear(work.store, slot)
            slot.begin, slot.count = begin, end + 1 - begin
        elif _has_one_row(context):
            slot.count = 0
    header = work.labels[label]
    header.teleport, header.teleport_pointer = teleport - visit.credit, visit.cutoff_pointer
    header.peak = peak - visit.credit + _ROUND_UP * abs(peak - visit.credit) if peak > -math.inf else peak
    header.count, header.references = count, 1 + work.table.borrows_labels
    header.shortest, header.longest = _durations_of(context, label)
    return label


@inlined
def _simplify_and_count(context: Context) -> int:
    """Simplifies the staircases of the functions that this visit raised, and counts the segments for its label."""
    work, rules, count = context.work, context.rules, 0
    price = context.task.time_price + rules.multiplier
    for vertex in work.table.raised[: work.used[0].raised]:
        slot = work.table.slots[work.visit[0].row, vertex]
        if slot.count >= _MIN_STAIRCASE and rules.resolution > 0:
            if rules.restricted:
                thin_staircases(work.store, slot, rules.resolution)
            elif price > 0:
                cover_staircases(work.store, slot, price, rules.resolution)
        work.counters[0].effort += slot.count
        for i in range(slot.begin, slot.begin + slot.count):
            count += _is_new(context, i)
    return count


@inlined
def _has_one_row(context: Context) -> bool:
    """Whether all visits share the table's one row."""
    return context.task.is_route or len(context.work.table.slots) < len(context.task.place)


@inlined
def _is_new(context: Context, index: int) -> bool:
    """Whether this visit made the segment, and the segment lies above the cutoff."""
    visit, segment = context.work.visit[0], read(context.work.store.segments[index])
    return (_has_one_row(context) or segment.pointer >= visit.first_pointer) and top(segment) > visit.cutoff


@inlined
def own_durations(context: Context, pointer: int) -> Durations:
    """The range of durations of a segment that this visit made. A restricted pass knows the exact one."""
    if context.rules.restricted and not context.task.is_route:
        return Durations(context.work.pointers[pointer].time, context.work.pointers[pointer].time)
    return Durations(context.work.visit[0].shortest, context.work.visit[0].longest)


@inlined
def _durations_of(context: Context, label: int) -> Durations:
    work = context.work
    if not (context.rules.restricted and work.labels[label].count):
        return Durations(work.visit[0].shortest, work.visit[0].longest)
    shortest, longest = math.inf, 0.0
    for i in range(label + 1, label + 1 + work.labels[label].count):
        own = own_durations(context, read(work.store.segments[i]).pointer).shortest
        shortest, longest = min(shortest, own), max(longest, own)
    return Durations(shortest, longest)


@inlined
def log_label(context: Context, label: int) -> None:
    """Copies the label's segments to the log, for a later join."""
    work, used = context.work, context.work.used[0]
    for i in range(label + 1, label + 1 + work.labels[label].count):
        segment, logged = read(work.store.segments[i]), work.log[used.log]
        logged.duration = work.pointers[segment.pointer].time
        logged.place, logged.vertex = context.task.place[work.visit[0].vertex], work.store.segments[i].vertex
        write(logged, shifted(segment, 0.0, context.rules.multiplier * logged.duration))
        used.log += 1


@inlined
def release_label(work: Workspace, label: int) -> None:
    """Drops one reference to the label, and frees its block after the last."""
    header = work.labels[label]
    header.references -= 1
    if not header.references:
        release(work.store, label, 1 + header.count)


@entry
def join_logs(prefixes: Records, suffixes: Records, longest_fit: Indices) -> tuple[float, int, int]:
    """Returns the best value of any prefix joined to a suffix, and the indices of the two.

    The suffixes are sorted by place, vertex and duration. For each prefix, `longest_fit` is the index of the last
    suffix with which it still meets the deadline.
    """
    best = (-math.inf, 0, 0)
    for i in range(len(prefixes)):
        prefix = prefixes[i]
        for j in range(longest_fit[i], max(-1, longest_fit[i] - _JOIN_TRIES), -1):
            suffix = suffixes[j]
            if suffix.place != prefix.place or suffix.vertex != prefix.vertex:
                break
            if can_join(read(prefix), read(suffix)) and join_value(read(prefix), read(suffix)) > best[0]:
                best = (join_value(read(prefix), read(suffix)), i, j)
    return best
