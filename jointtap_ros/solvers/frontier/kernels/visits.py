"""The outer search: extend labels in the heap's order, merging those that share a key and a task vertex."""

import math

import numpy as np

from jointtap_ros.compiling import entry, inlined
from jointtap_ros.solvers.frontier.kernels.bounds import pruning_level
from jointtap_ros.solvers.frontier.kernels.extend import extend
from jointtap_ros.solvers.frontier.kernels.heap import pop, push
from jointtap_ros.solvers.frontier.kernels.labels import log_label, make_label, own_durations, release_label
from jointtap_ros.solvers.frontier.kernels.segments import GAIN, INSTANT, Segment, as_int64, point, read, value_at
from jointtap_ros.solvers.frontier.kernels.state import FORBIDDEN, NO_EDGE, Context, Durations
from jointtap_ros.solvers.frontier.kernels.store import ArrayFull

# About the assisted share of a good plan in the paper's scenes. It only orders the extensions of one visit.
_TYPICAL_ASSISTED_SHARE = 0.7


@entry
def advance_pass(context: Context, effort: int) -> None:
    """Extends labels until none is left or the effort is spent. After `ArrayFull`, call it again to continue."""
    work, visit, counters = context.work, context.work.visit[0], context.work.counters[0]
    limit = counters.effort + effort
    while (visit.is_open or work.used[0].heap) and counters.effort < limit:
        if not visit.is_open:
            _begin_visit(context)
        elif visit.pending:
            extension = work.heap[work.used[0].heap + visit.pending]
            extend(context, as_int64(extension.label), as_int64(extension.edge))
            release_label(work, as_int64(extension.label))
            visit.pending -= 1
        else:
            _end_visit(context)
            visit.is_open = False


@inlined
def _begin_visit(context: Context) -> None:
    """Pops the next visit's extensions. They stay in the heap's array, just past its end."""
    task, rules, work = context.task, context.rules, context.work
    visit, used = work.visit[0], work.used[0]
    vertex, shortest, longest = as_int64(work.heap[0].head), math.inf, 0.0
    visit.key, visit.vertex, visit.row = work.heap[0].key, vertex, min(vertex, len(work.table.slots) - 1)
    while used.heap and work.heap[0].key == visit.key and work.heap[0].head == vertex:
        label, edge = work.labels[work.heap[0].label], work.heap[0].edge
        length = 0.0 if edge == NO_EDGE else task.graph.length[edge]
        shortest, longest = min(shortest, label.shortest + length), max(longest, label.longest + length)
        pop(work.heap, used.heap)
        used.heap -= 1
        visit.pending += 1
    latest = task.deadline + task.tolerance - task.to_go[vertex]
    if rules.bucket < math.inf:
        # An earlier label dominates only if its durations reach no further, at both ends.
        work.table.longest[vertex] = min(latest, max(longest, work.table.longest[vertex]))
        visit.shortest, visit.longest = shortest, work.table.longest[vertex]
        visit.credit = rules.multiplier * visit.longest
    else:
        visit.shortest, visit.longest = task.earliest[vertex], latest
        visit.credit = 0.0
    visit.cutoff, visit.first_pointer, visit.is_open = work.table.teleport[vertex], used.pointers, True
    used.raised = 0


@inlined
def _end_visit(context: Context) -> None:
    """Makes a label of the visit's new segments, and queues it along the edges that leave the vertex."""
    task, work, visit = context.task, context.work, context.work.visit[0]
    teleports = (
        not context.rules.restricted
        and visit.cutoff > work.table.teleport[visit.vertex]
        and visit.cutoff > pruning_level(context, Durations(visit.shortest, visit.longest))
    )
    if not (work.used[0].raised or teleports):
        work.counters[0].pruned += 1
        return
    # The heap needs two entries of scratch.
    if work.used[0].heap + task.graph.first[visit.vertex + 1] - task.graph.first[visit.vertex] + 2 > len(work.heap):
        raise ArrayFull
    label = make_label(context, visit.cutoff if teleports else -math.inf)
    work.counters[0].expanded += 1
    work.table.peak[visit.vertex] = max(work.table.peak[visit.vertex], work.labels[label].peak)
    if teleports or (context.rules.restricted and context.rules.bucket == math.inf):
        work.table.teleport[visit.vertex] = visit.cutoff
    if context.rules.horizon < math.inf:
        log_label(context, label)
    if task.is_goal[visit.vertex]:
        _finish(context, label)
    if work.labels[label].shortest <= context.rules.horizon:
        _branch(context, label)
    release_label(work, label)


@inlined
def _finish(context: Context, label: int) -> None:
    """Offers each of the label's segments as the end of a route, or in a backward pass as its start."""
    assistant, work, header = context.assistant, context.work, context.work.labels[label]
    relation = context.task.relation[context.task.place[work.visit[0].vertex]]
    if header.teleport > -math.inf:
        _offer_finish(context, point(0.0, header.teleport, as_int64(header.teleport_pointer)))
    for i in range(label + 1, label + 1 + header.count):
        segment, vertex = read(work.store.segments[i]), as_int64(work.store.segments[i].vertex)
        if context.task.is_backward:
            # A start that is forbidden can be left in no time, along edges of length 0.
            escapes = relation[assistant.start] == FORBIDDEN and assistant.time_needed[vertex] == 0
            if (vertex == assistant.start or escapes) and segment.start <= INSTANT:
                _offer_finish(context, point(0.0, value_at(segment, 0.0), segment.pointer))
        elif relation[vertex] != FORBIDDEN:
            _offer_finish(context, segment)


@inlined
def _offer_finish(context: Context, segment: Segment) -> None:
    """Records the segment as the end of the best route, if it beats the best so far.

    The assistant may reach its last vertex after the task has ended, which leaves the task that much less time. The
    value is concave in that arrival, so only the arrivals that leave the longest or shortest duration are tried.
    """
    rules, deadline, best = context.rules, context.task.deadline, context.work.finish[0]
    durations = own_durations(context, segment.pointer)
    # A segment that entered the table in time may since have lost its early part to another.
    if durations.shortest + segment.start > deadline + context.task.tolerance:
        return
    for duration in (durations.longest, durations.shortest):
        arrival = max(segment.start, min(segment.end, max(0.0, deadline - duration)))
        allowed = max(durations.shortest, min(durations.longest, deadline - max(0.0, arrival)))
        value = value_at(segment, arrival) + rules.multiplier * allowed
        is_later = durations.shortest > best.duration + INSTANT
        if value > best.value + (max(rules.tie, GAIN) if is_later else GAIN):
            best.value, best.duration, best.arrival, best.pointer = value, durations.shortest, arrival, segment.pointer


@inlined
def _branch(context: Context, label: int) -> None:
    """Queues an extension of the label along each task edge that can still lead to a goal in time."""
    task, rules, work = context.task, context.rules, context.work
    visit, used = work.visit[0], work.used[0]
    header = work.labels[label]
    for edge in range(task.graph.first[visit.vertex], task.graph.first[visit.vertex + 1]):
        head, length = task.graph.head[edge], task.graph.length[edge]
        if header.shortest + length + task.to_go[head] > task.deadline + task.tolerance:
            continue
        extension = work.heap[used.heap]
        if rules.bucket < math.inf:
            extension.key = max(visit.key, np.rint((header.shortest + length) / rules.bucket))
        else:
            extension.key = max(visit.key + task.delay[edge], task.stage[head])
        extension.priority = header.peak + (_TYPICAL_ASSISTED_SHARE - task.time_price - rules.multiplier) * length
        extension.stage, extension.head, extension.edge, extension.label = task.stage[head], head, edge, label
        push(work.heap, used.heap)
        used.heap += 1
        header.references += 1
