"""Finds the pairs of vertices at which two drones would be too near each other, seen from above."""

import numpy as np

from jointtap_ros.model.errors import InvalidRoadmapError
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.world.arrays import Flags
from jointtap_ros.world.geometry import plane
from jointtap_ros.world.geometry.plane import Points

# The allowance for rounding, in metres. Starts that are written exactly `separation` apart must not conflict.
ROUNDING = 1e-9
# The pairs of vertices that are tested at a time, which bounds the memory.
_BATCH = 1 << 20


def conflict_matrix(assistant: Roadmap, task: Roadmap, separation: float) -> Flags:
    """Returns which pairs of vertices conflict, indexed [assistant vertex, task vertex].

    A pair conflicts if any points of its half-edges are nearer than `separation`, seen from above. A robot that counts
    as being at a vertex is on one of its half-edges, so a plan that holds no such pair keeps the separation at every
    moment. Raises `InvalidRoadmapError` if a roadmap has no positions.
    """
    assistant_ends, task_ends = _half_edges(assistant), _half_edges(task)
    assistant_reach, task_reach = (np.abs(ends - ends[:, :1]).max(axis=1) for ends in (assistant_ends, task_ends))
    conflicts = np.empty((len(assistant_ends), len(task_ends)), np.bool_)
    step = max(1, _BATCH // len(task_ends))
    for first in range(0, len(assistant_ends), step):
        rows = slice(first, first + step)
        margin = np.abs(assistant_ends[rows, :1] - task_ends[:, 0]) - (separation - ROUNDING)
        conflicts[rows] = margin < 0
        a, t = np.nonzero((margin >= 0) & (margin < assistant_reach[rows, None] + task_reach))
        conflicts[first + a, t] = _come_within(assistant_ends[first + a], task_ends[t], separation - ROUNDING)
    return conflicts


def _half_edges(roadmap: Roadmap) -> Points:
    """Returns a row for each vertex: its own place, then the middles of its edges, padded with its own place."""
    if roadmap.positions is None or roadmap.positions.shape[1] < 2:
        raise InvalidRoadmapError("conflicts can be computed only for roadmaps with positions")
    places = plane.flat(roadmap.positions)
    vertex, other = np.unique(np.vstack([roadmap.edges, roadmap.edges[:, ::-1]]), axis=0).T
    rank = np.arange(len(vertex)) - np.searchsorted(vertex, vertex)
    ends = places[:, None].repeat(2 + rank.max(initial=0), axis=1)
    ends[vertex, 1 + rank] = (places[vertex] + places[other]) / 2
    return ends


def _come_within(first: Points, second: Points, separation: float) -> Flags:
    """Returns, for matching rows of `_half_edges`, whether any two half-edges are nearer than the separation."""
    near = np.zeros(len(first), np.bool_)
    for column in range(1, first.shape[1]):
        # Padding is a point that the first half-edge already covers.
        rows = np.flatnonzero(~near & ((column == 1) | (first[:, column] != first[:, 0])))
        gaps = plane.segment_gap(first[rows, :1], first[rows, column, None], second[rows, :1], second[rows, 1:])
        near[rows] = gaps.min(axis=1) < separation
    return near
