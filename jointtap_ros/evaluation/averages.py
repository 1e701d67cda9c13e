"""The averages that the tables and the figure show for a set of cases. All times are CPU times."""

import math
from collections.abc import Iterable
from statistics import fmean, geometric_mean, median
from typing import NamedTuple

from jointtap_ros.evaluation.experiment import PEER
from jointtap_ros.evaluation.results import TIMEOUT, Case, Result, Results
from jointtap_ros.solvers.options import ALGORITHMS

# The order of columns and curves.
SOLVERS = (*ALGORITHMS[::-1], PEER)

# Rewards agree if they differ by less than this. The authors' program prints six digits.
AGREEMENT = 1e-5

# Some clocks tick too slowly to see the quickest runs.
_SHORTEST_TIME = 1e-6


class Ratio(NamedTuple):
    """The geometric mean of a ratio between two solvers, and the number of cases that it covers."""

    mean: float
    cases: int


def outcomes(results: Results, cases: Iterable[Case], solver: str) -> list[Result]:
    """Returns the solver's outcome on each of the cases that has one."""
    return [outcome for case in cases if (outcome := results.outcome(case, solver))]


def median_time(runs: list[Result]) -> float | None:
    """Returns the runs' median time, or None unless more than half of them finished.

    A run that did not finish counts as slower than all others.
    """
    middle = median(_time(run) if run.finished else math.inf for run in runs) if runs else math.inf
    return middle if middle < math.inf else None


def time_ratio(results: Results, cases: Iterable[Case], slow: str, fast: str, *, capped: bool) -> Ratio | None:
    """Returns the ratio of the `slow` solver's time to the `fast` one's, or None if no case counts.

    A case counts if both solvers finished. With `capped`, it also counts if one timed out, with the limit as its time.
    Sizes that were skipped after a time-out never count, as their true times may be far above the limit.
    """
    ratios = []
    for case in cases:
        above, below = results.get(case, slow), results.get(case, fast)
        if above and below:
            finished, timed_out = above.finished + below.finished, TIMEOUT in (above.status, below.status)
            if finished == 2 or (capped and finished and timed_out):
                ratios.append(_time(above) / _time(below))
    return Ratio(geometric_mean(ratios), len(ratios)) if ratios else None


def work_ratio(results: Results, cases: Iterable[Case], slow: str, fast: str) -> Ratio | None:
    """Returns the ratio of the `slow` solver's OTP calls to the `fast` one's, over the cases that both finished.

    Unlike times, these counts are the same on every machine and under any load.
    """
    pairs = ((results.get(case, slow), results.get(case, fast)) for case in cases)
    ratios = [
        above.otp_calls / below.otp_calls
        for above, below in pairs
        if above and below and above.finished and below.finished and above.otp_calls and below.otp_calls
    ]
    return Ratio(geometric_mean(ratios), len(ratios)) if ratios else None


def proven_rewards(results: Results, case: Case) -> list[float]:
    """Returns the optimum according to each of our algorithms that finished."""
    runs = (results.get(case, algorithm) for algorithm in ALGORITHMS)
    return [run.reward for run in runs if run and run.finished and run.reward is not None]


def mean_optimum(results: Results, cases: list[Case]) -> float | None:
    """Returns the cases' mean optimum, or None unless all are known, as the easy cases are a biased sample."""
    proven = [proven_rewards(results, case) for case in cases]
    return fmean(map(max, proven)) if all(proven) else None


def _time(run: Result) -> float:
    return max(run.cpu_time if run.finished else run.time_limit, _SHORTEST_TIME)
