"""A map's grid, at the detail that a picture can show."""

from jointtap_ros.world.plane import Flags


def coarsened(cells: Flags, count: int) -> Flags:
    """Returns each square of count by count cells as one, which is set if any of them is. So thin walls stay."""
    for _ in range(2):
        merged = cells[::count].copy()
        for offset in range(1, count):
            part = cells[offset::count]
            merged[: len(part)] |= part
        cells = merged.T
    return cells
