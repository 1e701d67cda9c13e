"""Arrays, stamps, poses and transforms to and from ROS messages."""

import array
import math
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, Quaternion, Transform, Vector3
from numpy.typing import ArrayLike

from jointtap_ros.world.arrays import Floats

NANOSECONDS = 1_000_000_000


def packed(type_code: str, values: ArrayLike) -> "array.array[Any]":
    """Converts values to an `array.array`, which a message accepts without checking each item."""
    return array.array(type_code, np.asarray(values).astype(type_code).tobytes())


def stamp_to_ros(nanoseconds: int) -> Time:
    """Converts nanoseconds to a stamp."""
    sec, nanosec = divmod(nanoseconds, NANOSECONDS)
    return Time(sec=sec, nanosec=nanosec)


def stamp_from_ros(stamp: Time) -> int:
    """Converts a stamp to nanoseconds."""
    return int(stamp.sec * NANOSECONDS + stamp.nanosec)


def yaw_to_ros(yaw: float) -> Quaternion:
    """Converts a yaw to a quaternion."""
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def yaw_from_ros(rotation: Quaternion) -> float:
    """Returns a quaternion's yaw."""
    x, y, z, w = rotation.x, rotation.y, rotation.z, rotation.w
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def padded(rows: Floats) -> Floats:
    """Returns rows of exactly x, y, z and yaw. A missing z or yaw becomes 0."""
    full = np.zeros((*rows.shape[:-1], 4))
    full[..., : rows.shape[-1]] = rows[..., :4]
    return full


def points_to_ros(rows: Floats) -> list[Point]:
    """Converts rows of x, y and z to points."""
    return [Point(x=x, y=y, z=z) for x, y, z, _ in padded(rows).tolist()]


def pose_to_ros(row: Floats) -> Pose:
    """Converts a row of x, y, z and yaw to a pose."""
    x, y, z, yaw = padded(np.asarray(row)).tolist()
    return Pose(position=Point(x=x, y=y, z=z), orientation=yaw_to_ros(yaw))


def pose_from_ros(pose: Pose) -> Floats:
    """Converts a pose to a row of x, y, z and yaw."""
    return np.array([pose.position.x, pose.position.y, pose.position.z, yaw_from_ros(pose.orientation)])


def transform_to_ros(x: float, y: float, z: float, yaw: float) -> Transform:
    """Converts a position and a yaw to a transform."""
    return Transform(translation=Vector3(x=x, y=y, z=z), rotation=yaw_to_ros(yaw))


def transform_from_ros(transform: Transform) -> tuple[float, float, float, float]:
    """Converts a transform to x, y, z and yaw."""
    place = transform.translation
    return place.x, place.y, place.z, yaw_from_ros(transform.rotation)
