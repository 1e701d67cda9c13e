"""Finds out why a plan loses line of sight, and how much a changed mission would gain."""

import math
from typing import NamedTuple

import numpy as np

from jointtap_ros.model.errors import JointTapError
from jointtap_ros.model.plan import Plan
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
from jointtap_ros.world import plane
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import planned_tracks, runs, sample_times
from jointtap_ros.world.plane import Floats

# The places of a blackout that are judged, and the spots that are tried: one in each 10 cm square of 200 m².
_PLACES, _SPOTS = 9, 20_000


class Blackout(NamedTuple):
    """A stretch of a plan without assistance.

    Attributes:
        place: where the task robot is in it. If no spot sees some of it, this is such a place.
        has_spot: whether free spots were found from which the assistant could assist in most of it.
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
    # Half of them are drawn in toward the blackout, as a large room leaves few near it.
    if world.has_drones:
        near = places[rng.integers(_PLACES, size=_SPOTS // 2)]
        spots[::2] = near + rng.random((len(near), 1)) ** 2 * (spots[::2] - near)
    spots = spots[space.allows(spots)]
    seen = Visibility(world).sight_matrix(spots, places)
    if world.has_drones:
        seen &= np.abs(plane.flat(spots)[:, None] - plane.flat(places)) >= world.drone_separation
    is_seen = seen.any(axis=0)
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
