"""Where each search gets its lattice, and how fine that is. The work follows the route, not the room's size."""

import math

import numpy as np

from jointtap_ros.paths.margins import PREFERRED_MARGIN
from jointtap_ros.paths.space import Rule
from jointtap_ros.paths.subdivision import subdivided_graph
from jointtap_ros.paths.timed_route import at_full_speed
from jointtap_ros.planning.room.candidate import Candidate, Window
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.neighbourhoods.detours import DetourLimits, Detours, single_via_routes
from jointtap_ros.planning.room.neighbourhoods.lattice import Lattice, LatticeSpec, build_lattice
from jointtap_ros.planning.room.tuning import TUNING
from jointtap_ros.world import plane
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.robots import Drone

# Metres: a finer lattice wins nothing that the narrow neighbourhood does not.
_FINEST_ASSISTANT, _FINEST_DETOUR = 0.15, 0.25
# A long route that stays in one room gets a coarser lattice, so that its first plan comes within a second.
_FINEST_BY_SCALE = (1.0, 5.0), (_FINEST_ASSISTANT, 0.6)
# Metres round the task's route in which the assistant is looked for: beyond its range by what a detour may add, and
# with no range, about a hall's width.
_BEYOND_RANGE, _WIDEST = 2.0, 8.0
# Metres between a drone's levels, and the most steps between the lowest and the highest.
_LEVEL_STEP, _MOST_LEVEL_STEPS = 0.7, 4
# A detour may add this share of the time of what it replaces, and these seconds.
_DETOUR_SHARE, _DETOUR_SECONDS = 0.5, 8.0
# A PRM's edges are long, and line of sight is judged at vertices, so each is cut into about this many. The PRM
# has as many times fewer samples.
_PRM_PIECES = 2.5


def window_scale(context: PlanningContext, part: Candidate) -> float:
    """Returns how many rooms' worth of route a part of a plan has, and at least 1."""
    return max(float(part.task.path.lengths(context.world.task).sum()) / TUNING.room_metres, 1.0)


def assistant_lattice(
    context: PlanningContext, window: Window, part: Candidate, rng: np.random.Generator, reach: float | None
) -> Lattice:
    """Returns a lattice that holds the assistant's route in the part, and all from where it could help instead."""
    world, space, robot = context.world, context.assistant_space, context.world.assistant
    own = at_full_speed(robot, part.assistant.places).simplified().places
    rooms = window_scale(context, part)
    size = TUNING.lattice_size * min(rooms, TUNING.largest_scale)
    seconds = (
        min(window.deadline, (1 + _DETOUR_SHARE) * part.duration + _DETOUR_SECONDS) if window.after else window.deadline
    )
    if not isinstance(robot, Drone):
        spec = LatticeSpec(
            [own], float(robot.sweep(space.high - space.low)), int(size / _PRM_PIECES), _FINEST_ASSISTANT
        )
        lattice = build_lattice(space, spec, [own], seconds, rng)
        places, edges, _ = subdivided_graph(robot, lattice.places, lattice.edges, lattice.resolution / _PRM_PIECES)
        return Lattice(places, edges, lattice.resolution)
    eyes, heights, start = world.task.eye(part.task.path.places), flight_levels(context, part), own[0]
    track = np.column_stack([eyes[:, :2], np.clip(eyes[:, 2], heights[0], heights[-1]), np.full(len(eyes), start[3])])
    approach = np.array([start, track[np.argmin(np.abs(plane.flat(track) - plane.flat(start)))]])
    radius = reach or min(
        (world.sight.range or math.inf) + _BEYOND_RANGE, _WIDEST * min(rooms, TUNING.largest_scale) ** 0.5
    )
    # The ellipse in which the assistant can be on its way to the window's end, or with no such end, the disc.
    foci = plane.flat(own[[0, -1]] if window.after else own[:1])
    metres = robot.speed * seconds + _FINEST_ASSISTANT
    in_time = Rule(
        lambda rows: (metres - np.abs(plane.flat(rows)[:, None] - foci).sum(axis=1)) / len(foci), "is too far"
    )
    near, radius = ([own], metres) if metres < radius else ([own, approach, track], radius)
    finest = float(np.interp(rooms, *_FINEST_BY_SCALE))
    sees_base = None if world.sight.base is None else context.visibility.sees_base
    spec = LatticeSpec(near, radius, int(size * (1 + len(heights)) / 2), finest, heights, sees_base)
    return build_lattice(space.with_rules(in_time), spec, [own, track], seconds, rng)


def task_detours(
    context: PlanningContext, frame: Floats, share: float, turning: float, rng: np.random.Generator
) -> Detours:
    """Returns the task robot's routes with one bend. `share` is that of its window which the stretch takes.

    `frame` and `turning` are as in `DetourLimits`.
    """
    robot, slack = context.world.task, max(context.deadline - context.quickest_duration, 0.0)
    stretch = at_full_speed(robot, frame[1:-1]).simplified()
    seconds = stretch.duration + min(slack, _DETOUR_SHARE * stretch.duration + _DETOUR_SECONDS)
    # Half the minor axis of the ellipse in which a route of that duration lies.
    radius = stretch.lengths(robot).sum() * math.sqrt((seconds / stretch.duration) ** 2 - 1) / 2 + _FINEST_DETOUR
    size, count = (math.ceil(each * max(share, 0.1)) for each in (TUNING.detour_lattice_size, TUNING.detour_bends))
    spec = LatticeSpec([stretch.places], radius, size, _FINEST_DETOUR)
    lattice = build_lattice(context.detour_space, spec, [stretch.places], seconds, rng)
    return single_via_routes(robot, lattice, DetourLimits(frame, seconds, turning, count), rng)


def flight_levels(context: PlanningContext, part: Candidate) -> list[float]:
    """Returns an assistant drone's own height, and those from which it may see more. Other robots have none."""
    world, space = context.world, context.assistant_space
    if not isinstance(world.assistant, Drone):
        return []
    own, task_heights = context.assistant_start[2], world.task.eye(part.task.path.places)[:, 2]
    floor, ceiling = world.bounds.z if world.bounds else (-math.inf, math.inf)
    room = world.clearance + PREFERRED_MARGIN
    lowest, highest = min(max(space.low[2], floor + room), own), max(min(space.high[2], ceiling - room), own)
    wanted, obstacles = [own], world.opaque.obstacles
    if world.sight.range or world.sight.field_of_view:
        wanted += [task_heights.min(), task_heights.max()]
    if any(obstacle.z[1] < max(highest, task_heights.max()) for obstacle in obstacles):
        wanted.append(highest)
    if any(obstacle.z[0] > lowest for obstacle in obstacles):
        wanted += [lowest, highest]
    low, high = np.clip([min(wanted), max(wanted)], lowest, highest)
    step = max(_LEVEL_STEP, (high - low) / _MOST_LEVEL_STEPS)
    below, above = (np.linspace(own, end, 1 + round(abs(end - own) / step)) for end in (low, high))
    return [*below[:0:-1], *above]
