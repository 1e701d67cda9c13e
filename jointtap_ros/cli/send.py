"""`jointtap send`: have a running planner node plan a mission, or plan and fly it."""

import argparse
import sys
from typing import TYPE_CHECKING, Any

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.parser import add_mission_arguments, mission_from
from jointtap_ros.model.errors import JointTapError

if TYPE_CHECKING:
    from jointtap_ros.nodes.client import PlannerClient
    from jointtap_ros.world.mission import Mission


def add_parser(subparsers: Any) -> None:
    """Add the subcommand and its flags."""
    purpose = "send a mission to a running planner node"
    parser = subparsers.add_parser("send", help=purpose, description=f"{purpose.capitalize()}.")
    add_mission_arguments(parser)
    parser.add_argument("--fly", action="store_true", help="also fly it, and print the report; Ctrl-C lands")
    parser.add_argument("--namespace", default="/jointtap", metavar="NAME", help="the planner's (default: %(default)s)")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="in place of the planner's own")
    parser.add_argument(
        "--wait", type=float, default=30.0, metavar="SECONDS", help="for the planner to appear (default: %(default)g)"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Send the mission. Returns the exit code."""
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


def _plan(planner: "PlannerClient", mission: "Mission", time_limit: float | None) -> int:
    from jointtap_ros.report.summary import summary

    plan = planner.plan(mission, time_limit=time_limit)
    print(summary(mission, plan))
    return exit_codes.of_status(plan.status)


def _fly(planner: "PlannerClient", mission: "Mission", time_limit: float | None) -> int:
    from jointtap_ros.nodes.client import FlightError

    try:
        print(planner.fly(mission, time_limit=time_limit).summary)
    except FlightError as error:
        print(error.report.summary)
        return exit_codes.NOT_FLOWN
    return exit_codes.DONE
