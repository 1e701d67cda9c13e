"""Logs the progress of work on a large scan."""

import logging

# A program shows progress by giving this a handler, and the level INFO.
PROGRESS = logging.getLogger(__name__)

# Fewer points or voxels than this take about a second.
_MANY = 300_000


def report_progress(size: float, step: str) -> None:
    """Logs the start of a step, if it works on enough points or voxels to take a while."""
    if size >= _MANY:
        PROGRESS.info("%s...", step)
