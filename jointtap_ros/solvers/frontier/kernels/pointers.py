"""Routes, stored as a tree in which each back-pointer adds one edge to its parent."""

from jointtap_ros.compiling import inlined
from jointtap_ros.solvers.frontier.kernels.segments import INSTANT, as_int64
from jointtap_ros.solvers.frontier.kernels.state import Workspace
from jointtap_ros.solvers.frontier.kernels.store import ArrayFull


@inlined
def _new_pointer(work: Workspace, parent: int, edge: int) -> int:
    used = work.used[0]
    if used.pointers == len(work.pointers):
        raise ArrayFull
    pointer = work.pointers[used.pointers]
    pointer.parent, pointer.edge, pointer.child = parent, edge, 0
    used.pointers += 1
    return used.pointers - 1


@inlined
def after_task_edge(work: Workspace, parent: int, edge: int, length: float) -> int:
    """Returns the back-pointer of the parent's route with one more task edge.

    Equal routes get equal back-pointers, so that their segments can join.
    """
    child = as_int64(work.pointers[parent].child)
    if child < work.visit[0].first_pointer or work.pointers[child].edge != edge:
        child = _new_pointer(work, parent, edge)
        work.pointers[parent].child, work.pointers[child].time = child, work.pointers[parent].time + length
    return child


@inlined
def after_move(work: Workspace, parent: int, edge: int, earliest: float, latest: float) -> int:
    """Returns the back-pointer of an assistant move that crosses the edge's middle between two times.

    If those times continue the edge's previous move from the same parent, that move's back-pointer is reused.
    """
    pointer = work.last_move[edge]
    last = work.pointers[pointer]
    if not (last.parent == parent and abs(last.time - earliest) <= INSTANT):
        pointer = work.last_move[edge] = _new_pointer(work, parent, edge)
    work.pointers[pointer].time = latest
    return pointer
