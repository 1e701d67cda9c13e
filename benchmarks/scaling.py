"""Measures the default solver's time and memory on the paper's scenes, where they are easy and where they are hard.

Each run has a process of its own, which is handed the built problem, so the peak memory is Python's and the search's.

    .venv/bin/python benchmarks/scaling.py
"""

import argparse
import multiprocessing
import re
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from jointtap_ros import Plan, Problem, Status, load_mission, solve
from jointtap_ros.evaluation.experiment import SCENES

# A plan counts as good once it is within this share of the deadline of the last one.
GOOD = 0.02


class Run(NamedTuple):
    """The plan and the measurements of one search."""

    plan: Plan
    good_after: float
    longest_pause: float  # Between two looks for a cancel.
    megabytes: float


def tightened(problem: Problem) -> Problem:
    """Returns the problem with a deadline that binds."""
    # A search that has no time returns the quickest route.
    return problem.replace(deadline=1.2 * solve(problem, time_limit=0).duration)


KINDS: dict[str, Callable[[Problem], Problem]] = {
    "most-assisted": lambda problem: problem,
    "least-unassisted": lambda problem: problem.replace(objective="least-unassisted"),
    "tight": tightened,
}


def measured(problem: Problem, time_limit: float, gap: float) -> Run:
    """Solves a problem, and returns the figures."""
    looks, reports = [], []
    plan = solve(
        problem,
        time_limit=time_limit,
        gap=gap,
        cancel=lambda: bool(looks.append(time.perf_counter())),
        progress=reports.append,
    )
    looks.append(time.perf_counter())
    if problem.objective == "least-unassisted":
        values = [-report.unassisted_bound - (report.upper_bound - report.reward) for report in reports]
    else:
        values = [report.reward for report in reports]
    good_after = next(
        each.elapsed for each, value in zip(reports, values) if value >= values[-1] - GOOD * problem.deadline
    )
    # Unlike getrusage, this does not start from the parent's peak.
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return Run(
        plan, good_after, max(later - earlier for earlier, later in pairwise(looks)), int(kilobytes) * 1024 / 1e6
    )


def cell(run: Run, deadline: float) -> str:
    """Returns a run as a cell of the table."""
    plan = run.plan
    gap = f", gap {100 * (plan.upper_bound - plan.reward) / deadline:.2g} %" * (plan.status is not Status.OPTIMAL)
    return f"{plan.planning_time:.2g} s ({run.good_after:.2g} s), {run.megabytes:.0f} MB{gap}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scenes", nargs="+", default=sorted(SCENES))
    parser.add_argument("--vertices", type=int, nargs="+", default=[100, 300, 1000])
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--gap", type=float, default=0.0)
    parser.add_argument("--time-limit", type=float, default=30)
    args, longest_pause = parser.parse_args(), 0.0
    print("| vertices | scene |", *(f"`{kind}` |" for kind in args.kinds))
    print("|---" * (2 + len(args.kinds)) + "|")
    for vertices in args.vertices:
        for scene in args.scenes:
            base, cells = load_mission(scene, vertices=vertices, seed=args.seed).problem, []
            for problem in (KINDS[kind](base) for kind in args.kinds):
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    run = pool.apply(measured, (problem, args.time_limit, args.gap))
                cells.append(cell(run, problem.deadline))
                longest_pause = max(longest_pause, run.longest_pause)
            print(f"| {vertices} | `{scene}` |", *(f"{text} |" for text in cells), flush=True)
    print(f"\nThe longest time between two looks for a cancel was {longest_pause:.2f} s.")


if __name__ == "__main__":
    main()
