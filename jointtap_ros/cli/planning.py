"""Run a search for someone who is watching. All notices go to standard error."""

import argparse
import dataclasses
import functools
import shutil
import sys

from jointtap_ros.formats.places import blame
from jointtap_ros.model.plan import Plan, Progress
from jointtap_ros.planning.missions import plan_mission, prepare_planning
from jointtap_ros.solvers.options import Options
from jointtap_ros.world.errors import BlockedError, UnreachableError
from jointtap_ros.world.mission import Mission

_CLEAR_LINE = "\r\x1b[K"


def search(mission: Mission, args: argparse.Namespace) -> Plan:
    """Plans a mission with the command line's options, and shows the progress on a terminal."""
    # Checked first, so that a bad option does not wait for the compiler.
    options = Options(args.algorithm, args.time_limit, args.gap, args.memory_limit)
    # Said once, however many parts are compiled.
    prepare_planning(mission, options.algorithm, on_compile=functools.cache(_announce_compiling))
    watched = sys.stderr.isatty()
    try:
        # A room's starts and waypoints are checked only now.
        with blame(args.mission):
            return plan_mission(mission, **dataclasses.asdict(options), progress=_show_progress if watched else None)
    except (BlockedError, UnreachableError):
        # No summary follows, and a room that was misread is a likely cause.
        for note in mission.notes:
            print(f"{_CLEAR_LINE * watched}jointtap: note: {note}", file=sys.stderr)
        raise
    finally:
        print(end=_CLEAR_LINE * watched, file=sys.stderr, flush=True)


def _announce_compiling() -> None:
    print("Compiling the solver for the first time; later runs start at once.", file=sys.stderr, flush=True)


def _show_progress(progress: Progress) -> None:
    best = (
        f"{progress.reward:.4g} s assisted, within {progress.upper_bound - progress.reward:.3g} s of the best; "
        f"at least {progress.unassisted_bound:.3g} s unassisted (Ctrl-C keeps it)"
    )
    line = f"{progress.elapsed:.1f} s: {best if progress.found else 'no plan yet'}"
    # A line that wrapped could not be overwritten.
    print(end=_CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1], file=sys.stderr, flush=True)
