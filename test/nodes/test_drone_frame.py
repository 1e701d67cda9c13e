"""The conversion between the plan's frame and the drones', against scipy's rotations."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from jointtap_ros.nodes.executor.fleets.drone_frame import DroneFrame


@pytest.mark.parametrize("seed", range(5))
def test_poses_and_setpoints_move_as_rigid_bodies_do(seed):
    random = np.random.default_rng(seed)
    origin, yaw, setpoint = random.uniform(-100, 100, 3), random.uniform(-3, 3), random.uniform(-3, 3, (3, 4))
    frame, back = DroneFrame("world", tuple(origin), yaw), Rotation.from_euler("z", yaw).inv()
    sent = frame.setpoint_from_plan(setpoint)
    assert sent[0, :3] == pytest.approx(back.apply(setpoint[0, :3] - origin))
    assert sent[1:, :3] == pytest.approx(back.apply(setpoint[1:, :3]))
    assert sent[:, 3] == pytest.approx(setpoint[:, 3] - (yaw, 0, 0))
    assert frame.points_from_plan(setpoint[:1, :3]) == pytest.approx(sent[:1, :3])
    assert frame.pose_in_plan(sent[0]) == pytest.approx(setpoint[0])
