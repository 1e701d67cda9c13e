"""Conflicts in a mission file, and what format version 2 means for listed roadmaps."""

from pathlib import Path

import numpy as np
import pytest
from mission_files import contents, refusal, replaced, write

from jointtap_ros import Problem, Roadmap, load_mission, save_mission
from jointtap_ros.model.errors import FileError
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.world import World


def with_keys(keys, version=1, name="listed.yaml"):
    return write("m.yaml", replaced(Path(name).read_text("utf-8"), "version: 1", f"version: {version}") + keys)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    "keys",
    [
        "conflicts: {left: east, right: [1, no]}",
        "conflicts: [[left, east], [right, 1], [right, no]]",
        "conflicts_matrix: [0010, [1, 1, 0, 0]]",
        "conflicts: pairs.csv",
    ],
)
def test_the_forms_of_conflicts_agree(keys, version):
    write("pairs.csv", "Task;Assistant;Why\neast;left;a door\n1;right\nno;right\n")
    assert load_mission(with_keys(keys, version)).problem.conflicts.tolist() == [[0, 0, 1, 0], [1, 1, 0, 0]]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("conflicts: [[east, left]]", "conflict pair ('east', 'left')"),
        ("conflicts: {left: eats}", "did you mean 'east'?"),
        ("conflicts: [[0, 0, 1, 0]]", "go under 'conflicts_matrix'"),
        ("conflicts_matrix: [00, 11]", "the conflict matrix has shape (2, 2)"),
        ("conflicts: []\nconflicts_matrix: []", "not both"),
        ("conflicts: pairs.csv", "pairs.csv:3: the task roadmap has no vertex 'roof'"),
        ("conflicts: flags.csv", "flags.csv:2: the column 'holds' seems to deny"),
    ],
)
def test_slips_are_named(keys, cause):
    write("pairs.csv", "assistant,task\nleft,east\nleft,roof\n")
    write("flags.csv", "assistant,task,holds\nleft,east,0\n")
    assert cause in refusal(with_keys(keys))


def test_where_conflicts_cannot_be_had():
    assert "not both" in refusal(with_keys("conflicts: []", name="intervals.yaml"))
    assert "only for two drones with positions" in refusal(with_keys("conflicts: computed", name="matrix.yaml"))
    mission = load_mission(with_keys("conflicts: {left: east}"))
    assert "cannot hold conflicts" in refusal("m.txt", FileError, lambda name: save_mission(mission, name))


@pytest.mark.parametrize(("version", "objective"), [(1, "most-assisted"), (2, "least-unassisted")])
def test_each_versions_objective_survives_saving(version, objective):
    save_mission(load_mission(with_keys("", version, "files.yaml")), "copy.yaml")
    assert "\nversion: 2\n" in Path("copy.yaml").read_text("utf-8")
    assert load_mission("copy.yaml").problem.objective == objective


@pytest.mark.parametrize("size", [4, 60])
@pytest.mark.parametrize("directed", [True, False])
def test_waits_and_slow_edges_survive_saving(size, directed):
    rng = np.random.default_rng(size)
    positions = rng.random((size, 4))
    positions[1] = positions[0]
    edges, durations = [(0, 1), (1, 1), (1, 2), (1, 2), (2, 3), (3, 3)], [0, 1 / 3, 7.1, 1e-17, 1e22, 0]
    roadmap = Roadmap(size, edges, durations, positions=positions, directed=directed)
    assistance, conflicts = rng.random((2, size, size)) < 0.5
    problem = Problem(task=roadmap, assistant=roadmap, assistance=assistance, conflicts=conflicts, deadline=9)
    save_mission(Mission(problem, World()), "copy.yaml")
    assert contents(load_mission("copy.yaml").problem) == contents(problem)
