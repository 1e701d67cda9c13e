"""Times an outside solver. It is given a file in the published joint format, and prints its reward last."""

import contextlib
import math
import os
import resource
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from jointtap_ros.evaluation.results import FAILED, FINISHED, TIMEOUT
from jointtap_ros.model.errors import FileError

# The limit is on CPU time. A program that only waits is ended after this many times as long.
_WALL_TIME_FACTOR = 20


class Answer(NamedTuple):
    """How the peer's run ended, the seconds that it took, and the reward that it printed."""

    status: str
    cpu_time: float
    wall_time: float
    reward: float | None


def run_peer(program: str, problem_text: str, time_limit: float, cancel: Callable[[], bool]) -> Answer:
    """Runs the program on a problem, for at most `time_limit` CPU seconds.

    The problem's file is the program's one argument. The same file is ../tests/graphs.txt from its working folder,
    which is where the authors' program looks.
    """
    with tempfile.TemporaryDirectory(prefix="jointtap-") as scratch:
        file, folder = Path(scratch, "tests", "graphs.txt"), Path(scratch, "build")
        file.parent.mkdir()
        folder.mkdir()
        file.write_text(problem_text)
        cpu_before, started = _children_cpu_time(), time.perf_counter()
        give_up = started + _WALL_TIME_FACTOR * time_limit
        with _start(program, file, folder, time_limit) as process:
            output = _wait_for_output(process, lambda: cancel() or time.perf_counter() > give_up)
        cpu_time, wall_time = _children_cpu_time() - cpu_before, time.perf_counter() - started
    # A shell whose child dies of a signal exits with 128 plus that signal.
    if output is None or process.returncode in (-signal.SIGXCPU, 128 + signal.SIGXCPU) or cpu_time > time_limit:
        return Answer(TIMEOUT, cpu_time, wall_time, None)
    reward = _last_number(output) if process.returncode == 0 else None
    return Answer(FAILED if reward is None else FINISHED, cpu_time, wall_time, reward)


def _start(program: str, file: Path, folder: Path, time_limit: float) -> "subprocess.Popen[bytes]":
    try:
        process = subprocess.Popen(
            [os.path.abspath(program), file],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    except OSError as error:
        raise FileError(f"{program}: cannot run the peer: {error.strerror}") from None
    # The kernel counts CPU time in ticks. Without the margin, it would end the program early on a busy machine.
    seconds = min(math.ceil(1.1 * time_limit), 2**31)
    with contextlib.suppress(ProcessLookupError):
        resource.prlimit(process.pid, resource.RLIMIT_CORE, (0, 0))
        resource.prlimit(process.pid, resource.RLIMIT_CPU, (seconds, seconds + 1))
    return process


def _wait_for_output(process: "subprocess.Popen[bytes]", should_stop: Callable[[], bool]) -> bytes | None:
    """Returns everything that the program prints, or None if it had to be killed."""
    while not should_stop():
        with contextlib.suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=0.1)[0]
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    return None


def _last_number(output: bytes) -> float | None:
    try:
        number = float(output.split()[-1])
    except (IndexError, ValueError):
        return None
    return number if 0 <= number < math.inf else None


def _children_cpu_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
