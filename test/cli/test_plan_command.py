"""`jointtap plan`, in this process where that will do, and as a real one where it will not."""

import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import jointtap_ros
from jointtap_ros import load_mission, load_plan, plan_mission
from jointtap_ros.cli import planning
from jointtap_ros.cli.main import main

COMMAND = [sys.executable, "-m", "jointtap_ros"]
SHUTTLE = """
deadline: 10
task: {goal: küche, two_way_edges: [[door, hall, 1], [hall, küche, 1]]}
assistant: {vertices: [perch]}
assistance: {perch: [door, hall]}
"""


@pytest.fixture(autouse=True)
def in_a_folder_with_a_mission(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(Path(jointtap_ros.__file__).parents[1]), prepend=os.pathsep)
    Path("my mission.yaml").write_text(SHUTTLE, "utf-8")


@pytest.fixture
def plan(capsys):
    def run(*flags, mission="my mission.yaml"):
        try:
            code = main(["plan", mission, *flags])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


def test_json_is_all_that_is_printed_and_is_what_is_saved(plan):
    code, out, _ = plan("--json", "-o", "my plan.json")
    printed = json.loads(out)
    assert (code, printed["version"], printed["status"], printed["reward"]) == (0, 1, "optimal", pytest.approx(9.5))
    assert printed["task"][-1] == {"vertex": "küche", "arrive": 10, "depart": 10}
    assert Path("my plan.json").read_text("utf-8") == out
    assert load_plan("my plan.json", load_mission("my mission.yaml").problem).reward == printed["reward"]


def test_the_summary_points_to_the_other_objective_only_when_the_route_revisits(plan):
    assert "--objective least-unassisted" in plan()[1]
    _, direct, _ = plan("--objective", "least-unassisted")
    assert "Task        door -> hall -> küche\n" in direct
    assert "Unassisted  0.5 s\n" in direct
    assert "--objective" not in direct
    Path("one_way.yaml").write_text(SHUTTLE.replace("two_way", "one_way"), "utf-8")
    assert "--objective" not in plan(mission="one_way.yaml")[1]


def test_flags_replace_what_the_file_says(plan):
    Path("m.yaml").write_text(SHUTTLE + "objective: least-unassisted", "utf-8")
    assert json.loads(plan("--json", mission="m.yaml")[1])["duration"] == 2
    printed = json.loads(plan("--json", "--objective", "most-assisted", "--goal", "door", mission="m.yaml")[1])
    assert (printed["reward"], printed["task"][-1]["vertex"]) == (pytest.approx(10), "door")


def test_infeasible(plan):
    Path("m.yaml").write_text(SHUTTLE.replace("10", "1.5"), "utf-8")
    code, out, _ = plan("--json", mission="m.yaml")
    assert (code, json.loads(out)["status"], json.loads(out)["task"]) == (1, "infeasible", [])
    assert "infeasible: the task takes at least 2 s" in plan(mission="m.yaml")[1]


def test_a_limit_gives_the_best_plan_so_far(plan):
    code, out, _ = plan("--time-limit", "0", "--algorithm", "dfs")
    assert code == 0
    assert "Status      feasible" in out
    assert "time limit reached; no plan is better by more than" in out


def test_the_search_options_reach_the_solver(plan, monkeypatch):
    given = {}
    monkeypatch.setattr(
        planning, "plan_mission", lambda it, **options: given.update(options) or plan_mission(it, **options)
    )
    plan("--algorithm", "bnb", "--time-limit", "9", "--gap", "0.1", "--memory-limit", "50")
    assert given == {"algorithm": "bnb", "time_limit": 9, "gap": 0.1, "memory_limit": 50, "progress": None}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--goal", "roof"], "my mission.yaml: goal: the task roadmap has no vertex 'roof'"),
        (["--algorithm", "fast"], "unknown algorithm 'fast'"),
        (["--objective", "least"], "unknown objective 'least'"),
        (["--time-limit", "nan"], "the time limit must be"),
        (["--time-limit", "soon"], "--time-limit: invalid float value"),
        (["--gap", "5"], "the gap is a fraction"),
        (["--memory-limit", "0"], "the memory limit must be"),
        (["--time", "1"], "unrecognized arguments"),
        (["-o", "my mission.yaml"], "it is an input"),
        (["-o", "no/plan.json"], "its folder does not exist"),
    ],
)
def test_bad_input_is_one_line_before_any_search(plan, flags, cause, monkeypatch):
    monkeypatch.setattr(planning, "prepare_planning", lambda *_, **__: pytest.fail("the solver was loaded"))
    code, out, err = plan("--json", *flags)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("jointtap: ")
    assert cause in err
    assert Path("my mission.yaml").read_text("utf-8") == SHUTTLE


def test_compiling_is_announced_beside_the_json(plan, monkeypatch):
    monkeypatch.setattr(planning, "prepare_planning", lambda *_, on_compile: (on_compile(), on_compile()))
    _, out, err = plan("--json")
    assert json.loads(out)["status"] == "optimal"
    assert err.startswith("Compiling the solver for the first time") and err.count("\n") == 1


def test_ctrl_c_before_the_search(plan, monkeypatch):
    monkeypatch.setattr(planning, "prepare_planning", lambda *_, **__: signal.default_int_handler(signal.SIGINT, None))
    assert plan() == (130, "", "jointtap: interrupted\n")


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_plan():
    # Without bounds, the search has far too many routes to finish.
    edges = [[a, b, 1 + a / 7 + b / 11] for a in range(6) for b in range(a)]
    roadmap = {"two_way_edges": edges}
    mission = {"deadline": 60, "task": roadmap, "assistant": roadmap, "assistance": [[5, 3], [4, 1]]}
    Path("m.json").write_text(json.dumps(mission))
    terminal, end = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, "plan", "m.json", "--json", "--algorithm", "dfs", "--time-limit", "60"],
        stdout=subprocess.PIPE,
        stderr=end,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(end)
        shown = b""
        while shown.count(b"s assisted") < 2:
            shown += os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.communicate()[0])
    os.close(terminal)
    assert (process.returncode, printed["status"], printed["message"]) == (0, "feasible", "interrupted")


def test_a_closed_pipe_loses_no_file_and_shows_no_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "plan", "my mission.yaml", "--algorithm", "dfs", "-o", "plan.json"]
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr, load_plan("plan.json").status) == (141, b"", "optimal")


def test_json_is_utf8_in_any_locale(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    run = subprocess.run([*COMMAND, "plan", "my mission.yaml", "--algorithm", "dfs", "--json"], capture_output=True)
    assert (json.loads(run.stdout)["task"][-1]["vertex"], run.stderr) == ("küche", b"")


def test_help_imports_nothing_heavy():
    run = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert (run.returncode, "argparse" in imported) == (0, True)
    assert not imported & {"numpy", "scipy", "numba", "yaml", "networkx", "matplotlib"}


def test_the_time_limit_covers_the_sampling_and_still_gives_a_plan_of_the_whole_mission(plan):
    code, out, _ = plan("--time-limit", "0", "--json", "-o", "plan.json", mission="lab_room")
    early, mission = json.loads(out), jointtap_ros.load_mission("lab_room")
    assert code == 0 and (early["status"], early["message"]) == ("feasible", "time limit reached")
    assert len(early["assistant"]) == 1 and early["upper_bound"] >= jointtap_ros.plan_mission(mission).reward
    assert jointtap_ros.load_plan("plan.json", mission).reward == early["reward"]
