"""Opens and plans the mission that the command line names. Progress and notes go to standard error."""

import argparse
import dataclasses
import functools
import shutil
import sys

from jointtap_ros.formats.errors import errors_at
from jointtap_ros.loading import load_plan, open_mission
from jointtap_ros.model.plan import Plan, Progress
from jointtap_ros.planning.missions import plan_mission, prepare_planning
from jointtap_ros.solvers.options import Options
from jointtap_ros.world.checks import BlockedError, UnreachableError
from jointtap_ros.world.mission import Mission

_CLEAR_LINE = "\r\x1b[K"


def mission_from(args: argparse.Namespace) -> Mission:
    """Returns the mission that the arguments name, without building its roadmaps."""
    return open_mission(args.mission, goal=args.goal, objective=args.objective, vertices=args.vertices, seed=args.seed)


def load_or_search(mission: Mission, args: argparse.Namespace) -> Plan:
    """Returns the saved plan that `--plan` names, or else searches for one."""
    return search(mission, args) if args.plan is None else load_plan(args.plan, mission)


def search(mission: Mission, args: argparse.Namespace) -> Plan:
    """Plans a mission with the command line's options, and shows the progress on a terminal."""
    # Checked first, so that a bad option does not wait for the compiler.
    options = Options(args.algorithm, args.time_limit, args.gap, args.memory_limit)
    # The cache prints the notice only once, however many parts are compiled.
    prepare_planning(mission, options.algorithm, on_compile=functools.cache(announce_compiling))
    on_terminal = sys.stderr.isatty()
    try:
        # A room's starts and waypoints are checked only now.
        with errors_at(args.mission):
            return plan_mission(
                mission, **dataclasses.asdict(options), progress=_show_progress if on_terminal else None
            )
    except (BlockedError, UnreachableError):
        # No summary follows, and a room that was misread is a likely cause.
        for note in mission.notes:
            print(f"{_CLEAR_LINE * on_terminal}jointtap: note: {note}", file=sys.stderr)
        raise
    finally:
        print(end=_CLEAR_LINE * on_terminal, file=sys.stderr, flush=True)


def announce_compiling() -> None:
    """Tells the user why the first run is slow."""
    print("Compiling the solver for the first time; later runs start at once.", file=sys.stderr, flush=True)


def _show_progress(progress: Progress) -> None:
    best = (
        f"{progress.reward:.4g} s assisted, within {progress.upper_bound - progress.reward:.3g} s of the optimum; "
        f"no plan has under {progress.unassisted_bound:.3g} s unassisted (Ctrl-C stops and keeps this plan)"
    )
    line = f"{progress.elapsed:.1f} s: {best if progress.found else 'no plan yet'}"
    # A line that wrapped could not be overwritten.
    print(end=_CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1], file=sys.stderr, flush=True)
