"""Converts a goal to a mission, filling in the room, the starts and the heights that the goal leaves out."""

import dataclasses
import math
from typing import Any

from geometry_msgs.msg import PoseStamped

from jointtap_ros import msg
from jointtap_ros.action import FlyThroughPoses
from jointtap_ros.model.checks import checked_deadline
from jointtap_ros.model.errors import InvalidOptionError, InvalidRoadmapError
from jointtap_ros.nodes.errors import RequestError
from jointtap_ros.nodes.frames import FrameTransformer, yaw_of
from jointtap_ros.nodes.messages.goals import mission_with_options, world_with_options
from jointtap_ros.nodes.messages.primitives import pose_from_ros
from jointtap_ros.nodes.messages.requests import problem_from_ros
from jointtap_ros.nodes.messages.rooms import world_from_ros
from jointtap_ros.nodes.planner.executor_client import ExecutorClient
from jointtap_ros.nodes.planner.known_room import KnownRoom
from jointtap_ros.world.checks import InvalidWorldError
from jointtap_ros.world.job import Job
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import has_positions
from jointtap_ros.world.world import World

# Metres. A pose this near the floor is lifted to the flying height, since RViz and Nav2 send poses with no height.
_ON_THE_FLOOR = 0.05

Configuration = tuple[float, ...]


class GoalReader:
    """Converts goals to missions, with defaults from the planner's room and the drones' positions."""

    def __init__(
        self, room: KnownRoom, executor: ExecutorClient, frames: FrameTransformer, flying_height: float
    ) -> None:
        self._room, self._executor, self._frames, self._flying_height = room, executor, frames, flying_height

    def read(self, goal: Any) -> Mission:
        """Returns the mission of a PlanThroughPoses or FlyThroughPoses goal. Slow; raises `JointTapError`."""
        if isinstance(goal, FlyThroughPoses.Goal) and goal.problem:
            return self._on_roadmaps(goal)
        if not goal.waypoints:
            raise RequestError(msg.Error.INVALID_POSE, "the goal needs one or more waypoints")
        defaults = None if goal.room else self._room.mission
        default_job = None if defaults is None else defaults.job
        world = world_with_options(world_from_ros(goal.room) or self._own_world(), goal.mission)
        floor, heights = self._heights(world, default_job, goal.mission.flying_height)
        waypoints = [
            self._configuration(pose, f"waypoint {number}", floor, heights[0])
            for number, pose in enumerate(goal.waypoints, 1)
        ]
        starts = [
            self._configuration(given[0], name, floor, height) if given else None
            for name, given, height in zip(
                ("task_start", "assistant_start"), (goal.task_start, goal.assistant_start), heights
            )
        ]
        current = self._current_configurations(world, default_job, heights) if None in starts else starts
        fields: dict[str, Any] = {
            "task_start": starts[0] or current[0],
            "assistant_start": starts[1] or current[1],
            "measured_starts": None in starts,
            "waypoints": waypoints,
            "deadline": checked_deadline(goal.deadline) if goal.deadline else math.inf,
            "dwells": {},
        }
        job = Job(**fields) if default_job is None else dataclasses.replace(default_job, **fields)
        name = "goal at ({:.2f}, {:.2f})".format(*waypoints[-1])
        return mission_with_options(with_job(defaults, world, job, name), goal.mission)

    def _on_roadmaps(self, goal: FlyThroughPoses.Goal) -> Mission:
        if goal.waypoints or goal.task_start or goal.assistant_start or goal.deadline:
            raise InvalidOptionError("a goal with roadmaps takes no waypoints, starts or deadline beside their own")
        if goal.mission != msg.MissionOptions(name=goal.mission.name):
            raise InvalidOptionError("a goal with roadmaps takes only the name from `mission`")
        world = world_from_ros(goal.room) or self._room.world
        mission = Mission(problem_from_ros(goal.problem[0]), world, goal.mission.name)
        if not has_positions(mission):
            raise InvalidRoadmapError("the roadmaps cannot be flown, as they have no positions")
        return mission

    def _own_world(self) -> World:
        if self._room.world is None and not self._room.live_map.has_map:
            raise RequestError(
                msg.Error.NO_ROOM, "no room is known: send one, publish a map, or start the planner with a mission"
            )
        return self._room.world or World()

    def _heights(self, world: World, default_job: Job | None, asked: float) -> tuple[float, list[float]]:
        """Returns the floor's height, and each drone's flying height. `asked` is the goal's `flying_height`, or 0."""
        bounds = self._room.with_live_map(world).bounds
        if bounds is None or not all(map(math.isfinite, bounds.z)):
            raise InvalidWorldError("the room needs bounds in x, y and z, or a map: the volume that drones may fly in")
        if not 0 <= asked < math.inf:
            raise InvalidOptionError(f"flying_height must be above 0, not {asked:g}")
        floor, ceiling = bounds.z
        if default_job is not None and not asked:
            return floor, [default_job.task_start[2], default_job.assistant_start[2]]
        # The default height is lowered under a low ceiling.
        highest = max(ceiling - 2 * world.clearance, (floor + ceiling) / 2)
        return floor, [floor + asked if asked else min(floor + self._flying_height, highest)] * 2

    def _configuration(self, pose: PoseStamped, what: str, floor: float, height: float) -> Configuration:
        position, rotation = self._frames.transform(pose.pose, pose.header.frame_id, what)
        x, y, z = position.tolist()
        is_on_the_floor = min(floor, 0.0) - _ON_THE_FLOOR <= z <= floor + _ON_THE_FLOOR
        return x, y, height if is_on_the_floor else z, yaw_of(rotation)

    def _current_configurations(self, world: World, default_job: Job | None, heights: list[float]) -> list[Any]:
        """Returns where the drones are in flight, or where they will be after take-off."""
        executor, state = self._executor, self._executor.state
        if not (executor.is_present and state.has_poses):
            if default_job is None or (executor.is_present and not state.simulated):
                raise RequestError(
                    msg.Error.NO_START, "the drones' positions are not known: give task_start and assistant_start"
                )
            return [default_job.task_start, default_job.assistant_start]
        if state.header.frame_id != self._frames.frame:
            frames = f"{state.header.frame_id!r}, but the planner's is {self._frames.frame!r}"
            raise RequestError(msg.Error.UNKNOWN_FRAME, f"the executor's frame_id is {frames}")
        task, assistant = pose_from_ros(state.task_pose).tolist(), pose_from_ros(state.assistant_pose).tolist()
        if state.state not in (state.APPROACHING, state.FLYING, state.HOVERING):
            # The assistant's camera starts facing the task drone. The executor turns it before the plan's clock starts.
            bearing = math.atan2(task[1] - assistant[1], task[0] - assistant[0])
            task[2:], assistant[2:] = (heights[0], 0.0), (heights[1], bearing if world.sight.field_of_view else 0.0)
        return [tuple(task), tuple(assistant)]


def with_job(template: Mission | None, world: World, job: Job, name: str) -> Mission:
    """Returns a mission for this job. Its other options are the template's, or else the defaults of version 2."""
    if template is not None and template.uses_room_planner:
        return dataclasses.replace(template, roadmaps=None, world=world, job=job, name=name, notes=())
    return Mission(world=world, job=job, name=name)
