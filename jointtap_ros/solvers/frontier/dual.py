"""The dual search: relaxed passes that lower the bound, each pruned by the tables of those before it."""

import itertools
import math
from contextlib import suppress

from jointtap_ros.solvers.frontier.kernels.segments import ROUNDING
from jointtap_ros.solvers.frontier.kernels.state import CostToGo, Rules
from jointtap_ros.solvers.frontier.labeling import Labeling
from jointtap_ros.solvers.frontier.layout import Direction
from jointtap_ros.solvers.frontier.multipliers import Bracket, Probe, for_buckets, next_guess
from jointtap_ros.solvers.frontier.state import SearchState, Steps

# Depths are in the assistant's typical moves. In the paper's scenes the bound is mostly at its limit from this one on,
# and several percent too high before it.
INFORMED_DEPTH = 2.0
# With steps of about three, a pass there costs two to four times the one before until the bound is good.
_DEEPER = 3
_FIRST_DEPTHS, _LATER_DEPTHS = (0.25, 0.7, INFORMED_DEPTH), (6.0, 18.0)
# Staircases are covered to this share of the gap, since the errors of a route's 20 to 40 visits can add up. The coarse
# limit keeps that error well below the shallow passes' own. The fine one keeps functions short when the gap is tiny.
_RESOLUTION_SHARE, _FINE_RESOLUTION, COARSE_RESOLUTION = 1 / 16, 3e-4, 3e-3
# A threshold just under the bound prunes nearly all, so passes with buckets aim this far below it first.
FIRST_AIM = 0.002
# The first such pass divides the slack into this many buckets, and costs about as much as a few merged passes. Each
# later one has this many times more.
FIRST_BUCKETS, _MORE_BUCKETS = 16, 4
# New tables are made once those passes have spent this many times the last ones' effort. Each time that new tables
# close less than this share of their gap, the wait grows as many times longer.
_PATIENCE, _FRUITFUL = 3, 0.1


def dual_search(state: SearchState) -> Steps[None]:
    """Ends with the optimum proven. Raises `MemoryError` if even passes that make no tables need too much."""
    with suppress(MemoryError):
        if not state.is_small:
            yield from _deepen(state)
        yield from _close_in(state)
        return
    # Go on with the bounds at hand, and make no more.
    state.backward_bounds = []
    if state.multiplier == 0:
        with suppress(MemoryError):
            rules = Rules(resolution=_FINE_RESOLUTION)
            labeling = yield from _merged_pass(state, state.layout.forward, rules, for_bound=False)
            yield from _try_route(state, labeling)
            del labeling
    yield from _refine_buckets(state)


def _deepen(state: SearchState) -> Steps[None]:
    """Passes with one bucket run to and fro, each deeper than the last. Their routes are leads for polishing."""
    layout = state.layout
    for direction, moves in zip(itertools.cycle([layout.backward, layout.forward]), _FIRST_DEPTHS):
        probe = yield from _replace_bounds(state, direction, moves, 1.0)
        state.multiplier = next_guess(layout, probe)
        depth = _DEEPER * moves * layout.typical_move
        if layout.has_one_route:
            yield from state.trace(probe.route, depth)
        elif moves < INFORMED_DEPTH or probe.spare_time >= 0:
            # A shallow pass's route is seldom the best, but even a poor plan on it may lead to the best.
            routes = yield from state.trace(probe.route, depth, -math.inf if moves < INFORMED_DEPTH else None)
            state.leads += [routes.assistant_edges] if routes else []


def _close_in(state: SearchState) -> Steps[None]:
    """Take turns between better tables and passes with finer buckets."""
    bucketed, patience, last_bound = _refine_buckets(state), 1, state.bound
    for refinement, moves in enumerate(itertools.chain(_LATER_DEPTHS, itertools.repeat(math.inf))):
        before = state.effort
        bound, binds = yield from _tighten_bounds(state, moves, _DEEPER ** max(0, refinement - 1))
        if moves < math.inf and not binds:
            continue
        patience *= 1 if last_bound - bound > _FRUITFUL * (bound - state.best) else _PATIENCE
        last_bound, until = bound, state.effort + patience * (state.effort - before)
        for step in bucketed:
            yield step
            if state.effort >= until:
                break
        else:
            return


def _tighten_bounds(state: SearchState, moves: float, fineness: float) -> Steps[tuple[float, bool]]:
    """Make a pass each way. Returns the lowest bound found, and whether the deadline binds.

    If it does, more passes seek the best multiplier, and their tables tell which prefixes are too long or too short.
    """
    layout = state.layout
    for direction in (layout.forward, layout.backward):
        probe = yield from _replace_bounds(state, direction, moves, fineness)
        if probe.spare_time >= 0:
            yield from state.trace(probe.route)
    if probe.spare_time >= 0 and state.multiplier == 0:
        return probe.bound, False
    bracket, tables = Bracket(layout, probe), {probe.multiplier: state.forward_bounds[0]}
    while (multiplier := bracket.next_multiplier()) is not None:
        probe, tables[multiplier] = yield from _probe(state, layout.backward, multiplier, moves, fineness)
        bracket.add(probe)
        tables = {each: tables[each] for each in bracket.worth_keeping()}
        state.forward_bounds = list(tables.values())
    state.multiplier = bracket.best_multiplier()
    return bracket.lowest.bound, True


def _replace_bounds(state: SearchState, direction: Direction, moves: float, fineness: float) -> Steps[Probe]:
    """Make a new pass's table the one bound for the opposite direction."""
    probe, table = yield from _probe(state, direction, state.multiplier, moves, fineness)
    if direction.task.is_backward:
        state.forward_bounds, state.depth = [table], moves
    else:
        state.backward_bounds = [table]
    return probe


def _probe(
    state: SearchState, direction: Direction, multiplier: float, moves: float, fineness: float
) -> Steps[tuple[Probe, CostToGo]]:
    resolution = min(max(_RESOLUTION_SHARE * state.gap, _FINE_RESOLUTION), COARSE_RESOLUTION) / fineness
    rules = Rules(multiplier=multiplier, depth=moves * state.layout.typical_move, resolution=resolution)
    labeling = yield from _merged_pass(state, direction, rules, for_bound=True)
    route = labeling.task_route()
    spare_time = 1 - state.duration(route) / direction.task.deadline
    spare_time = max(0.0, spare_time) if state.fits(route) else spare_time
    return Probe(multiplier, labeling.value, route, spare_time), labeling.cost_to_go()


def _merged_pass(state: SearchState, direction: Direction, rules: Rules, *, for_bound: bool) -> Steps[Labeling]:
    labeling = state.start(direction, rules, for_bound=for_bound)
    yield from state.finish_pruned(labeling, keeps_ties=state.breaks_ties)
    state.tighten(labeling.bound)
    # With no finish above the threshold that is a proof, and the search ends at this pause.
    if not labeling.succeeded:
        yield None
    return labeling


def _try_route(state: SearchState, labeling: Labeling) -> Steps[None]:
    if labeling.succeeded and state.fits(route := labeling.task_route()):
        yield from state.trace(route)


def _refine_buckets(state: SearchState) -> Steps[None]:
    """Passes that keep durations apart close what gap the multiplier leaves. The last merges nothing, and is exact."""
    layout = state.layout
    step, bucket, last_effort = FIRST_AIM, layout.slack / FIRST_BUCKETS, 0
    while True:
        # Within a bucket, visits follow the stages. An edge against them must leave the bucket, or a longer prefix
        # could come first and dominate a shorter one.
        bucket = max(ROUNDING, min(bucket, layout.shortest_return / 2))
        resolution = min(bucket / _MORE_BUCKETS, _FINE_RESOLUTION) if bucket > ROUNDING else 0.0
        multiplier = for_buckets(layout, state.multiplier)
        rules = Rules(multiplier=multiplier, bucket=bucket, resolution=resolution, threshold=state.bound - step)
        labeling = yield from state.finish_pruned(state.start(layout.forward, rules))
        state.tighten(labeling.bound)
        yield from _try_route(state, labeling)
        if not labeling.succeeded:
            step *= 2
        elif bucket == ROUNDING:
            return
        else:
            # A pass that cost little more than the last had little left to merge.
            bucket /= _MORE_BUCKETS ** (2 if last_effort <= labeling.effort < 1.3 * last_effort else 1)
            last_effort = labeling.effort
        del labeling
