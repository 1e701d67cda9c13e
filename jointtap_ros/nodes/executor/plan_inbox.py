"""Pair each published trajectory with the context that has its stamp."""

from rclpy.node import Node
from rclpy.serialization import deserialize_message
from trajectory_msgs.msg import MultiDOFJointTrajectory

from jointtap_ros.flight.pilot import FlightPlan
from jointtap_ros.model.errors import InvalidPlanError
from jointtap_ros.msg import PlanContext
from jointtap_ros.nodes.conversions import tracks_from_ros, world_from_ros
from jointtap_ros.nodes.topics import LATCHED, PLAN_CONTEXT, TRAJECTORY


class PlanInbox:
    """Messages stay bytes until `take`, so that however large a plan is, its arrival cannot delay a setpoint."""

    def __init__(self, node: Node, frame: str) -> None:
        self.has_news = False
        self._frame = frame
        self._latest: dict[str, bytes] = {}
        for kind, topic in ((MultiDOFJointTrajectory, TRAJECTORY), (PlanContext, PLAN_CONTEXT)):
            node.create_subscription(kind, topic, lambda data, topic=topic: self._keep(topic, data), LATCHED, raw=True)

    def take(self) -> FlightPlan | None:
        """The latest plan, or None if only one of its two messages has arrived."""
        self.has_news = False
        if len(self._latest) < 2:
            return None
        trajectory = deserialize_message(self._latest[TRAJECTORY], MultiDOFJointTrajectory)
        context = deserialize_message(self._latest[PLAN_CONTEXT], PlanContext)
        if trajectory.header.stamp != context.header.stamp:
            return None
        if trajectory.header.frame_id != self._frame:
            raise InvalidPlanError(f"the plan is in the frame {trajectory.header.frame_id!r}, not {self._frame!r}")
        duration = context.duration if context.duration > 0 else None
        return FlightPlan(tracks_from_ros(trajectory), world_from_ros(context.room), context.reward, duration)

    def _keep(self, topic: str, data: bytes) -> None:
        self._latest[topic], self.has_news = data, True
