"""Transforms poses into a node's frame, with tf2 if that is installed."""

import threading
import time
import uuid
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import Pose, Quaternion, Transform
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.time import Time
from scipy.spatial.transform import Rotation

from jointtap_ros import msg
from jointtap_ros.nodes.errors import RequestError
from jointtap_ros.world.arrays import Floats

# Seconds. A new listener needs this long to be discovered and to receive its first transforms.
_LOOKUP_TIMEOUT = 2.0
# How many messages a TransformListener's two queues hold together.
_QUEUED = 200
# Radians. Tilted by this, a wall is 2 cm off at a height of 2 m.
_MAX_TILT = 0.01


class FrameTransformer:
    """Transforms poses into `frame`. It is thread-safe.

    It reads /tf only while it looks something up, so heavy traffic on /tf costs the node nothing.
    """

    def __init__(self, node: Node, frame: str) -> None:
        self.frame = frame
        self._node = node
        self._lock = threading.Lock()
        self._buffer: Any = None

    def transform(self, pose: Pose, frame: str, what: str) -> tuple[Floats, Rotation]:
        """Returns the pose's position and rotation in our frame, by the latest transform.

        An empty `frame` means our own. Raises `RequestError` for a pose that is not finite, or a frame that is unknown.
        The error's message calls the pose `what`.
        """
        position, rotation = _vector(pose.position), _quaternion(pose.orientation)
        if not np.isfinite([*position, *rotation]).all():
            raise RequestError(msg.Error.INVALID_POSE, f"{what} holds a number that is not finite")
        if frame.lstrip("/") in ("", self.frame.lstrip("/")):
            return position, _rotation(rotation)
        with self._lock:
            transform = self._look_up(frame.lstrip("/"), what)
        turn = _rotation(_quaternion(transform.rotation))
        return turn.apply(position) + _vector(transform.translation), turn * _rotation(rotation)

    def _look_up(self, frame: str, what: str) -> Transform:
        refusal = f"{what} is in the frame {frame!r}, not {self.frame!r}, and"
        try:
            import tf2_ros
        except ImportError:
            remedy = f"install tf2_ros_py, or set frame_id to {frame!r}"
            raise RequestError(msg.Error.UNKNOWN_FRAME, f"{refusal} tf2 is missing: {remedy}") from None
        if self._buffer is None:
            self._listen(tf2_ros)
        # Empty the queues, so that the buffer has the latest transform.
        for _ in range(_QUEUED):
            self._spinner.spin_once(0)
        end = time.monotonic() + _LOOKUP_TIMEOUT
        while True:
            try:
                return self._buffer.lookup_transform(self.frame.lstrip("/"), frame, Time()).transform
            except tf2_ros.TransformException as error:
                if time.monotonic() > end:
                    cause = " ".join(str(error).split())
                    raise RequestError(msg.Error.UNKNOWN_FRAME, f"{refusal} tf2 has no transform: {cause}") from None
            self._spinner.spin_once(0.05)

    def _listen(self, tf2_ros: Any) -> None:
        context = self._node.context
        listener = rclpy.create_node(
            f"transform_listener_{uuid.uuid4().hex[:8]}",
            namespace=self._node.get_namespace(),
            context=context,
            use_global_arguments=False,
            start_parameter_services=False,
        )
        self._spinner = SingleThreadedExecutor(context=context)
        self._spinner.add_node(listener)
        self._buffer = tf2_ros.Buffer()
        self._listener = tf2_ros.TransformListener(self._buffer, listener)


def yaw_of(rotation: Rotation) -> float:
    """Returns the heading of the rotated x axis, seen from above."""
    x, y, _ = rotation.apply([1.0, 0.0, 0.0])
    return float(np.arctan2(y, x))


def is_level(rotation: Rotation) -> bool:
    """Whether the rotated z axis points up."""
    return bool(rotation.apply([0.0, 0.0, 1.0])[2] >= np.cos(_MAX_TILT))


def _vector(vector: Any) -> Floats:
    return np.array([vector.x, vector.y, vector.z])


def _quaternion(rotation: Quaternion) -> Floats:
    return np.append(_vector(rotation), rotation.w)


def _rotation(quaternion: Floats) -> Rotation:
    """Converts a quaternion of any length. All zeros, which is ROS 1's default, counts as no rotation."""
    largest = np.abs(quaternion).max()
    return Rotation.from_quat(quaternion / largest) if largest else Rotation.identity()
