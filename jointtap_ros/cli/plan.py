"""`jointtap plan`: find a mission's best plan, and print or save it."""

import argparse
import sys

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.planning import mission_from, search
from jointtap_ros.formats.files import check_output, write_file
from jointtap_ros.formats.missions.save_checks import check_no_mission_at
from jointtap_ros.formats.plans import format_plan
from jointtap_ros.report.summary import summary, warnings


def run(args: argparse.Namespace) -> int:
    """Plans the mission, and prints and saves the plan. Returns the exit code."""
    mission = mission_from(args)
    if args.output is not None:
        check_output(args.output, mission.sources)
        check_no_mission_at(args.output)
    plan = search(mission, args)
    try:
        if args.json:
            for warning in warnings(mission, plan):
                print(warning, file=sys.stderr)
            print(format_plan(plan).rstrip())
        else:
            print(summary(mission, plan))
    finally:
        # Save even if standard output is closed, but only after printing, in case the disk is full.
        if args.output is not None:
            write_file(args.output, format_plan(plan), mission.sources)
    return exit_codes.of_status(plan.status)
