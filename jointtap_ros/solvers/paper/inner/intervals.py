"""What one task path offers the assistant: the assistance intervals of each of its vertices."""

import numpy as np

from jointtap_ros.model.assistance import Interval
from jointtap_ros.solvers.graph import Flags
from jointtap_ros.solvers.paper.budget import blocks
from jointtap_ros.solvers.paper.paths import Path
from jointtap_ros.solvers.paper.timing.history import PlacedInterval
from jointtap_ros.solvers.paper.timing.pairs import Check

# For each assistant vertex, the times at which it can assist, sorted and disjoint.
Assistance = list[list[Interval]]


def assistance_intervals(sees: Flags, task_path: Path, check: Check) -> Assistance:
    """I(v) for every assistant vertex v. `sees` is indexed [task vertex, assistant vertex]."""
    stays = task_path.stays()
    visited = np.array([vertex for vertex, _, _ in stays], np.int64)
    times = np.array([*(start for _, start, _ in stays), task_path.length])
    assistance: Assistance = []
    count = 0
    for vertices in blocks(sees.shape[1], 10 * len(times)):
        for flips in np.diff(sees[visited, vertices].T, prepend=False, append=False):
            ends = times[flips].tolist()
            assistance.append(list(zip(ends[::2], ends[1::2])))
            count += len(assistance[-1])
        check(count)
    return assistance


def extended_intervals(assistance: Assistance, sees: Flags, task_path: Path, since: float) -> Assistance:
    """ComputeIntervals: I(v) for the task path, from those for all but its last edge, which begins at `since`."""
    extended, middle = list(assistance), task_path.switches[-1]
    for task_vertex, start, end in zip(task_path.vertices[-2:], (since, middle), (middle, task_path.length)):
        for vertex in np.flatnonzero(sees[task_vertex]).tolist() if start < end else ():
            spans = extended[vertex]
            grows = spans and spans[-1][1] == start
            extended[vertex] = [*spans[:-1], (spans[-1][0], end)] if grows else [*spans, (start, end)]
    return extended


def changes(assistance: Assistance, path: Path, since: float) -> tuple[list[PlacedInterval], list[PlacedInterval]]:
    """What to insert into a history that knows the task up to `since`, and what to remove."""
    insert, remove = [], []
    for place, vertex in enumerate(path.vertices):
        for start, end in reversed(assistance[vertex]):
            if end <= since:
                break
            insert.append((place, start, end))
            if start < since:  # An interval that grows replaces its shorter self.
                remove.append((place, start, since))
    return insert, remove
