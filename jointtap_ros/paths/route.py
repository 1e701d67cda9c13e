"""Finds one quick route between two configurations.

The search does not use the mission's seed, so whether a deadline is long enough does not depend on the seed.
"""

from collections.abc import Iterator

import numpy as np

from jointtap_ros.paths.cells import cell_path
from jointtap_ros.paths.polylines import distances_along, with_even_yaw
from jointtap_ros.paths.shortcut import shortened
from jointtap_ros.paths.space import CancelCheck, Space, never_cancel
from jointtap_ros.world.arrays import Floats

# The most cells that a 3D search may close to improve on a 2D route. That takes about a second.
_IMPROVING_EFFORT = 300_000


def find_route(space: Space, start: Floats, end: Floats, check: CancelCheck = never_cancel) -> Floats | None:
    """Returns the corners of a route between two allowed configurations, both included, or None if none is found.

    A drone's route is taut and about the shortest, and None proves that no route has a margin of `cells.SURE_MARGIN`.
    That assumes that any rules other than those of space.py are the same at every height. Other robots' routes are
    found by sampling, which may miss one.
    """
    if space.connects(start[None], end[None])[0]:
        return np.array([start, end])
    if space.volume is None:
        # Sampling needs scipy, which takes longer to import than a drone's route takes to find.
        from jointtap_ros.paths.rrt_connect import sampled_route

        return sampled_route(space, start, end, check)
    routes = _drone_routes(space, start, np.append(end[:3], start[3]), check)
    route = min(routes, key=lambda corners: distances_along(corners)[-1], default=None)
    return None if route is None else with_even_yaw(space.robot, np.vstack([start, route[1:-1], end]))


def _drone_routes(space: Space, start: Floats, end: Floats, check: CancelCheck) -> Iterator[Floats]:
    """Yields taut routes, of which one is about the shortest. 2D comes first, as it is quicker and mostly enough."""
    assert space.volume is not None
    own_height, lowest = min(start[2], end[2]), space.volume[0][2]
    if space.can_always_land and not space.is_extruded and lowest < own_height:
        # If the drone can always land, a free route stays free when it is lowered. So the lowest plane has a route if
        # any height has.
        low_route = _level_route(space, start, end, lowest, check)
        if low_route is None:
            return
        yield low_route
        if low_route[:, 2].min() >= own_height:
            return
    route = _level_route(space, start, end, own_height, check)
    if route is not None:
        yield route
    if not (space.is_extruded or space.can_always_land):
        longest, effort = (np.inf, np.inf) if route is None else (distances_along(route)[-1], _IMPROVING_EFFORT)
        path = cell_path(space, start, end, check, flat=False, shorter_than=longest, effort=effort)
        if path is not None:
            yield shortened(space, path, check)


def _level_route(space: Space, start: Floats, end: Floats, height: float, check: CancelCheck) -> Floats | None:
    """Returns a route found in 2D at one height, or None. It climbs evenly from start to end if that is free."""
    ends = np.array([start, end])
    below = ends.copy()
    below[:, 2] = height
    if not (space.allows(below) & space.connects(ends, below)).all():
        return None
    is_direct = space.connects(below[:1], below[1:])[0]
    path = below if is_direct else cell_path(space, below[0], below[1], check, flat=True)
    if path is None:
        return None
    path = shortened(space, path, check)
    climbing, along = path.copy(), distances_along(path)
    climbing[:, 2] = np.interp(along, along[[0, -1]], ends[:, 2])
    if space.is_extruded or (space.allows(climbing[1:]) & space.connects(climbing[:-1], climbing[1:])).all():
        return climbing
    return shortened(space, np.vstack([start, path, end]), check)
