"""The primal search: restricted passes that find plans.

It proves nothing, but a good plan is what lets the dual search prune, and what a search that is stopped early returns.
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

    It idles if memory runs short, which leaves the rest to the dual search, or if there is no task route to choose.
    """
    while state.is_small and not state.depth:
        yield None
    if not state.layout.has_one_route:
        with suppress(MemoryError):
            yield from _find_plans(state)
    while True:
        yield None


def _find_plans(state: SharedState) -> Steps[None]:
    """Polishes each warm start, and fills the time between with passes over both whole roadmaps."""
    layout, wider = state.layout, _explore(state)
    # A slow assistant shows where it would follow only beside a task robot that takes its time.
    quickest, ideal = state.task_route, ideal_route(layout, state.instance.time_price - TIE_PRICE)
    moves: list[int] = []
    for route in [quickest] if ideal is None or np.array_equal(ideal, quickest) else [quickest, ideal]:
        routes = yield from state.trace(route, TUNING.warm_start_depth * layout.typical_move, -math.inf)
        moves += routes.assistant_edges if routes else []
    state.warm_starts.append(moves)
    while True:
        while state.warm_starts:
            yield from _polish(state, state.warm_starts.pop())
        yield next(wider, None)


def _polish(state: SharedState, moves: Sequence[int]) -> Steps[None]:
    """Hold the assistant to the vertices of good routes, choose the task route, free the assistant, and repeat."""
    while True:
        confined = confine_assistant(state.layout, state.instance, [*moves, *state.monitor.routes.assistant_edges])
        if (route := (yield from _best_confined_route(state, confined))) is None:
            return
        yield from state.trace(route, layout=confined)
        if not (yield from state.trace(route, TUNING.informed_depth * confined.typical_move, state.threshold)):
            return
        moves = ()


def _best_confined_route(state: SharedState, confined: Layout) -> Steps[Indices | None]:
    if not state.multiplier:
        return (yield from _best_route(state, confined.forward, _restricted_rules(state)))
    relaxed = Rules(multiplier=state.multiplier, resolution=TUNING.coarse_resolution)
    backward = yield from state.run_pass(confined.backward, relaxed, for_bound=True)
    if not backward.succeeded:
        return None
    bounds, margin = [backward.cost_to_go()], TUNING.polish_margin
    while True:
        rules = _restricted_rules(
            state, bucket=max(ROUNDING, confined.slack / TUNING.polish_buckets), threshold=backward.value - margin
        )
        route = yield from _best_route(state, confined.forward, rules, bounds)
        if route is not None or rules.threshold <= state.threshold:
            return route
        margin *= 3


def _explore(state: SharedState) -> Steps[None]:
    """Until the cost-to-go bounds are good, search round each new best plan, and else with a beam."""
    beams, searched_round = list(TUNING.shallow_depths), -math.inf
    while state.depth < TUNING.informed_depth:
        if state.best > searched_round:
            searched_round = state.best
            yield from _search_neighbourhood(state)
        elif beams:
            yield from _search_beam(state, state.layout, beams.pop(0))
        else:
            yield None
    yield from _search_near_bound(state)


def _search_neighbourhood(state: SharedState) -> Steps[None]:
    """Let the assistant stray by one edge from the vertices of its best route."""
    graph, moves = state.instance.assistant, list(state.monitor.routes.assistant_edges)
    near = np.flatnonzero(np.isin(graph.tail, [state.instance.assistant_start, *graph.head[moves]]))
    confined = confine_assistant(state.layout, state.instance, near.tolist())
    if len(confined.forward.assistant_edges) < TUNING.neighbourhood_share * len(state.layout.forward.assistant_edges):
        yield from _search_beam(state, confined, TUNING.informed_depth)


def _search_beam(state: SharedState, layout: Layout, depth: float) -> Steps[None]:
    route = yield from _best_route(state, layout.forward, _restricted_rules(state, depth=depth * layout.typical_move))
    if route is not None and (yield from state.trace(route, TUNING.informed_depth * layout.typical_move)):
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
    """Joins prefixes to suffixes, first with the assistant held to the best plan's vertices.

    That is far cheaper, and near the optimum those vertices mostly serve a better plan too.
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
