"""The robots' routes to and from trajectory and path messages."""

import numpy as np
from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from jointtap_ros.model.errors import InvalidPlanError, TooLargeError
from jointtap_ros.model.plan import Plan
from jointtap_ros.nodes.messages.primitives import (
    NANOSECONDS,
    padded,
    pose_to_ros,
    transform_from_ros,
    transform_to_ros,
)
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import Tracks
from jointtap_ros.world.world import World

JOINTS = ("task", "assistant")


def tracks_to_ros(tracks: Tracks, header: Header) -> MultiDOFJointTrajectory:
    """Converts both drones' tracks to one trajectory. Raises `TooLargeError` for times that ROS cannot hold."""
    points = [
        MultiDOFJointTrajectoryPoint(
            time_from_start=_duration_to_ros(time), transforms=[transform_to_ros(*task), transform_to_ros(*assistant)]
        )
        for time, task, assistant in zip(tracks.times, padded(tracks.task).tolist(), padded(tracks.assistant).tolist())
    ]
    return MultiDOFJointTrajectory(header=header, joint_names=list(JOINTS), points=points)


def tracks_from_ros(trajectory: MultiDOFJointTrajectory) -> Tracks:
    """Converts a trajectory to tracks. Only its structure is checked here; the pre-flight check judges its numbers."""
    names = list(trajectory.joint_names)
    if sorted(names) != sorted(JOINTS):
        raise InvalidPlanError(f"the trajectory's joints must be 'task' and 'assistant', not {names}")
    times, rows = np.zeros(len(trajectory.points)), np.zeros((len(JOINTS), len(trajectory.points), 4))
    for index, point in enumerate(trajectory.points):
        if len(point.transforms) != len(JOINTS):
            raise InvalidPlanError(f"point {index} of the trajectory has {len(point.transforms)} transforms, not 2")
        times[index] = point.time_from_start.sec + point.time_from_start.nanosec / NANOSECONDS
        rows[:, index] = [transform_from_ros(point.transforms[names.index(joint)]) for joint in JOINTS]
    return Tracks(times, rows[0], rows[1])


def decimated_points(trajectory: MultiDOFJointTrajectory, limit: int) -> list[MultiDOFJointTrajectoryPoint]:
    """Returns at most `limit` points: the first, the last, and the points that best keep the routes' shape."""
    if len(trajectory.points) <= limit:
        return list(trajectory.points)
    tracks = tracks_from_ros(trajectory)
    columns, steps = np.hstack([tracks.task[:, :3], tracks.assistant[:, :3]]).T, np.arange(len(tracks.times))
    kept = steps[[0, -1]]
    for _ in range(limit - 2):
        errors = sum((column - np.interp(steps, kept, column[kept])) ** 2 for column in columns)
        kept = np.union1d(kept, np.argmax(np.nan_to_num(errors)))
    return [trajectory.points[step] for step in kept]


def paths_to_ros(mission: Mission, plan: Plan, frame: str) -> list[Path]:
    """Converts both routes to paths, the task robot's first. Each step is a pose, stamped with its arrival time."""
    world, paths = mission.world or World(), []
    for role in JOINTS:
        roadmap, route, robot = (getattr(holder, role) for holder in (mission.problem, plan, world))
        configurations = roadmap.positions[[roadmap.index(step.vertex) for step in route]]
        rows = np.column_stack([robot.eye(configurations), robot.heading(configurations)])
        times = (_duration_to_ros(step.arrive) for step in route)
        headers = (Header(frame_id=frame, stamp=Time(sec=time.sec, nanosec=time.nanosec)) for time in times)
        poses = [PoseStamped(header=header, pose=pose_to_ros(row)) for header, row in zip(headers, rows)]
        paths.append(Path(header=Header(frame_id=frame), poses=poses))
    return paths


def _duration_to_ros(seconds: float) -> Duration:
    if not abs(seconds) < 2**31 - 1:
        raise TooLargeError(f"a trajectory cannot hold the time {seconds:g} s; leave the positions out")
    whole, nanoseconds = divmod(round(float(seconds) * NANOSECONDS), NANOSECONDS)
    return Duration(sec=whole, nanosec=nanoseconds)
