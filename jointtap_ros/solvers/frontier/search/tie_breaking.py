"""Tie-breaking for `least-unassisted`: among the optimal plans, find the one that arrives first."""

from contextlib import suppress

from jointtap_ros.solvers.frontier.kernels.segments import INSTANT, ROUNDING
from jointtap_ros.solvers.frontier.kernels.state import Rules
from jointtap_ros.solvers.frontier.search.shared_state import TIE, TIE_PRICE, SharedState, Steps
from jointtap_ros.solvers.frontier.search.tuning import TUNING


def break_ties(state: SharedState) -> Steps[None]:
    """Looks for a plan that is as good as the best and arrives earlier, in two passes of limited effort.

    A quick restricted pass usually finds it. An exact pass then meets the tied plans in the order of their arrival.
    """
    quick = Rules(restricted=True, resolution=TUNING.coarse_resolution)
    quick_effort = max(TUNING.thorough_effort, TUNING.tie_effort_share * state.effort)
    exact = Rules(bucket=ROUNDING, tie=TIE)
    with suppress(MemoryError):
        yield from _with_effort_limit(state, _search_earlier_routes(state, quick, TIE_PRICE), quick_effort)
        # An exact pass that does not end soon only fills the memory.
        yield from _with_effort_limit(state, _search_earlier_routes(state, exact, 0.0), TUNING.thorough_effort)


def _with_effort_limit(state: SharedState, steps: Steps[None], effort: float) -> Steps[None]:
    until = state.effort + effort
    for step in steps:
        if state.effort >= until:
            return
        yield step


def _search_earlier_routes(state: SharedState, rules: Rules, surcharge: float) -> Steps[None]:
    """Runs one pass over the routes that arrive before the best plan's. `surcharge` adds to the price of time."""
    forward, duration = state.layout.forward, state.duration(state.task_route)
    task = forward.task
    if duration <= task.to_go[forward.starts[0]] + 2 * INSTANT:
        return
    # Only the task robot must be earlier. So the deadline stays, and the task robot's time to go is lengthened.
    to_go = task.to_go + task.deadline + task.tolerance - duration + INSTANT
    task = task._replace(to_go=to_go, time_price=task.time_price + surcharge)
    rules = rules._replace(threshold=state.best - TIE - surcharge * duration)
    labeling = yield from state.run_fixed_pass(forward._replace(task=task), rules, state.forward_bounds)
    if labeling.succeeded:
        yield from state.trace(labeling.task_route(), threshold=state.best - TIE)
