"""`jointtap draw`: write the picture of a mission's plan, of a saved plan or flight, or of a room alone."""

import argparse
from typing import TYPE_CHECKING, Any

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.parser import add_mission_arguments, add_search_arguments, mission_from
from jointtap_ros.model.errors import InvalidOptionError, JointTapError

if TYPE_CHECKING:
    from jointtap_ros.world.mission import Mission


def add_parser(subparsers: Any) -> None:
    """Add the subcommand and its flags."""
    parser = subparsers.add_parser(
        "draw",
        help="draw a mission's plan, a flight or a room",
        description="Plan a mission, and draw its scene and timeline. A room with no task yet, such as a map, a mesh "
        "or a point cloud, is drawn with its axes. An .html page can be turned, zoomed and played in a browser.",
    )
    add_mission_arguments(parser, optional=True)
    add_search_arguments(parser)
    instead = parser.add_argument_group("in place of planning").add_mutually_exclusive_group()
    instead.add_argument("--plan", metavar="FILE", help="draw this saved plan")
    instead.add_argument("--room", action="store_true", help="draw the room with its axes, even if the task is invalid")
    instead.add_argument("--flight", metavar="FILE", help="draw this saved flight; MISSION, if given, adds the room")
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="a .png, .svg, .gif or .html file")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Draw what the arguments ask for, and return the exit code."""
    from jointtap_ros.report.draw import picture_format
    from jointtap_ros.world.errors import BlockedError, UnreachableError

    picture_format(args.output)
    if args.flight is not None:
        return _draw_flight(args)
    if args.mission is None:
        raise InvalidOptionError("draw needs a MISSION, or --flight FILE; see 'jointtap draw --help'")
    try:
        return _draw_room(args) if args.room else _draw_mission(args)
    except (BlockedError, UnreachableError) as error:
        raise JointTapError(f"{error} (--room draws the room with its axes)") from None


def _draw_mission(args: argparse.Namespace) -> int:
    from jointtap_ros.formats.missions.room_file import is_room_alone

    try:
        mission = mission_from(args)
    except JointTapError:
        if args.plan is None and is_room_alone(args.mission):
            return _draw_room(args)
        raise
    return _draw_plan(mission, args)


def _draw_flight(args: argparse.Namespace) -> int:
    from jointtap_ros.formats.flights import load_flight
    from jointtap_ros.formats.missions.room_file import load_room
    from jointtap_ros.report.draw import draw_flight

    record = load_flight(args.flight)
    room = None if args.mission is None else load_room(args.mission)
    inputs = [args.flight, *(room.sources if room else ())]
    draw_flight(record, args.output, world=room.world if room else None, inputs=inputs)
    print(f"Drew the flight in {args.output}.")
    return exit_codes.DONE


def _draw_room(args: argparse.Namespace) -> int:
    from jointtap_ros.formats.missions.room_file import load_room
    from jointtap_ros.report.draw import draw_room

    room = load_room(args.mission)
    draw_room(room, args.output)
    print(f"Drew the room alone, with its axes, in {args.output}.", *room.notes, sep="\n")
    return exit_codes.DONE


def _draw_plan(mission: "Mission", args: argparse.Namespace) -> int:
    from jointtap_ros.cli.planning import search
    from jointtap_ros.formats.files import check_output
    from jointtap_ros.loading import load_plan
    from jointtap_ros.report.draw import check_plan_picture, draw
    from jointtap_ros.report.summary import summary

    check_plan_picture(mission, args.output)
    check_output(args.output, [] if args.plan is None else [args.plan])
    plan = search(mission, args) if args.plan is None else load_plan(args.plan, mission)
    try:
        print(summary(mission, plan), flush=True)
    finally:
        # A closed pipe must not lose the picture.
        if plan.found:
            draw(mission, plan, args.output)
    return exit_codes.of_status(plan.status)
