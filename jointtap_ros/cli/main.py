"""Parse the command line, run a subcommand, and turn bad input into one line and an exit code."""

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.parser import reading_progress
from jointtap_ros.model.errors import JointTapError

_SUBCOMMANDS = ("plan", "draw", "build", "simulate", "send", "benchmark")


class _Parser(argparse.ArgumentParser):
    """A parser that takes no abbreviations, and whose errors are short."""

    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a later flag shares it.
        super().__init__(**{"allow_abbrev": False, **settings})

    def error(self, message: str) -> NoReturn:
        """Exit with one line, and without the usage."""
        self.exit(exit_codes.BAD_INPUT, f"jointtap: {message}; see '{self.prog} --help'\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand, and return its exit code. With no `argv`, this is the whole process."""
    if argv is None:
        _collect_garbage_rarely()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # JSON is UTF-8 whatever the locale.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        args = _parser().parse_args(argv)
        with warnings.catch_warnings(), reading_progress():
            warnings.showwarning = _show_warning
            code: int = args.run(args)
        sys.stdout.flush()
        return code
    except JointTapError as error:
        print("jointtap:", *str(error).splitlines(), file=sys.stderr)
        return exit_codes.BAD_INPUT
    except KeyboardInterrupt:
        print("jointtap: interrupted", file=sys.stderr)
        return exit_codes.INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more on its way out, which must not fail too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return exit_codes.PIPE_CLOSED


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print("jointtap: warning:", *str(message).splitlines(), file=sys.stderr)


def _collect_garbage_rarely() -> None:
    """Importing numba and scipy makes objects that all live on. Scanning them would be a quarter of a small run."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="jointtap",
        description="Plan two robots' routes so that one assists the other for as long as possible.",
        epilog="exit codes: 0 done, 1 infeasible, 2 bad input, 3 the search stopped before it found any plan, "
        "4 the flight was refused or not completed, 130 interrupted outside the search",
    )
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _SUBCOMMANDS:
        importlib.import_module(f"jointtap_ros.cli.{name}").add_parser(subparsers)
    return parser
