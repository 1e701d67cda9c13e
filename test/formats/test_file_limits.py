"""Past a limit, a file is refused in little memory. No file runs code."""

import os
import tracemalloc
from pathlib import Path

import pytest
import yaml
from mission_files import refusal, replaced, write

from jointtap_ros import load_mission, save_mission
from jointtap_ros.formats import limits
from jointtap_ros.formats.missions import writer
from jointtap_ros.formats.parsing import yaml_reader
from jointtap_ros.model.checks import MAX_EDGES, MAX_INTERVALS, MAX_VERTICES
from jointtap_ros.model.errors import FileError, TooLargeError


def peak_memory(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def alias_bomb(level):
    return "a0: &a0 {x: 1}\n" + "".join(f"a{i + 1}: &a{i + 1} {level(f'*a{i}')}\n" for i in range(30))


def chain(vertices):
    return "".join(f"{vertex} 0\n" for vertex in range(vertices)) + "-\n-\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (alias_bomb(lambda alias: f"[{', '.join([alias] * 9)}]"), "aliases expanded"),
        (alias_bomb(lambda alias: f"{{<<: [{', '.join([alias] * 9)}]}}"), "aliases expanded"),
        (alias_bomb(lambda alias: f"[[[{alias}]]]"), "nesting"),
        ("a: " + "[" * 40 + "]" * 40, "nesting"),
        ("- " * 100_000, "nesting"),
        (chain(MAX_VERTICES + 1), "10001 vertices"),
        (f"0 0\n-\n0 {MAX_INTERVALS + 1}" + " 0.1 0.2" * (MAX_INTERVALS + 1) + "\n-\n", "10001 intervals"),
        ("0 1" + " 1" * limits.MAX_LINE_LENGTH, "the line is longer"),
        ("deadline: 1\nintervals:\nassistant:\n  vertices: [" + "x" * 201 + "]", "characters in a vertex name"),
        ("deadline: 1\nintervals:\nassistant:\n  vertices: {a: [" + "0, " * 101 + "]}", "101 coordinates"),
    ],
    ids=lambda value: value[:25],
)
def test_refused_in_little_memory(content, cause):
    write("m", content)
    assert cause in refusal("m", TooLargeError)
    # Any read reserves room for the largest file, though it touches only what it fills.
    assert peak_memory(lambda: refusal("m")) < limits.MAX_FILE_BYTES + 10e6


def test_the_largest_roadmap_is_accepted():
    assert len(load_mission(write("m.txt", chain(MAX_VERTICES))).problem.assistant) == MAX_VERTICES


def test_too_many_rows_are_refused_before_any_is_read():
    write("edges.csv", "from,to\n" + "x\n" * (MAX_EDGES + 1))
    assert refusal("files.yaml", TooLargeError).startswith("edges.csv: 1000001 rows")


def test_too_many_values_are_refused_without_holding_them(monkeypatch):
    monkeypatch.setattr(yaml_reader, "MAX_YAML_VALUES", 20_000)
    text = "[" + "[a, b], " * 10_000 + "]"
    # Holding them takes 3 MB. Without libyaml, PyYAML's scanner takes 0.5 MB more, however many values it has read.
    limit = 500_000 if yaml.__with_libyaml__ else 1_000_000
    assert peak_memory(lambda: refusal(text, TooLargeError, lambda text: yaml_reader.parse_yaml(text, "m"))) < limit


def test_a_file_that_is_too_large():
    os.truncate(write("m.yaml", ""), limits.MAX_FILE_BYTES + 1)
    assert refusal("m.yaml", TooLargeError) == "m.yaml: the file is larger than the limit of 32 MB"


def test_a_mission_is_saved_only_if_it_can_be_loaded(monkeypatch):
    mission, outcomes = load_mission("listed.yaml"), set()
    save_mission(mission, "whole.yaml")
    for limit in range(100, 160):
        monkeypatch.setattr(writer, "MAX_YAML_VALUES", limit)
        monkeypatch.setattr(yaml_reader, "MAX_YAML_VALUES", limit)
        outcomes.add((fits(lambda: save_mission(mission, "copy.yaml")), fits(lambda: load_mission("whole.yaml"))))
    assert outcomes == {(False, False), (True, True)}


def fits(action):
    try:
        action()
    except TooLargeError:
        return False
    return True


def test_an_alias_cannot_hold_itself():
    assert "no complete anchor" in refusal(write("m.yaml", "task: &a [*a]"), FileError)


def test_yaml_runs_no_code():
    write("m.yaml", "deadline: !!python/object/apply:os.mkdir [made]")
    assert refusal("m.yaml", FileError).startswith("m.yaml:1: the tag ")
    assert not Path("made").exists()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<graphml", '<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml', "entities"),
        ("<graphml", '<!DOCTYPE g [<!ENTITY a SYSTEM "edges.csv">]><graphml', "entities"),
        ("<node", "<a>" * 100 + "<node", "levels of nesting"),
        ("<node", '<node id="a"/>' * MAX_VERTICES + "<node", "10001 vertices"),
    ],
    ids=lambda value: value[:25],
)
def test_graphml_limits(old, new, cause):
    write("assistant.graphml", replaced(Path("assistant.graphml").read_text("utf-8"), old, new))
    assert cause in refusal("files.yaml")
