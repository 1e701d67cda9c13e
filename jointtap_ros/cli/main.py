"""Parses the command line, runs a subcommand, and turns bad input into one line and an exit code."""

import atexit
import gc
import importlib
import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.parser import make_parser
from jointtap_ros.model.errors import JointTapError
from jointtap_ros.world.scans.progress import PROGRESS


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a subcommand, and returns its exit code. Without `argv`, it assumes that it owns the process."""
    if argv is None:
        _collect_garbage_rarely()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # JSON is UTF-8 whatever the locale.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        args = make_parser().parse_args(argv)
        with warnings.catch_warnings(), _show_reading_progress():
            warnings.showwarning = _show_warning
            code: int = importlib.import_module(f"jointtap_ros.cli.{args.command}").run(args)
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


@contextmanager
def _show_reading_progress() -> Iterator[None]:
    """Shows the steps of reading a large scan on standard error."""
    handler = logging.StreamHandler(sys.stderr)
    PROGRESS.setLevel(logging.INFO)
    PROGRESS.addHandler(handler)
    try:
        yield
    finally:
        PROGRESS.removeHandler(handler)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print("jointtap: warning:", *str(message).splitlines(), file=sys.stderr)


def _collect_garbage_rarely() -> None:
    """Makes garbage collection rare. Scanning numba's and scipy's objects takes a quarter of a small run."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
