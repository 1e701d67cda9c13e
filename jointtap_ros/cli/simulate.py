"""`jointtap simulate`: check a plan as the executor does, and fly or rehearse it on the built-in simulator."""

import argparse
import dataclasses
import json
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.parser import DEFAULT_RUNS
from jointtap_ros.cli.planning import load_or_search, mission_from
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.simulation.advice import advice
from jointtap_ros.flight.simulation.recorded_noise import RecordedErrors, recorded_errors
from jointtap_ros.flight.simulation.rehearsal import Rehearsal, rehearse
from jointtap_ros.flight.simulation.single_flight import check_flyable, flight_plan, simulate
from jointtap_ros.formats.errors import errors_at, quoted, suggestion
from jointtap_ros.formats.files import PathLike, check_output
from jointtap_ros.formats.flights import load_flight, save_flight
from jointtap_ros.model.checks import check_range
from jointtap_ros.model.errors import FileError, InvalidOptionError
from jointtap_ros.report.summary import summary, warnings

_MOST_RUNS = 1000
_WIDTH = 100


def run(args: argparse.Namespace) -> int:
    """Plans or loads the plan, flies it, and prints the report. Returns the exit code."""
    limits, runs, mission = _parse_limits(args.limit), _runs(args), mission_from(args)
    check_flyable(mission)
    inputs = [*mission.sources, *filter(None, [args.plan, args.like])]
    _check_output(args.output, inputs)
    like = None if args.like is None else _load_errors(args.like, 0.0 if mission.world is None else mission.world.floor)
    plan = load_or_search(mission, args)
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
        print(_json(plan.status, result, changes) if args.json else _with_advice(text, changes), flush=True)
    finally:
        # Save the flight even if standard output is closed.
        if args.output is not None and result.worst is not None and result.worst.record is not None:
            save_flight(result.worst.record, args.output, inputs)
    return exit_codes.DONE if result.completed == len(result.reports) else exit_codes.NOT_FLOWN


def _runs(args: argparse.Namespace) -> int | None:
    """Returns the number of runs to rehearse, or None for one flight without errors."""
    if args.runs is None:
        return None if args.like is None else DEFAULT_RUNS
    check_range(args.runs, 1, _MOST_RUNS, "--runs")
    return int(args.runs)


def _check_output(path: str | None, inputs: Sequence[PathLike]) -> None:
    if path is not None:
        if Path(path).suffix.lower() != ".csv":
            raise FileError(f"{path}: a flight file's name must end in .csv")
        check_output(path, inputs)


def _load_errors(path: str, floor: float) -> list[RecordedErrors]:
    record = load_flight(path)
    with errors_at(path):
        return recorded_errors(record, floor)


def _show_progress(rehearsal: Rehearsal, runs: int) -> None:
    """Shows the progress: in one line on a terminal, or else in a new line for each tenth of the runs."""
    flown = len(rehearsal.reports)
    line = f"Run {flown} of {runs}: {rehearsal.completed} completed"
    if sys.stderr.isatty():
        print(f"\r{line}", end="\n" * (flown == runs), file=sys.stderr, flush=True)
    elif flown * 10 // runs > (flown - 1) * 10 // runs:
        print(line, file=sys.stderr, flush=True)


def _with_advice(text: str, changes: Sequence[str]) -> str:
    items = [textwrap.fill(change, _WIDTH, initial_indent="  - ", subsequent_indent="    ") for change in changes]
    return "\n".join([text, "What to change:", *items]) if items else text


def _json(status: str, rehearsal: Rehearsal, changes: Sequence[str]) -> str:
    return json.dumps({"version": 1, "status": status, **rehearsal.as_json(), "advice": changes}, ensure_ascii=False)


def _parse_limits(settings: Sequence[str]) -> Limits:
    names, values = [limit.name for limit in dataclasses.fields(Limits)], {}
    for name, _, value in (setting.partition("=") for setting in settings):
        if name not in names:
            raise InvalidOptionError(f"there is no limit {quoted(name)}{suggestion(name, names)}")
        try:
            values[name] = float(value)
        except ValueError:
            raise InvalidOptionError(f"--limit needs {name}=NUMBER, not {quoted(value)}") from None
    return Limits(**values)
