"""Share the floor between two drones, so that either may stop and land anywhere without meeting the other's downwash.

The share depends on the task's first route and not on the roadmaps, so each roadmap grows without regard to the other.
"""

from dataclasses import dataclass

import numpy as np

from jointtap_ros.paths.space import TOLERANCE, Rule
from jointtap_ros.world import plane
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.world import World

# Near the assistant's start the task drone's share narrows, and it widens again at this slope. Well below 1, that
# leaves the assistant a wide wedge to leave by, even where the route passes as near as it may.
_WIDENING = 0.5


def clear_of_assistant_start(world: World, assistant_start: Floats) -> Rule:
    """Returns the rule that keeps the task drone away from the assistant's start."""
    separation = world.drone_separation
    return Rule(
        lambda rows: np.abs(plane.flat(rows) - plane.flat(assistant_start)) - separation - 2 * TOLERANCE,
        f"is within {separation:g} m of the assistant's start, seen from above, which risks its downwash",
    )


@dataclass(frozen=True, eq=False)
class Territory:
    """The task drone's share: within `spread` of its route, in its region, and away from the assistant's start."""

    route: Floats
    spread: float
    region: Box | None
    assistant_start: Floats
    separation: float

    def task_rule(self) -> Rule:
        """Returns the rule that keeps the task drone in its share."""
        return Rule(lambda rows: -self._beyond(rows), "is outside the task drone's share of the floor")

    def assistant_rule(self) -> Rule:
        """Returns the rule that keeps the assistant away from that share."""

        def margin(rows: Floats) -> Floats:
            outside_region = 0.0 if self.region is None else self.region.flat_distance(plane.flat(rows))
            return np.maximum(self._beyond(rows), outside_region) - self.separation

        return Rule(margin, "is too near the task drone's share of the floor")

    def _beyond(self, rows: Floats) -> Floats:
        """At most 0 in the territory, and outside it at most the metres to it."""
        points, corners = plane.flat(rows), plane.flat(self.route)
        to_route = plane.point_gap(points[:, None], corners[:-1], corners[1:]).min(axis=1)
        to_assistant = np.abs(points - plane.flat(self.assistant_start))
        narrowed = (to_route - _WIDENING * (to_assistant - self.separation)) / (1 + _WIDENING)
        return np.maximum(to_route - self.spread, narrowed)
