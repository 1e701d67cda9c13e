"""The command's exit codes. The last two are the shell's usual codes for SIGINT and SIGPIPE."""

DONE = 0
INFEASIBLE = 1
BAD_INPUT = 2
UNKNOWN = 3
NOT_FLOWN = 4
INTERRUPTED = 130
PIPE_CLOSED = 141


def of_status(status: str) -> int:
    """Returns the exit code for a plan's status."""
    return {"infeasible": INFEASIBLE, "unknown": UNKNOWN}.get(status, DONE)
