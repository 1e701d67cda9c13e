"""Runs a flight's slow work, such as checking a map, without delaying the setpoints."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

Result = TypeVar("Result")
Background = Callable[[Callable[[], Any]], Future[Any]]


def at_once(job: Callable[[], Result]) -> Future[Result]:
    """Runs the job now, and returns its finished future. This suits a simulation whose clock can wait."""
    future: Future[Result] = Future()
    _run(job, future)
    return future


def in_thread(job: Callable[[], Result]) -> Future[Result]:
    """Starts the job in a daemon thread of its own, so that it neither waits for others nor keeps the process alive."""
    future: Future[Result] = Future()
    threading.Thread(target=_run, args=(job, future), daemon=True).start()
    return future


def _run(job: Callable[[], Result], future: Future[Result]) -> None:
    try:
        future.set_result(job())
    except Exception as error:
        future.set_exception(error)
