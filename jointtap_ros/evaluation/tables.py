"""Formats a benchmark's results as Markdown tables."""

from collections.abc import Callable, Sequence
from statistics import fmean

from jointtap_ros.evaluation.averages import (
    AGREEMENT,
    SOLVERS,
    Ratio,
    mean_optimum,
    median_time,
    outcomes,
    proven_rewards,
    time_ratio,
    work_ratio,
)
from jointtap_ros.evaluation.experiment import PEER
from jointtap_ros.evaluation.results import Case, Result, Results

_PAPER_RATIOS = (("dfs-paper", "bnb-inc"), ("dfs", "bnb-inc"), ("bnb", "bnb-inc"))
_RATIOS = (*_PAPER_RATIOS, ("bnb-inc", "frontier"), (PEER, "frontier"))
_TIME_TITLE = (
    "Geometric mean of time ratios (cases): where both finished; then also with one time-out, counted as its limit"
)
_WORK_TITLE = "Geometric mean of the ratios of OTP calls (cases), where both finished"

# The cases of each row of a table, by the row's name.
Groups = dict[str, list[Case]]
# Formats one cell of a table of ratios, from some cases, a slow solver and a fast solver.
RatioCell = Callable[[Results, list[Case], str, str], str]


def summary(results: Results) -> str:
    """Returns the tables of times and ratios, and says whether the algorithms agree on the rewards."""
    cases, present = results.cases(), {row.algorithm for row in results.rows()}
    by_size = {
        str(size): [case for case in cases if case.vertices == size] for size in sorted({c.vertices for c in cases})
    }
    parts = [_time_table(results, by_size, [solver for solver in SOLVERS if solver in present])]
    groups = {**by_size, "all": cases}
    if pairs := [pair for pair in _RATIOS if present.issuperset(pair)]:
        parts.append(_ratio_table(_TIME_TITLE, _time_cell, results, groups, pairs))
    if pairs := [pair for pair in pairs if pair in _PAPER_RATIOS]:
        parts.append(_ratio_table(_WORK_TITLE, _work_cell, results, groups, pairs))
    if PEER in present:
        parts.append(_peer_table(results, groups))
    return "\n\n".join([*parts, *_agreement(results)])


def _time_table(results: Results, groups: Groups, solvers: list[str]) -> str:
    def cell(runs: list[Result]) -> str:
        return f"{_number(median_time(runs))} ({sum(run.finished for run in runs)}/{len(runs)})" if runs else "-"

    rows = [
        [name, _number(mean_optimum(results, cases)), *(cell(outcomes(results, cases, solver)) for solver in solvers)]
        for name, cases in groups.items()
    ]
    return _table("Median CPU seconds (runs that finished)", ["vertices", "mean reward", *solvers], rows)


def _ratio_table(title: str, cell: RatioCell, results: Results, groups: Groups, pairs: list[tuple[str, str]]) -> str:
    rows = [[name, *(cell(results, cases, *pair) for pair in pairs)] for name, cases in groups.items()]
    return _table(title, ["vertices", *map(" / ".join, pairs)], [row for row in rows if set(row[1:]) != {"-"}])


def _time_cell(results: Results, cases: list[Case], slow: str, fast: str) -> str:
    exact, capped = (_ratio_text(time_ratio(results, cases, slow, fast, capped=flag)) for flag in (False, True))
    return exact if exact == capped else f"{exact}; {capped}"


def _work_cell(results: Results, cases: list[Case], slow: str, fast: str) -> str:
    return _ratio_text(work_ratio(results, cases, slow, fast))


def _ratio_text(ratio: Ratio | None) -> str:
    return "-" if ratio is None else f"{_number(ratio.mean)} ({ratio.cases})"


def _peer_table(results: Results, groups: Groups) -> str:
    rows = []
    for name, cases in groups.items():
        runs = (results.get(case, PEER) for case in cases)
        answers = [
            (run.reward, run.optimum_without_goal)
            for run in runs
            if run and run.reward is not None and run.optimum_without_goal is not None
        ]
        if answers:
            low = sum(reward < optimum - AGREEMENT for reward, optimum in answers)
            high = sum(reward > optimum + AGREEMENT for reward, optimum in answers)
            means = (_number(fmean(column)) for column in zip(*answers))
            rows.append([name, *means, *map(str, (len(answers) - low - high, low, high))])
    return _table(
        "The peer's rewards where it finished, against the optimum with no goal",
        ["vertices", "its mean", "mean optimum", "right", "too low", "too high"],
        rows,
    )


def _agreement(results: Results) -> list[str]:
    compared = {case: rewards for case in results.cases() if len(rewards := proven_rewards(results, case)) > 1}
    disputes = [
        f"Our algorithms DISAGREE on {case.scene} at {case.vertices} vertices, seed {case.seed}: {rewards}"
        for case, rewards in compared.items()
        if max(rewards) - min(rewards) > AGREEMENT
    ]
    if disputes or not compared:
        return disputes
    return [f"Our algorithms agree on the reward wherever two or more finished ({len(compared)} cases)."]


def _table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(3, *map(len, column)) for column in zip(header, *rows)]
    lines = (map(str.ljust, row, widths) for row in (header, ["-" * width for width in widths], *rows))
    return f"{title}:\n\n" + "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _number(value: float | None) -> str:
    return "-" if value is None else f"{float(f'{value:.3g}'):g}"
