"""Describes the hazards of a plan: what is unsafe in it, or keeps it from being flown."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from jointtap_ros.model.plan import Plan, Step
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.world.arrays import Flags, Floats, Indices, even_cuts
from jointtap_ros.world.checks import show
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import corner_tracks, has_positions
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.occupancy import UNKNOWN_THRESHOLD, OccupancyMap
from jointtap_ros.world.robots import Drone, Robot
from jointtap_ros.world.world import World

# The radio carries each value of a setpoint as a 16-bit count of thousandths.
MAX_SETPOINT_VALUE = 32.767

# The metres between the configurations that are tested. A route that would get more than _MOST_SAMPLES has fewer.
_SPACING = 0.02
_MOST_SAMPLES = 20_000
# A route that was built to just keep a distance may miss it by a few millimetres.
_TOLERANCE = 0.005


def hazards(mission: Mission, plan: Plan) -> list[str]:
    """Returns a sentence for each hazard of the plan in the mission's room."""
    world = mission.world
    if world is None or not plan.found:
        return []
    # Roadmaps that were built keep clear of obstacles by themselves.
    sentences = _listed_hazards(mission, plan, world) if mission.job is None and plan.assistant else []
    if world.has_drones:
        positions = {"task drone": plan.task_positions, "assistant": plan.assistant_positions}
        routes = {who: points for who, points in positions.items() if points}
        sentences += unseen_hazards(world, routes) + _setpoint_range_hazards(routes)
    return sentences


def unseen_hazards(world: World, routes: Mapping[str, ArrayLike]) -> list[str]:
    """Returns a sentence, with the remedy, if a route crosses cells that a map shows as unknown but counts as free.

    Args:
        routes: each drone's corners as rows x, y, z[, yaw], under the name that the sentence calls the drone.
    """
    maps = [each for each in world.obstacles if isinstance(each, OccupancyMap) and each.unseen is not None]
    if not maps:
        return []
    crossings = []
    for who, route in routes.items():
        corners = np.asarray(route, np.float64)[:, :3]
        points, _ = _samples_along(Drone(), np.pad(corners, ((0, 0), (0, 1))))
        unseen = np.any([grid.is_unseen(points) for grid in maps], axis=0)
        if unseen.any():
            crossings.append(f"the {who} enters it at {show(points[unseen.argmax(), :2].round(2) + 0.0)}")
    if not crossings:
        return []
    return [
        f"The plan flies through unknown space, which the map draws grey but its free_thresh counts as free: "
        f"{', and '.join(crossings)}. To keep out of it, set `free_thresh: {UNKNOWN_THRESHOLD}` in the map's YAML file."
    ]


def _setpoint_range_hazards(routes: Mapping[str, ArrayLike]) -> list[str]:
    """Returns a sentence, with the remedy, if the routes reach further from the origin than a setpoint can."""
    if not routes:
        return []
    points = np.vstack([np.asarray(route, np.float64)[:, :3] for route in routes.values()])
    row, axis = np.unravel_index(np.abs(points).argmax(), points.shape)
    if abs(points[row, axis]) <= MAX_SETPOINT_VALUE:
        return []
    low, high = points.min(axis=0), points.max(axis=0)
    span = (high - low).max()
    cure = (
        f"Move the room's origin to about {show(((low + high) / 2)[:2].round() + 0.0)}: subtract that from a map's "
        "`origin`, a mesh's `position` and all other coordinates. Or give the executor a tf transform to a frame for "
        "the drones that has its origin there."
        if span <= 2 * MAX_SETPOINT_VALUE
        else f"It spans {span:.4g} m, so split it into flights that each have an origin of their own."
    )
    return [
        f"The plan reaches {'xyz'[axis]} = {points[row, axis]:.5g} m, but a Crazyflie cannot be sent a setpoint "
        f"beyond ±{MAX_SETPOINT_VALUE} m. {cure}"
    ]


def _listed_hazards(mission: Mission, plan: Plan, world: World) -> list[str]:
    """Returns the hazards of a plan on listed roadmaps: obstacles, the bounds, and the other drone's downwash."""
    problem = mission.problem
    routes = {"assistant": (problem.assistant, plan.assistant, world.assistant)}
    if isinstance(problem, Problem):
        routes = {"task robot": (problem.task, plan.task, world.task), **routes}
    with np.errstate(all="ignore"):
        sentences = [
            f"The {who}'s route {hazard}."
            for who, (roadmap, route, robot) in routes.items()
            for hazard in _route_hazards(world, robot, roadmap, route)
        ]
        return sentences + (
            _downwash_hazards(mission, plan, world) if world.has_drones and has_positions(mission) else []
        )


def _route_hazards(world: World, robot: Robot, roadmap: Roadmap, route: tuple[Step, ...]) -> list[str]:
    """Returns a phrase if the route meets or nears an obstacle, and one if it leaves the bounds."""
    if roadmap.positions is None or not (world.obstacles or world.bounds):
        return []
    rows, steps = _samples_along(robot, np.array(roadmap.positions_of(step.vertex for step in route)))

    def where(sample: np.intp) -> str:
        here, after = route[steps[sample]].vertex, route[min(steps[sample] + 1, len(route) - 1)].vertex
        return f"at {here!r}" if here == after else f"between {here!r} and {after!r}"

    found = []
    body = robot.skeleton(rows)
    distances = robot.distance(rows, world.obstacles, 2 * world.clearance)
    # A thin wall can lie between two samples.
    crosses = np.append(~world.clear_line(body[:-1], body[1:]).all(axis=-1), False) | (distances == 0)
    worst = crosses.argmax() if crosses.any() else distances.argmin()
    if crosses.any() or distances[worst] < world.clearance - _TOLERANCE:
        nearest = np.argmin([robot.distance(rows[worst, None], [obstacle])[0] for obstacle in world.obstacles])
        name = world.obstacle_name(int(nearest))
        found.append(
            f"passes through {name} {where(worst)}"
            if crosses.any()
            else f"comes within {distances[worst]:.2g} m of {name} {where(worst)}, "
            f"but the clearance is {world.clearance:g} m"
        )
    if world.bounds is not None:
        outside = _is_outside(world.bounds, body[..., : 2 if robot.planar else 3])
        if outside.any():
            found.append(f"leaves the bounds {where(outside.argmax())}")
    return found


def _samples_along(robot: Robot, corners: Floats) -> tuple[Floats, Indices]:
    """Returns configurations along the route, and the index of the corner before each."""
    sweeps = np.nan_to_num(robot.sweep(robot.move(corners[:-1], corners[1:])), posinf=0)
    steps, fractions = even_cuts(sweeps, max(_SPACING, sweeps.sum() / _MOST_SAMPLES))
    rows = robot.between(corners[steps], corners[steps + 1], fractions)
    return np.vstack([rows, corners[-1:]]), np.append(steps, max(len(sweeps) - 1, 0))


def _is_outside(bounds: Box, body: Floats) -> Flags:
    low, high = (np.array(corner[: body.shape[-1]]) for corner in (bounds.low, bounds.high))
    return np.asarray(((body < low - _TOLERANCE) | (body > high + _TOLERANCE)).any(axis=(-2, -1)))


def _downwash_hazards(mission: Mission, plan: Plan, world: World) -> list[str]:
    """Returns a sentence if one drone ever enters the other's downwash.

    This is exact: between two corners both drones move straight, so the offset between them does too.
    """
    tracks = corner_tracks(mission, plan)
    radii = (world.downwash.horizontal, world.downwash.horizontal, world.downwash.vertical)
    offsets = (world.task.eye(tracks.task) - world.assistant.eye(tracks.assistant)) / radii
    moves = np.diff(offsets, axis=0, append=offsets[-1:])
    nearest = np.nan_to_num(-(offsets * moves).sum(axis=1) / (moves * moves).sum(axis=1)).clip(0, 1)
    inside = np.linalg.norm(offsets + nearest[:, None] * moves, axis=1) < 1 - 1e-9
    if not inside.any():
        return []
    times = tracks.times + nearest * np.diff(tracks.times, append=tracks.times[-1])
    return [
        f"At {times[inside.argmax()]:.3g} s one drone is in the other's downwash. "
        "Add `conflicts: computed` to the mission to keep them apart."
    ]
