"""Finds out why a plan loses line of sight, and how much a changed mission would gain."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from jointtap_ros.model.errors import JointTapError, TooLargeError
from jointtap_ros.model.plan import Plan
from jointtap_ros.paths.route import find_route
from jointtap_ros.paths.space import Space
from jointtap_ros.planning import validation
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.first_plans import plans_on_lattice
from jointtap_ros.planning.room.incumbent import Incumbent
from jointtap_ros.planning.room.neighbourhoods.coarse import Freedom
from jointtap_ros.planning.room.neighbourhoods.subproblem import WindowSolver
from jointtap_ros.planning.room.tuning import TUNING
from jointtap_ros.planning.room.visibility import Visibility
from jointtap_ros.solvers.options import Options
from jointtap_ros.solvers.termination import TerminationCondition
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.geometry import plane
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import planned_tracks, runs, sample_times

# The number of places in a blackout that are tested, and of spots for the assistant: one per 10 cm square of 200 m².
_PLACES, _SPOTS = 9, 20_000
# The most routes to spots that are searched. One or two usually settle it.
_ROUTES = 12


class Blackout(NamedTuple):
    """A stretch of a plan without assistance.

    Attributes:
        place: a place of the task robot in it, for which `has_spot` is true or false as it is for the whole.
        has_spot: whether most of it can be seen from free spots that the assistant could reach, given enough time.
    """

    begin: float
    end: float
    place: Floats
    has_spot: bool


def longest_blackout(mission: Mission, plan: Plan) -> Blackout:
    """Returns the longest blackout of a plan that has one. The mission has a job, and the plan's roadmaps."""
    world, job = mission.world_and_job()
    tracks = planned_tracks(mission, plan, sample_times(plan))
    unassisted = ~world.line_of_sight(tracks.assistant, tracks.task)
    first, end = max(runs(unassisted), key=lambda run: run[1] - run[0])
    places = tracks.task[np.linspace(first, end - 1, 2 * _PLACES + 1).astype(np.int64)[1::2]]
    space, rng = validation.assistant_space(world, job), np.random.default_rng(0)
    spots = space.sample(rng, _SPOTS)
    # Half of the spots are pulled toward the blackout, as a large room leaves few near it.
    if world.has_drones:
        near = places[rng.integers(_PLACES, size=_SPOTS // 2)]
        spots[::2] = near + rng.random((len(near), 1)) ** 2 * (spots[::2] - near)
    spots = spots[space.allows(spots)]
    seen = Visibility(world).sight_matrix(spots, places)
    if world.has_drones:
        seen &= np.abs(plane.flat(spots)[:, None] - plane.flat(places)) >= world.drone_separation
    is_seen = _seen_from_reachable_spots(space, tracks.assistant, spots, seen)
    has_spot = bool(is_seen.mean() > 0.5)
    alike = places[is_seen == has_spot]
    return Blackout(float(tracks.times[first]), float(tracks.times[end - 1]), alike[len(alike) // 2], has_spot)


def reachable_unassisted(mission: Mission) -> float:
    """Returns the unassisted seconds of one of the room planner's first plans, or infinity if that fails.

    It takes a fraction of a second. A whole search of the mission makes the same plan, and can only improve on it.
    """
    job = mission.world_and_job()[1]
    try:
        context = PlanningContext(mission)
    except JointTapError:
        return math.inf
    best, freedom = Incumbent(), Freedom.WAITS if job.may_wait else Freedom.NOTHING
    solver = WindowSolver(Options(), TerminationCondition())
    for candidate in plans_on_lattice(context, solver, freedom, TUNING.lattice_margins[0]):
        best.offer(context, candidate)
    return math.inf if best.candidate is None else best.candidate.duration - best.progress.reward


def _seen_from_reachable_spots(space: Space, route: Floats, spots: Floats, seen: Flags) -> Flags:
    """Returns which places are seen from a spot that is not proven to be walled off from the assistant's route.

    `seen` is indexed [spot, place]. Only a drone's route search is complete, so other robots' spots all count.
    """
    route = route[space.allows(route)]
    if space.volume is None or not len(route):
        return np.asarray(seen.any(axis=0))
    useful = seen.any(axis=1)
    spots, seen = spots[useful], seen[useful]
    margins, reached = space.margin(spots), np.zeros(seen.shape[1], np.bool_)
    with suppress(TooLargeError):
        for _ in range(_ROUTES):
            gains = (seen & ~reached).sum(axis=1)
            if not gains.any():
                break
            best = np.lexsort((margins, gains))[-1]
            nearest = route[np.linalg.norm(route[:, :3] - spots[best, :3], axis=1).argmin()]
            # The search starts at the spot, so that it explores only the small area that is walled off.
            if find_route(space, spots[best], nearest) is not None:
                reached |= seen[best]
            else:
                # Every spot with a free straight move to this one is behind the same walls.
                seen[space.connects(np.broadcast_to(spots[best], spots.shape), spots)] = False
    return reached | seen.any(axis=0)
