"""Choose the search that an instance needs."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from jointtap_ros.solvers.frontier.binding import search_binding
from jointtap_ros.solvers.frontier.layout import lay_out
from jointtap_ros.solvers.frontier.loose import search_loose
from jointtap_ros.solvers.frontier.runner import Runner
from jointtap_ros.solvers.frontier.sweep import Settings, Sweep
from jointtap_ros.solvers.instance import Instance, chain
from jointtap_ros.solvers.monitor import Monitor, Stopped

# The depth of the first trace, in the assistant's typical moves.
_GLANCE = 0.1


def search(instance: Instance, monitor: Monitor) -> None:
    with ThreadPoolExecutor(1) as second_core:
        try:
            _search(Runner(instance, lay_out(instance), monitor, second_core), monitor)
        except MemoryError:
            raise Stopped("memory limit reached") from None


def _search(runner: Runner, monitor: Monitor) -> None:
    instance, layout = runner.instance, runner.layout
    runner.tighten(layout.forward.course.ceiling[instance.task_start])
    runner.trace(runner.task_route, depth=_GLANCE * layout.typical_move)
    if instance.fixed or not monitor.has_plan:
        runner.trace(runner.task_route)
    if instance.fixed:
        runner.tighten(runner.best)
        return
    wanted = math.inf if layout.can_dawdle else search_loose(runner)
    if runner.proven and not monitor.has_plan:
        return
    breaks_ties = instance.time_price == 1 and not monitor.slack
    if breaks_ties or not runner.proven:
        search_binding(runner, wanted, breaks_ties=breaks_ties)


def warm_up() -> None:
    """Call every compiled entry once, with the types that every search uses."""
    graph = chain(np.ones(1))
    layout = lay_out(Instance(graph, graph, np.ones((2, 2), np.bool_), 0, 0, np.ones(2, np.bool_), 2.0, 0.0, False))
    sweep = Sweep(layout, layout.backward, Settings(keeps=True), 1e5)
    sweep.run(1)
    sweep.guide()
