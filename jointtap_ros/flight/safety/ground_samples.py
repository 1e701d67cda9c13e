"""Takes the median of a standing drone's reports, so that one noisy sample cannot refuse a start."""

import statistics
from collections import deque

import numpy as np

from jointtap_ros.flight.drone import DroneLink, Health, Pose
from jointtap_ros.world.arrays import Floats

# Three are the fewest whose median ignores an outlier. More would be slow to follow a drone that is moved.
_SAMPLES = 3


class GroundSamples:
    """One drone's latest poses and statuses. Call `update` on every tick on the ground."""

    def __init__(self, drone: DroneLink) -> None:
        self.drone = drone
        self._poses: deque[Pose] = deque(maxlen=_SAMPLES)
        self._healths: deque[Health] = deque(maxlen=_SAMPLES)

    def update(self) -> None:
        """Adds the drone's pose and status, if they are new."""
        pose, health = self.drone.pose(), self.drone.health()
        if pose and np.isfinite(pose.configuration).all() and not (self._poses and self._poses[-1].time == pose.time):
            self._poses.append(pose)
        if health and not (self._healths and self._healths[-1].time == health.time):
            self._healths.append(health)

    def clear(self) -> None:
        """Drops the samples, after the drone has flown or has been moved."""
        self._poses.clear()
        self._healths.clear()

    def median_pose(self) -> Floats:
        """The median x, y and z, and the latest yaw. There must have been a pose."""
        configurations = np.array([pose.configuration for pose in self._poses])
        return np.append(np.median(configurations[:, :3], axis=0), configurations[-1, 3])

    def median_voltage(self) -> float:
        """The median voltage. There must have been a status."""
        return statistics.median(health.voltage for health in self._healths)
