"""`jointtap simulate`: check a mission's plan as the executor does, and fly it on the built-in simulator."""

import argparse
import dataclasses
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.arguments import add_mission_arguments, add_search_arguments, mission_from
from jointtap_ros.model.errors import FileError, InvalidOptionError

if TYPE_CHECKING:
    from jointtap_ros.flight.safety.limits import Limits


def add_parser(subparsers: Any) -> None:
    purpose = "check a mission's plan, and fly it on the built-in simulator"
    parser = subparsers.add_parser("simulate", help=purpose, description=f"{purpose.capitalize()}.")
    add_mission_arguments(parser)
    add_search_arguments(parser)
    parser.add_argument("--plan", metavar="FILE", help="fly this saved plan, and do not search")
    parser.add_argument(
        "--limit",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="set one of the executor's limits, such as max_speed=0.3; may be repeated",
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="save the flight as .csv")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from jointtap_ros.cli.search import search
    from jointtap_ros.cli.summary import summary, warnings
    from jointtap_ros.flight.records.report import Outcome
    from jointtap_ros.flight.simulation.run import check_flyable, flight_plan, simulate
    from jointtap_ros.formats import load_plan
    from jointtap_ros.formats.files import check_output
    from jointtap_ros.formats.flights import save_flight

    limits, mission = _limits(args.limit), mission_from(args)
    check_flyable(mission)
    inputs = [*mission.sources, *filter(None, [args.plan])]
    if args.output is not None:
        if Path(args.output).suffix.lower() != ".csv":
            raise FileError(f"{args.output}: a flight file's name must end in .csv")
        check_output(args.output, inputs)
    plan = search(mission, args) if args.plan is None else load_plan(args.plan, mission)
    if not plan.found:
        print(summary(mission, plan))
        return exit_codes.of_status(plan.status)
    for warning in warnings(mission, plan):
        print(warning, file=sys.stderr)
    report = simulate(flight_plan(mission, plan), limits)
    try:
        print(report.summary(), flush=True)
    finally:
        # A closed pipe must not lose the file.
        if args.output is not None and report.record is not None:
            save_flight(report.record, args.output, inputs)
    return exit_codes.DONE if report.outcome is Outcome.COMPLETED else exit_codes.NOT_FLOWN


def _limits(settings: Sequence[str]) -> "Limits":
    from jointtap_ros.flight.safety.limits import Limits
    from jointtap_ros.formats.parsing.places import quoted, suggestion

    names, values = [limit.name for limit in dataclasses.fields(Limits)], {}
    for name, _, value in (setting.partition("=") for setting in settings):
        if name not in names:
            raise InvalidOptionError(f"there is no limit {quoted(name)}{suggestion(name, names)}")
        try:
            values[name] = float(value)
        except ValueError:
            raise InvalidOptionError(f"--limit needs {name}=NUMBER, not {quoted(value)}") from None
    return Limits(**values)
