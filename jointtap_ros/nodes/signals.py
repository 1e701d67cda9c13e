"""Handles the signals that would end or suspend a process while drones depend on it."""

import signal
from typing import Any

# Ctrl-C, kill, a closed terminal, Ctrl-\ and Ctrl-Z.
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP)


def handle_stop_signals(handler: Any) -> None:
    """Sets one handler for all stop signals. `handler` is as for `signal.signal`."""
    for number in _STOP_SIGNALS:
        signal.signal(number, handler)


def defer_signals() -> list[str]:
    """Makes each stop signal only append its name to the returned list. Child processes get the signals as usual."""
    received: list[str] = []
    handle_stop_signals(lambda number, _: received.append(signal.Signals(number).name))
    return received
