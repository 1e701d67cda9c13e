"""The search for the Lagrange multiplier of the deadline that gives the lowest bound.

The bound is convex in the multiplier, and its slope is the time that the relaxed pass's route has left. So a pass whose
route is late and a pass whose route is in time bracket the best multiplier. Their tangents cross near it, as in
Kelley's cutting-plane method.

A detour in view earns exactly its duration. So when the total price of time is 1, short and long routes tie, and the
bound has a kink. In the paper's scenes with a tight deadline, the bound is lowest at that kink.
"""

from typing import NamedTuple

from jointtap_ros.solvers.frontier.ideal_assistant import ideal_bounds
from jointtap_ros.solvers.frontier.layout import Layout
from jointtap_ros.solvers.frontier.search.tuning import TUNING
from jointtap_ros.solvers.graph import Indices


class Probe(NamedTuple):
    """A relaxed pass's result at one multiplier. `time_left` is a share of the deadline, and negative if late."""

    multiplier: float
    bound: float
    route: Indices
    time_left: float


def first_multiplier(layout: Layout) -> float:
    """Returns the multiplier to start with: the kink if a route in view can be far too late, else the lowest."""
    forward = layout.forward
    in_view = ideal_bounds(forward, -forward.task.time_price)[forward.starts[0]]
    is_far_too_late = in_view > (1 + TUNING.far_too_late) * forward.task.deadline
    return _kink(layout) if is_far_too_late else layout.least_multiplier


def next_shallow_multiplier(layout: Layout, probe: Probe) -> float:
    """Returns the multiplier for the next shallow pass. Shallow bounds are too rough for tangents."""
    kink = _kink(layout)
    if probe.multiplier < kink:
        return kink if probe.time_left < -TUNING.tied_spread else probe.multiplier
    # At the kink a loop in view is free, so with cycles a late route says nothing about the multiplier.
    is_far_too_late = probe.time_left < -TUNING.far_too_late and not layout.forward.has_timed_cycle
    return kink + TUNING.above_kink if is_far_too_late else probe.multiplier


def bucket_multiplier(layout: Layout, best: float) -> float:
    """Returns the multiplier for a pass with buckets: the best one, or the kink if that is near.

    At the kink, prefixes that differ only by detours in view merge without error.
    """
    return _kink(layout) if abs(best - _kink(layout)) < 2 * TUNING.probe_step else best


def _kink(layout: Layout) -> float:
    """Returns the multiplier at which the total price of time is 1."""
    return max(0.0, 1 - layout.forward.task.time_price)


class Bracket:
    """Narrows down the best multiplier, between the nearest probes on either side of it.

    `lowest` is the probe with the lowest bound so far.
    """

    def __init__(self, layout: Layout, first: Probe) -> None:
        self._least, self._kink = layout.least_multiplier, _kink(layout)
        self._deadline = layout.forward.task.deadline
        self._first, self._count = first, 0
        self._late: Probe | None = None
        self._in_time: Probe | None = None
        self.lowest = first
        # A route near the deadline may be one of many ties, so it does not show on which side the best multiplier is.
        if abs(first.time_left) > TUNING.tied_spread or first.multiplier < self._least + TUNING.probe_step:
            self.add(first)

    def add(self, probe: Probe) -> None:
        """Replaces one end of the bracket by a new probe. Which end depends on whether the probe's route is late."""
        self._count += 1
        self.lowest = min(self.lowest, probe, key=lambda each: each.bound)
        if probe.time_left < 0:
            self._late = probe
        else:
            self._in_time = probe

    def multipliers_to_keep(self) -> list[float]:
        """Returns the multipliers whose tables prune best, the very best first."""
        return [probe.multiplier for probe in (self.lowest, self._late, self._in_time) if probe is not None]

    def next_multiplier(self) -> float | None:
        """Returns the multiplier to probe next, or None if the bracket is narrow enough."""
        late, in_time, kink, step = self._late, self._in_time, self._kink, TUNING.probe_step
        if self._count >= TUNING.max_probes:
            return None
        # While an end is missing, step outward to find it. The kink's two sides are the likeliest places.
        if late is None:
            if in_time is None:
                return self._first.multiplier - step
            if in_time.multiplier > kink + 2 * step:
                return kink + step
            if in_time.multiplier >= kink > self._least + step:
                return kink - step
            return self._least if in_time.multiplier > self._least else None
        if in_time is None:
            if late.multiplier < self._first.multiplier:
                return self._first.multiplier + step
            return max(kink - step, late.multiplier + 2 * step, 3 * late.multiplier - 2 * kink)
        if in_time.multiplier - late.multiplier < 2.5 * step:
            return None
        return min(max(self.best_multiplier(), late.multiplier + step), in_time.multiplier - step)

    def best_multiplier(self) -> float:
        """Returns where the two ends' tangents cross, or the lowest probe's multiplier if an end is missing."""
        late, in_time = self._late, self._in_time
        if late is None or in_time is None:
            return self.lowest.multiplier
        falling, rising = late.time_left * self._deadline, in_time.time_left * self._deadline
        excess = in_time.bound - late.bound - falling * (in_time.multiplier - late.multiplier)
        crossing = min(max(in_time.multiplier - excess / (rising - falling), late.multiplier), in_time.multiplier)
        return self._kink if abs(crossing - self._kink) < TUNING.near_kink else crossing
