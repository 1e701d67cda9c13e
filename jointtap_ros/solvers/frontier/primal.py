"""The primal search: restricted passes that find plans.

It proves nothing, but a good plan is what lets the dual search prune, and what a search that is stopped early returns.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from jointtap_ros.solvers.frontier.bidirectional import best_joined_route
from jointtap_ros.solvers.frontier.dual import COARSE_RESOLUTION, FIRST_AIM, FIRST_BUCKETS, INFORMED_DEPTH
from jointtap_ros.solvers.frontier.kernels.segments import ROUNDING
from jointtap_ros.solvers.frontier.kernels.state import CostToGo, Rules
from jointtap_ros.solvers.frontier.layout import Direction, Layout, keeping_to, scenic_route
from jointtap_ros.solvers.frontier.multipliers import for_buckets
from jointtap_ros.solvers.frontier.state import TIE_PRICE, SearchState, Steps
from jointtap_ros.solvers.graph import Indices

# Depths, in the assistant's typical moves. A lead only needs an assistant that follows, which half a move in the dark
# allows. The beams cost no more than the relaxed passes of the same depths, which run beside them.
_LEAD_DEPTH, _BEAM_DEPTHS = 0.75, (0.25, 0.7)
# A neighbourhood with more than this share of the edges costs more than a beam over them all.
_NEIGHBOURHOOD_SHARE = 0.2
# Polishing should come within about 1 % of the held assistant's optimum, at the cost of a few merged passes.
_POLISH_BUCKETS, _POLISH_AIM = 8, 0.01
# A join is then nine times as fine as the one before, at about three times the cost.
_MORE_BUCKETS = 3


def primal_search(state: SearchState) -> Steps[None]:
    """Never ends. It gives way to the dual search if memory runs short, or if there is no task route to choose."""
    while state.is_small and not state.depth:
        yield None
    if not state.layout.has_one_route:
        with suppress(MemoryError):
            yield from _find_plans(state)
    while True:
        yield None


def _find_plans(state: SearchState) -> Steps[None]:
    """Polishing comes first, and passes over both whole roadmaps fill the time between."""
    layout, wider = state.layout, _search_widely(state)
    # A slow assistant shows where it would follow only beside a task robot that takes its time.
    quickest, scenic = state.task_route, scenic_route(layout, state.instance.time_price - TIE_PRICE)
    moves: list[int] = []
    for route in [quickest] if scenic is None or np.array_equal(scenic, quickest) else [quickest, scenic]:
        routes = yield from state.trace(route, _LEAD_DEPTH * layout.typical_move, -math.inf)
        moves += routes.assistant_edges if routes else []
    state.leads.append(moves)
    while True:
        while state.leads:
            yield from _polish(state, state.leads.pop())
        yield next(wider, None)


def _polish(state: SearchState, moves: Sequence[int]) -> Steps[None]:
    """Hold the assistant to the vertices of good routes, choose the task route, free the assistant, and repeat."""
    while True:
        held = keeping_to(state.layout, state.instance, [*moves, *state.monitor.routes.assistant_edges])
        if (route := (yield from _best_held_route(state, held))) is None:
            return
        yield from state.trace(route, layout=held)
        if not (yield from state.trace(route, INFORMED_DEPTH * held.typical_move, state.threshold)):
            return
        moves = ()


def _best_held_route(state: SearchState, held: Layout) -> Steps[Indices | None]:
    if not state.multiplier:
        return (yield from _best_route(state, held.forward, _rules(state)))
    relaxed = Rules(multiplier=state.multiplier, resolution=COARSE_RESOLUTION)
    backward = yield from state.finish_pruned(state.start(held.backward, relaxed, for_bound=True))
    if not backward.succeeded:
        return None
    bounds, step = [backward.cost_to_go()], _POLISH_AIM
    while True:
        rules = _rules(state, bucket=max(ROUNDING, held.slack / _POLISH_BUCKETS), threshold=backward.value - step)
        route = yield from _best_route(state, held.forward, rules, bounds)
        if route is not None or rules.threshold <= state.threshold:
            return route
        step *= 3


def _search_widely(state: SearchState) -> Steps[None]:
    """Until the cost-to-go bounds are good, search round each new best plan, and else with a beam."""
    beams, searched_round = list(_BEAM_DEPTHS), -math.inf
    while state.depth < INFORMED_DEPTH:
        if state.best > searched_round:
            searched_round = state.best
            yield from _search_neighbourhood(state)
        elif beams:
            yield from _search_beam(state, state.layout, beams.pop(0))
        else:
            yield None
    yield from _aim_at_bound(state)


def _search_neighbourhood(state: SearchState) -> Steps[None]:
    """Let the assistant stray by one edge from the vertices of its best route."""
    graph, moves = state.instance.assistant, list(state.monitor.routes.assistant_edges)
    near = np.flatnonzero(np.isin(graph.tail, [state.instance.assistant_start, *graph.head[moves]]))
    held = keeping_to(state.layout, state.instance, near.tolist())
    if len(held.forward.assistant_edges) < _NEIGHBOURHOOD_SHARE * len(state.layout.forward.assistant_edges):
        yield from _search_beam(state, held, INFORMED_DEPTH)


def _search_beam(state: SearchState, layout: Layout, moves: float) -> Steps[None]:
    route = yield from _best_route(state, layout.forward, _rules(state, depth=moves * layout.typical_move))
    if route is not None and (yield from state.trace(route, INFORMED_DEPTH * layout.typical_move)):
        state.leads.append(())
        yield None


def _aim_at_bound(state: SearchState) -> Steps[None]:
    """Ever finer buckets, with a threshold just under the bound."""
    layout = state.layout
    step, bucket = FIRST_AIM, layout.slack / FIRST_BUCKETS
    while bucket > ROUNDING:
        rules = _rules(state, bucket=bucket, threshold=state.bound - step)
        if state.multiplier and state.gap < 2 * FIRST_AIM:
            route = yield from _fill_deadline(state, rules)
        else:
            route = yield from _best_route(state, layout.forward, rules)
        if route is not None:
            yield from state.trace(route)
        if route is None and rules.threshold > state.threshold:
            step *= 2
        else:
            step, bucket = FIRST_AIM, bucket / _MORE_BUCKETS


def _fill_deadline(state: SearchState, rules: Rules) -> Steps[Indices | None]:
    """Near the optimum, the best plan's assistant mostly serves a better one too, and holding it is far cheaper."""
    held = keeping_to(state.layout, state.instance, state.monitor.routes.assistant_edges)
    route = yield from best_joined_route(state, held, rules)
    return (yield from best_joined_route(state, state.layout, rules)) if route is None else route


def _rules(
    state: SearchState, *, bucket: float = math.inf, depth: float = math.inf, threshold: float = -math.inf
) -> Rules:
    multiplier = state.multiplier if bucket == math.inf else for_buckets(state.layout, state.multiplier)
    multiplier = max(multiplier, TIE_PRICE if state.instance.time_price else 0.0)
    resolution = min(bucket, COARSE_RESOLUTION)
    return Rules(
        restricted=True, multiplier=multiplier, bucket=bucket, depth=depth, resolution=resolution, threshold=threshold
    )


def _best_route(
    state: SearchState, direction: Direction, rules: Rules, bounds: Sequence[CostToGo] = ()
) -> Steps[Indices | None]:
    labeling = yield from state.finish_pruned(state.start(direction, rules), bounds)
    return labeling.task_route() if labeling.succeeded else None
