"""`jointtap plan`: find a mission's best plan, and print or save it."""

import argparse
import sys
from typing import Any

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.parser import add_mission_arguments, add_search_arguments, mission_from


def add_parser(subparsers: Any) -> None:
    """Add the subcommand and its flags."""
    purpose = "find a mission's best plan"
    parser = subparsers.add_parser("plan", help=purpose, description=f"{purpose.capitalize()}.")
    add_mission_arguments(parser)
    add_search_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the plan as one JSON object, and nothing else")
    parser.add_argument("-o", "--output", metavar="FILE", help="save the plan as JSON")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Plan the mission, and print and save the plan. Returns the exit code."""
    from jointtap_ros.cli.planning import search
    from jointtap_ros.formats.files import check_output, write_file
    from jointtap_ros.formats.missions.outputs import check_no_mission_at
    from jointtap_ros.formats.plans import format_plan
    from jointtap_ros.report.summary import summary, warnings

    mission = mission_from(args)
    if args.output is not None:
        check_output(args.output, mission.sources)
        check_no_mission_at(args.output)
    plan = search(mission, args)
    try:
        for warning in warnings(mission, plan) if args.json else ():
            print(warning, file=sys.stderr)
        print(format_plan(plan).rstrip() if args.json else summary(mission, plan))
    finally:
        # A closed pipe must not lose the file, nor a full disk the printed plan.
        if args.output is not None:
            write_file(args.output, format_plan(plan), mission.sources)
    return exit_codes.of_status(plan.status)
