"""Measure how the default solver's time and memory grow with the roadmaps.

Each run has a process of its own, which is handed the built problem, so the peak memory is Python's and the search's.

    .venv/bin/python benchmarks/scaling.py
"""

import argparse
import multiprocessing
import re
from pathlib import Path

from jointtap_ros import Plan, Problem, Status, load_mission, solve
from jointtap_ros.evaluation.experiment import SCENES


def measured(problem: Problem, time_limit: float) -> tuple[Plan, float]:
    plan = solve(problem, time_limit=time_limit)
    # Unlike getrusage, this does not start from the parent's peak.
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return plan, int(kilobytes) * 1024 / 1e6


def cell(problem: Problem, time_limit: float) -> str:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        plan, megabytes = pool.apply(measured, (problem, time_limit))
    gap = f", gap {100 * (plan.upper_bound - plan.reward) / problem.deadline:.2g} %"
    return f"{plan.planning_time:.2g} s, {megabytes:.0f} MB{gap * (plan.status is not Status.OPTIMAL)}"


def tightened(problem: Problem, factor: float) -> Problem:
    # A search that has no time returns the quickest route.
    return problem.replace(deadline=factor * solve(problem, time_limit=0).duration)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scenes", nargs="+", default=sorted(SCENES))
    parser.add_argument("--vertices", type=int, nargs="+", default=[100, 300, 1000])
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--tight", type=float, metavar="F", help="make the deadline F times the quickest task route")
    args = parser.parse_args()
    print("| scene |", *(f"{vertices} vertices |" for vertices in args.vertices))
    print("|---" * (1 + len(args.vertices)) + "|")
    for scene in args.scenes:
        problems = [load_mission(scene, vertices=vertices).problem for vertices in args.vertices]
        problems = [tightened(problem, args.tight) if args.tight else problem for problem in problems]
        print(f"| `{scene}` |", *(f"{cell(problem, args.time_limit)} |" for problem in problems), flush=True)


if __name__ == "__main__":
    main()
