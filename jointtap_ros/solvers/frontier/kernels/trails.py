"""Routes, stored as a tree in which each trail adds one edge to its parent."""

from jointtap_ros.compiling import inlined
from jointtap_ros.solvers.frontier.kernels.ramps import INSTANT
from jointtap_ros.solvers.frontier.kernels.state import Work


@inlined
def _new_trail(work: Work, parent: int, edge: int) -> int:
    now = work.registers[0]
    if now.trail_count == len(work.trails):
        raise MemoryError
    trail = work.trails[now.trail_count]
    trail.parent, trail.edge, trail.child = parent, edge, 0
    now.trail_count += 1
    return now.trail_count - 1


@inlined
def after_task_edge(work: Work, parent: int, edge: int) -> int:
    """Equal routes get equal trails, so that their ramps can join. A trace records the assistant's moves instead."""
    now = work.registers[0]
    if now.traces:
        return parent
    child = int(work.trails[parent].child)
    is_current = now.first_trail <= child < now.trail_count
    if not (is_current and work.trails[child].parent == parent and work.trails[child].edge == edge):
        child = _new_trail(work, parent, edge)
        work.trails[parent].child = child
    return child


@inlined
def after_move(work: Work, parent: int, edge: int, earliest: float, latest: float) -> int:
    """The trail of a crossing between two times. One that continues the edge's last crossing extends its trail."""
    trail = work.last_move[edge]
    last = work.trails[trail]
    if not (last.parent == parent and abs(last.latest - earliest) <= INSTANT):
        trail = work.last_move[edge] = _new_trail(work, parent, edge)
    work.trails[trail].latest = latest
    return trail
