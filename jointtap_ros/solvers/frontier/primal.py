"""The primal search: restricted passes that find plans.

It proves nothing, but a good plan is what lets the dual search prune, and what a search that is stopped early returns.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

from jointtap_ros.solvers.frontier.bidirectional import best_joined_route
from jointtap_ros.solvers.frontier.dual import COARSE_RESOLUTION, FIRST_AIM, INFORMED_DEPTH
from jointtap_ros.solvers.frontier.kernels.segments import ROUNDING
from jointtap_ros.solvers.frontier.kernels.state import Rules
from jointtap_ros.solvers.frontier.layout import Layout, keeping_to
from jointtap_ros.solvers.frontier.state import SearchState, Steps
from jointtap_ros.solvers.graph import Indices

_TRACE_DEPTH = 2.0
_BEAMS = (0.25, 0.7)
_POLISH_BUCKETS, _POLISH_AIM = 8, 0.01
_FIRST_BUCKETS, _MORE_BUCKETS = 16, 3
_TIE_MULTIPLIER = 1e-4


def primal_search(state: SearchState) -> Steps[None]:
    """Never ends. Polishing comes first, and the wider passes fill the time between."""
    with suppress(MemoryError):
        if not state.layout.has_one_route:
            wider = _widen(state)
            routes = yield from state.trace(state.task_route, 0.75 * state.layout.typical_move, -math.inf)
            state.leads.append(routes.assistant_edges if routes else ())
            while True:
                while state.leads:
                    yield from _polish(state, state.leads.pop())
                yield next(wider, None)
    wider = None
    while True:
        yield None


def _rules(state: SearchState) -> Rules:
    multiplier = max(state.multiplier, _TIE_MULTIPLIER * bool(state.instance.time_price))
    return Rules(restricted=True, multiplier=multiplier, resolution=COARSE_RESOLUTION)


def _polish(state: SearchState, moves: Sequence[int]) -> Steps[None]:
    """Hold the assistant to the vertices of good routes, choose the task route, free the assistant, and repeat."""
    while True:
        held = keeping_to(state.layout, state.instance, [*moves, *state.monitor.routes.assistant_edges])
        route = yield from _best_held_route(state, held)
        if route is None:
            return
        yield from state.trace(route, layout=held)
        routes = yield from state.trace(route, _TRACE_DEPTH * state.layout.typical_move, state.threshold)
        if routes is None:
            return
        moves = ()


def _best_held_route(state: SearchState, held: Layout) -> Steps[Indices | None]:
    rules = _rules(state)
    if not state.multiplier:
        labeling = yield from state.finish_pruned(state.start(held.forward, rules))
        return labeling.task_route() if labeling.succeeded else None
    relaxed = Rules(multiplier=state.multiplier, resolution=COARSE_RESOLUTION)
    backward = yield from state.finish_pruned(state.start(held.backward, relaxed, for_bound=True))
    own, step = [(yield from state.cost_to_go(backward))], _POLISH_AIM
    while backward.succeeded:
        aim = backward.value - step
        rules = rules._replace(bucket=max(ROUNDING, held.slack / _POLISH_BUCKETS), threshold=aim)
        labeling = yield from state.finish_pruned(state.start(held.forward, rules), own)
        if labeling.succeeded:
            return labeling.task_route()
        if aim <= state.threshold:
            break
        step *= 3
    return None


def _widen(state: SearchState) -> Steps[None]:
    layout = state.layout
    for moves in _BEAMS:
        if state.depth < INFORMED_DEPTH:
            rules = _rules(state)._replace(depth=moves * layout.typical_move)
            labeling = yield from state.finish_pruned(state.start(layout.forward, rules))
            route = labeling.task_route() if labeling.succeeded else None
            del labeling
            if route is not None and (yield from state.trace(route, _TRACE_DEPTH * layout.typical_move)):
                state.leads.append(())
    while state.depth < INFORMED_DEPTH:
        yield None
    step, bucket = FIRST_AIM, layout.slack / _FIRST_BUCKETS
    while bucket > ROUNDING:
        aim = state.bound - step
        rules = _rules(state)._replace(bucket=bucket, threshold=aim, resolution=min(bucket, COARSE_RESOLUTION))
        if state.multiplier and state.gap < 2 * step:
            route = yield from best_joined_route(state, rules)
        else:
            labeling = yield from state.finish_pruned(state.start(layout.forward, rules))
            route = labeling.task_route() if labeling.succeeded else None
            del labeling
        if route is not None:
            yield from state.trace(route)
        if aim > state.threshold and route is None:
            step *= 2
        else:
            bucket /= _MORE_BUCKETS
