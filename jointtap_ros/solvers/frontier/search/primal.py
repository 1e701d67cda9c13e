"""The primal search: restricted passes that find plans.

It proves nothing. But a good plan lets the dual search prune, and it is the result if the search is stopped early.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from jointtap_ros.solvers.frontier.ideal_assistant import ideal_route
from jointtap_ros.solvers.frontier.kernels.segments import ROUNDING
from jointtap_ros.solvers.frontier.kernels.state import CostToGo, Rules
from jointtap_ros.solvers.frontier.layout import Direction, Layout, confine_assistant
from jointtap_ros.solvers.frontier.search.bidirectional import best_joined_route
from jointtap_ros.solvers.frontier.search.multipliers import bucket_multiplier
from jointtap_ros.solvers.frontier.search.shared_state import TIE_PRICE, SharedState, Steps
from jointtap_ros.solvers.frontier.search.tuning import TUNING
from jointtap_ros.solvers.graph import Indices


def primal_search(state: SharedState) -> Steps[None]:
    """Looks for ever better plans, and never ends.

    It idles if there is only one task route, or once memory runs short. On a small problem it first waits for the dual
    search's first backward pass.
    """
    # The dual search proves most small problems before polishing could pay for its set-up.
    while state.is_small and not state.depth:
        yield None
    if not state.layout.has_one_route:
        with suppress(MemoryError):
            yield from _find_plans(state)
    while True:
        yield None


def _find_plans(state: SharedState) -> Steps[None]:
    """Polishes each warm start, and explores further whenever none is waiting."""
    layout, exploration = state.layout, _explore(state)
    # The quickest route may outrun a slow assistant. So also try the route with the most time in view.
    quickest, ideal = state.task_route, ideal_route(layout, state.instance.time_price - TIE_PRICE)
    moves: list[int] = []
    for route in [quickest] if ideal is None or np.array_equal(ideal, quickest) else [quickest, ideal]:
        routes = yield from state.trace(route, TUNING.warm_start_depth * layout.typical_move, -math.inf)
        moves += routes.assistant_edges if routes else []
    state.warm_starts.append(moves)
    while True:
        while state.warm_starts:
            yield from _polish(state, state.warm_starts.pop())
        yield next(exploration, None)


def _polish(state: SharedState, moves: Sequence[int]) -> Steps[None]:
    """Improves a plan by optimising the two robots in turn, for as long as that helps.

    It confines the assistant to the vertices of these moves and of the best plan, and finds the best task route. Then
    it plans the assistant along that route on its whole roadmap.
    """
    while True:
        confined = confine_assistant(state.layout, state.instance, [*moves, *state.monitor.routes.assistant_edges])
        if (route := (yield from _best_confined_route(state, confined))) is None:
            return
        # This trace is cheap, and its plan raises the threshold for the costly one that follows.
        yield from state.trace(route, layout=confined)
        if not (yield from state.trace(route, TUNING.informed_depth * confined.typical_move, state.threshold)):
            return
        moves = ()


def _best_confined_route(state: SharedState, confined: Layout) -> Steps[Indices | None]:
    """Returns a good task route for the confined assistant, or None. A deadline that binds needs buckets."""
    if not state.multiplier:
        return (yield from _best_route(state, confined.forward, _restricted_rules(state)))
    relaxed = Rules(multiplier=state.multiplier, resolution=TUNING.coarse_resolution)
    backward = yield from state.run_pass(confined.backward, relaxed, for_bound=True)
    if not backward.succeeded:
        return None
    bounds, margin = [backward.cost_to_go()], TUNING.polish_margin
    bucket = max(ROUNDING, confined.slack / TUNING.polish_buckets)
    while True:
        rules = _restricted_rules(state, bucket=bucket, threshold=backward.value - margin)
        route = yield from _best_route(state, confined.forward, rules, bounds)
        if route is not None or rules.threshold <= state.threshold:
            return route
        margin *= 3


def _explore(state: SharedState) -> Steps[None]:
    """Looks for plans beyond the warm starts.

    While the cost-to-go bounds are poor, it searches the neighbourhood of each new best plan, and otherwise runs beam
    searches. Once they are good, it searches just under the upper bound.
    """
    beams, last_searched = list(TUNING.shallow_depths), -math.inf
    while state.depth < TUNING.informed_depth:
        if state.best > last_searched:
            last_searched = state.best
            yield from _search_neighbourhood(state)
        elif beams:
            yield from _search_beam(state, state.layout, beams.pop(0))
        else:
            yield None
    yield from _search_near_bound(state)


def _search_neighbourhood(state: SharedState) -> Steps[None]:
    """Runs a beam search with the assistant confined to within one edge of its best route."""
    graph, moves = state.instance.assistant, list(state.monitor.routes.assistant_edges)
    near = np.flatnonzero(np.isin(graph.tail, [state.instance.assistant_start, *graph.head[moves]]))
    confined = confine_assistant(state.layout, state.instance, near.tolist())
    if len(confined.forward.assistant_edges) < TUNING.neighbourhood_share * len(state.layout.forward.assistant_edges):
        yield from _search_beam(state, confined, TUNING.informed_depth)


def _search_beam(state: SharedState, layout: Layout, depth: float) -> Steps[None]:
    route = yield from _best_route(state, layout.forward, _restricted_rules(state, depth=depth * layout.typical_move))
    if route is not None and (yield from state.trace(route, TUNING.informed_depth * layout.typical_move)):
        # No further moves are needed, since polishing always includes the best plan's.
        state.warm_starts.append(())
        yield None


def _search_near_bound(state: SharedState) -> Steps[None]:
    """Runs passes with ever finer buckets, and a threshold just under the bound."""
    layout = state.layout
    margin, bucket = TUNING.first_margin, layout.slack / TUNING.first_buckets
    while bucket > ROUNDING:
        rules = _restricted_rules(state, bucket=bucket, threshold=state.bound - margin)
        if state.multiplier and state.gap < 2 * TUNING.first_margin:
            route = yield from _fill_deadline(state, rules)
        else:
            route = yield from _best_route(state, layout.forward, rules)
        if route is not None:
            yield from state.trace(route)
        if route is None and rules.threshold > state.threshold:
            margin *= 2
        else:
            margin, bucket = TUNING.first_margin, bucket / TUNING.primal_bucket_growth


def _fill_deadline(state: SharedState, rules: Rules) -> Steps[Indices | None]:
    """Joins prefixes to suffixes, first with the assistant confined to the best plan's vertices.

    That is far cheaper, and near the optimum those vertices usually serve a better plan too.
    """
    confined = confine_assistant(state.layout, state.instance, state.monitor.routes.assistant_edges)
    route = yield from best_joined_route(state, confined, rules)
    return (yield from best_joined_route(state, state.layout, rules)) if route is None else route


def _restricted_rules(
    state: SharedState, *, bucket: float = math.inf, depth: float = math.inf, threshold: float = -math.inf
) -> Rules:
    multiplier = state.multiplier if bucket == math.inf else bucket_multiplier(state.layout, state.multiplier)
    multiplier = max(multiplier, TIE_PRICE if state.instance.time_price else 0.0)
    resolution = min(bucket, TUNING.coarse_resolution)
    return Rules(
        restricted=True, multiplier=multiplier, bucket=bucket, depth=depth, resolution=resolution, threshold=threshold
    )


def _best_route(
    state: SharedState, direction: Direction, rules: Rules, bounds: Sequence[CostToGo] = ()
) -> Steps[Indices | None]:
    labeling = yield from state.run_pass(direction, rules, bounds)
    return labeling.task_route() if labeling.succeeded else None
