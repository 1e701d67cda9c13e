"""The table of runs, and its CSV file."""

import csv
import io
import math
import os
from collections.abc import Iterable
from typing import Any, NamedTuple

from jointtap_ros.formats.files import PathLike, read_text, write_file
from jointtap_ros.model.errors import FileError

FINISHED, TIMEOUT, FAILED = "finished", "timeout", "failed"


class Case(NamedTuple):
    """One problem: a scene's roadmaps at one size and seed."""

    scene: str
    vertices: int
    seed: int


class Result(NamedTuple):
    """One row of the file. Times are seconds, and rewards are fractions of the deadline.

    `instance` is a digest of the problem. `optimum_without_goal` is the right answer for a peer, which gets no goal.
    """

    scene: str
    vertices: int
    seed: int
    algorithm: str
    instance: str
    time_limit: float
    status: str
    cpu_time: float
    wall_time: float
    reward: float | None = None
    upper_bound: float | None = None
    expanded: int | None = None
    pruned: int | None = None
    otp_calls: int | None = None
    optimum_without_goal: float | None = None

    @property
    def case(self) -> Case:
        """The problem that was run."""
        return Case(self.scene, self.vertices, self.seed)

    @property
    def finished(self) -> bool:
        """Whether the solver finished within the limit."""
        return self.status == FINISHED


class Results:
    """The runs of a benchmark, kept in a CSV file.

    The file is rewritten after each run, so an interrupted benchmark loses only the runs under way.
    """

    def __init__(self, path: PathLike) -> None:
        self._path = path
        rows = _read(path) if os.path.exists(path) and os.path.getsize(path) else []
        self._rows = {(row.case, row.algorithm): row for row in rows}

    def rows(self) -> list[Result]:
        """Returns all runs, sorted by case and algorithm."""
        return [row for _, row in sorted(self._rows.items())]

    def get(self, case: Case, algorithm: str) -> Result | None:
        """Returns the algorithm's run on the case, if there is one."""
        return self._rows.get((case, algorithm))

    def outcome(self, case: Case, algorithm: str) -> Result | None:
        """Returns the algorithm's run on the case. Without one, returns any time-out at a smaller size of that seed.

        The larger roadmaps contain the smaller ones, so that time-out stands for this case too.
        """
        smaller = (self.get(case._replace(vertices=size), algorithm) for size in range(case.vertices - 1, 0, -1))
        return self.get(case, algorithm) or next((row for row in smaller if row and row.status == TIMEOUT), None)

    def cases(self) -> list[Case]:
        """Returns every combination of each scene's sizes and seeds, even those that no algorithm ran."""
        known = {case for case, _ in self._rows}
        sizes, seeds = {case[:2] for case in known}, {(case.scene, case.seed) for case in known}
        return sorted(Case(scene, size, seed) for scene, size in sizes for other, seed in seeds if other == scene)

    def forget(self, runs: Iterable[tuple[Case, str]]) -> None:
        """Drops these runs, so that they are due again. The file changes with the next `add`."""
        for run in runs:
            self._rows.pop(run, None)

    def add(self, result: Result) -> None:
        """Adds a run and saves the file. Raises `FileError` if the case's earlier runs were on other roadmaps."""
        if any(case == result.case and row.instance != result.instance for (case, _), row in self._rows.items()):
            raise FileError(
                f"{self._path}: its runs of {result.scene} at {result.vertices} vertices, seed {result.seed}, "
                "are on other roadmaps than this version builds; write to a new file"
            )
        self._rows[result.case, result.algorithm] = result
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([Result._fields, *self.rows()])
        write_file(self._path, text.getvalue())


def _read(path: PathLike) -> list[Result]:
    header, *lines = read_text(path).splitlines()
    if header.strip() != ",".join(Result._fields):
        raise FileError(f"{path}:1: this is not a benchmark's file, whose columns are {','.join(Result._fields)}")
    rows = []
    for number, line in enumerate(lines, 2):
        try:
            rows += [_parsed([cell.strip() for cell in line.split(",")])] if line.strip() else []
        except ValueError as error:
            raise FileError(f"{path}:{number}: {error}") from None
    return rows


def _parsed(cells: list[str]) -> Result:
    if len(cells) != len(Result._fields):
        raise ValueError(f"the row has {len(cells)} cells, not {len(Result._fields)}")
    row = Result(*map(_value, Result._fields, cells))
    if row.status not in (FINISHED, TIMEOUT, FAILED):
        raise ValueError(f"status must be {FINISHED}, {TIMEOUT} or {FAILED}, not {row.status!r}")
    if row.finished and row.reward is None:
        raise ValueError("a finished run needs a reward")
    return row


def _value(column: str, cell: str) -> Any:
    kind = Result.__annotations__[column]
    if kind is str:
        return cell
    if not cell and column in Result._field_defaults:
        return None
    try:
        number = int(cell) if kind in (int, int | None) else float(cell)
        if 0 <= number < math.inf:
            return number
    except ValueError:
        pass
    raise ValueError(f"{column} must be a number that is not negative, not {cell!r}")
