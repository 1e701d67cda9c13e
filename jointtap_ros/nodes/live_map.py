"""The newest map on a nav_msgs/OccupancyGrid topic, as an obstacle. The planner and the executor each keep one."""

import dataclasses
import threading

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from jointtap_ros.model.errors import InvalidOptionError, JointTapError
from jointtap_ros.nodes import parameters, topics
from jointtap_ros.nodes.frames import Frames, yaw_of
from jointtap_ros.world.errors import InvalidWorldError
from jointtap_ros.world.occupancy import OccupancyMap, check_map_size
from jointtap_ros.world.world import World

# Radians. Tilted by this, a wall is 2 cm off at a height of 2 m.
_MOST_TILT = 0.01


class LiveMap:
    """Messages stay bytes until `read`, so that however large a map is, its arrival cannot delay a setpoint.

    Attributes:
        version: rises with each message that differs from the one before.
    """

    def __init__(self, node: Node, frame: str) -> None:
        self.version = 0
        self.frames = Frames(node, frame)
        self._data = self._read_data = b""
        self._map: OccupancyMap | None = None
        self._lock = threading.Lock()
        topic = parameters.declare(node, "map_topic", topics.MAP, "Where maps of the room come.", "a topic's name")
        try:
            # A latched subscription does not hear a publisher that is not latched.
            for quality in (topics.LATCHED, QoSProfile(depth=1)):
                node.create_subscription(OccupancyGrid, topic, self._keep, quality, raw=True)
        except InvalidTopicNameException:
            raise InvalidOptionError(f"map_topic must be a topic's name, not {topic!r}") from None

    def read(self) -> OccupancyMap | None:
        """Returns the newest map, if any has come. A map that has not changed stays the same object.

        For any thread, and slow for a large map. Raises `JointTapError` for one that is malformed or cannot be placed.
        """
        with self._lock:
            data = self._data
            if data is not self._read_data:
                newest = map_from_ros(deserialize_message(data, OccupancyGrid), self.frames)
                self._map, self._read_data = self._map if newest == self._map else newest, data
            return self._map

    def _keep(self, data: bytes) -> None:
        if data != self._data:
            self._data = data
            self.version += 1


def map_from_ros(grid: OccupancyGrid, frames: Frames) -> OccupancyMap:
    """Returns the map in our frame. Raises `JointTapError`."""
    rows, columns = grid.info.height, grid.info.width
    (x, y, _), rotation = frames.place(grid.info.origin, grid.header.frame_id, "the map")
    try:
        check_map_size(rows, columns)
        if len(grid.data) != rows * columns:
            raise InvalidWorldError(
                f"{rows} rows of {columns} cells need {rows * columns} values, not {len(grid.data)}"
            )
        if rotation.apply([0.0, 0.0, 1.0])[2] < np.cos(_MOST_TILT):
            raise InvalidWorldError(f"it is not level in the frame {frames.frame!r}")
        # The field has 32 bits, in which 0.05 is 0.0500000007.
        resolution = float(str(np.float32(grid.info.resolution)))
        cells = np.asarray(grid.data, np.int8).reshape(rows, columns)
        return OccupancyMap.from_occupancy(cells, resolution, (float(x), float(y), yaw_of(rotation)))
    except JointTapError as error:
        raise type(error)(f"the map on the topic: {error}") from None


def with_map(world: World, walls: OccupancyMap | None) -> World:
    """Returns the room with the map's walls added to its own."""
    if walls is None or walls in world.obstacles:
        return world
    return dataclasses.replace(world, obstacles=(*world.obstacles, walls))
