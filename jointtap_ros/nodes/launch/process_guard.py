"""Runs a command for as long as another process lives: python -m jointtap_ros.nodes.launch.process_guard PID COMMAND...

Ctrl-C reaches all of a launch's processes at once, but the executor needs Crazyswarm2's server and the motion
capture until the drones are down. So they run in a session of their own, which the terminal's signals do not
reach, and this guard stops them once the executor has ended.
"""

import contextlib
import os
import select
import signal
import subprocess
import sys
import threading
from typing import IO

from jointtap_ros.nodes.signals import defer_signals

# `ros2 launch` kills its processes 10 s after it has asked them to stop.
_STOP_TIMEOUT = 15.0


def run_guarded(pid: int, command: list[str]) -> int:
    """Runs the command until the process `pid` ends. Returns its exit code, but never 0 if it ends before `pid`."""
    defer_signals()
    try:
        watched = os.pidfd_open(pid)
    except ProcessLookupError:
        return 0
    child = subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, start_new_session=True
    )
    relay = threading.Thread(target=_relay, args=[child.stdout], daemon=True)
    relay.start()
    ended, _, _ = select.select([watched, os.pidfd_open(child.pid)], [], [])
    child.send_signal(signal.SIGINT)
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(_STOP_TIMEOUT)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(child.pid, signal.SIGKILL)
    relay.join(1.0)
    # `ros2 launch` exits with 0 even when its processes have died.
    return child.wait() or int(watched not in ended)


def _relay(output: IO[bytes]) -> None:
    """Copies the command's output to ours, so that it gets no broken pipe if the launch that reads it dies."""
    for line in output:
        with contextlib.suppress(OSError):
            os.write(sys.stdout.fileno(), line)


if __name__ == "__main__":
    sys.exit(run_guarded(int(sys.argv[1]), sys.argv[2:]))
