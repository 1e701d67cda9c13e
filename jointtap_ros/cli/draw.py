"""`jointtap draw`: plan a mission, or take a saved plan, and write its picture."""

import argparse
from typing import Any

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.arguments import add_mission_arguments, add_search_arguments, mission_from


def add_parser(subparsers: Any) -> None:
    purpose = "plan a mission, and draw its scene and timeline"
    parser = subparsers.add_parser("draw", help=purpose, description=f"{purpose.capitalize()}.")
    add_mission_arguments(parser)
    add_search_arguments(parser)
    parser.add_argument("--plan", metavar="FILE", help="draw this saved plan, and do not search")
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="a .png, an .svg or an animated .gif")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from jointtap_ros.cli.search import search
    from jointtap_ros.cli.summary import summary
    from jointtap_ros.formats import load_plan
    from jointtap_ros.formats.files import check_output
    from jointtap_ros.model.plan import Status
    from jointtap_ros.planning.missions import as_planned
    from jointtap_ros.report.draw import draw, picture_format

    picture_format(args.output)
    mission = mission_from(args)
    check_output(args.output, mission.sources if args.plan is None else [*mission.sources, args.plan])
    plan = search(mission, args) if args.plan is None else load_plan(args.plan, mission)
    try:
        print(summary(mission, plan), flush=True)
    finally:
        # A closed pipe must not lose the picture.
        if plan.status != Status.INFEASIBLE:
            draw(as_planned(mission, plan), plan, args.output)
    return exit_codes.INFEASIBLE if plan.status == Status.INFEASIBLE else exit_codes.DONE
