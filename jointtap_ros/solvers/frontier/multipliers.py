"""The search for the Lagrange multiplier of the deadline that gives the lowest bound.

The bound is convex in the multiplier, and its slope is the time that the relaxed pass's route has to spare. So one late
route and one in time bracket the best multiplier, and their tangents cross near it, as in Kelley's cutting planes.
"""

from typing import NamedTuple

from jointtap_ros.solvers.frontier.layout import Layout

# Probes lie this far to either side of a guess. Bounds at multipliers this close still prune each other well.
_STEP = 0.07
# Enough to climb from 0 to 30. No plan in the paper's scenes values time at more than 3.
_MOST_PROBES = 8


def corner(layout: Layout) -> float:
    """A detour in view earns just its duration, so the bound mostly has a corner where time costs 1 in all."""
    return max(0.0, 1 - layout.forward.task.time_price)


class Probe(NamedTuple):
    multiplier: float
    bound: float
    spare_time: float


class Bracket:
    """The nearest probes on either side of the best multiplier."""

    def __init__(self, layout: Layout, guess: float) -> None:
        self._least, self._guess, self._count = layout.least_multiplier, guess, 0
        self._corner = corner(layout)
        self.late: Probe | None = None
        self.in_time: Probe | None = None

    def add(self, probe: Probe) -> None:
        self._count += 1
        if probe.spare_time < 0:
            self.late = probe
        else:
            self.in_time = probe

    def next_probe(self) -> float | None:
        """The multiplier to try next, or None if the bracket is narrow enough."""
        late, in_time = self.late, self.in_time
        if self._count >= _MOST_PROBES:
            return None
        if late is None:
            if in_time is None:
                return max(self._least, self._guess - _STEP)
            return self._least if in_time.multiplier > self._least else None
        if in_time is None:
            if late.multiplier < self._guess:
                return self._guess + _STEP
            return max(self._corner - _STEP, late.multiplier + 2 * _STEP, 3 * late.multiplier - 2 * self._corner)
        if in_time.multiplier - late.multiplier < 2.5 * _STEP:
            return None
        return min(max(self.best, late.multiplier + _STEP), in_time.multiplier - _STEP)

    @property
    def best(self) -> float:
        late, in_time = self.late, self.in_time
        if late is None or in_time is None:
            known = late or in_time
            return known.multiplier if known else self._guess
        rise = late.bound + late.spare_time * (in_time.multiplier - late.multiplier) - in_time.bound
        crossing = in_time.multiplier + rise / (in_time.spare_time - late.spare_time)
        crossing = min(max(crossing, late.multiplier), in_time.multiplier)
        return crossing

    def best_or_corner(self, within: float) -> float:
        return self._corner if abs(self.best - self._corner) < within else self.best
