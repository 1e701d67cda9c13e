"""A benchmark's results as Markdown."""

from collections.abc import Callable, Sequence
from statistics import fmean

from jointtap_ros.evaluation.averages import (
    AGREEMENT,
    SOLVERS,
    mean_optimum,
    median_time,
    outcomes,
    proven_rewards,
    ratio,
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

Groups = dict[str, list[Case]]
# The geometric means, each with its number of cases, for some cases and a slow and a fast solver.
Means = Callable[[list[Case], str, str], list[tuple[float, int] | None]]


def summary(results: Results) -> str:
    """Returns the tables of times and ratios, and says whether the algorithms agree on the rewards."""
    cases, present = results.cases(), {row.algorithm for row in results.rows()}
    by_size = {
        str(size): [case for case in cases if case.vertices == size] for size in sorted({c.vertices for c in cases})
    }
    parts = [_times(results, by_size, [solver for solver in SOLVERS if solver in present])]
    groups = {**by_size, "all": cases}
    if pairs := [pair for pair in _RATIOS if present.issuperset(pair)]:
        parts.append(
            _ratios(_TIME_TITLE, groups, pairs, lambda *of: [ratio(results, *of, capped=cap) for cap in (False, True)])
        )
    if pairs := [pair for pair in pairs if pair in _PAPER_RATIOS]:
        parts.append(_ratios(_WORK_TITLE, groups, pairs, lambda *of: [work_ratio(results, *of)]))
    if PEER in present:
        parts.append(_peer_rewards(results, groups))
    return "\n\n".join([*parts, *_agreement(results)])


def _times(results: Results, groups: Groups, solvers: list[str]) -> str:
    def cell(runs: list[Result]) -> str:
        return f"{_number(median_time(runs))} ({sum(run.finished for run in runs)}/{len(runs)})" if runs else "-"

    rows = [
        [name, _number(mean_optimum(results, cases)), *(cell(outcomes(results, cases, solver)) for solver in solvers)]
        for name, cases in groups.items()
    ]
    return _table("Median CPU seconds (runs that finished)", ["vertices", "mean reward", *solvers], rows)


def _ratios(title: str, groups: Groups, pairs: list[tuple[str, str]], means: Means) -> str:
    def cell(cases: list[Case], pair: tuple[str, str]) -> str:
        texts = (f"{_number(mean[0])} ({mean[1]})" if mean else "-" for mean in means(cases, *pair))
        return "; ".join(dict.fromkeys(texts))

    rows = [[name, *(cell(cases, pair) for pair in pairs)] for name, cases in groups.items()]
    return _table(title, ["vertices", *map(" / ".join, pairs)], [row for row in rows if set(row[1:]) != {"-"}])


def _peer_rewards(results: Results, groups: Groups) -> str:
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
