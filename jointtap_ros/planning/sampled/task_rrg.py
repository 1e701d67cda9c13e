"""The task robot's RRG, which grows around a first route through the waypoints and has only forward edges.

A leg runs from one waypoint to the next. A vertex's progress is the time at which its leg comes nearest to it. Edges
stay on one leg and always gain progress, so the graph has no cycle, and every route passes the waypoints in order.
"""

import numpy as np

from jointtap_ros.paths.polylines import times_along
from jointtap_ros.paths.rrg import RandomGraph
from jointtap_ros.paths.space import Space
from jointtap_ros.paths.subdivision import subdivided_polyline
from jointtap_ros.world.arrays import Flags, Floats, Indices

# The longest edge, as a fraction of the first route's time.
_REACH = 1 / 6
# The most seconds that an edge takes for a second of progress. Time in view earns reward, so without this limit the
# best route would zigzag from side to side. With it, no route takes over this many times as long as the first.
_DETOUR = 1.5
# Given _DETOUR, no route strays further from a leg than this fraction of its length. So no sample is drawn further out.
_WIDEST = 0.6


class TaskRrg(RandomGraph):
    """The task robot's graph round a first route, whose corners are its first vertices.

    Attributes:
        waypoints: the vertex of the start, and of each waypoint.
    """

    def __init__(self, space: Space, legs: list[Floats], spread: float) -> None:
        self._reach = _REACH * sum(times_along(space.robot, leg)[-1] for leg in legs)
        legs = [subdivided_polyline(space.robot, leg, self._reach, in_seconds=True) for leg in legs]
        self._route = np.vstack([legs[0][:1], *(leg[1:] for leg in legs)])
        corners = np.arange(len(self._route))
        super().__init__(space, self._route, np.column_stack([corners[:-1], corners[1:]]))
        self.waypoints = np.cumsum([0, *(len(leg) - 1 for leg in legs)])
        self._times = self._progress = times_along(space.robot, self._route)
        # The first and the last leg that each vertex is on, counted from 1. They differ only at waypoints.
        self._legs = np.column_stack([np.searchsorted(self.waypoints, corners, side) for side in ("left", "right")])
        self._is_position = np.arange(len(space.low)) != space.robot.yaw_column
        lengths = np.array([np.linalg.norm(np.diff(leg[:, self._is_position], axis=0), axis=1).sum() for leg in legs])
        self._spreads = np.minimum(spread, _WIDEST * lengths)

    def add_batch(self, rng: np.random.Generator) -> None:
        """Samples near the route, and adds the samples that get both an incoming and an outgoing edge."""
        samples, progress, legs = self._sample(rng, 64 + 16 * self.batch_size)
        times, gain = self.times_to(samples), self._progress - progress[:, None]
        usable = self._on_leg(legs) & (times <= np.minimum(self._reach, _DETOUR * np.abs(gain)))
        count = (self.degree + 1) // 2
        incoming = self.links(samples, np.where(usable & (gain < 0), times, np.inf), count)
        outgoing = self.links(samples, np.where(usable & (gain > 0), times, np.inf), count)
        kept = np.flatnonzero(incoming.any(axis=1) & outgoing.any(axis=1))[: self.batch_size]
        self.add(samples[kept], incoming[kept], outgoing[kept])
        self._progress = np.concatenate([self._progress, progress[kept]])
        self._legs = np.vstack([self._legs, legs[kept, None].repeat(2, axis=1)])

    def _on_leg(self, legs: Indices) -> Flags:
        """Returns whether each vertex is on each of these legs, indexed [leg, vertex]."""
        return (self._legs[:, 0] <= legs[:, None]) & (legs[:, None] <= self._legs[:, 1])

    def _sample(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats, Indices]:
        """Returns allowed configurations within the spread, with the progress and the leg of each."""
        space, times = self.space, self._times
        along = np.interp(rng.random(count) * times[-1], times, np.arange(len(times)))
        corner = np.minimum(along.astype(np.int64), len(times) - 2)
        centres = space.robot.between(self._route[corner], self._route[corner + 1], along - corner)
        legs = self._legs[corner, 1]
        spreads = self._spreads[legs - 1]
        # Sampling only the part of the ball's box within the limits keeps a thin region as quick as any other.
        low = np.maximum(centres - spreads[:, None], space.low)
        high = np.minimum(centres + spreads[:, None], space.high)
        samples = np.where(self._is_position, low + rng.random(low.shape) * (high - low), centres)
        kept = np.flatnonzero(np.linalg.norm(samples - centres, axis=1) <= spreads)
        # Most of a ball is near its rim, where samples seldom get edges, so they are pulled toward the centre.
        samples = centres + np.sqrt(rng.random((count, 1))) * (samples - centres)
        kept = kept[space.allows(samples[kept])][: 3 * self.batch_size]
        return samples[kept], self._project(samples[kept], legs[kept]), legs[kept]

    def _project(self, samples: Floats, legs: Indices) -> Floats:
        """Returns the progress of the point on each sample's leg that is nearest to the sample."""
        corners = self._route[:, self._is_position]
        moves, offsets = np.diff(corners, axis=0), samples[:, None, self._is_position] - corners[:-1]
        fractions = np.clip((offsets * moves).sum(axis=2) / np.maximum((moves**2).sum(axis=1), 1e-300), 0, 1)
        distances = np.linalg.norm(offsets - fractions[..., None] * moves, axis=2)
        nearest = np.where(self._legs[: len(moves), 1] == legs[:, None], distances, np.inf).argmin(axis=1)
        return self._times[nearest] + fractions[np.arange(len(samples)), nearest] * np.diff(self._times)[nearest]
