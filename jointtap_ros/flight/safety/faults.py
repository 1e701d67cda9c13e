"""Finds the faults in a drone's pose and status, on the ground or in the air.

A fault is a text that follows the drone's name in a message, such as "has sent no pose". None means no fault.
"""

import math

from jointtap_ros.flight.drone import DroneLink, Health, Pose
from jointtap_ros.flight.limits import Limits
from jointtap_ros.world.arrays import Floats


def drone_fault(drone: DroneLink, now: float, limits: Limits) -> str | None:
    """The fault of a drone whose pose or status is unusable, or that is locked or has crashed."""
    if fault := pose_fault(drone.pose(), now, limits):
        return fault
    health = drone.health()
    if health is None:
        return "has sent no status"
    if now - health.time > limits.status_timeout:
        return f"has sent no status for {now - health.time:.1f} s (status_timeout)"
    return lock_or_crash(health)


def pose_fault(pose: Pose | None, now: float, limits: Limits) -> str | None:
    """The fault of a pose that is missing, stale or not finite."""
    if pose is None:
        return "has sent no pose"
    if now - pose.time > limits.pose_timeout:
        return f"has sent no pose for {now - pose.time:.2f} s (pose_timeout)"
    if not all(map(math.isfinite, values := pose.configuration.tolist())):
        return f"has a pose that is not finite: {values}"
    return None


def lock_or_crash(health: Health | None) -> str | None:
    """The fault of a drone that is locked or has crashed."""
    if health is None:
        return None
    if health.locked:
        return "is locked, and must be restarted"
    return "has crashed or tumbled" if health.crashed else None


def battery_warning(health: Health | None) -> str | None:
    """The fault of a drone whose firmware warns of a low battery."""
    if health is not None and health.battery_low:
        return f"has a low battery by its firmware's warning: {health.voltage:.2f} V"
    return None


def timeout_fault(drone: DroneLink, now: float, limits: Limits) -> str | None:
    """The fault of a drone that has stopped reporting. The text does not change over time, so it is logged once."""
    pose, health = drone.pose(), drone.health()
    if pose is not None and now - pose.time > limits.pose_timeout:
        return f"has sent no pose for over {limits.pose_timeout:g} s (pose_timeout)"
    if health is not None and now - health.time > limits.status_timeout:
        return f"has sent no status for over {limits.status_timeout:g} s (status_timeout)"
    return None


def fresh_configuration(drone: DroneLink, now: float, limits: Limits) -> Floats | None:
    """The drone's x, y, z and yaw, or None unless they are fresh and finite."""
    pose = drone.pose()
    return None if pose is None or pose_fault(pose, now, limits) else pose.configuration
