"""Pruning by cost-to-go bounds. A segment is kept only if every bound allows it to end above the threshold."""

from jointtap_ros.compiling import inlined
from jointtap_ros.solvers.frontier.kernels.segments import Segment, as_int64, can_join, join_value, read, top
from jointtap_ros.solvers.frontier.kernels.state import Context, CostToGo, Durations


@inlined
def pruning_level(context: Context, durations: Durations) -> float:
    """The value up to which every segment of the present visit is pruned, whatever its vertex and time."""
    rules, visit = context.rules, context.work.visit[0]
    place = context.task.place[visit.vertex]
    level = rules.threshold + visit.credit - rules.multiplier * context.task.deadline - context.ideal[visit.vertex]
    for bound in context.bounds:
        if len(bound.peak):
            level = max(level, _required_sum(context, bound, durations) - bound.peak[place])
    return level


@inlined
def _required_sum(context: Context, bound: CostToGo, durations: Durations) -> float:
    """The sum that a segment and the bound must exceed. If their multipliers differ, the best-case duration counts."""
    excess = bound.multiplier - context.rules.multiplier
    duration = durations.shortest if excess > 0 else durations.longest
    credit = context.work.visit[0].credit
    return context.rules.threshold + credit + excess * duration - bound.multiplier * context.task.deadline


@inlined
def can_beat_threshold(context: Context, place: int, vertex: int, segment: Segment, durations: Durations) -> bool:
    """Whether every bound lets the segment end above the threshold."""
    for bound in context.bounds:
        if not len(bound.peak):
            break
        needed = _required_sum(context, bound, durations)
        alive = top(segment) + bound.teleport[place] > needed
        slot = bound.slots[place, vertex]
        i, end = as_int64(slot.begin), slot.begin + slot.count
        while not alive and i < end and can_join(segment, read(bound.segments[i])):
            context.work.counters[0].effort += 1
            alive = join_value(segment, read(bound.segments[i])) > needed
            i += 1
        if not alive:
            return False
    return True
