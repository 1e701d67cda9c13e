"""`jointtap send`: have a running planner node plan a mission, or plan and fly it."""

import argparse
import sys
from typing import TYPE_CHECKING

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.planning import mission_from
from jointtap_ros.model.errors import JointTapError
from jointtap_ros.report.summary import summary
from jointtap_ros.world.mission import Mission

if TYPE_CHECKING:
    from jointtap_ros.nodes.client import PlannerClient


def run(args: argparse.Namespace) -> int:
    """Sends the mission, and prints the plan or the flight's report. Returns the exit code."""
    try:
        from jointtap_ros.nodes.client import PlannerClient, PlannerError
    except ImportError as error:
        raise JointTapError(f"send needs ROS 2, with this package built and sourced: {error}") from None

    mission = mission_from(args)
    try:
        with PlannerClient(args.namespace, timeout=args.wait) as planner:
            return (_fly if args.fly else _plan)(planner, mission, args.time_limit)
    except PlannerError as error:
        print("jointtap:", error, file=sys.stderr)
        return exit_codes.BAD_INPUT


def _plan(planner: "PlannerClient", mission: Mission, time_limit: float | None) -> int:
    plan = planner.plan(mission, time_limit=time_limit)
    print(summary(mission, plan))
    return exit_codes.of_status(plan.status)


def _fly(planner: "PlannerClient", mission: Mission, time_limit: float | None) -> int:
    from jointtap_ros.nodes.client import FlightError

    try:
        print(planner.fly(mission, time_limit=time_limit).summary)
    except FlightError as error:
        print(error.report.summary)
        return exit_codes.NOT_FLOWN
    return exit_codes.DONE
