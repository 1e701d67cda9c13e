"""Find one quick route between two configurations. It takes no seed, so a deadline that fits it fits every roadmap."""

from collections.abc import Iterator

import numpy as np

from jointtap_ros.paths.cells import cell_path
from jointtap_ros.paths.polylines import distances_along, with_even_yaw
from jointtap_ros.paths.shortcut import shortened
from jointtap_ros.paths.space import CancelCheck, Space, never_cancel
from jointtap_ros.world.plane import Floats

# The cells that a search in space may close to better a level route. They take about a second.
_IMPROVING_EFFORT = 300_000


def find_route(space: Space, start: Floats, end: Floats, check: CancelCheck = never_cancel) -> Floats | None:
    """The corners of a route between two allowed configurations, both ends included, or None if none is found.

    For a drone the route is taut and about the shortest, and None means that no route has `cells.SURE_MARGIN` to spare.
    This takes any rules beyond those of space.py to be the same at every height. Other robots are searched by sampling.
    `check` is called every so often, and may raise to end the search.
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
    """Taut routes, the shortest among them. A plane has far fewer cells than space, and mostly it is enough."""
    assert space.volume is not None
    own_height, lowest = min(start[2], end[2]), space.volume[0][2]
    if space.can_always_land and not space.is_extruded and lowest < own_height:
        # A drone that can always land can fly any route lower too, so the lowest plane holds every way.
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
    """A route that is found at one height, and then climbs evenly from end to end, as far as it can."""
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
