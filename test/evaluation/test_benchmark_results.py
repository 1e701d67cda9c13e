"""The CSV file, and the figures that are drawn from it, on made-up runs whose answers are plain."""

import pytest

from jointtap_ros import JointTapError
from jointtap_ros.evaluation.averages import mean_optimum, median_time, outcomes, time_ratio, work_ratio
from jointtap_ros.evaluation.results import Case, Result, Results
from jointtap_ros.evaluation.runner import is_due
from jointtap_ros.evaluation.tables import summary


def run(algorithm, cpu_time, *, vertices=10, seed=0, reward=0.5, **changes):
    status = "finished" if cpu_time < 10 else "timeout"
    return Result("room", vertices, seed, algorithm, "0a", 10.0, status, cpu_time, 99.0, reward)._replace(**changes)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "runs.csv"


def saved(file, *rows):
    results = Results(file)
    for row in rows:
        results.add(row)
    return Results(file)


def test_rows_come_back_as_they_were_saved(file):
    rows = [run("bnb", 1.5, expanded=7), run("peer", 10.1, reward=None)]
    assert saved(file, *rows).rows() == rows
    file.write_bytes(b"\xef\xbb\xbf" + file.read_bytes().replace(b"\n", b"\r\n\r\n"))
    assert Results(file).rows() == rows


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("scene,", "place,", "runs.csv:1: this is not a benchmark's file"),
        (",1.5,", ",nan,", "runs.csv:2: cpu_time must be a number"),
        (",1.5,", ",", "runs.csv:2: the row has 14 cells"),
        ("finished", "done", "runs.csv:2: status must be"),
        (",0.5,", ",,", "runs.csv:2: a finished run needs a reward"),
    ],
)
def test_a_damaged_file_is_refused_by_line(file, old, new, message):
    saved(file, run("bnb", 1.5))
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(JointTapError, match=message):
        Results(file)


def test_runs_on_other_roadmaps_are_not_mixed_in(file):
    with pytest.raises(JointTapError, match="other roadmaps"):
        saved(file, run("bnb", 1), run("dfs", 1, instance="0b"))
    assert Results(file).rows() == [run("bnb", 1)]


def test_a_time_out_stands_for_larger_sizes_until_the_limit_grows(file):
    results = saved(file, run("dfs", 1), run("dfs", 10, vertices=20))

    def due(time_limit, seed=0):
        return [size for size in (10, 15, 20, 30) if is_due((Case("room", size, seed), "dfs"), results, time_limit)]

    assert due(10) == [15]
    assert due(11) == [15, 20, 30]
    assert due(10, seed=1) == [10, 15, 20, 30]


def test_the_median_counts_time_outs_and_skipped_runs_as_slowest(file):
    small = [run("dfs", seconds, seed=seed) for seed, seconds in enumerate([1, 2, 10])]
    results = saved(file, *small, run("dfs", 3, vertices=20), run("dfs", 10, vertices=20, seed=1))
    small, large = ([case for case in results.cases() if case.vertices == size] for size in (10, 20))
    assert median_time(outcomes(results, small, "dfs")) == 2
    assert len(outcomes(results, large, "dfs")) == 3
    assert median_time(outcomes(results, large, "dfs")) is None
    assert (mean_optimum(results, small[:2]), mean_optimum(results, small)) == (0.5, None)


def test_time_outs_enter_only_the_capped_ratio(file):
    times = [(2, 1), (8, 1), (10.3, 10 / 32), (10.3, 10.2)]
    rows = [run(name, time, seed=seed) for seed, pair in enumerate(times) for name, time in zip(("dfs", "bnb"), pair)]
    results = saved(file, *rows)
    assert time_ratio(results, results.cases(), "dfs", "bnb", capped=False) == (pytest.approx(4), 2)
    assert time_ratio(results, results.cases(), "dfs", "bnb", capped=True) == (pytest.approx(8), 3)


def test_the_ratio_of_work_leaves_out_time_outs(file):
    counts = [((1, 20), (1, 10)), ((1, 80), (1, 10)), ((10, 999), (1, 1))]
    rows = [
        run(name, time, seed=seed, otp_calls=calls)
        for seed, pair in enumerate(counts)
        for name, (time, calls) in zip(("dfs", "bnb"), pair)
    ]
    results = saved(file, *rows)
    assert work_ratio(results, results.cases(), "dfs", "bnb") == (pytest.approx(4), 2)


def test_the_summary_names_wrong_rewards(file):
    peers = [run("peer", 1, seed=seed, reward=r, optimum_without_goal=0.5) for seed, r in enumerate([0.1, 0.3, 0.5])]
    text = summary(saved(file, run("dfs", 1), run("bnb", 1), *peers))
    assert "| all | 0.3 | 0.5 | 1 | 2 | 0 |" in " ".join(text.split())
    assert "algorithms agree" in text
    assert "DISAGREE on room at 10 vertices, seed 0" in summary(saved(file, run("bnb-inc", 1, reward=0.4)))
