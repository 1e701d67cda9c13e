"""Improve on a known task route by one labeling pass, and prove nothing.

Where the deadline does not bind, that pass finds the optimum but for its depth and resolution. On the small roadmaps
of the room planner's steps, it takes a third of the time of the search that also gives bounds.
"""

from concurrent.futures import ThreadPoolExecutor

from jointtap_ros.solvers.frontier.kernels.state import Rules
from jointtap_ros.solvers.frontier.layout import lay_out
from jointtap_ros.solvers.frontier.search import run_searches
from jointtap_ros.solvers.frontier.shared_state import SharedState, Steps
from jointtap_ros.solvers.instance import Instance
from jointtap_ros.solvers.monitor import Monitor
from jointtap_ros.solvers.options import SinglePass
from jointtap_ros.solvers.termination import Stopped, StopReason


def single_pass(asked: SinglePass, instance: Instance, monitor: Monitor) -> None:
    """Offers the best timing of the monitor's first route, and then any better route. Raises `Stopped`."""
    state = SharedState(instance, lay_out(instance), monitor)
    try:
        with ThreadPoolExecutor(1) as unused:
            run_searches(state, unused, _steps(state, asked))
    except MemoryError:
        raise Stopped(StopReason.MEMORY_LIMIT) from None


def _steps(state: SharedState, asked: SinglePass) -> Steps[None]:
    layout = state.layout
    yield from state.trace(state.task_route, asked.depth / layout.unit)
    if not layout.has_one_route:
        rules = Rules(restricted=True, depth=asked.depth / layout.unit, resolution=asked.resolution / layout.unit)
        labeling = yield from state.finish_pruned(state.start(layout.forward, rules))
        if labeling.succeeded:
            yield from state.trace(labeling.task_route(), rules.depth)
