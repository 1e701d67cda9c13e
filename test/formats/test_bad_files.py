"""Bad input gets one line with the file, the place and the cause, in the error class of that cause."""

import os
from pathlib import Path

import pytest
from mission_files import refusal, replaced, write

from jointtap_ros import load_mission, load_plan
from jointtap_ros.model.errors import (
    FileError,
    InvalidAssistanceError,
    InvalidDeadlineError,
    InvalidOptionError,
    InvalidPlanError,
    InvalidRoadmapError,
    UnknownVertexError,
)

MAP = "assistance:\n  left: [1, no]\n  right: [küche]"
# For each file: the text replaced, its replacement, the error's class, its line, and the words that must follow.
SLIPS = {
    "listed.yaml": [
        ("deadline", "dedline", FileError, 3, "unknown key 'dedline'; did you mean 'deadline'?"),
        ("  speed: 0.5", "  Speed: 0.5", FileError, 11, "task: unknown key 'Speed'; did you mean 'speed'?"),
        ("one_way_edges", "edges", FileError, 19, "'edges'; the keys here are start, vertices, one_way_edges"),
        ("objective: most-assisted", "deadline: 5", FileError, 4, "repeated key 'deadline', first given on line 3"),
        ("    east:", "    no:", FileError, 17, "repeated key 'no'"),
        ("deadline: 20\n", "", FileError, 1, "missing key 'deadline'"),
        ("deadline: 20", "deadline: -1", InvalidDeadlineError, 3, "deadline: the deadline must be a positive"),
        ("deadline: 20", "deadline: 2,5", FileError, 3, "not '2,5'; use a decimal point"),
        ("most-assisted", "most_assisted", FileError, 4, "did you mean 'most-assisted'?"),
        ("version: 1", "version: 3\nnew_key: 1", FileError, 1, "format version 3 is newer"),
        ("[no, east]", "[no, eats]", UnknownVertexError, 21, "no vertex 'eats'; did you mean 'east'?"),
        ("goal: küche", "goal: roof", UnknownVertexError, 13, "task.goal: the task roadmap has no vertex 'roof'"),
        ("goal: küche", "goal:", FileError, 13, "task.goal: expected a vertex name"),
        ("goal: küche", "route: [1, east]", InvalidRoadmapError, 13, "has no edge 1 -> 'east'"),
        ("küche, 4]", "küche, -4]", InvalidRoadmapError, 22, "edge 'east' -> 'küche' has a negative length"),
        ("küche, 4]", "küche, .nan]", FileError, 22, "task.one_way_edges[2][2]: expected a finite number"),
        ("küche, 4]", "küche, inf]", FileError, 22, "expected a finite number, not 'inf'"),
        ("küche, 4]", "küche, 1e999]", FileError, 22, "expected a finite number"),
        ("küche, 4]", "küche, 4,5]", FileError, 22, "expected [from, to] or [from, to, seconds], not a list of 4"),
        ("[1.5, -1.5, 1]", "[1.5, -1.5]", InvalidRoadmapError, 17, "'east' has 2 coordinates"),
        ("  speed: 0.5", "  model: arm\n  base: [0, 0]", InvalidRoadmapError, 10, "of this arm has 4 numbers, not 3"),
        ("right: [küche]", "right: [kuche]", UnknownVertexError, 33, "did you mean 'küche'?"),
        ("right: [küche]", "rihgt: []", UnknownVertexError, 33, "did you mean 'right'?"),
        (MAP, "assistance: {1: [left], küche: [right]}", UnknownVertexError, 31, "the robots seem swapped"),
        (MAP, "assistance: [[1, 1, 0, 0], [0, 0, 0, 1]]", FileError, 31, "go under 'assistance_matrix'"),
        (MAP, "assistance_matrix: [10, 10, 00, 01]", InvalidAssistanceError, 31, "the robots seem swapped"),
        (MAP, "assistance_matrix: [110, 000]", InvalidAssistanceError, 31, "has shape (2, 3)"),
        (MAP, "assistance_matrix:\n- 1100\n- 001", InvalidAssistanceError, 33, "3 columns, not 4"),
        (MAP, "assistance_matrix: [1100, 0201]", InvalidAssistanceError, 31, "only 0 and 1"),
        (MAP, MAP + "\nassistance_matrix: []", FileError, 34, "not both"),
        (MAP, "roadmaps: {seed: 1}", FileError, 31, "the task has no waypoints"),
        (MAP, MAP + "\n---\na: 1", FileError, 35, "a second YAML document"),
        ("[küche]\n", "[küc", FileError, 33, "is the file truncated?"),
        ("  start: 1", "   start: 1", FileError, 12, "bad syntax"),
    ],
    "matrix.yaml": [
        ("[0, 1, 0.2], [1, 2, 0.6]", "[0, 1]", InvalidRoadmapError, 6, "needs a duration"),
        ("[0, 1, 2, 3]", "4", FileError, 5, "expected the vertices' names or positions"),
        ("deadline: 1", "deadline: 1\nobstacles: []", InvalidRoadmapError, 5, "the vertices have no positions"),
    ],
    "intervals.yaml": [
        ("[2, 6]", "[6, 2]", InvalidAssistanceError, 7, "0 <= start <= end"),
        ("  far: [[", "  afar: [[", UnknownVertexError, 7, "did you mean 'far'?"),
    ],
    "built.yaml": [("waypoints", "waypionts", FileError, 15, "did you mean 'waypoints'?")],
    "files.yaml": [("edges.csv", "egdes.csv", FileError, 7, "there is no file 'egdes.csv'")],
    "joint.txt": [
        ("1 2 2 0.1", "1 3 2 0.1", FileError, 2, "the count 3 does not match the 4 values after it"),
        ("1 1 2 0.6", "1 1 7 0.6", UnknownVertexError, 7, "no vertex 7"),
        ("0.6", "-0.6", InvalidRoadmapError, 7, "negative length"),
        ("0.6", "nan", FileError, 7, "expected a finite number, not 'nan'"),
        ("3 0\n", "2 0\n", InvalidRoadmapError, 4, "vertex 2 is listed twice"),
        ("0 1 1 0.2\n", "", InvalidRoadmapError, 1, "no vertex 0, which is its start"),
        ("2 2\n3", "2 9\n3", UnknownVertexError, 12, "the task roadmap has no vertex 9"),
        ("3 3\n", "3", FileError, 13, "expected 'assistant_vertex task_vertex'"),
        ("3 3\n", "-\n3 3", FileError, 14, "a fourth block"),
        ("-\n1 1\n2 2\n3 3\n", "", FileError, 9, "is it truncated?"),
    ],
    "fixed.txt": [
        ("0.2 0.6", "0.6 0.2", InvalidAssistanceError, 5, "0 <= start <= end"),
        ("1 2 0.2", "4 2 0.2", UnknownVertexError, 5, "no vertex 4"),
        ("1 2 0.2", "0 2 0.2", InvalidAssistanceError, 5, "listed twice"),
    ],
    "edges.csv": [
        ("from,to", "von,nach", FileError, 1, "expected a header row with the columns from, to"),
        ("length", "lenght", FileError, 1, "did you mean 'length'"),
        ("length", "length (cm)", FileError, 1, "in metres"),
        ("length", "length,distance", FileError, 1, "two columns stand for 'length'"),
        ("1.5", "1,5", FileError, 2, "a decimal comma needs quotes"),
        ("1.5", '"1,500"', FileError, 2, "may mark decimals or thousands"),
        (",2\n", ',"2,5"\n', FileError, 4, "mixes decimal points and commas"),
        ("1.5", "-1", InvalidRoadmapError, 2, "negative length"),
        ("no,east", "no,west", UnknownVertexError, 3, "no vertex 'west'"),
        ("east,küche,2\n", "east", FileError, 4, "the column 'to' is empty"),
        ("east,küche,2\n", '"east,kü', FileError, 4, "bad CSV"),
    ],
    "vertices.csv": [("1.5,0,1\nno", "1.5,#REF!,1\nno", FileError, 2, "expected a finite number, not '#REF!'")],
    "assistant.graphml": [
        ('target="right"', 'target="roof"', UnknownVertexError, 18, "no vertex 'roof'"),
        (">12.0<", ">NaN<", FileError, 18, "expected a finite number"),
        ('id="right"', 'id="left"', InvalidRoadmapError, 13, "listed twice"),
        ('<data key="d3">', '<data key="d9">', FileError, 19, "no <key> declares 'd9'"),
        ("</graph>\n</graphml>\n", "</gra", FileError, 21, "is the file truncated?"),
        ("</graph>", "</graph><graph/>", FileError, 21, "one plain graph"),
    ],
    "listed.plan.json": [
        ('"version": 1', '"version": 2', FileError, 2, "format version 2 is newer"),
        ('"arrive": 3.0', '"arrive": NaN', FileError, 13, "task[1].arrive: expected a finite number"),
        ('"reward": 8.0,', "", FileError, 1, "missing key 'reward'"),
    ],
}


def load(name):
    if name.endswith(".json"):
        return load_plan(name)
    return load_mission("files.yaml" if name.endswith((".csv", ".graphml")) else name)


@pytest.mark.parametrize(
    ("name", "old", "new", "kind", "line", "cause"), [(name, *slip) for name, slips in SLIPS.items() for slip in slips]
)
def test_a_slip_is_located(name, old, new, kind, line, cause):
    write(name, replaced(Path(name).read_text("utf-8"), old, new))
    message = refusal(name, kind, load)
    assert message.startswith(f"{name}:{line}: ")
    assert cause in message


def test_swapped_pairs_in_the_text_format():
    write("m.txt", "0 0\n-\n0 1 1 0.5\n1 0\n-\n0 0\n1 0\n")
    assert refusal("m.txt").startswith("m.txt:7: ")
    assert "the robots seem swapped" in refusal("m.txt")


@pytest.mark.parametrize("name", ["saved.yaml", "listed.plan.json", "assistant.graphml", "fixed.txt"])
def test_every_truncation_is_noticed(name):
    for length in reversed(range(len(Path(name).read_bytes().rstrip()))):
        os.truncate(name, length)
        assert refusal(name, load=load).startswith(name)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("missing.yaml", "cannot read: no such file or directory"),
        ("lab_rom", "there is no such file or scene; did you mean 'lab_room'?"),
        (".", "cannot read: is a directory"),
        ("listed.plan.json", "this is a plan, not a mission"),
        ("edges.csv", "this is one roadmap, not a mission"),
    ],
)
def test_what_is_no_mission(name, cause):
    assert refusal(name, FileError).startswith(name)
    assert cause in refusal(name)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "is empty"),
        (b"# a\n", "only comments"),
        (b"Dear lab", "neither a mission YAML"),
        (b"PK\x03\x04", "not a text file"),
    ],
)
def test_files_with_nothing_to_read(content, cause):
    assert cause in refusal(write("m.yaml", content), FileError)


def test_assistance_cannot_be_computed_without_positions():
    write("m.yaml", "deadline: 1\ntask: {vertices: [a]}\nassistant: {vertices: [a]}")
    assert "missing key 'assistance'" in refusal("m.yaml")


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("fixed.txt", {"goal": 1}),
        ("listed.yaml", {"seed": 1}),
        ("joint.txt", {"vertices": 9}),
        ("joint.txt", {"objective": "x"}),
    ],
)
def test_a_change_that_cannot_apply_is_not_ignored(name, change):
    with pytest.raises(InvalidOptionError):
        load_mission(name, **change)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [('"arrive": 12.0', '"arrive": 11.0', "takes 11 s on edge"), ('"reward": 8.0', '"reward": 9.0', "but earns 8 s")],
)
def test_a_plan_that_does_not_fit_its_mission(old, new, cause):
    write("p.json", replaced(Path("listed.plan.json").read_text("utf-8"), old, new))
    problem = load_mission("listed.yaml").problem
    message = refusal("p.json", InvalidPlanError, lambda name: load_plan(name, problem))
    assert message.startswith("p.json: the plan does not fit the mission: ")
    assert cause in message
