"""Splits the floor between two drones, so that either may stop and land anywhere without meeting the other's downwash.

The split depends on the task drone's first route and not on the roadmaps, so each roadmap can be built on its own.
"""

import numpy as np

from jointtap_ros.paths.space import TOLERANCE, Rule
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.geometry import plane
from jointtap_ros.world.job import Job
from jointtap_ros.world.world import World

# The task drone's share narrows near the assistant's start, and widens again at this slope. A slope well below 1 leaves
# the assistant a wide wedge to leave by, even where the route passes at exactly the separation.
_WIDENING = 0.5


def clear_of_assistant_start(world: World, assistant_start: Floats) -> Rule:
    """Returns the rule that keeps the task drone away from the assistant's start."""
    separation = world.drone_separation
    return Rule(
        lambda rows: np.abs(plane.flat(rows) - plane.flat(assistant_start)) - separation - 2 * TOLERANCE,
        f"is within {separation:g} m of the assistant's start, seen from above, which risks its downwash",
    )


def split_airspace(world: World, job: Job, route: Floats, assistant_start: Floats) -> tuple[Rule, Rule]:
    """Returns the rule that keeps the task drone in its share of the floor, and the rule that keeps the assistant off.

    The share is the floor within the job's `spread` of the route, in the task's region, and away from the assistant's
    start.
    """
    separation, corners = world.drone_separation, plane.flat(route)

    def beyond_share(rows: Floats) -> Floats:
        """Returns at most 0 inside the share, and outside it a lower bound on the metres to it."""
        points = plane.flat(rows)
        to_route = plane.point_gap(points[:, None], corners[:-1], corners[1:]).min(axis=1)
        to_assistant = np.abs(points - plane.flat(assistant_start))
        narrowed = (to_route - _WIDENING * (to_assistant - separation)) / (1 + _WIDENING)
        return np.maximum(to_route - job.spread, narrowed)

    def assistant_margin(rows: Floats) -> Floats:
        outside_region = 0.0 if job.task_region is None else job.task_region.flat_distance(plane.flat(rows))
        return np.maximum(beyond_share(rows), outside_region) - separation

    return (
        Rule(lambda rows: -beyond_share(rows), "is outside the task drone's share of the floor"),
        Rule(assistant_margin, "is too near the task drone's share of the floor"),
    )
