"""Files as editors, Windows and people write them give the same result as clean ones."""

import codecs
import re
import unicodedata
from pathlib import Path

import pytest
from mission_files import contents, refusal, replaced, write

from jointtap_ros import load_mission, load_plan, solve
from jointtap_ros.formats.parsing import yaml_reader

CHANGES = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n \n" + text.replace("\n", "\n\n\t\n"),
    "trailing spaces": lambda text: text.replace("\n", " \t \n"),
    "no final newline": str.rstrip,
    "tabs that indent": lambda text: re.sub(r"(?m)^(  )+", lambda indent: "\t" * (len(indent[0]) // 2), text),
    "tabs between values": lambda text: re.sub(r"(?<=[:,\d]) (?=[\d\[])", "\t", text),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "whole numbers": lambda text: re.sub(r"(?<!\")(\d)\.0\b(?!/)", r"\1", text),
    "exponents": lambda text: re.sub(r"\b(\d)\.(\d)\b(?![\"/])", r"\1\2e-1", text),
}
READ_THROUGH = {"edges.csv": "files.yaml", "vertices.csv": "files.yaml", "assistant.graphml": "files.yaml"}
FILES = ["listed.yaml", "saved.yaml", "intervals.yaml", "joint.txt", "fixed.txt", "listed.plan.json", *READ_THROUGH]


def read(name):
    return load_plan(name) if name.endswith(".json") else contents(load_mission(READ_THROUGH.get(name, name)).problem)


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", FILES)
def test_same_result_as_the_clean_file(name, change):
    clean = read(name)
    write(name, CHANGES[change](Path(name).read_text("utf-8")))
    assert read(name) == clean


def test_same_result_without_libyaml(monkeypatch):
    clean = read("listed.yaml"), read("listed.plan.json")
    monkeypatch.setattr(yaml_reader, "_LOADER", yaml_reader.yaml.SafeLoader)
    assert (read("listed.yaml"), read("listed.plan.json")) == clean


@pytest.mark.parametrize("encoding", ["cp1251", "gbk", "shift_jis"])
def test_other_code_pages_are_not_guessed(encoding):
    write("m.yaml", "deadline: 1\nname: кухня\n".encode(encoding))
    assert refusal("m.yaml") == "m.yaml:2: this is not UTF-8 text; save the file as UTF-8"


def test_a_tab_whose_width_decides_the_meaning_is_refused():
    write("m.yaml", "task:\n  vertices:\n    a: [0, 0]\n\tgoal: a\n")
    assert refusal("m.yaml") == "m.yaml:4: the meaning depends on the width of a tab; indent with spaces"


@pytest.mark.parametrize("name", ["no", "on", "null", "007", "1.0", "1e3", "12:30", "2024-01-02", "küche", "a b"])
def test_a_name_is_the_text_as_written(name):
    write("m.yaml", f"deadline: 1\nassistant:\n  vertices:\n  - {name}\nintervals:\n  {name}: [[0, 1]]\n")
    assert load_mission("m.yaml").problem.intervals == {name: ((0, 1),)}


def test_a_number_is_the_same_vertex_quoted_or_not():
    clean = read("listed.yaml")
    write("m.yaml", replaced(Path("listed.yaml").read_text("utf-8"), "start: 1", "start: '1'"))
    assert read("m.yaml") == clean


def test_names_and_comments_in_the_text_format():
    write("m.txt", "# two rooms\nküche 0\n0 1 küche 0.5  # the way there\n-\nküche 1 0.5 1\n-\n")
    assert solve(load_mission("m.txt").problem, algorithm="bnb").reward == pytest.approx(0.5)


@pytest.mark.parametrize(("name", "other"), [("joint.txt", "joint.yaml"), ("listed.yaml", "listed.txt")])
def test_the_content_tells_the_format(name, other):
    assert read(write(other, Path(name).read_bytes())) == read(name)


def test_anchors_and_merges():
    write(
        "m.yaml", "deadline: 1\nassistant: &r {speed: 2, vertices: {a: [0, 0]}}\ntask: {<<: *r, speed: 3, goal: null}"
    )
    world = load_mission("m.yaml").world
    assert (world.assistant.speed, world.task.speed) == (2, 3)


@pytest.mark.parametrize(
    ("edges", "goal", "assistance", "reward"),
    [
        pytest.param("[[a, a, 0.25], [a, b, 0.5]]", "b", "[a]", 0.75, id="self-loop"),
        pytest.param("[[a, b, 0.2], [a, b, 0.8]]", "b", "[a]", 0.4, id="parallel edges"),
        pytest.param("[[a, b, 0], [b, a, 0], [b, c, 0.5]]", "c", "[b]", 0.25, id="zero-length cycle"),
        pytest.param("[[a, b, 0.3], [b, a, 0.3]]", "a", "[b]", 0.3, id="start is the goal"),
        pytest.param("[]\n  vertices: [a]", "a", "[a]", 0, id="single vertex"),
        pytest.param("[[a, b, 0.5]]", "b", "[]", 0, id="empty map"),
    ],
)
def test_odd_roadmaps_are_legal(edges, goal, assistance, reward):
    task = f"task:\n  goal: {goal}\n  one_way_edges: {edges}"
    write("m.yaml", f"deadline: 1\n{task}\nassistant: {{vertices: [x]}}\nassistance: {{x: {assistance}}}")
    plan = solve(load_mission("m.yaml").problem)
    assert (plan.status, plan.reward) == ("optimal", pytest.approx(reward))


@pytest.mark.parametrize(
    ("second_block", "goal", "kind"),
    [
        ("0 1 1 0.5\n1 0\n-\n", None, "Problem"),
        ("0 1 0 1\n-\n", None, "IntervalProblem"),
        ("0 1 0 1\n-\n", 0, "Problem"),
        ("0 1 0 1\n-\n-\n", None, "Problem"),
        ("0 0\n5 0\n-\n", None, "Problem"),
    ],
)
def test_a_joint_file_with_no_pairs_is_told_from_a_fixed_task_path(second_block, goal, kind):
    write("m.txt", "0 1 1 0.1\n1 0\n-\n" + second_block)
    assert type(load_mission("m.txt", goal=goal).problem).__name__ == kind
