"""Runs the built-in simulator under ROS, and publishes its `/clock` and `/tf`."""

import numpy as np
from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

from jointtap_ros.flight.simulation.simulator import SimulatedFleet
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.messages.primitives import transform_to_ros
from jointtap_ros.nodes.settings.definitions import ExecutorSettings

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None


class BuiltinSimulation:
    """Runs the simulated drones, and publishes their time and their poses."""

    def __init__(self, node: Node, settings: ExecutorSettings) -> None:
        self.fleet = SimulatedFleet(settings.names)
        if settings.task_start is not None:
            self.fleet.place(np.array([settings.task_start, settings.assistant_start], np.float64))
        self._node, self._settings = node, settings
        self._times = node.create_publisher(Clock, "/clock", 1) if settings.use_sim_time else None
        self._transforms = TFMessage and node.create_publisher(TFMessage, "/tf", 10)

    def now(self) -> Time:
        """Returns the time to stamp a message with."""
        return self._node.get_clock().now() if self._times is None else Time(seconds=self.fleet.now())

    def advance(self, elapsed: float) -> None:
        """Moves the drones on by one tick, which took `elapsed` real seconds.

        At a `time_scale` of 1 they fly on while the executor stalls, as real drones would. Above 1, they wait for it.
        """
        self.fleet.advance(elapsed if self._settings.time_scale == 1 else self._settings.limits.period)
        if self._times is not None:
            self._times.publish(Clock(clock=self.now().to_msg()))

    def publish_poses(self, header: Header) -> None:
        """Puts both drones on /tf, if tf2's messages are installed."""
        if self._transforms is None:
            return
        transforms = [
            TransformStamped(
                header=header,
                child_frame_id=self._frame_of(drone.name),
                transform=transform_to_ros(*pose.configuration.tolist()),
            )
            for drone in self.fleet.drones
            if (pose := drone.pose())
        ]
        if transforms:
            self._transforms.publish(TFMessage(transforms=transforms))

    def _frame_of(self, name: str) -> str:
        """Returns the drone's tf frame: its name, prefixed with the namespace if another drone may have that name."""
        namespace, setpoints = self._node.get_namespace(), f"/{name}/cmd_full_state"
        taken = self._node.count_publishers(setpoints) or self._node.count_subscribers(setpoints)
        return name if namespace == topics.NAMESPACE and not taken else f"{namespace.strip('/') or 'builtin'}/{name}"
