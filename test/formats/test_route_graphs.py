"""Nav2 route graphs, and what a listed roadmap needs to be flown: an altitude, short edges, and conflicts."""

import json

import numpy as np
import pytest
from mission_files import contents, refusal, write

from jointtap_ros import load_mission, save_mission, solve
from jointtap_ros.planning.missions import plan_mission
from jointtap_ros.world.motion import planned_tracks

# A corridor from 0 through 1 to 2, with a bay at 7.
NODES = {0: [0, 0], 1: [3, 0], 2: [6, 0], 7: [3, 2]}
LINKS = [(0, 1), (1, 2), (1, 7)]


def route_graph(first_edge=(), first_node=(), **dump):
    """As Nav2 saves it: edges have no coordinates, and a cost of 0."""
    edges = [
        {"geometry": {"type": "MultiLineString"}, "properties": {"id": 100, "startid": u, "endid": v, "cost": 0.0}}
        for link in LINKS
        for u, v in (link, link[::-1])
    ]
    nodes = [
        {"geometry": {"type": "Point", "coordinates": place}, "properties": {"id": name, "frame": "map"}}
        for name, place in NODES.items()
    ]
    edges[0]["properties"].update(first_edge)
    nodes[0]["properties"].update(first_node)
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    write("g.geojson", json.dumps({"type": "FeatureCollection", "crs": crs, "features": edges + nodes}, **dump))


def mission(keys="", rest=""):
    robot = f"geojson: g.geojson, speed: 0.5, {keys}"
    text = f"version: 2\ndeadline: 60\ntask: {{goal: 2, {robot}}}\nassistant: {{start: 1, {robot}}}\n{rest}"
    return write("m.yaml", text)


@pytest.mark.parametrize("dump", [{"indent": 4}, {"indent": "\t"}, {"separators": (",", ":")}])
def test_a_route_graph_is_metres_in_the_maps_frame(dump):
    route_graph({"startid": 0.0}, {"id": 0.0, "metadata": {"label": "🚁"}}, **dump)
    read = load_mission(mission())
    assert contents(read.problem)["task"] == [
        (0, 1, 2, 7),
        [[0, 1], [1, 0], [1, 2], [2, 1], [1, 3], [3, 1]],
        [6, 6, 6, 6, 4, 4],
        [[*place, 1] for place in NODES.values()],
    ]
    assert (read.notes, read.sources[1].name) == ((), "g.geojson")


@pytest.mark.parametrize(
    ("metadata", "seconds"),
    [({"speed_limit": 50}, 12), ({"abs_speed_limit": 0.1}, 30), ({"abs_speed_limit": 9}, 6), ({"speed_limit": 0}, 6)],
)
def test_speed_limits_slow_an_edge(metadata, seconds):
    route_graph({"metadata": metadata})
    assert load_mission(mission()).problem.task.durations[:2] == pytest.approx([seconds, 6])


def test_another_robots_measured_time_is_used_only_on_request():
    route_graph({"metadata": {"abs_time_taken": 2.5}})
    assert "{duration: abs_time_taken}" in load_mission(mission()).notes[0]
    assert load_mission(mission("columns: {duration: abs_time_taken}")).problem.task.durations[:2].tolist() == [2.5, 6]


def test_the_altitude_decides_what_a_low_obstacle_hides():
    route_graph()
    table = "obstacles: [{box: {min: [1, 0.5, 0], max: [2, 2, 1.2]}}]"
    assert [load_mission(mission(keys, table)).problem.assistance[3, 0] for keys in ("", "altitude: 1.5")] == [0, 1]


def test_cut_edges_keep_their_times_and_directions():
    route_graph({"metadata": {"speed_limit": 50}})
    task = load_mission(mission("longest_edge: 1.5")).problem.task
    assert task.vertices == (0, 1, 2, 7, "0-1.1", "1-2.1", "1-7.1")
    assert task.positions[4].tolist() == [1.5, 0, 1]
    assert (task.edges[:4].tolist(), task.durations[:4].tolist()) == ([[0, 4], [4, 1], [1, 4], [4, 0]], [6, 6, 3, 3])


def test_a_robot_that_stands_still_has_nothing_to_cut():
    robot = "{vertices: {post: [0, 0]}, longest_edge: 1}"
    problem = load_mission(
        write("m.yaml", f"deadline: 1\ntask: {robot}\nassistant: {robot}\nconflicts: computed")
    ).problem
    assert (problem.task.vertices, problem.conflicts.tolist()) == (("post",), [[True]])


def test_a_route_graph_is_seen_on_its_map():
    route_graph()
    cells = np.full((8, 16), 254, np.uint8)
    cells[2:5, 3:6] = 0  # From x = 0.5 to 2 and y = 0.5 to 2, between the bay and node 0.
    write("floor.pgm", b"P5 16 8 255\n" + cells.tobytes())
    thresholds = "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25"
    write("floor.yaml", f"image: floor.pgm\nresolution: 0.5\norigin: [-1, -1, 0]\n{thresholds}")
    read = load_mission(mission(rest="map: floor.yaml\nheight: 2.4"))
    assert read.problem.assistance[3].tolist() == [False, True, True, True]
    assert {"floor.yaml", "floor.pgm"} < {source.name for source in read.sources}


def test_with_computed_conflicts_the_assistant_gives_way():
    route_graph()
    assert solve(load_mission(mission("longest_edge: 0.5")).problem).assistant[-1].vertex == 1
    read = load_mission(mission("longest_edge: 0.5", "conflicts: computed"))
    assert not read.notes
    assert "Add `longest_edge: 0.55`" in load_mission(mission(rest="conflicts: computed")).notes[0]
    plan = plan_mission(read)
    tracks = planned_tracks(read, plan, np.linspace(0, 60, 6001))
    assert plan.status == "optimal"
    assert np.linalg.norm(tracks.task - tracks.assistant, axis=1).min() >= 0.55
    save_mission(read, "copy.yaml")
    assert contents(load_mission("copy.yaml").problem) == contents(read.problem)


@pytest.mark.parametrize(
    ("graph", "keys", "rest", "cause"),
    [
        ({"first_edge": {"endid": 9}}, "", "", "g.geojson:1: features[0].properties: the roadmap has no vertex 9"),
        ({"first_edge": {"startid": None}}, "", "", "missing key 'startid'"),
        ({"first_node": {"id": 1}}, "", "", "vertex 1 is listed twice"),
        ({"first_node": {"frame": "odom"}}, "", "", "in the frame 'map', but the first is in 'odom'"),
        ({}, "graphml: g.geojson", "", "not both"),
        ({}, "longest_edge: 1e-4", "", "more than the limit of 10000"),
        ({}, "longest_edge: 0", "", "longest_edge must be"),
        ({}, "longest_edge: 1", "conflicts: []", "cannot go with a listed 'conflicts'"),
        ({}, "", "conflicts: auto", "expected 'computed'"),
    ],
)
def test_slips_are_named(graph, keys, rest, cause):
    route_graph(**graph)
    assert cause in refusal(mission(keys, rest))
