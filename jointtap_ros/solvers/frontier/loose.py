"""The search that ignores the deadline, so that all prefixes at a task vertex merge.

Sweeps run to and fro, each deeper than the last and guided by it. Each proves a bound and proposes a task route.
Meanwhile the second core polishes the best plan.
"""

from contextlib import suppress
from itertools import islice

from jointtap_ros.solvers.frontier.guides import NO_GUIDES
from jointtap_ros.solvers.frontier.kernels.state import Guides
from jointtap_ros.solvers.frontier.layout import Side
from jointtap_ros.solvers.frontier.polish import polish
from jointtap_ros.solvers.frontier.runner import Runner
from jointtap_ros.solvers.frontier.sweep import Settings
from jointtap_ros.solvers.graph import Indices

# In the assistant's typical moves. An exact sweep follows.
DEPTHS = (0.25, 0.7, 2.0, 6.0, 12.0)
# One route is cheap, so its trace goes this many times deeper than the sweep that proposed it.
_TRACE_DEEPER = 3
# Shallow sweeps overrate detours, so a route of up to this many deadlines is believed only from this depth on.
BARELY_LATE, _TRUSTED_DEPTH = 1.1, 2.0


def search_loose(runner: Runner) -> float:
    """Ends with the optimum proven, unless the deadline binds. Returns the last route's duration, in deadlines."""
    layout, guides, route = runner.layout, NO_GUIDES, runner.task_route
    # The last sweep keeps no table, so it also works where these run out of memory.
    with suppress(MemoryError):
        for turn, moves in enumerate(DEPTHS):
            side = layout.forward if turn % 2 else layout.backward
            route, guides = _sweep(
                runner,
                side,
                Settings(keeps=True, guides=guides, depth=moves * layout.typical_move, blur=2e-3 / (1 + turn)),
                route,
            )
            if runner.proven or runner.duration(route) > (BARELY_LATE if moves < _TRUSTED_DEPTH else 1):
                return runner.duration(route)
    if layout.time_price:
        return runner.duration(route)
    del guides
    return runner.duration(_sweep(runner, layout.forward, Settings(guides=runner.guides), route)[0])


def _sweep(runner: Runner, side: Side, settings: Settings, last_route: Indices) -> tuple[Indices, Guides]:
    """Run a sweep and trace its route. Returns that, and the guide for the next sweep."""
    sweep, polishing = runner.start(side, settings), polish(runner, last_route)
    while not sweep.done:
        sweep.prune_by(settings.guides, runner.threshold)
        runner.advance([sweep, *islice(polishing, 1)])
    runner.tighten(sweep.bound)
    if runner.proven:
        return last_route, NO_GUIDES
    route, guides = sweep.task_route(), sweep.guide() if settings.keeps else NO_GUIDES
    del sweep, polishing
    if side is runner.layout.backward:
        runner.guides = guides
    runner.trace(route, depth=_TRACE_DEEPER * settings.depth)
    return route, guides
