"""The arguments that subcommands share. The library checks their values."""

import argparse
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from jointtap_ros.solvers.options import ALGORITHMS, DEFAULT_ALGORITHM, DEFAULT_MEMORY_LIMIT
from jointtap_ros.world.scans.progress import PROGRESS

if TYPE_CHECKING:
    from jointtap_ros.world.mission import Mission


def add_mission_arguments(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    """Add the mission, and the flags that replace what it says."""
    kinds = "a mission YAML, a published text file, or a scene's name"
    parser.add_argument("mission", metavar="MISSION", nargs="?" if optional else None, help=kinds)
    group = parser.add_argument_group("in place of what the mission says")
    group.add_argument("--goal", metavar="VERTEX", help="where the task robot ends")
    group.add_argument("--objective", metavar="NAME", help="most-assisted or least-unassisted")
    group.add_argument("--vertices", type=int, metavar="N", help="the size of each roadmap that version 1 builds")
    group.add_argument("--seed", type=int, metavar="N", help="the seed of the roadmaps that are built")


def mission_from(args: argparse.Namespace) -> "Mission":
    """Returns the mission that the arguments name, without building its roadmaps."""
    from jointtap_ros.loading import open_mission

    return open_mission(args.mission, goal=args.goal, objective=args.objective, vertices=args.vertices, seed=args.seed)


@contextmanager
def reading_progress() -> Iterator[None]:
    """Show the steps of reading a large scan on standard error."""
    handler = logging.StreamHandler(sys.stderr)
    PROGRESS.setLevel(logging.INFO)
    PROGRESS.addHandler(handler)
    try:
        yield
    finally:
        PROGRESS.removeHandler(handler)


def add_search_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that choose and limit the search."""
    group = parser.add_argument_group("search (a limit or Ctrl-C gives the best plan so far)")
    group.add_argument(
        "--algorithm", default=DEFAULT_ALGORITHM, metavar="NAME", help=f"{', '.join(ALGORITHMS)} (default: %(default)s)"
    )
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop after this much planning")
    group.add_argument(
        "--gap", type=float, default=0.0, metavar="G", help="stop within this fraction of the deadline of the optimum"
    )
    group.add_argument(
        "--memory-limit",
        type=float,
        default=DEFAULT_MEMORY_LIMIT,
        metavar="MB",
        help="stop when the search holds this much (default: %(default)g)",
    )
