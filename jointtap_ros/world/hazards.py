"""Say where a plan on listed roadmaps is unsafe in its room. Nothing else checks a listed edge against the room."""

import numpy as np

from jointtap_ros.model.plan import Plan, Step
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import corner_tracks, has_positions
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.robots import Robot
from jointtap_ros.world.world import World

# Metres between the configurations that are measured, unless that makes more of them than the limit.
_SPACING = 0.02
_MOST_SAMPLES = 20_000
# A route that was built to just keep a distance may miss it by a few millimetres.
_TOLERANCE = 0.005


def hazards(mission: Mission, plan: Plan) -> list[str]:
    """Returns a sentence for each route that meets or nears an obstacle or leaves the bounds, and one if drones meet.

    There are none for roadmaps that were built, as the builder keeps these rules.
    """
    world = mission.world
    if world is None or mission.job is not None or not plan.found or not plan.assistant:
        return []
    problem = mission.problem
    routes = {"assistant": (problem.assistant, plan.assistant, world.assistant)}
    if isinstance(problem, Problem):
        routes = {"task robot": (problem.task, plan.task, world.task), **routes}
    with np.errstate(all="ignore"):
        sentences = [
            f"The {who}'s route {complaint}."
            for who, (roadmap, route, robot) in routes.items()
            for complaint in _complaints(world, robot, roadmap, route)
        ]
        return sentences + (_meeting(mission, plan, world) if world.has_drones and has_positions(mission) else [])


def _complaints(world: World, robot: Robot, roadmap: Roadmap, route: tuple[Step, ...]) -> list[str]:
    if roadmap.positions is None or not (world.obstacles or world.bounds):
        return []
    rows, steps = _along(robot, np.array(roadmap.positions_of(step.vertex for step in route)))

    def where(sample: np.intp) -> str:
        here, after = route[steps[sample]].vertex, route[min(steps[sample] + 1, len(route) - 1)].vertex
        return f"at {here!r}" if here == after else f"between {here!r} and {after!r}"

    complaints = []
    body = robot.skeleton(rows)
    distances = robot.distance(rows, world.obstacles, 2 * world.clearance)
    # A thin wall can lie between two samples.
    crosses = np.append(~world.clear_line(body[:-1], body[1:]).all(axis=-1), False) | (distances == 0)
    worst = crosses.argmax() if crosses.any() else distances.argmin()
    if crosses.any() or distances[worst] < world.clearance - _TOLERANCE:
        nearest = np.argmin([robot.distance(rows[worst, None], [obstacle])[0] for obstacle in world.obstacles])
        name = world.obstacle_name(int(nearest))
        complaints.append(
            f"passes through {name} {where(worst)}"
            if crosses.any()
            else f"comes within {distances[worst]:.2g} m of {name} {where(worst)}, "
            f"but the clearance is {world.clearance:g} m"
        )
    if world.bounds is not None:
        outside = _is_outside(world.bounds, body[..., : 2 if robot.planar else 3])
        if outside.any():
            complaints.append(f"leaves the bounds {where(outside.argmax())}")
    return complaints


def _along(robot: Robot, corners: Floats) -> tuple[Floats, np.ndarray]:
    """Configurations along the route, and the step that each one follows."""
    sweeps = np.nan_to_num(robot.sweep(robot.move(corners[:-1], corners[1:])), posinf=0)
    counts = np.ceil(sweeps / max(_SPACING, sweeps.sum() / _MOST_SAMPLES)).astype(np.int64).clip(min=1)
    steps = np.repeat(np.arange(len(counts)), counts)
    fractions = (np.arange(len(steps)) - np.searchsorted(steps, steps)) / counts[steps]
    rows = robot.between(corners[steps], corners[steps + 1], fractions)
    return np.vstack([rows, corners[-1:]]), np.append(steps, max(len(counts) - 1, 0))


def _is_outside(bounds: Box, body: Floats) -> np.ndarray:
    low, high = (np.array(corner[: body.shape[-1]]) for corner in (bounds.low, bounds.high))
    return np.asarray(((body < low - _TOLERANCE) | (body > high + _TOLERANCE)).any(axis=(-2, -1)))


def _meeting(mission: Mission, plan: Plan, world: World) -> list[str]:
    """Between two corners both drones move straight, so their offset does too."""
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
