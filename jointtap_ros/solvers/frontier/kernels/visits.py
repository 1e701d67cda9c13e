"""The outer search: extend task prefixes in the agenda's order, merging those that share a key and a vertex."""

import math

import numpy as np

from jointtap_ros.compiling import entry, inlined
from jointtap_ros.solvers.frontier.kernels.advance import advance, is_forbidden
from jointtap_ros.solvers.frontier.kernels.agenda import pop, push
from jointtap_ros.solvers.frontier.kernels.blocks import collect, let_go
from jointtap_ros.solvers.frontier.kernels.bounds import hopeless_value
from jointtap_ros.solvers.frontier.kernels.ramps import GAIN, INSTANT, read, value_at
from jointtap_ros.solvers.frontier.kernels.state import NO_EDGE, Context, Work

# Only a guess, for the order in which the edges of one visit are followed.
_LIKELY_IN_VIEW = 0.7


@entry
def run_sweep(context: Context, effort: int) -> None:
    """Follow task edges until none is left or the effort is spent."""
    agenda, now = context.work.agenda, context.work.registers[0]
    limit = now.effort + effort
    while (now.agenda_size or now.to_follow) and now.effort < limit:
        if not now.to_follow:
            _begin_visit(context)
        visit = agenda[now.agenda_size + now.to_follow]
        _follow(context, int(visit.block), int(visit.edge))
        now.to_follow -= 1
        if not now.to_follow:
            _end_visit(context, int(visit.head), visit.key)


@inlined
def _begin_visit(context: Context) -> None:
    """Take the edges that lead into the next visit off the agenda. They wait just behind it."""
    work, now, course = context.work, context.work.registers[0], context.course
    key, vertex, elapsed = work.agenda[0].key, int(work.agenda[0].head), math.inf
    while now.agenda_size and work.agenda[0].key == key and work.agenda[0].head == vertex:
        elapsed = min(elapsed, work.agenda[0].elapsed)
        pop(work.agenda, now.agenda_size)
        now.agenda_size -= 1
        now.to_follow += 1
    now.place, now.row = course.place[vertex], 0 if now.forgets else vertex
    now.elapsed = elapsed if now.timed else course.earliest[vertex]
    now.first_trail, now.raised_count = now.trail_count, 0
    now.floor = work.floors[vertex]
    now.latest = now.elapsed if now.timed else now.deadline - course.to_go[vertex]
    now.leeway = now.margin * min(1.0, max(0.0, now.deadline - now.elapsed - course.to_go[vertex]))
    now.hopeless = hopeless_value(context, vertex)


@inlined
def _end_visit(context: Context, vertex: int, key: float) -> None:
    """Queue what is new at the vertex along the edges that leave it."""
    work, now = context.work, context.work.registers[0]
    floor = -math.inf
    if now.teleports and now.floor > work.floors[vertex]:
        work.floors[vertex] = now.floor
        floor = now.floor if now.floor > now.hopeless else floor
    if not now.raised_count and floor == -math.inf:
        now.trail_count = now.first_trail
        now.pruned += 1
        return
    now.expanded += 1
    block = collect(work, floor)
    if context.course.is_goal[vertex]:
        _finish(context, block)
    _branch(context, block, vertex, key)


@inlined
def _follow(context: Context, block: int, edge: int) -> None:
    now, course, header = context.work.registers[0], context.course, context.work.headers[block]
    now.length = 0.0 if edge == NO_EDGE else course.graph.length[edge]
    now.tail_place = now.place if edge == NO_EDGE else course.place[course.graph.tail[edge]]
    now.effort += 40
    if header.peak + (1 - now.price) * now.length > max(now.floor, now.hopeless):
        now.effort += 6 * header.count
        advance(context, block, edge)
    let_go(context.work, block)


@inlined
def _finish(context: Context, block: int) -> None:
    """The task may end here. The assistant may reach its last vertex later, at the price of overtime."""
    work = context.work
    now, ramps, header = work.registers[0], work.store.ramps, work.headers[block]
    _record_finish(work, header.floor, int(header.floor_trail), 0.0)
    is_free = now.last_vertex < 0
    overtime = now.deadline - now.elapsed if is_free else 0.0
    for i in range(block + 1, block + 1 + header.count):
        ramp, vertex = read(ramps[i]), int(ramps[i].vertex)
        if is_free:
            may_end = not is_forbidden(context, now.place, vertex)
        else:
            # A start that is forbidden can be left in no time, along edges of length 0.
            escapes = is_forbidden(context, now.place, now.last_vertex) and context.moves.reserve[vertex] == 0
            may_end = (vertex == now.last_vertex or escapes) and ramp.start <= INSTANT
        if may_end:
            time = max(ramp.start, min(ramp.end, overtime if ramp.slope > now.deadline_price else 0.0))
            _record_finish(work, value_at(ramp, time) - now.deadline_price * max(0.0, time), ramp.trail, time)


@inlined
def _record_finish(work: Work, value: float, trail: int, time: float) -> None:
    now = work.registers[0]
    is_later = now.elapsed > now.best_elapsed + INSTANT
    if value > now.best_value + (max(now.tie, GAIN) if is_later else GAIN):
        now.best_value, now.best_trail, now.best_elapsed, now.best_time = value, trail, now.elapsed, time


@inlined
def _branch(context: Context, block: int, vertex: int, key: float) -> None:
    work, now, course = context.work, context.work.registers[0], context.course
    header = work.headers[block]
    for edge in range(course.graph.first[vertex], course.graph.first[vertex + 1]):
        head, length = course.graph.head[edge], course.graph.length[edge]
        if now.elapsed + length + course.to_go[head] > now.deadline + now.tolerance:
            continue
        if now.agenda_size + 2 > len(work.agenda):
            raise MemoryError
        visit = work.agenda[now.agenda_size]
        visit.elapsed, visit.promise = now.elapsed + length, header.peak + (_LIKELY_IN_VIEW - now.price) * length
        visit.key = (
            np.rint(visit.elapsed / now.tick) if now.timed else max(key + course.delay[edge], course.stage[head])
        )
        visit.stage, visit.head, visit.edge, visit.block = course.stage[head], head, edge, block
        push(work.agenda, now.agenda_size)
        now.agenda_size += 1
        header.users += 1
    let_go(work, block)
