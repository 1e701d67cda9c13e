"""A whole flight on the built-in simulator, as quickly as it can be computed."""

import contextlib

from jointtap_ros.flight.errors import RefusedError
from jointtap_ros.flight.pilot import Pilot
from jointtap_ros.flight.records.report import Report
from jointtap_ros.flight.safety.limits import Limits
from jointtap_ros.flight.simulation.simulator import SimulatedFleet
from jointtap_ros.flight.trajectory.stage import FlightPlan
from jointtap_ros.model.errors import InvalidPlanError
from jointtap_ros.model.plan import Plan
from jointtap_ros.planning.missions import as_planned
from jointtap_ros.planning.room_mission import AnyMission, RoomMission
from jointtap_ros.world.motion import corner_tracks, has_positions


def check_flyable(mission: AnyMission) -> None:
    """Raises `InvalidPlanError` unless the mission's plans are for two drones. This plans nothing."""
    if mission.world is not None and not mission.world.has_drones:
        raise InvalidPlanError("only a mission for two drones can be flown")
    if not isinstance(mission, RoomMission) and not has_positions(mission):
        raise InvalidPlanError("the mission cannot be flown, since its roadmaps do not both have positions")


def flight_plan(mission: AnyMission, plan: Plan) -> FlightPlan:
    """What the executor is given of a plan that was found. Raises `InvalidPlanError` if it is not one for drones."""
    check_flyable(mission)
    tracks = corner_tracks(as_planned(mission, plan), plan)
    return FlightPlan(tracks, mission.world, plan.reward, plan.duration, mission.name)


def simulate(plan: FlightPlan, limits: Limits) -> Report:
    """Check the plan and fly it, with full batteries and no faults. Returns the report, which may be a refusal."""
    fleet = SimulatedFleet(["cf1", "cf2"])
    reports: list[Report] = []
    pilot = Pilot(fleet, limits, reports.append)
    with contextlib.suppress(RefusedError):
        pilot.start(plan)
    while not reports:
        fleet.advance(limits.period)
        pilot.tick()
    return reports[0]
