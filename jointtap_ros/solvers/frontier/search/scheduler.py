"""The default solver's two entry points, and the scheduler that runs their passes.

Passes run in slices that are short enough to honour a cancel. Every choice depends on counted effort and never on the
clock, so the same input gives the same plan on any machine.
"""

from concurrent.futures import Executor, ThreadPoolExecutor, wait

from jointtap_ros.solvers.frontier.ideal_assistant import ideal_bounds
from jointtap_ros.solvers.frontier.kernels.state import Rules
from jointtap_ros.solvers.frontier.labeling import Labeling
from jointtap_ros.solvers.frontier.search.dual import dual_search
from jointtap_ros.solvers.frontier.search.primal import primal_search
from jointtap_ros.solvers.frontier.search.shared_state import SharedState, Steps
from jointtap_ros.solvers.frontier.search.tie_breaking import break_ties
from jointtap_ros.solvers.frontier.search.tuning import TUNING
from jointtap_ros.solvers.instance import Instance
from jointtap_ros.solvers.monitor import Monitor
from jointtap_ros.solvers.options import SinglePass
from jointtap_ros.solvers.termination import Stopped, StopReason


def exact_search(instance: Instance, monitor: Monitor) -> None:
    """Searches until the monitor's plan is proven optimal, or the problem is proven infeasible.

    Raises `Stopped` at a limit or a cancel.
    """
    state = SharedState(instance, monitor)
    forward, multiplier = state.layout.forward, state.layout.least_multiplier
    state.tighten(ideal_bounds(forward, multiplier)[instance.task_start] + multiplier * forward.task.deadline)
    _run_searches(state, _first_plan(state))
    _run_searches(state, primal_search(state), dual_search(state), until_proven=True)
    if state.breaks_ties and monitor.has_plan:
        _run_searches(state, break_ties(state))


def single_pass_search(settings: SinglePass, instance: Instance, monitor: Monitor) -> None:
    """Looks for a better plan than the monitor's first route with one restricted pass. It proves no bound.

    Unless the deadline binds, only the pass's depth and resolution can make it miss the optimum. On the room planner's
    small roadmaps it takes a third of the time of `exact_search`. Raises `Stopped` at a limit or a cancel.
    """
    state = SharedState(instance, monitor)
    _run_searches(state, _single_pass(state, settings))


def _single_pass(state: SharedState, settings: SinglePass) -> Steps[None]:
    layout = state.layout
    rules = Rules(restricted=True, depth=settings.depth / layout.unit, resolution=settings.resolution / layout.unit)
    yield from state.trace(state.task_route, rules.depth)
    if not layout.has_one_route:
        labeling = yield from state.run_pass(layout.forward, rules)
        if labeling.succeeded:
            yield from state.trace(labeling.task_route(), rules.depth)


def _first_plan(state: SharedState) -> Steps[None]:
    """Plans the assistant along the quickest task route. If that is the only route, this solves the problem."""
    # A shallow trace gives a plan early, and its value prunes the full trace.
    if not state.is_proven:
        yield from state.trace(state.task_route, TUNING.first_trace_depth * state.layout.typical_move)
    # With one route and no gap allowed, bounds cost more than they save.
    solves_problem = state.layout.has_one_route and not state.monitor.allowed_gap
    if not state.is_proven and (solves_problem or not state.monitor.has_plan):
        yield from state.trace(state.task_route)
    if solves_problem:
        state.tighten(state.best)


def _run_searches(state: SharedState, *searches: Steps[None], until_proven: bool = False) -> None:
    """Advances the searches side by side until one of them ends, or with `until_proven` until the gap is closed."""
    # The pool starts its thread only if there is a second pass to run.
    with ThreadPoolExecutor(1) as second_core:
        while not (until_proven and state.is_proven):
            state.monitor.check(state.effort)
            try:
                passes = [labeling for labeling in [next(steps) for steps in searches] if labeling is not None]
                if passes and not (until_proven and state.is_proven):
                    _run_slice(state, second_core, passes)
            except StopIteration:
                return
            except MemoryError:
                raise Stopped(StopReason.MEMORY_LIMIT) from None
            # A finished pass counts toward the memory limit until its last reference is gone.
            passes.clear()


def _run_slice(state: SharedState, second_core: Executor, passes: list[Labeling]) -> None:
    """Runs one slice of each pass: the first on this thread, and the other on the second core."""
    effort = int(min(max(TUNING.shortest_slice, TUNING.slice_share * state.effort), TUNING.longest_slice))
    others = [second_core.submit(labeling.run, effort) for labeling in passes[1:]]
    try:
        state.effort += passes[0].run(effort)
    finally:
        wait(others)
    state.effort += sum(other.result() for other in others)
    for labeling in passes:
        state.monitor.statistics.update(labeling.take_counters())
