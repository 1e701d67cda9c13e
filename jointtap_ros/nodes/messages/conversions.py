"""Rooms, poses and trajectories to and from ROS messages.

Every number passes through float(): rclpy sends an int or a numpy scalar in a float field as garbage.
"""

import math
from collections.abc import Sequence

import numpy as np
from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Transform, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from jointtap_ros import msg
from jointtap_ros.model.errors import InvalidPlanError, TooLargeError
from jointtap_ros.model.plan import Plan
from jointtap_ros.nodes.messages.obstacles import box_from_ros, box_to_ros, obstacle_from_ros, obstacle_to_ros
from jointtap_ros.world.errors import InvalidWorldError
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import Tracks
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.world import Downwash, Sight, World

JOINTS = ("task", "assistant")
_NANOSECONDS = 1_000_000_000


def yaw_to_ros(yaw: float) -> Quaternion:
    """A turn about the vertical as a quaternion."""
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def yaw_from_ros(rotation: Quaternion) -> float:
    """A quaternion's turn about the vertical."""
    x, y, z, w = rotation.x, rotation.y, rotation.z, rotation.w
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def padded(rows: Floats) -> Floats:
    """Rows of x, y, z and yaw. A missing z or yaw counts as 0."""
    full = np.zeros((*rows.shape[:-1], 4))
    full[..., : rows.shape[-1]] = rows[..., :4]
    return full


def points_to_ros(rows: Floats) -> list[Point]:
    """Rows of x, y and z as points."""
    return [Point(x=x, y=y, z=z) for x, y, z, _ in padded(rows).tolist()]


def pose_to_ros(row: Floats) -> Pose:
    """A row x, y, z, yaw as a pose."""
    x, y, z, yaw = padded(np.asarray(row)).tolist()
    return Pose(position=Point(x=x, y=y, z=z), orientation=yaw_to_ros(yaw))


def pose_from_ros(pose: Pose) -> Floats:
    """A pose as a row x, y, z, yaw."""
    return np.array([pose.position.x, pose.position.y, pose.position.z, yaw_from_ros(pose.orientation)])


def tracks_to_ros(tracks: Tracks, header: Header) -> MultiDOFJointTrajectory:
    """Both drones' tracks as one trajectory. Raises `TooLargeError` for times that ROS cannot hold."""
    points = [
        MultiDOFJointTrajectoryPoint(
            time_from_start=_duration_to_ros(time), transforms=[transform_to_ros(*task), transform_to_ros(*assistant)]
        )
        for time, task, assistant in zip(tracks.times, padded(tracks.task).tolist(), padded(tracks.assistant).tolist())
    ]
    return MultiDOFJointTrajectory(header=header, joint_names=list(JOINTS), points=points)


def tracks_from_ros(trajectory: MultiDOFJointTrajectory) -> Tracks:
    """A trajectory as tracks. Only its shape is checked: its numbers are for the pre-flight check to judge."""
    names = list(trajectory.joint_names)
    if sorted(names) != sorted(JOINTS):
        raise InvalidPlanError(f"the trajectory's joints must be 'task' and 'assistant', not {names}")
    times, rows = np.zeros(len(trajectory.points)), np.zeros((len(JOINTS), len(trajectory.points), 4))
    for index, point in enumerate(trajectory.points):
        if len(point.transforms) != len(JOINTS):
            raise InvalidPlanError(f"point {index} of the trajectory has {len(point.transforms)} transforms, not 2")
        times[index] = point.time_from_start.sec + point.time_from_start.nanosec / _NANOSECONDS
        rows[:, index] = [transform_from_ros(point.transforms[names.index(joint)]) for joint in JOINTS]
    return Tracks(times, rows[0], rows[1])


def thinned(trajectory: MultiDOFJointTrajectory, most: int) -> list[MultiDOFJointTrajectoryPoint]:
    """Returns at most `most` of the points: the first, the last, and those that best keep the routes' shape."""
    if len(trajectory.points) <= most:
        return list(trajectory.points)
    tracks = tracks_from_ros(trajectory)
    columns, steps = np.hstack([tracks.task[:, :3], tracks.assistant[:, :3]]).T, np.arange(len(tracks.times))
    kept = steps[[0, -1]]
    for _ in range(most - 2):
        errors = sum((column - np.interp(steps, kept, column[kept])) ** 2 for column in columns)
        kept = np.union1d(kept, np.argmax(np.nan_to_num(errors)))
    return [trajectory.points[step] for step in kept]


def paths_to_ros(mission: Mission, plan: Plan, frame: str) -> list[Path]:
    """The task robot's route and the assistant's, with a pose for each step, stamped with its time of arrival."""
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


def world_to_ros(world: World | None) -> list[msg.Room]:
    """A world as an optional field: one room, or none."""
    if world is None:
        return []
    room = msg.Room(
        obstacles=[obstacle_to_ros(obstacle) for obstacle in world.obstacles],
        bounds=box_to_ros(world.bounds),
        downwash_horizontal=float(world.downwash.horizontal),
        downwash_vertical=float(world.downwash.vertical),
        sight_range=float(world.sight.range or 0),
        field_of_view=float(world.sight.field_of_view or 0),
        base=base_to_ros(world.sight.base),
        direct=bool(world.sight.direct),
    )
    return [room]


def world_from_ros(rooms: Sequence[msg.Room]) -> World | None:
    """An optional room as a world. Raises `JointTapError` for a malformed one."""
    if not rooms:
        return None
    room = rooms[0]
    obstacles = tuple(obstacle_from_ros(each, f"room.obstacles[{index}]") for index, each in enumerate(room.obstacles))
    bounds = box_from_ros(room.bounds, "room.bounds")
    try:
        downwash = Downwash(room.downwash_horizontal, room.downwash_vertical)
        sight = Sight(room.sight_range or None, room.field_of_view or None, base_from_ros(room.base), room.direct)
    except InvalidWorldError as error:
        raise InvalidWorldError(f"room: {error}") from None
    return World(obstacles=obstacles, bounds=bounds, downwash=downwash, sight=sight)


def base_to_ros(base: Sequence[float] | None) -> list[Point]:
    """The base as an optional field: one point, or none."""
    return [] if base is None else points_to_ros(np.array([base]))


def base_from_ros(points: Sequence[Point]) -> tuple[float, float, float] | None:
    """An optional point as the base."""
    return (points[0].x, points[0].y, points[0].z) if points else None


def _duration_to_ros(seconds: float) -> Duration:
    if not abs(seconds) < 2**31 - 1:
        raise TooLargeError(f"a trajectory cannot hold the time {seconds:g} s; leave the positions out")
    whole, nanoseconds = divmod(round(float(seconds) * _NANOSECONDS), _NANOSECONDS)
    return Duration(sec=whole, nanosec=nanoseconds)


def transform_to_ros(x: float, y: float, z: float, yaw: float) -> Transform:
    """A position and a yaw as a transform."""
    return Transform(translation=Vector3(x=x, y=y, z=z), rotation=yaw_to_ros(yaw))


def transform_from_ros(transform: Transform) -> tuple[float, float, float, float]:
    """A transform as x, y, z and yaw."""
    place = transform.translation
    return place.x, place.y, place.z, yaw_from_ros(transform.rotation)
