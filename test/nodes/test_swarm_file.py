from pathlib import Path

import pytest
import yaml

from jointtap_ros.flight.errors import SetupError
from jointtap_ros.loading import load_mission
from jointtap_ros.nodes.launch.swarm_file import read_swarm, simulated_swarm, start_spots
from jointtap_ros.nodes.settings.backends import DEFAULT_NAMES

SHIPPED = Path(__file__).resolve().parents[2] / "config" / "crazyflies.yaml"


def test_the_shipped_drones_stand_on_the_lab_rooms_starts():
    robots = read_swarm(SHIPPED, DEFAULT_NAMES)["robots"]
    assert [robots[name]["initial_position"] for name in DEFAULT_NAMES] == start_spots(load_mission("lab_room"))


def test_only_the_two_drones_are_simulated_each_on_its_own_start():
    swarm = read_swarm(SHIPPED, DEFAULT_NAMES)
    swarm["robots"]["spare"] = swarm["robots"]["cf1"]
    made = yaml.safe_load(simulated_swarm(swarm, ["cf2", "cf1"], [[1.0, 2.0, 0.0], [3.0, 4.0, 0.0]], "map"))
    assert {name: robot["initial_position"] for name, robot in made["robots"].items()} == {
        "cf2": [1, 2, 0],
        "cf1": [3, 4, 0],
    }
    assert {robot["reference_frame"] for robot in made["robots"].values()} == {"map"}
    assert made["all"] == swarm["all"]


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ("robots: [", "line 1"),
        ("drones: 2", "needs `robots`"),
        ("robots: {cf1: {}}", "needs `robots`, each with `enabled`"),
        ("robots: {cf1: {enabled: true}, cf2: {enabled: false}}", r"enables no drone 'cf2', only \['cf1'\]"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, pattern):
    (tmp_path / "swarm.yaml").write_text(text)
    with pytest.raises(SetupError, match=f"swarm.yaml.*{pattern}"):
        read_swarm(tmp_path / "swarm.yaml", DEFAULT_NAMES)


def test_arms_cannot_be_flown():
    with pytest.raises(SetupError, match="not both drones"):
        start_spots(load_mission("arm_one_obstacle", vertices=10))
