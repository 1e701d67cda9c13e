"""One view of a room within a figure, from above or at a slant. Start at `view.py`."""
