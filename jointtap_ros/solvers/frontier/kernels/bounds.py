"""The pruning rule: a ramp lives only if, by every guide, it can still end above the threshold."""

from jointtap_ros.compiling import inlined
from jointtap_ros.solvers.frontier.kernels.ramps import INSTANT, Ramp, best_meeting, read, top
from jointtap_ros.solvers.frontier.kernels.state import Context


@inlined
def hopeless_value(context: Context, vertex: int) -> float:
    """Up to this value, no ramp at the task vertex has a future."""
    guides, now = context.guides, context.work.registers[0]
    hopeless = now.threshold - context.course.ceiling[vertex] - now.deadline_price * now.latest
    for k in range(len(guides.price)):
        hopeless = max(hopeless, _needed(context, k) - guides.peak[k, now.place])
    return hopeless


@inlined
def _needed(context: Context, k: int) -> float:
    """What a ramp and its future must add up to in guide k, whose price of time may differ from this sweep's."""
    guides, now = context.guides, context.work.registers[0]
    refund = now.price - guides.price[k]
    # Where prefixes of many lengths have merged, take the most hopeful.
    return now.threshold - guides.credit[k] - refund * (now.latest if refund > 0 else now.elapsed)


@inlined
def has_future(context: Context, vertex: int, ramp: Ramp) -> bool:
    guides, place = context.guides, context.work.registers[0].place
    for k in range(len(guides.price)):
        needed = _needed(context, k)
        alive = top(ramp) + guides.floor[k, place] > needed
        i, end = guides.first[k, place, vertex], guides.first[k, place, vertex + 1]
        while not alive and i < end and guides.ramps[i].start <= INSTANT - ramp.start:
            alive = best_meeting(ramp, read(guides.ramps[i])) > needed
            i += 1
        if not alive:
            return False
    return True
