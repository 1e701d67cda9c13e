"""Good plans at a small share of a sweep's cost: improve one robot's route while the other's is nearly held.

This proves nothing, but a good plan is what lets the sweeps prune, and what a search that is stopped early returns.
"""

import math
from collections.abc import Iterator

from jointtap_ros.solvers.frontier.layout import along, keeping_to, widest_margin
from jointtap_ros.solvers.frontier.runner import Runner
from jointtap_ros.solvers.frontier.sweep import Settings, Sweep
from jointtap_ros.solvers.graph import Indices

# In the assistant's typical moves.
_DEPTH = 0.75
_MARGIN = 0.5


def polish(runner: Runner, route: Indices, *, timed: bool = False) -> Iterator[Sweep]:
    """Start from the best plan and from a task route. Yields the sweep to advance, until the plan stops improving."""
    instance, layout = runner.instance, runner.layout
    depth, moves = _DEPTH * layout.typical_move, list(runner.routes.assistant_edges)
    margin = min(_MARGIN, widest_margin(layout)) if timed else 0.0
    if runner.fits(route):
        trace = yield from runner.tracing(along(layout, instance, route), Settings(depth=depth))
        moves += trace.routes().assistant_edges if trace.succeeded else []
    while True:
        held = keeping_to(layout, instance, moves)
        sweep = yield from runner.sweeping(
            held.forward, Settings(timed=timed, margin=margin, blur=0.0 if timed else 2e-3)
        )
        if not (sweep.succeeded and runner.fits(route := sweep.task_route())):
            return
        best = runner.best
        for among, beam in ((held, math.inf), (layout, depth)):
            settings = Settings(guides=runner.guides, threshold=runner.best, depth=beam)
            yield from runner.tracing(along(among, instance, route), settings)
        if runner.best <= best:
            return
        moves = list(runner.routes.assistant_edges)
