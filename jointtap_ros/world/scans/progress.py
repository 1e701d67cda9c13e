"""Say how far the work on a large scan has got."""

import logging

# A program shows progress by giving this a handler, and the level INFO.
PROGRESS = logging.getLogger(__name__)

# Fewer points or voxels than this take about a second.
_MANY = 300_000


def report_progress(size: float, step: str) -> None:
    """Log the step that begins, if it works on enough points or voxels to take a while."""
    if size >= _MANY:
        PROGRESS.info("%s...", step)
