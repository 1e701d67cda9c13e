"""Where each search gets its lattice, and how fine that is. The work follows the route, not the room's size."""

import math
from functools import partial

import numpy as np

from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.detours import Detours, single_via_routes
from jointtap_ros.planning.room.lattice import Area, Lattice, lay_lattice, with_short_edges
from jointtap_ros.planning.room.routes import Route
from jointtap_ros.planning.room.visibility import MARGIN
from jointtap_ros.world import plane
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.robots import Drone

# Vertices at a `scale` of 1, which give a room of 50 m² a pitch of 0.35 m.
_ROOM_SIZE, _BAND_SIZE, _DETOUR_SIZE = 400, 500, 500
# Metres: a finer pitch over a whole room wins nothing that the band does not.
_FINEST_ROOM, _FINEST_DETOUR = 0.15, 0.25
# A band reaches this many of the last pitches to each side, and is at most this many times finer.
_BAND_REACH, _BAND_FINER = 1.2, 3
# Metres round the task's route in which the assistant is looked for: beyond its range by what a detour may add, and
# with no range, about a hall's width.
_BEYOND_RANGE, _WIDEST = 2.0, 8.0
# Metres between a drone's levels, and the most steps between the lowest and the highest.
_LEVEL_STEP, _MOST_LEVEL_STEPS = 0.7, 4
# A detour may add this share of the quickest route's time, and these seconds.
_DETOUR_SHARE, _DETOUR_SECONDS = 0.5, 5.0
# A PRM's edges are long, and line of sight is judged at vertices, so each is cut into about this many. The PRM
# has as many times fewer samples.
_PRM_PIECES = 2.5


def room_lattice(setting: PlanningContext) -> Lattice:
    """Returns the assistant's lattice over all from where it could help."""
    world, space, start = setting.world, setting.assistant_space, setting.assistant_start
    size = int(_ROOM_SIZE * setting.scale)
    if not isinstance(world.assistant, Drone):
        everywhere = float(world.assistant.sweep(space.high - space.low))
        return _for_assistant(setting, Area([start[None]], everywhere, size, _FINEST_ROOM), [start[None]])
    eyes = world.task.eye(setting.quickest_route.places)
    levels = _levels(setting, eyes[:, 2])
    track = np.column_stack([eyes[:, :2], np.clip(eyes[:, 2], levels[0], levels[-1]), np.full(len(eyes), start[3])])
    approach = np.array([start, track[np.argmin(np.abs(plane.flat(track) - plane.flat(start)))]])
    near, radius = [approach, track], min((world.sight.range or math.inf) + _BEYOND_RANGE, _WIDEST * setting.scale**0.5)
    if (reach := world.assistant.speed * setting.deadline) < radius:
        near, radius = [start[None]], reach
    area = Area(near, radius, size * (1 + len(levels)) // 2, _FINEST_ROOM, levels)
    return _for_assistant(setting, area, [start[None], track])


def band_lattice(setting: PlanningContext, route: Route, pitch: float) -> Lattice:
    """Returns the assistant's finer lattice round a route that was found at this pitch."""
    corners = route.corners()
    area = Area([corners], _BAND_REACH * pitch, int(_BAND_SIZE * setting.scale), pitch / _BAND_FINER)
    return _for_assistant(setting, area, [corners])


def detours(setting: PlanningContext, index: int) -> Detours:
    """Returns the task robot's routes with one bend on a leg."""
    robot, route = setting.world.task, setting.quickest[index].route
    corners, metres = setting.level(route.places), float(route.lengths(robot).sum())
    seconds = route.duration + min(setting.slack, _DETOUR_SHARE * setting.least_time + _DETOUR_SECONDS)
    # Half the minor axis of the ellipse in which a route of that duration lies.
    radius = metres * math.sqrt((seconds / route.duration) ** 2 - 1) / 2 + _FINEST_DETOUR
    size = int(_DETOUR_SIZE * setting.scale * max(metres / setting.metres, 1 / len(setting.quickest) / 2)) + 1
    area = Area([corners], min(radius, setting.mission.spread or math.inf), size, _FINEST_DETOUR)
    lattice = lay_lattice(setting.task_space, area, [corners], seconds, setting.job.seed)
    return single_via_routes(robot, lattice, corners[-1], seconds)


def _for_assistant(setting: PlanningContext, area: Area, tracks: list[Floats]) -> Lattice:
    robot = setting.world.assistant
    if not isinstance(robot, Drone):
        area = area._replace(size=int(area.size / _PRM_PIECES))
    if setting.world.sight.base is not None:
        area = area._replace(vantage=partial(setting.lookout.sees_base, margin=MARGIN))
    lattice = lay_lattice(setting.assistant_space, area, tracks, setting.deadline, setting.job.seed)
    if isinstance(robot, Drone):
        return lattice
    return Lattice(*with_short_edges(robot, lattice.places, lattice.edges, lattice.pitch / _PRM_PIECES), lattice.pitch)


def _levels(setting: PlanningContext, task_heights: Floats) -> list[float]:
    """The assistant's own height, and those from which it may see more."""
    world, space, own = setting.world, setting.assistant_space, setting.assistant_start[2]
    floor, ceiling = world.bounds.z if world.bounds else (-math.inf, math.inf)
    lowest, highest = max(space.low[2], floor + world.clearance), min(space.high[2], ceiling - world.clearance)
    wanted = [own]
    if world.sight.range or world.sight.field_of_view:
        wanted += [task_heights.min(), task_heights.max()]
    if any(obstacle.z[1] < max(highest, task_heights.max()) for obstacle in world.obstacles):
        wanted.append(highest)
    if any(obstacle.z[0] > lowest for obstacle in world.obstacles):
        wanted += [lowest, highest]
    low, high = np.clip([min(wanted), max(wanted)], lowest, highest)
    step = max(_LEVEL_STEP, (high - low) / _MOST_LEVEL_STEPS)
    below, above = (np.linspace(own, end, 1 + round(abs(end - own) / step)) for end in (low, high))
    return [*below[:0:-1], *above]
