"""`jointtap draw`: write the picture of a mission's plan, of a saved plan or flight, or of a room alone."""

import argparse

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.planning import load_or_search, mission_from
from jointtap_ros.formats.files import check_output
from jointtap_ros.formats.flights import load_flight
from jointtap_ros.formats.missions.room_file import is_room_alone, load_room
from jointtap_ros.model.errors import InvalidOptionError, JointTapError
from jointtap_ros.report.draw import check_plan_picture, draw, draw_flight, draw_room, picture_format
from jointtap_ros.report.summary import summary
from jointtap_ros.world.checks import BlockedError, UnreachableError
from jointtap_ros.world.mission import Mission


def run(args: argparse.Namespace) -> int:
    """Draws what the arguments ask for, and returns the exit code."""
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
    """Draws the mission's plan, or only the room if the file has no task."""
    try:
        mission = mission_from(args)
    except JointTapError:
        if args.plan is None and is_room_alone(args.mission):
            return _draw_room(args)
        raise
    return _draw_plan(mission, args)


def _draw_flight(args: argparse.Namespace) -> int:
    record = load_flight(args.flight)
    room = None if args.mission is None else load_room(args.mission)
    inputs = [args.flight, *(room.sources if room else ())]
    draw_flight(record, args.output, world=room.world if room else None, inputs=inputs)
    print(f"Drew the flight in {args.output}.")
    return exit_codes.DONE


def _draw_room(args: argparse.Namespace) -> int:
    room = load_room(args.mission)
    draw_room(room, args.output)
    print(f"Drew the room alone, with its axes, in {args.output}.", *room.notes, sep="\n")
    return exit_codes.DONE


def _draw_plan(mission: Mission, args: argparse.Namespace) -> int:
    check_plan_picture(mission, args.output)
    check_output(args.output, [] if args.plan is None else [args.plan])
    plan = load_or_search(mission, args)
    try:
        print(summary(mission, plan), flush=True)
    finally:
        # Draw the picture even if standard output is closed.
        if plan.found:
            draw(mission, plan, args.output)
    return exit_codes.of_status(plan.status)
