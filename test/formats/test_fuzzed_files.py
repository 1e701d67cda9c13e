"""A damaged file either loads or is refused in one line that names it. Set JOINTTAP_FUZZ_ROUNDS for a long run."""

import os
import random
import re
import warnings
from pathlib import Path

import pytest
from mission_files import contents, write

from jointtap_ros import JointTapError, load_mission, load_plan, save_mission

ROUNDS = int(os.environ.get("JOINTTAP_FUZZ_ROUNDS", "150"))
WORDS = [
    *b"- 0 1 -1 2.5 1e308 -1e308 1e-320 1e999 nan inf null ~".split(),
    *b"[] {} [ ] { } : , ; ' \" # &a *a <<: ! !!int ? | > % ---".split(),
    *(b"", b" ", b"\n", b"\t", b"\0", b"\xff", b"\xef\xbb\xbf", b"9" * 5000, b'"\\ud800"', b'"\\0"', b'"\\UFFFFFFFF"'),
    *(b"<", b"/>", b"&#0;", b"[[0, 1]]", b"{a: b}", *(word.encode() for word in ("²", "٣", "\u2028", "\x85"))),
]
# A mission on a route graph and on a table in degrees.
TOOLS = {
    "t.yaml": """deadline: 9
conflicts: computed
origin: {longitude: 10, latitude: 50}
task: {geojson: t.geojson, altitude: 2, longest_edge: 1, columns: {length: metres}}
assistant: {vertices: t.csv, two_way_edges: [[a, b]], units: degrees}
""",
    "t.csv": 'name,state\na,"10, 50"\nb,10.0001 50\n',
    "t.geojson": """{"crs": {"properties": {"name": "EPSG:3857"}}, "features": [
{"properties": {"id": 0, "frame": "map"}, "geometry": {"type": "Point", "coordinates": [0, 0]}},
{"properties": {"id": 1}, "geometry": {"type": "Point", "coordinates": [2.5, 0]}},
{"properties": {"startid": 0, "endid": 1, "metres": 3, "metadata": {"speed_limit": 50}},
 "geometry": {"type": "LineString"}}]}
""",
}


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        parts = re.findall(rng.choice([rb"[\w.]+|\W", rb"[\w.]+|\W", rb".*\n|.+", rb"\[.*\]|[^\[]+|\["]), data) or [b""]
        here, there = rng.randrange(len(parts)), rng.choice(parts)
        word = rng.choice(WORDS)
        parts[here] = rng.choice([word, word, word + parts[here], there, there + parts[here], b"", rng.randbytes(1)])
        data = b"".join(parts[: here + 1] if rng.random() < 0.05 else parts)
    return data


def use(name):
    """Load the file, and see that a mission which loads can also be saved."""
    if name.endswith(".json"):
        load_plan(name, load_mission("listed.yaml").problem)
        return
    mission = load_mission(name if name.endswith((".yaml", ".txt")) else "t.yaml" if name in TOOLS else "files.yaml")
    save_mission(mission, "copy.yaml")
    assert contents(load_mission("copy.yaml").problem) == contents(mission.problem)


@pytest.mark.parametrize(
    "name",
    [
        *("joint.txt", "fixed.txt", "listed.yaml", "matrix.yaml", "intervals.yaml", "files.yaml"),
        *("edges.csv", "vertices.csv", "assistant.graphml", "listed.plan.json", *TOOLS),
    ],
)
def test_damage_is_never_a_crash(name, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    for other, text in TOOLS.items():
        write(other, text)
    clean, refused = Path(name).read_bytes(), 0
    for seed in range(ROUNDS):
        write(name, damaged(clean, random.Random(seed)))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                use(name)
        except JointTapError as error:
            refused += 1
            assert re.fullmatch(r"(?!copy)[\w.]+(:\d+)?: [^\n]{1,500}", str(error)), f"seed {seed}"
    assert 0 < refused < ROUNDS
