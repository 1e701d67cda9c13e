"""The newest map on a nav_msgs/OccupancyGrid topic, as an obstacle. The planner and the executor each keep one."""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message

from jointtap_ros.model.errors import InvalidOptionError
from jointtap_ros.nodes.frames import FrameTransformer
from jointtap_ros.nodes.messages.maps import apply_update, map_from_ros
from jointtap_ros.world.occupancy import OccupancyMap

try:
    from map_msgs.msg import OccupancyGridUpdate
except ImportError:  # PyPI's ROS wheels lack it.
    OccupancyGridUpdate = None

# No update may be lost, so the queue is long. Nav2 publishes one a second by default.
_UPDATE_QUEUE = 100


class LiveMap:
    """Subscribes to a map topic and its `_updates` topic.

    Messages are not deserialised until `read`, so the arrival of a large map cannot delay a setpoint.

    Attributes:
        arrivals: how many messages have arrived, whether or not they changed the walls.
        frames: transforms each map into the node's frame.
    """

    def __init__(self, node: Node, topic: str, frame: str) -> None:
        self.arrivals = 0
        self.frames = FrameTransformer(node, frame)
        self._node = node
        # The last full map and its pending updates. They are replaced together, because another thread reads them.
        self._unread: tuple[bytes, deque[bytes]] = b"", deque(maxlen=_UPDATE_QUEUE)
        self._grid, self._grid_data = OccupancyGrid(), b""
        self._map: OccupancyMap | None = None
        self._map_arrivals = 0
        self._lock = threading.Lock()
        try:
            self._topic = self._subscribe(OccupancyGrid, topic, self._keep_map, 1)
        except InvalidTopicNameException:
            raise InvalidOptionError(f"map_topic must be a topic's name, not {topic!r}") from None
        if OccupancyGridUpdate is not None:
            self._subscribe(OccupancyGridUpdate, f"{self._topic}_updates", self._keep_update, _UPDATE_QUEUE)
        elif self._is_costmap:
            node.get_logger().warning(f"map_msgs is missing, so the changes on {self._topic}_updates are not seen")

    @property
    def has_map(self) -> bool:
        """Whether a full map has arrived."""
        return bool(self._unread[0])

    @property
    def publishers(self) -> int:
        """The number of publishers on the map topic."""
        return int(self._node.count_publishers(self._topic))

    def read(self) -> OccupancyMap | None:
        """Returns the newest map, or None if there is none. The same object is returned until the walls change.

        It is thread-safe, and slow for a large map. Raises `JointTapError` if the map is malformed or cannot be
        transformed.
        """
        with self._lock:
            arrivals = self.arrivals
            if self.has_map and arrivals != self._map_arrivals:
                newest = map_from_ros(self._updated_grid(), self.frames, costmap=self._is_costmap)
                self._map, self._map_arrivals = self._map if newest == self._map else newest, arrivals
            return self._map

    @property
    def _is_costmap(self) -> bool:
        """Whether the topic's name says so. The message does not, and a cost would read as a SLAM map's likely wall."""
        return "costmap" in self._topic.rpartition("/")[2]

    def _updated_grid(self) -> OccupancyGrid:
        data, updates = self._unread
        if data is not self._grid_data:
            self._grid, self._grid_data = deserialize_message(data, OccupancyGrid), data
        while updates:
            # A bad update stays in the queue, so the map is unusable until a full map arrives.
            apply_update(self._grid, deserialize_message(updates[0], OccupancyGridUpdate))
            updates.popleft()
        return self._grid

    def _subscribe(self, kind: Any, topic: str, keep: Callable[[bytes], None], depth: int) -> str:
        """Subscribes to latched and volatile publishers. `keep` gets each message once. Returns the full name."""
        last: dict[DurabilityPolicy, bytes] = {}

        def on_message(durability: DurabilityPolicy, data: bytes) -> None:
            # A latched publisher's message arrives on both subscriptions.
            if any(data == heard for other, heard in last.items() if other is not durability):
                return
            last.clear()
            last[durability] = data
            keep(data)
            self.arrivals += 1

        for durability in (DurabilityPolicy.TRANSIENT_LOCAL, DurabilityPolicy.VOLATILE):
            qos = QoSProfile(depth=depth, durability=durability)
            self._node.create_subscription(kind, topic, partial(on_message, durability), qos, raw=True)
        return str(self._node.resolve_topic_name(topic))

    def _keep_map(self, data: bytes) -> None:
        # At start-up a latched update can overtake the map that it belongs to.
        self._unread = data, deque(() if self.has_map else self._unread[1])

    def _keep_update(self, data: bytes) -> None:
        self._unread[1].append(data)
