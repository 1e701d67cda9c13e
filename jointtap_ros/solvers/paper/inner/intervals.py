"""The assistance intervals of each assistant vertex, along one task path."""

import numpy as np

from jointtap_ros.model.intervals import Interval
from jointtap_ros.solvers.graph import Flags
from jointtap_ros.solvers.paper.budget import blocks
from jointtap_ros.solvers.paper.paths import Path
from jointtap_ros.solvers.paper.timing.history import PlacedInterval
from jointtap_ros.solvers.paper.timing.pairs import Check

# For each assistant vertex, the times at which it can assist, sorted and disjoint.
Assistance = list[list[Interval]]


def assistance_intervals(assisted: Flags, task_path: Path, check: Check) -> Assistance:
    """Returns I(v) for every assistant vertex v. `assisted` is indexed [task vertex, assistant vertex]."""
    stays = task_path.stays()
    visited = np.array([vertex for vertex, _, _ in stays], np.int64)
    times = np.array([*(start for _, start, _ in stays), task_path.length])
    assistance: Assistance = []
    count = 0
    for vertices in blocks(assisted.shape[1], 10 * len(times)):
        for flips in np.diff(assisted[visited, vertices].T, prepend=False, append=False):
            ends = times[flips].tolist()
            assistance.append(list(zip(ends[::2], ends[1::2])))
            count += len(assistance[-1])
        check(count)
    return assistance


def extended_intervals(assistance: Assistance, assisted: Flags, task_path: Path, since: float) -> Assistance:
    """Returns I(v) for a task path, given those for all but its last edge (ComputeIntervals).

    `since` is the time at which that edge begins.
    """
    extended, middle = list(assistance), task_path.switches[-1]
    for task_vertex, start, end in zip(task_path.vertices[-2:], (since, middle), (middle, task_path.length)):
        for vertex in np.flatnonzero(assisted[task_vertex]).tolist() if start < end else ():
            spans = extended[vertex]
            grows = spans and spans[-1][1] == start
            extended[vertex] = [*spans[:-1], (spans[-1][0], end)] if grows else [*spans, (start, end)]
    return extended


def changes(assistance: Assistance, path: Path, since: float) -> tuple[list[PlacedInterval], list[PlacedInterval]]:
    """Returns the intervals to insert and to remove, to update a history that covers the task only up to `since`."""
    insert, remove = [], []
    for place, vertex in enumerate(path.vertices):
        for start, end in reversed(assistance[vertex]):
            if end <= since:
                break
            insert.append((place, start, end))
            if start < since:  # An interval that grows replaces its shorter self.
                remove.append((place, start, since))
    return insert, remove
