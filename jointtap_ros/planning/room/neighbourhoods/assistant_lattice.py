"""Chooses the extent, resolution and heights of the assistant's lattice. Its size follows the route, not the room."""

import math

import numpy as np

from jointtap_ros.paths.margins import PREFERRED_MARGIN
from jointtap_ros.paths.space import Rule, Space
from jointtap_ros.paths.subdivision import subdivided_graph
from jointtap_ros.paths.timed_route import at_full_speed
from jointtap_ros.planning.room.candidate import Candidate, Window
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.neighbourhoods.lattice import Lattice, LatticeSpec, build_lattice
from jointtap_ros.planning.room.neighbourhoods.subproblem import window_scale
from jointtap_ros.planning.room.tuning import TUNING
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.geometry import plane
from jointtap_ros.world.robots import Drone

# The finest lattice, in metres. The fine neighbourhood finds whatever a finer one would.
_FINEST = 0.15
# A long route that stays in one room gets a coarser lattice, so that its first plan comes within a second.
_FINEST_BY_SCALE = (1.0, 5.0), (_FINEST, 0.6)
# The lattice reaches this many metres beyond the sight range from the task's route, to allow for detours. It reaches at
# most _WIDEST metres, which is about a hall's width.
_BEYOND_RANGE, _WIDEST = 2.0, 8.0
# Metres between a drone's levels, and the most steps between the lowest and the highest.
_LEVEL_STEP, _MOST_LEVEL_STEPS = 0.7, 4
# A PRM's edges are long, and line of sight is judged at vertices, so each edge is cut into about this many pieces. The
# number of samples is divided by the same.
_PRM_PIECES = 2.5


def assistant_lattice(
    context: PlanningContext, window: Window, part: Candidate, rng: np.random.Generator, *, trails: bool
) -> Lattice:
    """Returns a lattice that holds the assistant's route in the part, and the places from which it could assist."""
    world, space, robot = context.world, context.assistant_space, context.world.assistant
    own = at_full_speed(robot, part.assistant.places).simplified().places
    rooms = window_scale(context, part)
    size = TUNING.lattice_size * min(rooms, TUNING.largest_scale)
    seconds = window.deadline
    if window.after:
        seconds = min(seconds, (1 + TUNING.detour_share) * part.duration + TUNING.detour_seconds)
    if not isinstance(robot, Drone):
        return _cut_prm(space, own, size, seconds, rng)

    # The lattice lies round the assistant's own route, the task robot's track, and the line that joins them.
    eyes, heights, start = world.task.eye(part.task.path.places), flight_levels(context, part), own[0]
    track = np.column_stack([eyes[:, :2], np.clip(eyes[:, 2], heights[0], heights[-1]), np.full(len(eyes), start[3])])
    approach = np.array([start, track[np.argmin(np.abs(plane.flat(track) - plane.flat(start)))]])
    widest = _WIDEST * min(rooms, TUNING.largest_scale) ** 0.5
    radius = TUNING.trailing_reach if trails else min((world.sight.range or math.inf) + _BEYOND_RANGE, widest)
    # The assistant stays in an ellipse if it must reach the window's end in time, and otherwise in a disc.
    foci = plane.flat(own[[0, -1]] if window.after else own[:1])
    metres = robot.speed * seconds + _FINEST
    in_time = Rule(
        lambda rows: (metres - np.abs(plane.flat(rows)[:, None] - foci).sum(axis=1)) / len(foci), "is too far"
    )
    # If the assistant can reach less far than the radius, only the surroundings of its own route matter.
    near, radius = ([own], metres) if metres < radius else ([own, approach, track], radius)
    finest = float(np.interp(rooms, *_FINEST_BY_SCALE))
    sees_base = None if world.sight.base is None else context.visibility.sees_base
    spec = LatticeSpec(near, radius, int(size * (1 + len(heights)) / 2), finest, heights, sees_base)
    return build_lattice(space.with_rules(in_time), spec, [own, track], seconds, rng)


def _cut_prm(space: Space, route: Floats, size: float, seconds: float, rng: np.random.Generator) -> Lattice:
    """Returns a PRM of the whole space that holds the route, with `size` / `_PRM_PIECES` samples and cut edges."""
    spec = LatticeSpec([route], float(space.robot.sweep(space.high - space.low)), int(size / _PRM_PIECES), _FINEST)
    prm = build_lattice(space, spec, [route], seconds, rng)
    places, edges, _ = subdivided_graph(space.robot, prm.places, prm.edges, prm.resolution / _PRM_PIECES)
    return Lattice(places, edges, prm.resolution)


def flight_levels(context: PlanningContext, part: Candidate) -> list[float]:
    """Returns an assistant drone's own height, and the heights from which it may see more. Other robots have none."""
    world, space = context.world, context.assistant_space
    if not isinstance(world.assistant, Drone):
        return []
    own, task_heights = context.assistant_start[2], world.task.eye(part.task.path.places)[:, 2]
    floor, ceiling = world.bounds.z if world.bounds else (-math.inf, math.inf)
    room = world.clearance + PREFERRED_MARGIN
    lowest, highest = min(max(space.low[2], floor + room), own), max(min(space.high[2], ceiling - room), own)
    wanted, obstacles = [own], world.opaque.obstacles
    # The task robot's height helps with a limited range or view, and the highest and lowest see over and under things.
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
