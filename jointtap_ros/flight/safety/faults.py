"""What makes a drone unfit to fly, on the ground or in the air."""

import math

from jointtap_ros.flight.drone import DroneLink, Health, Pose
from jointtap_ros.flight.limits import Limits
from jointtap_ros.world.plane import Floats


def drone_fault(drone: DroneLink, now: float, limits: Limits) -> str | None:
    """The rest of a sentence that begins with the drone's name, or None if all is well."""
    if fault := pose_fault(drone.pose(), now, limits):
        return fault
    health = drone.health()
    if health is None:
        return "has sent no status"
    if now - health.time > limits.status_timeout:
        return f"has sent no status for {now - health.time:.1f} s (status_timeout)"
    return lock_or_crash(health)


def pose_fault(pose: Pose | None, now: float, limits: Limits) -> str | None:
    """As `drone_fault`, for what makes a pose useless."""
    if pose is None:
        return "has sent no pose"
    if now - pose.time > limits.pose_timeout:
        return f"has sent no pose for {now - pose.time:.2f} s (pose_timeout)"
    if not all(map(math.isfinite, values := pose.configuration.tolist())):
        return f"has a pose that is not finite: {values}"
    return None


def lock_or_crash(health: Health | None) -> str | None:
    """As `drone_fault`, for what keeps the motors off."""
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
    """As `drone_fault`, for a drone that has stopped reporting. The words stay the same while that lasts."""
    pose, health = drone.pose(), drone.health()
    if pose is not None and now - pose.time > limits.pose_timeout:
        return f"has sent no pose for over {limits.pose_timeout:g} s (pose_timeout)"
    if health is not None and now - health.time > limits.status_timeout:
        return f"has sent no status for over {limits.status_timeout:g} s (status_timeout)"
    return None


def fresh_configuration(drone: DroneLink, now: float, limits: Limits) -> Floats | None:
    """The drone's x, y, z and yaw, if they are fresh and finite."""
    pose = drone.pose()
    return None if pose is None or pose_fault(pose, now, limits) else pose.configuration
