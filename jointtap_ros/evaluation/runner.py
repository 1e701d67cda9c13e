"""Decide which runs are still to do, and do them in worker processes."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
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
    """Whether the run is still to do. A time-out stands for the larger sizes too, until a longer limit is given."""
    known = results.outcome(*run)
    return known is None or (known.status == TIMEOUT and known.time_limit < time_limit)


def run_benchmark(experiment: Experiment, results: Results, report: Callable[[Result, int, int], None]) -> None:
    """Does the experiment's missing runs, and adds them to the results.

    `report` gets each new result, the number of runs done or skipped so far, and their total.
    """
    waiting = all_series(experiment)[::-1]
    passed, total = 0, sum(map(len, waiting))

    def due(series: list[Run]) -> Iterator[Run]:
        nonlocal passed
        for run in series:
            passed += 1
            if is_due(run, results, experiment.time_limit):
                yield run

    def start_next(series: Iterator[Run]) -> None:
        """Starts the next run of this series, or else of another. Within a series, runs must go one at a time."""
        while (run := next(series, None)) is None:
            if not waiting:
                return
            series = due(waiting.pop())
        running[pool.submit(_measure, run, experiment)] = series

    context, jobs = multiprocessing.get_context("spawn"), min(experiment.jobs, len(waiting))
    stop = context.RawValue("b", False)
    running: dict[Future[Result], Iterator[Run]] = {}
    with ProcessPoolExecutor(jobs, context, _start_worker, (stop,)) as pool:
        try:
            for _ in range(jobs):
                start_next(iter(()))
            while running:
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    results.add(future.result())
                    report(future.result(), passed, total)
                    start_next(running.pop(future))
        finally:
            stop.value = True


def _start_worker(stop: Any) -> None:
    global _stop
    _stop = stop
    # Ctrl-C reaches every process, and is the main one's to handle.
    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """Ends this process with its parent. If that is killed, a worker would otherwise wait for ever."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _measure(run: Run, experiment: Experiment) -> Result:
    return measure(*run, experiment, lambda: bool(_stop.value))
