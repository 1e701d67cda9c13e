"""`jointtap simulate`: check a plan as the executor does, and fly or rehearse it on the built-in simulator."""

import argparse
import dataclasses
import json
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.parser import add_mission_arguments, add_search_arguments, mission_from
from jointtap_ros.model.checks import check_range
from jointtap_ros.model.errors import FileError, InvalidOptionError

if TYPE_CHECKING:
    from jointtap_ros.flight.limits import Limits
    from jointtap_ros.flight.simulation.rehearsal import Rehearsal
    from jointtap_ros.flight.simulation.replay import RecordedErrors

_DEFAULT_RUNS, _MOST_RUNS = 10, 1000
_WIDTH = 100


def add_parser(subparsers: Any) -> None:
    """Add the subcommand and its flags."""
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
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument("-o", "--output", metavar="FILE", help="save the flight, or the worst run, as .csv")
    group = parser.add_argument_group("rehearsal (without these, perfect drones fly once)")
    group.add_argument("--like", metavar="FLIGHT", help="fly with the errors of this recorded flight")
    group.add_argument(
        "--runs",
        type=int,
        metavar="N",
        help=f"fly this often (default with --like: {_DEFAULT_RUNS}); alone, it flies with a typical Crazyflie's noise",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Plan or load the plan, fly it, and print the report. Returns the exit code."""
    from jointtap_ros.cli.planning import search
    from jointtap_ros.flight.simulation.advice import advice
    from jointtap_ros.flight.simulation.rehearsal import Rehearsal, rehearse
    from jointtap_ros.flight.simulation.run import check_flyable, flight_plan, simulate
    from jointtap_ros.formats.flights import save_flight
    from jointtap_ros.loading import load_plan
    from jointtap_ros.report.summary import summary, warnings

    limits, runs, mission = _limits(args.limit), _runs(args), mission_from(args)
    check_flyable(mission)
    inputs = [*mission.sources, *filter(None, [args.plan, args.like])]
    _check_output(args.output, inputs)
    like = None if args.like is None else _recorded(args.like, 0.0 if mission.world is None else mission.world.floor)
    plan = search(mission, args) if args.plan is None else load_plan(args.plan, mission)
    result = Rehearsal()
    if not plan.found:
        print(_json(plan.status, result, []) if args.json else summary(mission, plan))
        return exit_codes.of_status(plan.status)
    for warning in warnings(mission, plan):
        print(warning, file=sys.stderr)
    flight = flight_plan(mission, plan)
    if runs is None:
        result.add(report := simulate(flight, limits))
        text, changes = report.summary(), []
    else:
        result = rehearse(flight, limits, runs, like, progress=lambda so_far: _show_progress(so_far, runs))
        text, changes = result.summary(), advice(result, flight, limits, like)
    try:
        print(_json(plan.status, result, changes) if args.json else "\n".join([text, *_listed(changes)]), flush=True)
    finally:
        # A closed pipe must not lose the file.
        if args.output is not None and result.worst is not None and result.worst.record is not None:
            save_flight(result.worst.record, args.output, inputs)
    return exit_codes.DONE if result.completed == len(result.reports) else exit_codes.NOT_FLOWN


def _runs(args: argparse.Namespace) -> int | None:
    """None stands for one flight of perfect drones."""
    if args.runs is None:
        return None if args.like is None else _DEFAULT_RUNS
    check_range(args.runs, 1, _MOST_RUNS, "--runs")
    return int(args.runs)


def _check_output(path: str | None, inputs: Sequence[Any]) -> None:
    from jointtap_ros.formats.files import check_output

    if path is not None:
        if Path(path).suffix.lower() != ".csv":
            raise FileError(f"{path}: a flight file's name must end in .csv")
        check_output(path, inputs)


def _recorded(path: str, floor: float) -> "list[RecordedErrors]":
    from jointtap_ros.flight.simulation.replay import recorded_errors
    from jointtap_ros.formats.flights import load_flight
    from jointtap_ros.formats.places import blame

    record = load_flight(path)
    with blame(path):
        return recorded_errors(record, floor)


def _show_progress(rehearsal: "Rehearsal", runs: int) -> None:
    """A terminal gets one line that is overwritten, and a log gets a line for each tenth of the runs."""
    flown = len(rehearsal.reports)
    line = f"Run {flown} of {runs}: {rehearsal.completed} completed"
    if sys.stderr.isatty():
        print(f"\r{line}", end="\n" * (flown == runs), file=sys.stderr, flush=True)
    elif flown * 10 // runs > (flown - 1) * 10 // runs:
        print(line, file=sys.stderr, flush=True)


def _listed(changes: Sequence[str]) -> list[str]:
    items = [textwrap.fill(change, _WIDTH, initial_indent="  - ", subsequent_indent="    ") for change in changes]
    return ["What to change:", *items] if items else []


def _json(status: str, rehearsal: "Rehearsal", changes: Sequence[str]) -> str:
    return json.dumps({"version": 1, "status": status, **rehearsal.as_json(), "advice": changes}, ensure_ascii=False)


def _limits(settings: Sequence[str]) -> "Limits":
    from jointtap_ros.flight.limits import Limits
    from jointtap_ros.formats.places import quoted, suggestion

    names, values = [limit.name for limit in dataclasses.fields(Limits)], {}
    for name, _, value in (setting.partition("=") for setting in settings):
        if name not in names:
            raise InvalidOptionError(f"there is no limit {quoted(name)}{suggestion(name, names)}")
        try:
            values[name] = float(value)
        except ValueError:
            raise InvalidOptionError(f"--limit needs {name}=NUMBER, not {quoted(value)}") from None
    return Limits(**values)
