"""The dual search: relaxed passes that lower the bound, each pruned by the table of the one before it."""

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress

from jointtap_ros.solvers.frontier.kernels.segments import ROUNDING
from jointtap_ros.solvers.frontier.kernels.state import Rules
from jointtap_ros.solvers.frontier.labeling import Labeling
from jointtap_ros.solvers.frontier.layout import Direction, keeping_to
from jointtap_ros.solvers.frontier.multipliers import Bracket, Probe, corner
from jointtap_ros.solvers.frontier.state import SearchState, Steps
from jointtap_ros.solvers.graph import Indices

# In the assistant's typical moves. With steps of about three, the passes in the paper's scenes cost about the same.
DEPTHS = (0.25, 0.7, 2.0, 6.0, 18.0)
# One route is cheap, so its trace goes this many times deeper than the pass that proposed it.
_TRACE_DEEPER = 3
# From this depth on, the bound is mostly at its limit in those scenes. Before it, it is several percent too high.
INFORMED_DEPTH = 2.0
# Staircases are covered to this share of the gap, since the errors of a route's 20 to 40 visits can add up.
_RESOLUTION_SHARE, _FINE_RESOLUTION, COARSE_RESOLUTION = 1 / 16, 3e-4, 3e-3
_FAR_TOO_LATE, _NEAR_DEADLINE = 0.1, 0.07
# A threshold just under the bound prunes nearly all, so passes with buckets aim this far below it first.
FIRST_AIM = 0.002
# The first such pass divides the slack into this many buckets, and each later one into this many times more.
FIRST_BUCKETS, _MORE_BUCKETS = 16, 4
# Bounds are made anew once those passes have spent this many times the last ones' effort, and at least 20 ms.
_PATIENCE, _LEAST_PATIENCE = 2, 2_000_000


def dual_search(state: SearchState) -> Steps[None]:
    """Ends with the optimum proven."""
    bucketed = _refine_buckets(state)
    try:
        yield from _deepen(state)
        for refinement in itertools.count():
            before = state.effort
            yield from _tighten_bounds(state, _FINE_RESOLUTION / 3**refinement)
            until = state.effort + max(_PATIENCE * (state.effort - before), _LEAST_PATIENCE)
            for step in bucketed:
                yield step
                if state.effort >= until:
                    break
            else:
                return
    except MemoryError:
        pass
    # Go on with the bounds at hand, and make no more.
    del bucketed
    state.backward_bounds = []
    if state.multiplier == 0:
        with suppress(MemoryError):
            yield from _last_merged_pass(state)
    yield from _refine_buckets(state)


def _deepen(state: SearchState) -> Steps[None]:
    """Passes with one bucket run to and fro, each deeper than the last."""
    layout = state.layout
    for direction, moves in zip(itertools.cycle([layout.backward, layout.forward]), DEPTHS):
        resolution = min(max(_RESOLUTION_SHARE * state.gap, _FINE_RESOLUTION), COARSE_RESOLUTION)
        route = yield from _make_bound(state, direction, moves, resolution)
        depth = _TRACE_DEEPER * moves * layout.typical_move
        if moves < INFORMED_DEPTH and not layout.has_one_route:
            routes = yield from state.trace(route, depth, -math.inf)
        else:
            routes = (yield from state.trace(route, depth)) if state.fits(route) else None
        if routes is not None and not layout.has_one_route:
            state.leads.append(routes.assistant_edges)
        if moves <= INFORMED_DEPTH:
            yield from _adjust_multiplier(state, route, routes.assistant_edges if routes else ())


def _make_bound(state: SearchState, direction: Direction, moves: float, resolution: float) -> Steps[Indices]:
    """Replace the bounds for the opposite direction by a new pass's table, and return its route."""
    rules = Rules(multiplier=state.multiplier, depth=moves * state.layout.typical_move, resolution=resolution)
    labeling = yield from _merged_pass(state, direction, rules)
    bounds = [(yield from state.cost_to_go(labeling))]
    if direction.task.is_backward:
        state.forward_bounds, state.depth = bounds, moves
    else:
        state.backward_bounds = bounds
    return labeling.task_route() if labeling.value > -math.inf else state.task_route


def _merged_pass(state: SearchState, direction: Direction, rules: Rules, *, for_bound: bool = True) -> Steps[Labeling]:
    labeling = state.start(direction, rules, for_bound=for_bound)
    yield from state.finish_pruned(labeling, keeps_ties=state.breaks_ties)
    state.tighten(labeling.bound)
    return labeling


def _last_merged_pass(state: SearchState) -> Steps[None]:
    """A pass that makes no bound needs little memory."""
    labeling = yield from _merged_pass(state, state.layout.forward, Rules(resolution=_FINE_RESOLUTION), for_bound=False)
    if labeling.succeeded and state.fits(route := labeling.task_route()):
        yield from state.trace(route)


def _probe(state: SearchState, labeling: Labeling) -> Probe:
    spare_time = labeling.direction.task.deadline - state.duration(route := labeling.task_route())
    return Probe(labeling.rules.multiplier, labeling.value, max(0.0, spare_time) if state.fits(route) else spare_time)


def _adjust_multiplier(state: SearchState, route: Indices, moves: Sequence[int]) -> Steps[None]:
    """After a relaxed pass that took this route, along which these moves are good."""
    layout = state.layout
    lateness = state.duration(route) / layout.forward.task.deadline - 1
    if state.multiplier == 0 and lateness > _FAR_TOO_LATE and corner(layout) > 0:
        state.multiplier = corner(layout)
    elif abs(lateness) > _NEAR_DEADLINE if state.multiplier > layout.least_multiplier else not state.fits(route):
        yield from _estimate_multiplier(state, moves)


def _estimate_multiplier(state: SearchState, moves: Sequence[int]) -> Steps[None]:
    """With the assistant held to two good routes, passes are cheap and time is worth about the same."""
    held = keeping_to(state.layout, state.instance, [*moves, *state.monitor.routes.assistant_edges])
    bracket = Bracket(held, state.multiplier)
    while (multiplier := bracket.next_probe()) is not None:
        rules = Rules(multiplier=multiplier, resolution=COARSE_RESOLUTION)
        labeling = yield from state.finish(state.start(held.forward, rules))
        if not labeling.succeeded:
            return
        bracket.add(_probe(state, labeling))
    state.multiplier = bracket.best_or_corner(0.15)


def _tighten_bounds(state: SearchState, resolution: float) -> Steps[None]:
    """Full passes both ways. Where the deadline binds, two more tell which prefixes are too long or too short."""
    layout, is_late = state.layout, False
    for direction in (layout.forward, layout.backward):
        route = yield from _make_bound(state, direction, math.inf, resolution)
        if state.fits(route):
            yield from state.trace(route)
        is_late |= not state.fits(route)
    if not is_late and state.multiplier == layout.least_multiplier == 0:
        return
    (central,), bracket, sides = state.forward_bounds, Bracket(layout, state.multiplier), {}
    while (multiplier := bracket.next_probe()) is not None:
        labeling = yield from _merged_pass(state, layout.backward, Rules(multiplier=multiplier, resolution=resolution))
        bracket.add(probe := _probe(state, labeling))
        sides[probe.spare_time < 0] = yield from state.cost_to_go(labeling)
        state.forward_bounds = [central, *sides.values()]
    state.multiplier = bracket.best_or_corner(0.02)


def _refine_buckets(state: SearchState) -> Steps[None]:
    """Passes that keep durations apart close what gap the multiplier leaves. The last merges nothing, and is exact."""
    layout = state.layout
    step, bucket, last_effort = FIRST_AIM, layout.slack / FIRST_BUCKETS, 0
    while True:
        # Within a bucket, visits follow the stages. An edge against them must leave the bucket, or a longer prefix
        # could come first and dominate a shorter one.
        bucket = max(ROUNDING, min(bucket, layout.shortest_return / 2))
        resolution = min(bucket, _FINE_RESOLUTION) if bucket > ROUNDING else 0.0
        rules = Rules(multiplier=state.multiplier, bucket=bucket, resolution=resolution, threshold=state.bound - step)
        labeling = yield from state.finish_pruned(state.start(layout.forward, rules))
        state.tighten(labeling.bound)
        if not labeling.succeeded:
            step *= 2
            yield None
            continue
        route, effort = labeling.task_route(), labeling.effort
        del labeling
        if state.fits(route):
            yield from state.trace(route)
        if bucket == ROUNDING:
            return
        # A pass that cost little more than the last had little left to merge.
        bucket, last_effort = bucket / (100 if effort < 1.3 * last_effort else _MORE_BUCKETS), effort
