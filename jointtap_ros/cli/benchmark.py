"""`jointtap benchmark`: run the paper's evaluation, and write its table and figure."""

import argparse
import dataclasses
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jointtap_ros.cli import exit_codes
from jointtap_ros.evaluation.experiment import Experiment
from jointtap_ros.model.errors import FileError

if TYPE_CHECKING:
    from jointtap_ros.evaluation.results import Result


def add_parser(subparsers: Any) -> None:
    """Adds the subcommand and its flags."""
    parser = subparsers.add_parser(
        "benchmark",
        help="time the algorithms on the paper's six environments",
        description="Time each algorithm on each scene, size and seed. Runs that the CSV file already holds are kept, "
        "so the same command resumes. After a time-out, the larger sizes of that seed are skipped.",
    )
    parser.add_argument("-o", "--output", default="benchmark.csv", metavar="CSV", help="default: %(default)s")
    parser.add_argument("--figure", metavar="FILE", help="a .png, .svg or .pdf (default: the CSV's name, as .png)")
    parser.add_argument("--scenes", nargs="+", metavar="NAME", help="default: the paper's six")
    parser.add_argument("--sizes", nargs="+", type=int, metavar="N", help="vertices a roadmap (default: 10 20 ... 100)")
    parser.add_argument("--seeds", type=int, metavar="N", help="how many, from seed 0 (default: %(default)s)")
    parser.add_argument("--algorithms", nargs="*", metavar="NAME", help="default: all")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="CPU time a run (default: %(default)g)")
    parser.add_argument("--jobs", type=int, metavar="N", help="runs at a time (default: %(default)s)")
    parser.add_argument(
        "--peer", metavar="PROGRAM", help="also time this solver, which reads a joint text file and prints its reward"
    )
    parser.add_argument("--redo", action="store_true", help="measure the chosen runs again, and keep the others")
    parser.set_defaults(run=run, **{field.name: field.default for field in dataclasses.fields(Experiment)})


def run(args: argparse.Namespace) -> int:
    """Does the runs that are missing, draws the figure and prints the tables. Returns the exit code."""
    experiment = Experiment(**{field.name: getattr(args, field.name) for field in dataclasses.fields(Experiment)})

    from jointtap_ros.evaluation.figure import draw
    from jointtap_ros.evaluation.results import Results
    from jointtap_ros.evaluation.runner import all_series, run_benchmark
    from jointtap_ros.evaluation.tables import summary
    from jointtap_ros.solvers.solve import prepare

    figure = _checked_figure(args)
    results = Results(args.output)
    if args.redo:
        results.forget(run for series in all_series(experiment) for run in series)
    for algorithm in experiment.algorithms:
        prepare(algorithm, on_compile=lambda: print("Compiling the solver for the first time.", file=sys.stderr))
    try:
        run_benchmark(experiment, results, _show_progress)
    except KeyboardInterrupt:
        print(f"jointtap: interrupted; run it again{' without --redo' * args.redo} to resume", file=sys.stderr)
        return exit_codes.INTERRUPTED
    if not results.rows():
        raise FileError(f"{args.output}: it holds no runs, and no algorithm was chosen")
    draw(results, figure)
    print(f"{summary(results)}\n\nThe runs are in {args.output}, and the figure in {figure}.")
    return exit_codes.DONE


def _checked_figure(args: argparse.Namespace) -> Path:
    """The figure's path, once it is clear that both files can be written."""
    from jointtap_ros.formats.files import check_output

    inputs = [args.peer] if args.peer else []
    check_output(args.output, inputs)
    figure = Path(args.figure or Path(args.output).with_suffix(".png"))
    if figure.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise FileError(f"{figure}: the figure's name must end in .png, .svg or .pdf")
    if figure.resolve() == Path(args.output).resolve():
        raise FileError(f"{figure}: the figure and the CSV file need different names")
    check_output(figure, inputs)
    return figure


def _show_progress(result: "Result", done: int, total: int) -> None:
    reward = "" if result.reward is None else f", reward {result.reward:.4f}"
    print(
        f"[{done}/{total}] {result.scene}, {result.vertices} vertices, seed {result.seed}: "
        f"{result.algorithm} {result.status} after {result.cpu_time:.3f} s{reward}",
        file=sys.stderr,
        flush=True,
    )
