import os
import signal
import subprocess
import sys

import pytest

SERVER = """
import signal, sys, time
signal.signal(signal.SIGINT, lambda *_: sys.exit(7))
while True:
    print("serving", flush=True)
    time.sleep(0.01)
"""


def test_the_command_survives_every_signal_and_a_closed_pipe_until_the_other_process_ends():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as other:
        command = [
            sys.executable,
            "-m",
            "jointtap_ros.nodes.launch.process_guard",
            str(other.pid),
            sys.executable,
            "-c",
            SERVER,
        ]
        keeper = subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True)
        assert keeper.stdout.readline() == b"serving\n"
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP):
            os.killpg(keeper.pid, number)
        assert [keeper.stdout.readline() for _ in range(30)] == [b"serving\n"] * 30
        keeper.stdout.close()
        with pytest.raises(subprocess.TimeoutExpired):
            keeper.wait(0.2)
    assert keeper.wait(30) == 7
