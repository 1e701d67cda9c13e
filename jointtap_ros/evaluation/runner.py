"""Decides which runs are still to do, and does them in worker processes."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor, as_completed
from typing import Any

from jointtap_ros.evaluation.experiment import Experiment
from jointtap_ros.evaluation.measure import measure
from jointtap_ros.evaluation.results import TIMEOUT, Case, Result, Results

Run = tuple[Case, str]

# In a worker: the shared flag by which the main process ends the runs under way.
_stop: Any = None


def all_series(experiment: Experiment) -> list[list[Run]]:
    """Returns a series of runs for each scene and seed, from the smallest size up.

    All scenes of one seed come before the next seed, so a benchmark that is stopped early has whole seeds.
    """
    return [
        [(Case(scene, size, seed), solver) for size in sorted(set(experiment.sizes)) for solver in experiment.solvers]
        for seed in range(experiment.seeds)
        for scene in dict.fromkeys(experiment.scenes)
    ]


def is_due(run: Run, results: Results, time_limit: float) -> bool:
    """Whether the run is still to do. After a time-out, it and the larger sizes are due only with a longer limit."""
    known = results.outcome(*run)
    return known is None or (known.status == TIMEOUT and known.time_limit < time_limit)


def run_benchmark(experiment: Experiment, results: Results, report: Callable[[Result, int, int], None]) -> None:
    """Does the experiment's missing runs, and adds them to the results.

    `report` gets each new result, the number of runs done or skipped so far, and their total.
    """
    waiting = deque(all_series(experiment))
    jobs, passed, total = min(experiment.jobs, len(waiting)), 0, sum(map(len, waiting))
    # Each run under way, with the rest of its series. The rest must wait, as a time-out skips the larger sizes.
    running: dict[Future[Result], list[Run]] = {}
    context = multiprocessing.get_context("spawn")
    stop = context.RawValue("b", False)
    with ProcessPoolExecutor(jobs, context, _start_worker, (stop,)) as pool:
        try:
            while waiting or running:
                if len(running) == jobs or not waiting:
                    future = next(as_completed(running))
                    results.add(future.result())
                    report(future.result(), passed, total)
                    waiting.appendleft(running.pop(future))
                elif series := waiting.popleft():
                    run, *rest = series
                    passed += 1
                    if is_due(run, results, experiment.time_limit):
                        running[pool.submit(_measure, run, experiment)] = rest
                    else:
                        waiting.appendleft(rest)
        finally:
            stop.value = True


def _start_worker(stop: Any) -> None:
    global _stop
    _stop = stop
    # Ctrl-C reaches every process, but only the main process should handle it.
    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """Ends this worker when its parent ends. Otherwise it would wait for ever if the parent is killed."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _measure(run: Run, experiment: Experiment) -> Result:
    return measure(*run, experiment, lambda: bool(_stop.value))
