"""What is saved loads as it was, and no write damages a file."""

import functools
import json
import os
import stat
from pathlib import Path

import numpy as np
import pytest
import yaml
from mission_files import contents, refusal, replaced, write
from oracles import brute_force, paper_example, random_problem

from jointtap_ros import Problem, Roadmap, load_mission, load_plan, save_mission, save_plan, solve
from jointtap_ros.formats.files import write_file
from jointtap_ros.formats.missions import save_checks
from jointtap_ros.model.errors import FileError, TooLargeError


def named(names):
    roadmap = Roadmap(names, [(0, 1)], [1])
    return Problem(task=roadmap, assistant=roadmap, assistance=lambda a, t: a == t, deadline=2, goal=names[1])


@pytest.mark.parametrize(
    "name", ["listed.yaml", "files.yaml", "matrix.yaml", "intervals.yaml", "built.yaml", "fixed.txt"]
)
def test_a_saved_mission_is_the_same_and_stands_alone(name, tmp_path):
    mission = load_mission(name)
    save_mission(mission, tmp_path / "copy.yaml")
    copy = load_mission(tmp_path / "copy.yaml")
    assert (contents(copy.problem), copy.world, copy.name) == (contents(mission.problem), mission.world, mission.name)


@pytest.mark.parametrize("scene", ["lab_room", "arm_one_obstacle"])
def test_a_saved_scene_is_the_same(scene):
    mission = load_mission(scene, vertices=55, seed=2)
    save_mission(mission, "copy.yaml")
    copy = load_mission("copy.yaml")
    assert "assistance_matrix" in yaml.safe_load(Path("copy.yaml").read_text("utf-8"))
    assert (contents(copy.problem), copy.world) == (contents(mission.problem), mission.world)


@pytest.mark.parametrize("seed", range(20))
def test_random_problems_survive_both_formats(seed):
    problem = random_problem(seed, zero_edges=True, vertices=4, task_start=seed % 2, assistant_start=seed // 2 % 2)
    save_mission(problem, "copy.yaml")
    assert contents(load_mission("copy.yaml").problem) == contents(problem)

    save_mission(problem, "copy.txt")
    goal = None if problem.goal is None else 0 if problem.goal == problem.task_start else len(problem.task) - 1
    best, scaled = brute_force(problem), brute_force(load_mission("copy.txt", goal=goal).problem)
    assert scaled == (None if best is None else pytest.approx(best / problem.deadline))


def test_the_text_formats_are_written_as_published():
    save_mission(paper_example(), "a.txt")
    save_mission(load_mission("intervals.yaml"), "b.txt")
    task = "0 2 1 0.2 2 0.4\n1 1 3 0.6\n2 1 3 0.2\n3 0\n"
    assert Path("a.txt").read_text() == f"0 1 1 0.2\n1 2 2 0.1 3 0.1\n2 0\n3 0\n-\n{task}-\n1 1\n2 3\n3 2\n"
    assert Path("b.txt").read_text() == Path("fixed.txt").read_text()


def test_the_text_format_does_not_drop_a_fixed_route():
    assert "cannot hold" in refusal("a.txt", FileError, lambda name: save_mission(load_mission("matrix.yaml"), name))


@pytest.mark.parametrize("name", ["no", "null", "~", "007", "a: b", "#", "[x]", "*x", "<<", "'\"", "küche", "🚁", -3])
def test_awkward_names_survive(name):
    problem = named(["start", name])
    plan = solve(problem, algorithm="bnb")
    save_mission(problem, "m.yaml")
    save_plan(plan, "p.json")
    assert (contents(load_mission("m.yaml").problem), load_plan("p.json")) == (contents(problem), plan)


def test_names_that_no_file_can_hold_become_text_in_both_files():
    problem = named([(0, 0), (0, 1)])
    plan = solve(problem, algorithm="bnb")
    save_mission(problem, "m.yaml")
    save_plan(plan, "p.json")
    assert load_plan("p.json", load_mission("m.yaml").problem).task[-1].vertex == "(0, 1)"
    assert load_plan("p.json", problem) == plan


def test_names_that_would_merge_are_refused():
    assert "same name" in refusal("m.yaml", FileError, lambda name: save_mission(named([1, "1"]), name))


def test_a_saved_speed_can_be_edited():
    write("m.yaml", replaced(Path("saved.yaml").read_text("utf-8"), "speed: 0.25", "speed: 1"))
    save_mission(load_mission("m.yaml"), "again.yaml")
    write("m.yaml", replaced(Path("again.yaml").read_text("utf-8"), "speed: 1.0", "speed: 3"))
    assert np.array_equal(load_mission("m.yaml").problem.assistant.durations, [1, 1])


def test_an_infeasible_plan_survives():
    problem = paper_example(deadline=0.1)
    save_plan(solve(problem, algorithm="bnb"), "p.json")
    assert load_plan("p.json", problem) == solve(problem, algorithm="bnb")


def test_a_plan_may_have_keys_from_a_later_release():
    write("p.json", replaced(Path("listed.plan.json").read_text("utf-8"), '"status"', '"later": [1], "status"'))
    assert load_plan("p.json") == load_plan("listed.plan.json")


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
@pytest.mark.parametrize("source", ["files.yaml", "edges.csv", "assistant.graphml"])
def test_an_input_is_never_replaced(source, link):
    before = Path(source).read_bytes()
    if link:
        link(source, "link")
    mission = load_mission("files.yaml")
    assert "it is an input" in refusal("link" if link else source, FileError, lambda name: save_mission(mission, name))
    assert Path(source).read_bytes() == before


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(failure, monkeypatch):
    def fail(_):
        raise failure

    write("out", "old")
    before = sorted(os.listdir())
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(FileError if isinstance(failure, OSError) else KeyboardInterrupt):
        write_file("out", "new")
    assert (Path("out").read_text(), sorted(os.listdir())) == ("old", before)


def test_a_write_keeps_the_link_and_the_mode():
    os.chmod(write("out", "old"), 0o640)
    os.symlink("out", "link")
    write_file("link", "new")
    assert (Path("out").read_text(), stat.S_IMODE(os.stat("out").st_mode), os.path.islink("link")) == (
        "new",
        0o640,
        True,
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [(".", "it is a folder"), ("no/out", "its folder does not exist"), ("pipe", "it is not a regular file")],
)
def test_outputs_that_cannot_be_written(name, cause):
    os.mkfifo("pipe")
    assert refusal(name, FileError, lambda name: write_file(name, "x")) == f"{name}: cannot write: {cause}"


@pytest.mark.parametrize("name", ["m.graphml", "m.JSON", "m.csv", "m.geojson", "m.stl", "m.dae", "m.pcd", "m.world"])
def test_yaml_is_not_saved_under_another_formats_name(name):
    assert "end the name in .yaml" in refusal(name, FileError, lambda name: save_mission(paper_example(), name))
    assert not Path(name).exists()


@pytest.mark.parametrize("name", ["listed.yaml", "joint.txt", "edges.csv", "assistant.graphml", "mission.json"])
def test_a_plan_never_replaces_a_mission(name):
    write("mission.json", json.dumps(yaml.safe_load(Path("matrix.yaml").read_text("utf-8"))).encode("utf-16"))
    before, plan = Path(name).read_bytes(), load_plan("listed.plan.json")
    assert "it holds a mission" in refusal(name, FileError, lambda name: save_plan(plan, name))
    assert Path(name).read_bytes() == before


@pytest.mark.parametrize("name", ["r.stl", "r.dae", "r.ply", "r.pcd", "r.xyz", "r.bt", "r.bin", "r.pgm", "r.BMP"])
def test_a_plan_never_replaces_a_rooms_file(name):
    write(name, b"\0a room")
    plan = load_plan("listed.plan.json")
    assert "a part of one" in refusal(name, FileError, lambda name: save_plan(plan, name))
    assert Path(name).read_bytes() == b"\0a room"


@pytest.mark.parametrize("name", ["minimal.plan.json", "notes", "empty.yaml"])
def test_a_plan_replaces_other_files(name):
    write("notes", "2 flights today")
    write("empty.yaml", "")
    save_plan(load_plan("listed.plan.json"), name)
    assert load_plan(name).reward == 8


@pytest.mark.parametrize("name", ["m.yaml", "m.txt"])
def test_the_size_check_refuses_only_what_could_not_be_saved(name, monkeypatch):
    mission = load_mission("built.yaml", vertices=150)
    save_mission(mission, name)
    check = functools.partial(
        save_checks.check_mission_size, vertices=150, assisted_share=mission.problem.assistance.mean()
    )
    monkeypatch.setattr(save_checks, "MAX_FILE_BYTES", os.path.getsize(name))
    check(name)
    monkeypatch.setattr(save_checks, "MAX_FILE_BYTES", 0.6 * os.path.getsize(name))
    assert "use fewer vertices" in refusal(name, TooLargeError, check)


def test_a_plan_with_numpys_scalars_in_its_names_still_fits():
    problem = named([(np.int64(0), np.int64(0)), (np.int64(0), np.int64(1))])
    save_plan(solve(problem, algorithm="bnb"), "p.json")
    write("p.json", replaced(Path("p.json").read_text("utf-8"), "(0, 1)", "(np.int64(0), np.int64(1))"))
    assert load_plan("p.json", problem).task[-1].vertex == (0, 1)
