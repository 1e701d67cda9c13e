"""The default solver: a nested branch and bound that never enumerates the assistant's routes.

The outer search extends task prefixes. The inner one sums up all that the assistant can have done during a prefix in
a frontier, one short function for each of its vertices, and updates it edge by edge. docs/algorithms.md derives it.
"""

import threading
from collections.abc import Callable

from jointtap_ros.compiling import is_cached
from jointtap_ros.solvers.frontier.kernels.visits import run_sweep
from jointtap_ros.solvers.frontier.search import search, warm_up
from jointtap_ros.solvers.instance import Instance
from jointtap_ros.solvers.monitor import Monitor

_loading = threading.Lock()
_loaded = threading.Event()


def load(on_compile: Callable[[], None] | None = None) -> Callable[[Instance, Monitor], None]:
    """The search, with its kernels compiled or read from the cache."""
    with _loading:
        if not _loaded.is_set():
            if on_compile is not None and not is_cached(run_sweep):
                on_compile()
            warm_up()
            _loaded.set()
    return search
