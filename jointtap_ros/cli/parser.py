"""Defines the subcommands and their flags. The library checks the flags' values."""

import argparse
import dataclasses
from typing import Any, NoReturn

from jointtap_ros.cli import exit_codes
from jointtap_ros.evaluation.experiment import Experiment
from jointtap_ros.solvers.options import ALGORITHMS, DEFAULT_ALGORITHM, DEFAULT_MEMORY_LIMIT

# How often `simulate --like` flies without `--runs`.
DEFAULT_RUNS = 10


class _Parser(argparse.ArgumentParser):
    """A parser that takes no abbreviations, and whose errors are one line long."""

    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a later flag shares it.
        super().__init__(**{"allow_abbrev": False, **settings})

    def error(self, message: str) -> NoReturn:
        """Prints the message without the usage, and exits."""
        self.exit(exit_codes.BAD_INPUT, f"jointtap: {message}; see '{self.prog} --help'\n")


def make_parser() -> argparse.ArgumentParser:
    """Returns the parser of the whole command. It stores the subcommand's name as `command`."""
    parser = _Parser(
        prog="jointtap",
        description="Plan two robots' routes so that the assistant keeps the task robot in sight. "
        "To see an example, run 'jointtap draw relay_room -o plan.png'.",
        epilog="exit codes: 0 done, 1 the mission is infeasible, 2 bad input, 3 the search stopped before it found a "
        "plan, 4 the flight was refused or not completed, 130 Ctrl-C before or after the search",
    )
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)
    for name, purpose, add_flags in (
        ("plan", "find a mission's best plan", _add_plan_flags),
        ("draw", "draw a mission's plan, a saved flight or a room", _add_draw_flags),
        ("build", "save a mission with its roadmaps and lines of sight listed", _add_build_flags),
        ("simulate", "check a mission's plan, and fly it on the built-in simulator", _add_simulate_flags),
        ("send", "send a mission to a running planner node", _add_send_flags),
        ("benchmark", "time the algorithms on the paper's six scenes", _add_benchmark_flags),
    ):
        add_flags(commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}."))
    return parser


def _add_plan_flags(parser: argparse.ArgumentParser) -> None:
    _add_mission_flags(parser)
    _add_search_flags(parser)
    parser.add_argument("--json", action="store_true", help="print the plan as one JSON object, and nothing else")
    parser.add_argument("-o", "--output", metavar="FILE", help="save the plan as JSON")


def _add_draw_flags(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Plan a mission, and draw its routes and timeline. If the file holds only a room, such as a map, a mesh or a "
        "point cloud, draw that room with its axes. An .html page can be turned, zoomed and played in a browser."
    )
    _add_mission_flags(parser, optional=True)
    _add_search_flags(parser)
    instead = parser.add_argument_group("draw without planning").add_mutually_exclusive_group()
    instead.add_argument("--plan", metavar="FILE", help="draw this saved plan")
    instead.add_argument("--room", action="store_true", help="draw the room with its axes, even if the task is invalid")
    instead.add_argument("--flight", metavar="FILE", help="draw this saved flight, in MISSION's room if that is given")
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="the .png, .svg, .gif or .html to write")


def _add_build_flags(parser: argparse.ArgumentParser) -> None:
    _add_mission_flags(parser)
    _add_search_flags(parser)
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="the self-contained mission YAML to write; a name that ends in .txt gets the paper's text format",
    )


def _add_simulate_flags(parser: argparse.ArgumentParser) -> None:
    _add_mission_flags(parser)
    _add_search_flags(parser)
    parser.add_argument("--plan", metavar="FILE", help="fly this saved plan, and do not search")
    parser.add_argument(
        "--limit",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="set one of the executor's safety limits, such as max_speed=0.3; may be repeated",
    )
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument("-o", "--output", metavar="FILE", help="save the flight, or a rehearsal's worst run, as .csv")
    group = parser.add_argument_group("rehearsal", "Without these flags, the plan is flown once, with no errors.")
    group.add_argument("--like", metavar="FLIGHT", help="fly with the errors of this recorded flight")
    group.add_argument(
        "--runs",
        type=int,
        metavar="N",
        help=f"fly N times, with a typical Crazyflie's noise unless --like is given (default with it: {DEFAULT_RUNS})",
    )


def _add_send_flags(parser: argparse.ArgumentParser) -> None:
    _add_mission_flags(parser)
    parser.add_argument(
        "--fly", action="store_true", help="also fly the plan, and print the flight's report; Ctrl-C lands the drones"
    )
    parser.add_argument(
        "--namespace", default="/jointtap", metavar="NAME", help="the planner's ROS namespace (default: %(default)s)"
    )
    parser.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="stop planning after this long (default: the node's limit)"
    )
    parser.add_argument(
        "--wait", type=float, default=30.0, metavar="SECONDS", help="time for the node to appear (default: %(default)g)"
    )


def _add_benchmark_flags(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Time each algorithm on each scene, roadmap size and seed. Runs that are already in the CSV file are kept, so "
        "the same command resumes a benchmark. After a time-out, that algorithm skips the larger sizes of that seed."
    )
    parser.add_argument(
        "-o", "--output", default="benchmark.csv", metavar="CSV", help="the file of runs (default: %(default)s)"
    )
    parser.add_argument(
        "--figure", metavar="FILE", help="the .png, .svg or .pdf to write (default: the CSV's name, as .png)"
    )
    parser.add_argument("--scenes", nargs="+", metavar="NAME", help="the scenes to run (default: the paper's six)")
    parser.add_argument(
        "--sizes", nargs="+", type=int, metavar="N", help="the vertices in each roadmap (default: 10 20 ... 100)"
    )
    parser.add_argument("--seeds", type=int, metavar="N", help="run the seeds from 0 to N - 1 (default: %(default)s)")
    parser.add_argument(
        "--algorithms",
        nargs="*",
        metavar="NAME",
        help="the algorithms to time (default: all); with no name, only the peer runs and the figure is redrawn",
    )
    parser.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="the CPU time allowed for each run (default: %(default)g)"
    )
    parser.add_argument("--jobs", type=int, metavar="N", help="do N runs at a time (default: %(default)s)")
    parser.add_argument(
        "--peer", metavar="PROGRAM", help="also time this solver, which reads a joint text file and prints its reward"
    )
    parser.add_argument("--redo", action="store_true", help="measure the chosen runs again, and keep the others")
    parser.set_defaults(**{field.name: field.default for field in dataclasses.fields(Experiment)})


def _add_mission_flags(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    kinds = "a mission YAML, a file in the paper's text format, or the name of a shipped scene such as relay_room"
    parser.add_argument("mission", metavar="MISSION", nargs="?" if optional else None, help=kinds)
    group = parser.add_argument_group("override the mission")
    group.add_argument("--goal", metavar="VERTEX", help="the vertex or waypoint at which the task robot ends")
    group.add_argument("--objective", metavar="NAME", help="most-assisted or least-unassisted")
    group.add_argument(
        "--vertices", type=int, metavar="N", help="the vertices in each sampled roadmap of a version 1 mission"
    )
    group.add_argument(
        "--seed", type=int, metavar="N", help="the random seed for sampling roadmaps or searching a room"
    )


def _add_search_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("search", "A limit or Ctrl-C stops it with the best plan so far.")
    group.add_argument(
        "--algorithm", default=DEFAULT_ALGORITHM, metavar="NAME", help=f"{', '.join(ALGORITHMS)} (default: %(default)s)"
    )
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop after this long")
    group.add_argument(
        "--gap",
        type=float,
        default=0.0,
        metavar="G",
        help="stop once no plan can be better by over G times the deadline",
    )
    group.add_argument(
        "--memory-limit",
        type=float,
        default=DEFAULT_MEMORY_LIMIT,
        metavar="MB",
        help="stop when the search uses this much memory (default: %(default)g)",
    )
