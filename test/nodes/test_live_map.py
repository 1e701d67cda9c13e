"""Maps, costmaps and their updates, over DDS to a node in this process."""

import contextlib
from types import SimpleNamespace

import numpy as np
import pytest
import rclpy
from builtin_interfaces.msg import Time
from caller import two_doors
from ground_station import GroundStation, new_namespace
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header

from jointtap_ros import JointTapError
from jointtap_ros.nodes.live_map import LiveMap
from jointtap_ros.nodes.messages.maps import apply_update
from jointtap_ros.nodes.topics import LATCHED


@contextlib.contextmanager
def listening(topic):
    """A live map, and a function that publishes a message and returns what the live map then reads."""
    namespace, publishers = new_namespace(), {}
    with GroundStation(namespace) as station:
        node = rclpy.create_node("reader", namespace=namespace, context=station.context)
        live_map = LiveMap(node, topic, "world")
        station.spinner.add_node(node)

        def publish(message):
            name, before = topic + "_updates" * (type(message) is not OccupancyGrid), live_map.arrivals
            if name not in publishers:
                publishers[name] = station.node.create_publisher(type(message), name, LATCHED)
            publishers[name].publish(message)
            station.until(lambda: live_map.arrivals > before)
            return live_map.read()

        yield publish


def stamped(grid, seconds):
    grid.header.stamp = grid.info.map_load_time = Time(sec=seconds)
    return grid


def door(value, seconds=0, kind=SimpleNamespace, **changes):
    """An update that sets the south door's cells."""
    fields = {"x": 60, "y": 4, "width": 1, "height": 12, "data": [value] * 12}
    return kind(**{"header": Header(frame_id="world", stamp=Time(sec=seconds))} | fields | changes)


def walls_of(*closed):
    return np.reshape(two_doors(*closed).data, (40, 90)) == 100


def test_a_map_is_new_only_if_its_walls_are():
    with listening("map") as publish:
        first, surer = publish(stamped(two_doors(), 1)), stamped(two_doors(), 3)
        surer.data[0] = 10
        assert publish(stamped(two_doors(), 2)) is first
        assert publish(surer) is first
        assert (publish(two_doors("south")).walls == walls_of("south")).all()


@pytest.mark.parametrize(
    ("topic", "free"),
    [("map", [0, 1, 25]), ("costmap_demo/map", [0, 1, 25]), ("global_costmap/costmap", [0, 1, 25, 26, 98, 99])],
)
def test_a_costmaps_inflation_is_free_but_a_likely_wall_is_a_wall(topic, free):
    values = np.array([-1, 0, 1, 25, 26, 98, 99, 100])
    grid = OccupancyGrid(data=values.tolist())
    grid.info.resolution, grid.info.height, grid.info.width = 0.1, 1, len(values)
    with listening(topic) as publish:
        assert values[~publish(grid).walls[0]].tolist() == free


def test_an_update_changes_its_own_cells_and_no_others():
    random, grid = np.random.default_rng(0), two_doors()
    expected = list(grid.data)
    for _ in range(20):
        x, y, width, height = random.integers(1, [46, 21, 46, 21]).tolist()
        values = random.integers(-1, 101, width * height).tolist()
        apply_update(grid, door(0, x=x, y=y, width=width, height=height, data=values))
        for index, value in enumerate(values):
            expected[(y + index // width) * 90 + x + index % width] = value
    assert list(grid.data) == expected


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"x": 90}, "beyond the map"),
        ({"y": -1}, "beyond the map"),
        ({"data": [0]}, "need 12 values"),
        ({"header": Header(frame_id="odom")}, "in the frame 'odom'"),
    ],
)
def test_a_bad_update_is_named(changes, phrase):
    with pytest.raises(JointTapError, match=f"an update of the map.*{phrase}"):
        apply_update(two_doors(), door(100, **changes))


def test_a_costmap_follows_its_updates():
    kind = pytest.importorskip("map_msgs.msg", reason="map_msgs is not installed").OccupancyGridUpdate
    with listening("costmap") as publish:
        assert publish(door(100, 6, kind)) is None
        assert (publish(stamped(two_doors(), 5)).walls == walls_of("south")).all()
        assert (publish(door(99, 0, kind)).walls == walls_of()).all()
        assert (publish(door(100, 4, kind)).walls == walls_of()).all()
        for update in (door(100, 7, kind, x=90), door(0, 8, kind)):
            with pytest.raises(JointTapError, match="beyond the map"):
                publish(update)
        assert (publish(stamped(two_doors("north"), 9)).walls == walls_of("north")).all()
