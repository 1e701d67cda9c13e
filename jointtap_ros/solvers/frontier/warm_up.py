"""Loads the compiled kernels ahead of a search, so that no time limit pays for them."""

import threading
from collections.abc import Callable

import numpy as np

from jointtap_ros.compiling import is_cached
from jointtap_ros.solvers.frontier.kernels.labels import join_logs
from jointtap_ros.solvers.frontier.kernels.state import Rules
from jointtap_ros.solvers.frontier.kernels.visits import advance_pass
from jointtap_ros.solvers.frontier.labeling import Labeling
from jointtap_ros.solvers.frontier.layout import lay_out
from jointtap_ros.solvers.graph import chain
from jointtap_ros.solvers.instance import Instance

_loading = threading.Lock()
_loaded = threading.Event()


def load_kernels(on_compile: Callable[[], None] | None = None) -> None:
    """Compiles the kernels or reads them from the cache, unless they are loaded already.

    `on_compile` is called first if they must be compiled.
    """
    with _loading:
        if not _loaded.is_set():
            if on_compile is not None and not is_cached(advance_pass):
                on_compile()
            _call_every_entry()
            _loaded.set()


def _call_every_entry() -> None:
    """Calls each compiled entry point on a tiny instance, with the argument types that every search uses."""
    graph = chain(np.ones(1))
    instance = Instance(
        task=graph,
        assistant=graph,
        assisted=np.ones((2, 2), np.bool_),
        task_start=0,
        assistant_start=0,
        is_goal=np.ones(2, np.bool_),
        deadline=2.0,
        time_price=0.0,
        fixed=False,
    )
    labeling = Labeling(lay_out(instance).backward, Rules())
    labeling.run(1)
    join_logs(labeling.log, labeling.log, np.zeros(0, np.int64))
