"""Keep Python's own housekeeping from delaying a limit or a cancel.

A search that has run for a minute holds millions of small objects. One full garbage collection over them, or freeing
them in one go, stops every thread for up to a second. The searches make no reference cycles, so full collections are
put off while one runs, and what a stopped search held is freed piece by piece in the background.
"""

import gc
import sys
import threading
import time
from collections.abc import Callable

from jointtap_ros.solvers.monitor import Stopped
from jointtap_ros.solvers.paper.paths import Path
from jointtap_ros.solvers.paper.timing.history import History

# Python's default thresholds for the two young generations, and one that the oldest never reaches.
_YOUNG_ONLY = (700, 10, 2**30)
# A shorter search holds so little that freeing it takes a few milliseconds.
_LONG_SEARCH = 2.0
# About a millisecond of work, after which the other threads get as long.
_PIECES, _REST = 500, 0.001


class _FullCollections:
    """The process's collector, which searches in several threads may put off at once."""

    def __init__(self) -> None:
        self._lock, self._searches, self._thresholds = threading.Lock(), 0, gc.get_threshold()

    def put_off(self) -> None:
        with self._lock:
            if not self._searches:
                self._thresholds = gc.get_threshold()
                gc.set_threshold(*_YOUNG_ONLY)
            self._searches += 1

    def resume(self) -> None:
        with self._lock:
            self._searches -= 1
            if not self._searches:
                gc.set_threshold(*self._thresholds)


_full_collections = _FullCollections()


def without_long_pauses(search: Callable[[], None]) -> None:
    """Run the search, and raise what it raises."""
    started = time.perf_counter()
    held: list[object] = []
    _full_collections.put_off()
    try:
        search()
    except (Stopped, KeyboardInterrupt) as stop:
        if stop.__traceback__ and time.perf_counter() - started > _LONG_SEARCH:
            # The traceback's frames are the last to refer to the search's queues.
            held.append(stop.__traceback__.tb_next)
            stop.__traceback__.tb_next = None
        raise
    finally:
        if held:
            threading.Thread(target=_free_in_pieces, args=(held,), daemon=True).start()
        else:
            _full_collections.resume()


def _free_in_pieces(parts: list[object]) -> None:
    """Before the last reference to a container goes, take over its contents, so that freeing it frees nothing else."""
    part = object()
    unshared = sys.getrefcount(part)
    while parts:
        time.sleep(_REST)
        for _ in range(min(_PIECES, len(parts))):
            part = parts.pop()
            if sys.getrefcount(part) == unshared and type(part) not in (tuple, Path, History):
                parts += gc.get_referents(part)
    _full_collections.resume()
