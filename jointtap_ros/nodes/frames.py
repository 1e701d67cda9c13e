"""Bring poses into the frame that a node works in, with tf2 where that is installed."""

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
from jointtap_ros.world.plane import Floats

# Seconds for a new listener to be found by the publishers of /tf, and to hear from them.
_PATIENCE = 2.0
# What a TransformListener's two queues hold.
_QUEUED = 200
# Radians. Tilted by this, a wall is 2 cm off at a height of 2 m.
_MOST_TILT = 0.01


class FrameTransformer:
    """Looks up transforms into one frame, for any thread.

    It reads /tf only while it looks something up, so a flood there costs the node nothing.
    """

    def __init__(self, node: Node, frame: str) -> None:
        self.frame = frame
        self._node = node
        self._lock = threading.Lock()
        self._buffer: Any = None

    def place(self, pose: Pose, frame: str, what: str) -> tuple[Floats, Rotation]:
        """Returns the position and rotation in our frame, by the latest transform. An empty `frame` is our own.

        Raises `RequestError`, which names `what`, for a pose that is not finite and for a frame that is unknown.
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
            cure = f"install tf2_ros_py, or set frame_id to {frame!r}"
            raise RequestError(msg.Error.UNKNOWN_FRAME, f"{refusal} tf2 is missing: {cure}") from None
        if self._buffer is None:
            self._listen(tf2_ros)
        for _ in range(_QUEUED):
            self._spinner.spin_once(0)
        end = time.monotonic() + _PATIENCE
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
    """Where the x axis points, as seen from above."""
    x, y, _ = rotation.apply([1.0, 0.0, 0.0])
    return float(np.arctan2(y, x))


def is_level(rotation: Rotation) -> bool:
    """Whether the z axis still points up."""
    return bool(rotation.apply([0.0, 0.0, 1.0])[2] >= np.cos(_MOST_TILT))


def _vector(vector: Any) -> Floats:
    return np.array([vector.x, vector.y, vector.z])


def _quaternion(rotation: Quaternion) -> Floats:
    return np.append(_vector(rotation), rotation.w)


def _rotation(quaternion: Floats) -> Rotation:
    """All zeros, as ROS 1 leaves an orientation that nobody has set, is no rotation."""
    largest = np.abs(quaternion).max()
    return Rotation.from_quat(quaternion / largest) if largest else Rotation.identity()
