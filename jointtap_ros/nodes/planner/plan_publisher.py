"""Publishes plans on the `trajectory` and `plan_context` topics, and remembers the recent ones."""

from collections import deque

from rclpy.node import Node
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

from jointtap_ros import msg
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.messages.primitives import stamp_to_ros
from jointtap_ros.nodes.messages.rooms import world_to_ros
from jointtap_ros.nodes.messages.trajectories import tracks_to_ros
from jointtap_ros.nodes.planner.executor_client import ExecutorClient
from jointtap_ros.nodes.planner.search_runner import PlanningResult
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import corner_tracks, has_positions

# How many plans are kept. Newer ones may be published before the executor's state says which plan it has started.
_REMEMBERED = 4

FlightMessages = tuple[MultiDOFJointTrajectory, msg.PlanContext]


class PlanPublisher:
    """Publishes plans, and knows which of them the drones fly.

    Attributes:
        latest: the last plan that was published, or only shown in RViz because drones cannot fly it.
    """

    def __init__(self, node: Node, executor: ExecutorClient, frame: str) -> None:
        self.latest: PlanningResult | None = None
        self._executor, self._frame = executor, frame
        self._recent: deque[PlanningResult] = deque(maxlen=_REMEMBERED)
        self._flown: PlanningResult | None = None
        self._context = node.create_publisher(msg.PlanContext, topics.PLAN_CONTEXT, topics.LATCHED)
        self._trajectory = node.create_publisher(MultiDOFJointTrajectory, topics.TRAJECTORY, topics.LATCHED)

    @property
    def flown(self) -> PlanningResult | None:
        """The plan that the drones fly, if it is one of this planner's."""
        stamp = self._executor.plan_stamp
        return next((each for each in (self._flown, *self._recent) if each and each.stamp == stamp), None)

    def remember(self, planned: PlanningResult) -> None:
        """Keeps a plan, so that `flown` can find it. Newer plans never displace the plan that is being flown."""
        self._flown = self.flown
        self._recent.append(planned)

    def messages(self, planned: PlanningResult, directed: bool = False) -> FlightMessages:
        """Converts a plan to its two messages. Slow; raises `TooLargeError` for times that ROS cannot hold."""
        mission, plan = planned.mission, planned.plan
        assert mission is not None
        header = Header(stamp=stamp_to_ros(planned.stamp), frame_id=self._frame)
        context = msg.PlanContext(
            header=header,
            room=world_to_ros(mission.world),
            reward=float(plan.reward),
            duration=float(plan.duration),
            name=mission.name,
            directed=directed,
        )
        return tracks_to_ros(corner_tracks(mission, plan), header), context

    def publish(self, trajectory: MultiDOFJointTrajectory, context: msg.PlanContext) -> None:
        """Publishes a plan's two messages."""
        self._context.publish(context)
        self._trajectory.publish(trajectory)


def is_for_drones(mission: Mission) -> bool:
    """Whether plans on the mission's roadmaps can be flown."""
    return has_positions(mission) and (mission.world is None or mission.world.has_drones)
