"""Put off the signals that would end or suspend a process which drones depend on."""

import signal

# Beside Ctrl-C and kill: a closed terminal, Ctrl-\ and Ctrl-Z.
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP)


def defer_signals() -> list[str]:
    """Have each stop signal only add its name to the list that is returned. Child processes get them as usual."""
    received: list[str] = []
    for number in STOP_SIGNALS:
        signal.signal(number, lambda caught, _: received.append(signal.Signals(caught).name))
    return received
