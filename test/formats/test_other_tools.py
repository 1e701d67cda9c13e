"""Roadmaps with the names and units that igraph, osmnx, OMPL and people give them."""

import csv
import math
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from mission_files import contents, refusal, write

from jointtap_ros import load_mission, save_mission, solve
from jointtap_ros.formats.parsing.values import resolve_names
from jointtap_ros.formats.roadmaps.geographic import is_geographic

APART = {"a": {"x": 0, "y": 0}, "b": {"x": 4, "y": 0}}
# Geodesics on WGS 84, from PROJ: 0.009° north of (10° E, 50° N) is 1001.06 m, and 0.01° east of it is 716.96 m.
STREETS = {"a": {"x": 10, "y": 50}, "b": {"x": 10, "y": 50.009}, "c": {"x": 10.01, "y": 50}}
IN_METRES = [[0, 0], [0, 1001.06], [716.96, 0]]


def graphml(nodes, edge=(), **attributes):
    """The keys of a roadmap with one edge, from the first node to the second."""
    graph = nx.DiGraph(**attributes)
    graph.add_nodes_from(nodes.items())
    graph.add_edges_from([(*list(nodes)[:2], dict(edge))])
    nx.write_graphml(graph, "g.graphml")
    return "graphml: g.graphml"


def tables(nodes, edge=(), name="name", ends=("from", "to")):
    rows = {
        "v.csv": [{name: key, **data} for key, data in nodes.items()],
        "e.csv": [dict(zip(ends, nodes), **dict(edge))],
    }
    for path, table in rows.items():
        with open(path, "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([table[0], *(row.values() for row in table)])
    return "vertices: v.csv, one_way_edges: e.csv"


def mission(task, rest="assistant: {vertices: [post]}\nassistance: []"):
    return write("m.yaml", f"deadline: 20\ntask: {{{task}}}\n{rest}\n")


def task_of(*keys):
    return load_mission(mission(", ".join(keys))).problem.task


both_formats = pytest.mark.parametrize("files", [graphml, tables])


@both_formats
@pytest.mark.parametrize(
    ("edge", "seconds"),
    [
        *(({title: 60}, 60) for title in ("duration", "time", "Seconds", "travel_time", "Travel time (s)", "time_s")),
        *(({title: 60}, 30) for title in ("length", "distance", "length_m", "weight", "cost")),
        ({"length": 4, "speed_kph": 30, "travel_time": 60}, 60),
        ({"travel_time": 1, "duration": 60}, 60),
        ({"colour": "red"}, 2),
    ],
)
def test_both_formats_take_the_same_names(files, edge, seconds):
    assert task_of(files(APART, edge), "speed: 2").durations.tolist() == [seconds]


@pytest.mark.parametrize("version", [1, 2])
def test_an_edges_time_can_miss_the_deadline(version):
    keys = graphml({"a": {"pos": "0 0"}, "b": {"pos": "4 0"}}, {"time": 60})
    name = mission(f"{keys}, goal: b", f"assistant: {{vertices: {{c: [0, 2]}}}}\nversion: {version}")
    assert solve(load_mission(name).problem, algorithm="bnb").status == "infeasible"


def test_graphml_of_the_first_release_keeps_its_times():
    assert task_of(graphml(APART, {"weight": 7, "distance": 4})).durations.tolist() == [7]
    assert task_of(graphml(APART, {"weight": 7, "time": "2024-05-01"})).durations.tolist() == [7]


@both_formats
@pytest.mark.parametrize("title", ["eta", "flight_time", "minutes", "dt"])
def test_a_likely_time_that_goes_unused_is_mentioned(files, title):
    keys = files(APART, {title: 60, "timestamp": 5})
    (note,) = load_mission(mission(keys)).notes
    assert f"`columns: {{duration: {title}}}`" in note
    named = load_mission(mission(f"{keys}, columns: {{duration: {title}}}"))
    assert (named.problem.task.durations.tolist(), named.notes) == ([60], ())


@both_formats
def test_a_cars_travel_time_can_be_passed_over(files):
    keys = files(APART, {"length": 5, "travel_time": 0.6})
    assert "`columns: {length: length}`" in load_mission(mission(keys)).notes[0]
    assert task_of(keys, "speed: 2", "columns: {length: length}").durations.tolist() == [2.5]


@both_formats
def test_a_mission_names_its_own_columns(files):
    keys = files({"a": {"east": 1, "north": 2, "x": 9}, "b": {"east": 3, "north": 4, "x": 9}}, {"Dauer": 7, "time": 1})
    task = task_of(keys, "columns: {x: east, y: north, duration: Dauer}")
    assert (task.positions.tolist(), task.durations.tolist()) == ([[1, 2], [3, 4]], [7])
    assert "did you mean 'dauer'?" in refusal(mission(f"{keys}, columns: {{x: east, y: north, duration: duaer}}"))
    assert "no such column as 'east'" in refusal(mission(f"{keys}, columns: {{y: north, duration: east}}"))


def test_osmnx_tables():
    keys = tables(STREETS, {"key": 0, "osmid": 7, "length": 1001.06}, name="osmid", ends="uv")
    assert task_of(keys).positions == pytest.approx(np.array(IN_METRES), abs=0.05)


def test_a_column_v_beside_from_and_to_is_no_vertex():
    assert task_of(tables(APART, {"v": 0.3})).edges.tolist() == [[0, 1]]


@pytest.mark.parametrize("title", ["name", "id", "label", "_nx_name"])
def test_igraphs_names_replace_its_ids_which_still_work(title):
    keys = graphml({"n0": {title: "door"}, "n1": {title: "shelf"}}, {"weight": 2})
    for goal in ("shelf", "n1"):
        problem = load_mission(mission(f"{keys}, goal: {goal}")).problem
        assert (problem.task.vertices, problem.goal) == (("door", "shelf"), "shelf")
    assert load_mission(mission(keys), goal="n1").problem.goal == "shelf"
    assert resolve_names(["n0", "shelf", "roof"], problem.task) == ["door", "shelf", "roof"]


def test_chosen_ids_stay_and_names_find_them():
    keys = graphml({"a": {"name": "b"}, "b": {"name": "shelf"}}, {"weight": 2})
    problem = load_mission(mission(f"{keys}, start: a, goal: shelf")).problem
    assert (problem.task.vertices, problem.task.edges.tolist(), problem.goal) == (("a", "b"), [[0, 1]], "b")
    renamed = task_of(keys, "columns: {name: name}")
    assert (renamed.vertices, renamed.edges.tolist()) == (("b", "shelf"), [[0, 1]])


def test_names_that_repeat_are_only_labels():
    keys = graphml({"n0": {"name": "door"}, "n1": {"name": "door"}}, {"weight": 2})
    assert task_of(keys).vertices == ("n0", "n1")
    assert "'door' is listed twice" in refusal(mission(f"{keys}, columns: {{name: name}}"))


@both_formats
@pytest.mark.parametrize("title", ["state", "pos", "Config", "coordinates"])
@pytest.mark.parametrize("form", ["{} {}", "[{}, {}]", "(np.float64({}), np.float64({}))"])
def test_positions_in_one_attribute(files, title, form):
    task = task_of(files({"a": {title: form.format(0, 1)}, "b": {title: form.format(3, 5)}}), "speed: 1")
    assert (task.positions.tolist(), task.durations.tolist()) == ([[0, 1], [3, 5]], [5])


@pytest.mark.parametrize("states", [("open", "shut"), ("1", "2"), ("1 2", "1 2 3 4 5")])
def test_a_state_need_not_be_a_position(states):
    assert (
        task_of(graphml({name: {"state": state} for name, state in zip("ab", states)}, {"weight": 1})).positions is None
    )


@pytest.mark.parametrize(
    "keys",
    [
        lambda: graphml(STREETS, crs="epsg:4326"),
        lambda: graphml(STREETS, {"length": 1100}),
        lambda: graphml({name: {"lon": data["x"], "lat": data["y"]} for name, data in STREETS.items()}),
        lambda: tables({name: {"Latitude": data["y"], "Longitude": data["x"]} for name, data in STREETS.items()}),
        lambda: "units: degrees, vertices: {a: [10, 50], b: [10, 50.009], c: [10.01, 50]}",
    ],
)
def test_degrees_become_metres(keys):
    section = keys()
    read = load_mission(mission(section, f"assistant: {{{section}}}\nsight: {{range: 800}}"))
    assert read.problem.task.positions == pytest.approx(np.array(IN_METRES), abs=0.05)
    assert read.problem.assistance.astype(int).tolist() == [[1, 0, 1], [0, 1, 0], [1, 0, 1]]
    assert read.notes[0].endswith("metres east and north of longitude 10, latitude 50.")
    save_mission(read, "copy.yaml")
    assert contents(load_mission("copy.yaml").problem) == contents(read.problem)


def test_both_robots_share_one_origin_across_the_date_line():
    rest = "assistant: {units: degrees, vertices: {c: [-179.999, 0, 30]}}"
    problem = load_mission(mission("units: degrees, vertices: {a: [179.999, 0]}", rest)).problem
    assert problem.assistant.positions == pytest.approx(np.array([[6_378_137 * math.radians(0.002), 0, 30]]), abs=1e-3)


@pytest.mark.parametrize("room", ["", "obstacles: [{cylinder: {center: [9, 9], radius: 1}}]"])
def test_degrees_beside_metres_need_an_origin(room):
    keys, rest = graphml(STREETS, crs="epsg:4326"), f"assistant: {{vertices: {{post: [0, 10]}}}}\n{room}\n"
    assert "these positions are degrees" in refusal(mission(keys, rest))
    problem = load_mission(
        mission(keys, rest + "origin: {longitude: 10, latitude: 50.009}\nsight: {range: 50}")
    ).problem
    assert problem.assistance.tolist() == [[False, True, False]]


@pytest.mark.parametrize(
    "keys",
    [
        lambda: graphml(APART, {"length": 4}, crs="epsg:4326"),
        lambda: graphml(APART, crs="epsg:4326") + ", units: metres",
        lambda: graphml({name: {**data, "lon": 10, "lat": 50} for name, data in APART.items()}, crs="EPSG:32632"),
    ],
)
def test_metres_stay_metres(keys):
    assert task_of(keys()).positions.tolist() == [[0, 0], [4, 0]]


def test_doubtful_degrees_are_mentioned():
    assert "445 km from the origin" in load_mission(mission(graphml(APART, crs="epsg:4326"))).notes[1]
    swapped = {"a": {"lon": 35, "lat": 139}, "b": {"lon": 35, "lat": 140}}
    assert "are read as metres" in load_mission(mission(tables(swapped))).notes[0]


def test_what_cannot_be_degrees_is_refused():
    assert "a latitude within ±90" in refusal(mission("units: degrees, vertices: {a: [35, 139]}"))
    assert "no roadmap is in degrees" in refusal(
        write("m.yaml", Path("listed.yaml").read_text("utf-8") + "origin: {longitude: 0, latitude: 0}")
    )


def test_positions_in_feet_are_mentioned():
    (note,) = load_mission(mission(graphml(APART, {"length": 4 * 0.3048}))).notes
    assert "0.305 times the distances" in note


def test_which_reference_systems_are_in_degrees():
    degrees = ["epsg:4326", "+init=epsg:4326", "{'init': 'epsg:4326'}", "urn:ogc:def:crs:EPSG::4269", "OGC:CRS84"]
    degrees += ["+proj=longlat +datum=WGS84", 'GEOGCRS["WGS 84"]']
    metres = ["", "EPSG:32632", "epsg:24326", "urn:ogc:def:crs:EPSG::3857", "+proj=utm +zone=32 +datum=WGS84"]
    metres += ['PROJCS["UTM",GEOGCS["WGS 84"]]']
    assert list(filter(is_geographic, degrees + metres)) == degrees
