"""`jointtap benchmark`: run the paper's evaluation, and write its table and figure."""

import argparse
import dataclasses
import sys
from pathlib import Path

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.planning import announce_compiling
from jointtap_ros.evaluation.experiment import Experiment
from jointtap_ros.evaluation.figure import draw
from jointtap_ros.evaluation.results import Result, Results
from jointtap_ros.evaluation.runner import all_series, run_benchmark
from jointtap_ros.evaluation.tables import summary
from jointtap_ros.formats.files import check_output
from jointtap_ros.model.errors import FileError
from jointtap_ros.solvers.solve import prepare


def run(args: argparse.Namespace) -> int:
    """Does the missing runs, draws the figure and prints the tables. Returns the exit code."""
    experiment = Experiment(**{field.name: getattr(args, field.name) for field in dataclasses.fields(Experiment)})
    figure = _checked_figure(args)
    results = Results(args.output)
    if args.redo:
        results.forget(run for series in all_series(experiment) for run in series)
    for algorithm in experiment.algorithms:
        prepare(algorithm, on_compile=announce_compiling)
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
    """Returns the figure's path. Raises `FileError` unless both it and the CSV file can be written."""
    inputs = [args.peer] if args.peer else []
    check_output(args.output, inputs)
    figure = Path(args.figure or Path(args.output).with_suffix(".png"))
    if figure.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise FileError(f"{figure}: the figure's name must end in .png, .svg or .pdf")
    if figure.resolve() == Path(args.output).resolve():
        raise FileError(f"{figure}: the figure and the CSV file need different names")
    check_output(figure, inputs)
    return figure


def _show_progress(result: Result, done: int, total: int) -> None:
    reward = "" if result.reward is None else f", reward {result.reward:.4f}"
    print(
        f"[{done}/{total}] {result.scene}, {result.vertices} vertices, seed {result.seed}: "
        f"{result.algorithm} {result.status} after {result.cpu_time:.3f} s{reward}",
        file=sys.stderr,
        flush=True,
    )
