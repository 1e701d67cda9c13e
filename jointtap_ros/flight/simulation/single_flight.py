"""Flies one plan on the built-in simulator, without waiting for real time."""

import contextlib
import math
from collections.abc import Sequence

from jointtap_ros.flight.errors import RefusedError
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.pilot import Pilot
from jointtap_ros.flight.records.report import Report
from jointtap_ros.flight.simulation.noise import Noise
from jointtap_ros.flight.simulation.simulator import SimulatedFleet
from jointtap_ros.flight.trajectory.stage import FlightPlan
from jointtap_ros.model.errors import InvalidPlanError
from jointtap_ros.model.plan import Plan
from jointtap_ros.planning.missions import as_planned
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import corner_tracks, has_positions

# The seconds for which the drones stand and send poses before the start, as real ones do.
_STANDING = 1.0


def check_flyable(mission: Mission) -> None:
    """Raises `InvalidPlanError` unless the mission is for two drones with positions. This does not plan."""
    if mission.world is not None and not mission.world.has_drones:
        raise InvalidPlanError("only a mission for two drones can be flown")
    if mission.job is None and not has_positions(mission):
        raise InvalidPlanError("the mission cannot be flown, since its roadmaps do not both have positions")


def flight_plan(mission: Mission, plan: Plan) -> FlightPlan:
    """Converts a found plan to a `FlightPlan`. Raises `InvalidPlanError` if the mission is not for drones."""
    check_flyable(mission)
    tracks = corner_tracks(as_planned(mission, plan), plan)
    return FlightPlan(tracks, mission.world, plan.reward, plan.duration, mission.name)


def simulate(plan: FlightPlan, limits: Limits, noises: Sequence[Noise] | None = None) -> Report:
    """Checks the plan and flies it with charged batteries, and with each drone's noise if that is given.

    Returns the report, which may be a refusal.
    """
    fleet = SimulatedFleet(["cf1", "cf2"])
    if noises is not None:
        fleet.add_noise(noises)
    reports: list[Report] = []
    pilot = Pilot(fleet, limits, reports.append)

    def fly_until(time: float) -> None:
        while not reports and fleet.now() < time:
            fleet.advance(limits.period)
            pilot.tick()

    pilot.offer(plan)
    fly_until(_STANDING)
    with contextlib.suppress(RefusedError):
        pilot.start()
    fly_until(math.inf)
    return reports[0]
