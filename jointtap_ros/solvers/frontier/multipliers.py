"""The search for the Lagrange multiplier of the deadline that gives the lowest bound.

The bound is convex in the multiplier, and its slope is the time that the relaxed pass's route has to spare. So one late
route and one in time bracket the best multiplier, and their tangents cross near it, as in Kelley's cutting planes.

A detour in view earns just its duration. So where time costs 1 in all, short and long routes tie and the bound has a
corner. In the paper's scenes with a tight deadline, that is where it is least.
"""

from typing import NamedTuple

from jointtap_ros.solvers.frontier.layout import Layout, ceiling
from jointtap_ros.solvers.graph import Indices

# Probes lie at least this far apart. Tables at multipliers this close still prune each other well.
_STEP = 0.07
# A crossing this near the corner is taken for it, since covering staircases shifts the tangents a little.
_NEAR_CORNER = 0.02
# The routes that tie at the corner spread over about this share of the deadline to either side of it.
_TIED_SPREAD = 0.1
# A route that is this many deadlines late even at the corner lets the assistant gain by its dawdling. The best
# multiplier was then seen to lie this far above the corner, or a little less.
_FAR_TOO_LATE, _ABOVE_CORNER = 0.5, 0.25
# Enough to climb from 0 to 10, or to narrow a bracket from 0 to 1.
_MOST_PROBES = 7


class Probe(NamedTuple):
    """What a relaxed pass found. `spare_time` is a share of the deadline, and negative if the route is late."""

    multiplier: float
    bound: float
    route: Indices
    spare_time: float


def first_multiplier(layout: Layout) -> float:
    """The corner if routes in view could take far longer than the deadline, and otherwise the least."""
    forward = layout.forward
    in_view = ceiling(forward, -forward.task.time_price)[forward.starts[0]]
    return _corner(layout) if in_view > (1 + _FAR_TOO_LATE) * forward.task.deadline else layout.least_multiplier


def next_guess(layout: Layout, probe: Probe) -> float:
    """The multiplier for the next of the shallow passes, whose bounds are too rough for tangents."""
    corner = _corner(layout)
    if probe.multiplier < corner:
        return corner if probe.spare_time < -_TIED_SPREAD else probe.multiplier
    # At the corner a loop in view is free, so with cycles a late route tells nothing.
    is_far_too_late = probe.spare_time < -_FAR_TOO_LATE and not layout.forward.can_dawdle
    return corner + _ABOVE_CORNER if is_far_too_late else probe.multiplier


def for_buckets(layout: Layout, best: float) -> float:
    """The corner if the best multiplier is near it: there, prefixes that differ by detours in view merge exactly."""
    return _corner(layout) if abs(best - _corner(layout)) < 2 * _STEP else best


def _corner(layout: Layout) -> float:
    return max(0.0, 1 - layout.forward.task.time_price)


class Bracket:
    """The nearest probes on either side of the best multiplier, and the one with the lowest bound."""

    def __init__(self, layout: Layout, first: Probe) -> None:
        self._least, self._corner, self._deadline = (
            layout.least_multiplier,
            _corner(layout),
            layout.forward.task.deadline,
        )
        self._first, self._count = first, 0
        self._late: Probe | None = None
        self._in_time: Probe | None = None
        self.lowest = first
        # A route near the deadline may be one of many ties, and so tells no side.
        if abs(first.spare_time) > _TIED_SPREAD or first.multiplier < self._least + _STEP:
            self.add(first)

    def add(self, probe: Probe) -> None:
        self._count += 1
        self.lowest = min(self.lowest, probe, key=lambda each: each.bound)
        if probe.spare_time < 0:
            self._late = probe
        else:
            self._in_time = probe

    def worth_keeping(self) -> list[float]:
        """The multipliers whose tables prune best, the very best first."""
        return [probe.multiplier for probe in (self.lowest, self._late, self._in_time) if probe is not None]

    def next_multiplier(self) -> float | None:
        """The one to probe next, or None if the bracket is narrow enough."""
        late, in_time, corner = self._late, self._in_time, self._corner
        if self._count >= _MOST_PROBES:
            return None
        if late is None:
            if in_time is None:
                return self._first.multiplier - _STEP
            if in_time.multiplier > corner + 2 * _STEP:
                return corner + _STEP
            if in_time.multiplier >= corner > self._least + _STEP:
                return corner - _STEP
            return self._least if in_time.multiplier > self._least else None
        if in_time is None:
            if late.multiplier < self._first.multiplier:
                return self._first.multiplier + _STEP
            return max(corner - _STEP, late.multiplier + 2 * _STEP, 3 * late.multiplier - 2 * corner)
        if in_time.multiplier - late.multiplier < 2.5 * _STEP:
            return None
        return min(max(self.best_multiplier(), late.multiplier + _STEP), in_time.multiplier - _STEP)

    def best_multiplier(self) -> float:
        late, in_time = self._late, self._in_time
        if late is None or in_time is None:
            return self.lowest.multiplier
        falling, rising = late.spare_time * self._deadline, in_time.spare_time * self._deadline
        excess = in_time.bound - late.bound - falling * (in_time.multiplier - late.multiplier)
        crossing = min(max(in_time.multiplier - excess / (rising - falling), late.multiplier), in_time.multiplier)
        return self._corner if abs(crossing - self._corner) < _NEAR_CORNER else crossing
