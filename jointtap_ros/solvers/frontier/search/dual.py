"""The dual search: relaxed passes that lower the bound, each pruned by the tables of earlier passes.

A `depth` here is in the assistant's typical moves, as in tuning.py.
"""

import itertools
import math
from contextlib import suppress

from jointtap_ros.solvers.frontier.kernels.segments import ROUNDING
from jointtap_ros.solvers.frontier.kernels.state import CostToGo, Rules
from jointtap_ros.solvers.frontier.labeling import Labeling
from jointtap_ros.solvers.frontier.layout import Direction
from jointtap_ros.solvers.frontier.search.multipliers import Bracket, Probe, bucket_multiplier, next_shallow_multiplier
from jointtap_ros.solvers.frontier.search.shared_state import SharedState, Steps
from jointtap_ros.solvers.frontier.search.tuning import TUNING


def dual_search(state: SharedState) -> Steps[None]:
    """Lowers the bound until the optimum is proven.

    Raises `MemoryError` if even passes that make no tables need too much memory.
    """
    with suppress(MemoryError):
        if not state.is_small:
            yield from _run_shallow_passes(state)
        yield from _close_gap(state)
        return
    # Memory ran short. Continue with the forward bounds that exist, and make no new tables.
    state.backward_bounds = []
    if state.multiplier == 0:
        with suppress(MemoryError):
            rules = Rules(resolution=TUNING.fine_resolution)
            labeling = yield from _merged_pass(state, state.layout.forward, rules, for_bound=False)
            yield from _try_route(state, labeling)
            del labeling
    yield from _refine_buckets(state)


def _run_shallow_passes(state: SharedState) -> Steps[None]:
    """Runs merged passes in alternate directions, each deeper than the last. Their routes give warm starts."""
    layout = state.layout
    depths = (*TUNING.shallow_depths, TUNING.informed_depth)
    for direction, depth in zip(itertools.cycle([layout.backward, layout.forward]), depths):
        probe = yield from _replace_bounds(state, direction, depth, 1.0)
        state.multiplier = next_shallow_multiplier(layout, probe)
        trace_depth = TUNING.depth_growth * depth * layout.typical_move
        if layout.has_one_route:
            yield from state.trace(probe.route, trace_depth)
        elif depth < TUNING.informed_depth or probe.time_left >= 0:
            # A shallow pass's route is seldom the best, but even a poor plan on it may lead to the best.
            threshold = -math.inf if depth < TUNING.informed_depth else None
            routes = yield from state.trace(probe.route, trace_depth, threshold)
            state.warm_starts += [routes.assistant_edges] if routes else []


def _close_gap(state: SharedState) -> Steps[None]:
    """Alternates between making better tables and running passes with finer buckets."""
    bucketed, wait, last_bound = _refine_buckets(state), 1, state.bound
    for turn, depth in enumerate(itertools.chain(TUNING.deep_depths, itertools.repeat(math.inf))):
        before = state.effort
        # Later turns cover staircases more finely, since on a route of many edges the errors add up.
        bound, binds = yield from _tighten_bounds(state, depth, TUNING.depth_growth ** max(0, turn - 1))
        if depth < math.inf and not binds:
            continue
        # The less the new tables helped, the longer the passes with buckets run before the next ones are made.
        was_useful = last_bound - bound > TUNING.useful_gap_share * (bound - state.best)
        wait *= 1 if was_useful else TUNING.wait_growth
        last_bound, until = bound, state.effort + wait * (state.effort - before)
        for step in bucketed:
            yield step
            if state.effort >= until:
                break
        else:
            return


def _tighten_bounds(state: SharedState, depth: float, refinement: float) -> Steps[tuple[float, bool]]:
    """Runs a merged pass in each direction. Returns the lowest bound found, and whether the deadline binds.

    If it does, more passes seek the best multiplier, and their tables tell which prefixes are too long or too short.
    """
    layout = state.layout
    for direction in (layout.forward, layout.backward):
        probe = yield from _replace_bounds(state, direction, depth, refinement)
        if probe.time_left >= 0:
            yield from state.trace(probe.route)
    if probe.time_left >= 0 and state.multiplier == 0:
        return probe.bound, False
    bracket, tables = Bracket(layout, probe), {probe.multiplier: state.forward_bounds[0]}
    while (multiplier := bracket.next_multiplier()) is not None:
        probe, tables[multiplier] = yield from _probe(state, layout.backward, multiplier, depth, refinement)
        bracket.add(probe)
        tables = {each: tables[each] for each in bracket.multipliers_to_keep()}
        state.forward_bounds = list(tables.values())
    state.multiplier = bracket.best_multiplier()
    return bracket.lowest.bound, True


def _replace_bounds(state: SharedState, direction: Direction, depth: float, refinement: float) -> Steps[Probe]:
    """Runs a merged pass, and makes its table the only bound for passes in the opposite direction."""
    probe, table = yield from _probe(state, direction, state.multiplier, depth, refinement)
    if direction.task.is_backward:
        state.forward_bounds, state.depth = [table], depth
    else:
        state.backward_bounds = [table]
    return probe


def _probe(
    state: SharedState, direction: Direction, multiplier: float, depth: float, refinement: float
) -> Steps[tuple[Probe, CostToGo]]:
    """Runs a merged pass, and returns its result and its table. `refinement` divides the resolution."""
    resolution = min(max(TUNING.resolution_share * state.gap, TUNING.fine_resolution), TUNING.coarse_resolution)
    rules = Rules(multiplier=multiplier, depth=depth * state.layout.typical_move, resolution=resolution / refinement)
    labeling = yield from _merged_pass(state, direction, rules, for_bound=True)
    route = labeling.task_route()
    time_left = 1 - state.duration(route) / direction.task.deadline
    time_left = max(0.0, time_left) if state.meets_deadline(route) else time_left
    return Probe(multiplier, labeling.value, route, time_left), labeling.cost_to_go()


def _merged_pass(state: SharedState, direction: Direction, rules: Rules, *, for_bound: bool) -> Steps[Labeling]:
    """Runs a relaxed pass with one bucket, and records the bound that it proves."""
    labeling = yield from state.run_pass(direction, rules, for_bound=for_bound, keep_ties=state.breaks_ties)
    state.tighten(labeling.bound)
    # If no route beat the threshold, the best plan is now proven. Yield, so that the scheduler ends the search here.
    if not labeling.succeeded:
        yield None
    return labeling


def _try_route(state: SharedState, labeling: Labeling) -> Steps[None]:
    if labeling.succeeded and state.meets_deadline(route := labeling.task_route()):
        yield from state.trace(route)


def _refine_buckets(state: SharedState) -> Steps[None]:
    """Runs passes with ever finer buckets, to close the gap that the multiplier leaves. The last one is exact."""
    layout = state.layout
    margin, bucket, last_effort = TUNING.first_margin, layout.slack / TUNING.first_buckets, 0
    while True:
        # Within a bucket, visits follow the stages. So a back edge must lead to a later bucket. Otherwise a longer
        # prefix could come first and dominate a shorter one.
        bucket = max(ROUNDING, min(bucket, layout.shortest_back_edge / 2))
        resolution = min(bucket / TUNING.dual_bucket_growth, TUNING.fine_resolution) if bucket > ROUNDING else 0.0
        multiplier = bucket_multiplier(layout, state.multiplier)
        rules = Rules(multiplier=multiplier, bucket=bucket, resolution=resolution, threshold=state.bound - margin)
        labeling = yield from state.run_pass(layout.forward, rules)
        state.tighten(labeling.bound)
        yield from _try_route(state, labeling)
        if not labeling.succeeded:
            margin *= 2
        elif bucket == ROUNDING:
            return
        else:
            was_cheap = last_effort <= labeling.effort < TUNING.cheap_pass_ratio * last_effort
            bucket /= TUNING.dual_bucket_growth ** (2 if was_cheap else 1)
            last_effort = labeling.effort
        del labeling
