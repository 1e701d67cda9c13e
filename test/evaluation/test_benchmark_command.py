"""`jointtap benchmark` on real scenes, with small shell scripts as the outside solver."""

import sys

import pytest

from jointtap_ros import load_mission, solve
from jointtap_ros.cli.main import main
from jointtap_ros.evaluation.experiment import Experiment
from jointtap_ros.evaluation.measure import measure
from jointtap_ros.evaluation.results import Case, Results

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="a peer can only be timed on Linux")

SCENE = "arm_one_obstacle"


def script(folder, body):
    path = folder / "my solver"
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return str(path)


def test_a_benchmark_runs_resumes_and_redoes(tmp_path, capsys):
    file = tmp_path / "runs.csv"
    command = ["benchmark", "-o", str(file), "--scenes", SCENE, "--sizes", "10", "12", "--seeds", "2"]
    assert main([*command, "--jobs", "2", "--peer", script(tmp_path, "echo 0.01")]) == 0
    printed, first = capsys.readouterr(), Results(file).rows()
    assert len(first) == len(printed.err.splitlines()) == 2 * 2 * 6
    assert all(text in printed.out for text in ("dfs-paper / bnb-inc", "dfs / bnb-inc", "OTP", "algorithms agree"))
    assert (tmp_path / "runs.png").read_bytes().startswith(b"\x89PNG")
    problem = load_mission(SCENE, vertices=12, seed=1).problem
    for row in first:
        assert row.finished
        if row.case == (SCENE, 12, 1) and row.algorithm != "peer":
            assert row.reward == pytest.approx(solve(problem).reward / problem.deadline)

    assert main([*command, "--figure", str(tmp_path / "runs.svg")]) == 0
    assert (capsys.readouterr().err, Results(file).rows()) == ("", first)
    assert all(label in (tmp_path / "runs.svg").read_text() for label in ("DFS", "BnB-Inc", "frontier", "peer", SCENE))

    assert main([*command, "--algorithms", "dfs", "--redo", "--time-limit", "1e-9"]) == 0
    rows = Results(file).rows()
    assert [row for row in rows if row.algorithm != "dfs"] == [row for row in first if row.algorithm != "dfs"]
    assert [(row.vertices, row.status) for row in rows if row.algorithm == "dfs"] == [(10, "timeout")] * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--scenes", "moon"], "unknown scene 'moon'"),
        (["--algorithms", "bfs"], "unknown algorithm 'bfs'"),
        (["--algorithms"], "no algorithm was chosen"),
        (["--sizes", "0"], "a size must be"),
        (["--seeds", "0"], "number of seeds"),
        (["--jobs", "0"], "number of jobs"),
        (["--time-limit", "nan"], "time limit"),
        (["--peer", "missing"], "must be an executable file"),
        (["--figure", "runs.doc"], "must end in"),
        (["-o", "runs.png"], "different names"),
        (["-o", "missing/runs.csv"], "folder does not exist"),
    ],
)
def test_bad_arguments_get_one_line_and_write_nothing(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["benchmark", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


def peer_run(folder, body, time_limit=60.0, cancel=lambda: False):
    experiment = Experiment(peer=script(folder, body), time_limit=time_limit)
    return measure(Case(SCENE, 10, 0), "peer", experiment, cancel)


def test_a_peer_gets_the_problem_under_both_names(tmp_path):
    result = peer_run(tmp_path, f'cmp "$1" ../tests/graphs.txt && cp "$1" "{tmp_path}/seen.txt" && echo reward: 0.25')
    assert (result.status, result.reward) == ("finished", 0.25)
    assert result.optimum_without_goal == pytest.approx(solve(load_mission(tmp_path / "seen.txt").problem).reward)


@pytest.mark.parametrize("body", ["echo 0.5; exit 1", "echo no idea", "echo nan", "true"])
def test_a_peer_without_an_answer_has_failed(tmp_path, body):
    result = peer_run(tmp_path, body)
    assert (result.status, result.reward) == ("failed", None)


@pytest.mark.parametrize(("body", "time_limit"), [("while :; do :; done", 0.5), ("sleep 600", 0.01)])
def test_a_peer_that_never_ends_times_out(tmp_path, body, time_limit):
    assert peer_run(tmp_path, body, time_limit).status == "timeout"


def test_a_cancel_ends_a_peer(tmp_path):
    assert not peer_run(tmp_path, "sleep 600", cancel=lambda: True).finished
