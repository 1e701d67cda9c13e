"""Of the plans with the least unassisted time, find the one that arrives first."""

from contextlib import suppress

from jointtap_ros.solvers.frontier.kernels.segments import INSTANT, ROUNDING
from jointtap_ros.solvers.frontier.kernels.state import Rules
from jointtap_ros.solvers.frontier.shared_state import TIE, TIE_PRICE, SharedState, Steps
from jointtap_ros.solvers.frontier.tuning import TUNING


def break_ties(state: SharedState) -> Steps[None]:
    """Looks for an earlier plan that is as good as the best, in two passes of limited effort.

    A quick restricted pass mostly finds it. An exact pass then meets the ties in the order of their arrival.
    """
    quick = (
        Rules(restricted=True, resolution=TUNING.coarse_resolution),
        TIE_PRICE,
        TUNING.tie_effort_share * state.effort,
    )
    # Where the exact pass does not end soon, it only fills the memory.
    exact = Rules(bucket=ROUNDING, tie=TIE), 0.0, 0.0
    with suppress(MemoryError):
        for rules, surcharge, effort in (quick, exact):
            until = state.effort + max(TUNING.thorough_effort, effort)
            for step in _search_earlier_routes(state, rules, surcharge):
                if state.effort >= until:
                    break
                yield step


def _search_earlier_routes(state: SharedState, rules: Rules, surcharge: float) -> Steps[None]:
    """One pass over the routes that arrive before the best plan's, with time dearer by the surcharge."""
    forward, duration = state.layout.forward, state.duration(state.task_route)
    if duration <= forward.task.to_go[forward.starts[0]] + 2 * INSTANT:
        return
    # Only the task robot must be earlier, so its deadline is moved by lengthening its way.
    task = forward.task
    to_go = task.to_go + task.deadline + task.tolerance - duration + INSTANT
    task = task._replace(to_go=to_go, time_price=task.time_price + surcharge)
    labeling = state.start(forward._replace(task=task), rules)
    labeling.prune_by(state.forward_bounds, state.best - TIE - surcharge * duration)
    yield from state.finish(labeling)
    if labeling.succeeded:
        yield from state.trace(labeling.task_route(), threshold=state.best - TIE)
