"""The default solver: a nested branch and bound that never enumerates the assistant's routes.

It is a labeling algorithm, as for shortest paths with a resource constraint. The outer search extends task prefixes.
A prefix's label is its frontier: one short value function for each assistant vertex, which the inner search updates
edge by edge. Relaxed passes give bounds (dual.py), restricted passes give plans (primal.py), and each prunes the
other. docs/reference/algorithms.md derives it.
"""

import threading
from collections.abc import Callable

from jointtap_ros.compiling import is_cached
from jointtap_ros.solvers.frontier.kernels.visits import advance_pass
from jointtap_ros.solvers.frontier.search import search, warm_up
from jointtap_ros.solvers.instance import Instance
from jointtap_ros.solvers.monitor import Monitor

_loading = threading.Lock()
_loaded = threading.Event()


def load(on_compile: Callable[[], None] | None = None) -> Callable[[Instance, Monitor], None]:
    """Returns the search, once its kernels are compiled or read from the cache.

    `on_compile` is called first if they must be compiled.
    """
    with _loading:
        if not _loaded.is_set():
            if on_compile is not None and not is_cached(advance_pass):
                on_compile()
            warm_up()
            _loaded.set()
    return search
