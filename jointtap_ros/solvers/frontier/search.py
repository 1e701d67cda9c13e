"""Run the primal and the dual search side by side, in slices short enough to honour a cancel.

Every choice rests on counted effort, never on the clock, so the same input gives the same plan on any machine.
"""

from concurrent.futures import Executor, ThreadPoolExecutor, wait

import numpy as np

from jointtap_ros.solvers.frontier.dual import dual_search
from jointtap_ros.solvers.frontier.ideal_assistant import ideal_bounds
from jointtap_ros.solvers.frontier.kernels.labels import join_logs
from jointtap_ros.solvers.frontier.kernels.state import Rules
from jointtap_ros.solvers.frontier.labeling import Labeling
from jointtap_ros.solvers.frontier.layout import lay_out
from jointtap_ros.solvers.frontier.primal import primal_search
from jointtap_ros.solvers.frontier.shared_state import SharedState, Steps
from jointtap_ros.solvers.frontier.tie_breaking import break_ties
from jointtap_ros.solvers.frontier.tuning import TUNING
from jointtap_ros.solvers.graph import chain
from jointtap_ros.solvers.instance import Instance
from jointtap_ros.solvers.monitor import Monitor
from jointtap_ros.solvers.termination import Stopped, StopReason


def search(instance: Instance, monitor: Monitor) -> None:
    """Searches until the monitor's plan is proven best, or it is proven that there is none.

    Raises `Stopped` at a limit or a cancel.
    """
    state = SharedState(instance, lay_out(instance), monitor)
    forward, multiplier = state.layout.forward, state.layout.least_multiplier
    state.tighten(ideal_bounds(forward, multiplier)[instance.task_start] + multiplier * forward.task.deadline)
    with ThreadPoolExecutor(1) as second_core:
        try:
            run_searches(state, second_core, _first_plan(state))
            run_searches(state, second_core, primal_search(state), dual_search(state), until_proven=True)
        except MemoryError:
            raise Stopped(StopReason.MEMORY_LIMIT) from None
        if state.breaks_ties and monitor.has_plan:
            run_searches(state, second_core, break_ties(state))


def _first_plan(state: SharedState) -> Steps[None]:
    if not state.is_proven:
        yield from state.trace(state.task_route, TUNING.first_trace_depth * state.layout.typical_move)
    # With one route and no gap allowed, bounds cost more than they save.
    is_the_answer = state.layout.has_one_route and not state.monitor.slack
    if not state.is_proven and (is_the_answer or not state.monitor.has_plan):
        yield from state.trace(state.task_route)
    if is_the_answer:
        state.tighten(state.best)


def run_searches(state: SharedState, second_core: Executor, *searches: Steps[None], until_proven: bool = False) -> None:
    """Advance the searches until one of them ends."""
    while not (until_proven and state.is_proven):
        state.monitor.check(state.effort)
        try:
            passes = [labeling for labeling in [next(steps) for steps in searches] if labeling is not None]
        except StopIteration:
            return
        if passes and not (until_proven and state.is_proven):
            _advance(state, second_core, passes)
        # A finished pass must not be kept alive through the next step.
        passes.clear()


def _advance(state: SharedState, second_core: Executor, passes: list[Labeling]) -> None:
    effort = int(min(max(TUNING.shortest_slice, TUNING.slice_share * state.effort), TUNING.longest_slice))
    others = [second_core.submit(labeling.run, effort) for labeling in passes[1:]]
    try:
        state.effort += passes[0].run(effort)
    finally:
        wait(others)
    state.effort += sum(other.result() for other in others)
    for labeling in passes:
        state.monitor.statistics.update(labeling.take_counters())


def warm_up() -> None:
    """Call every compiled entry once, with the types that every search uses."""
    graph = chain(np.ones(1))
    layout = lay_out(Instance(graph, graph, np.ones((2, 2), np.bool_), 0, 0, np.ones(2, np.bool_), 2.0, 0.0, False))
    labeling = Labeling(layout.backward, Rules())
    labeling.run(1)
    join_logs(labeling.log, labeling.log, np.zeros(0, np.int64))
