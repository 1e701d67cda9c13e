"""Pair each published trajectory with the context that has its stamp."""

from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message
from trajectory_msgs.msg import MultiDOFJointTrajectory

from jointtap_ros.msg import PlanContext
from jointtap_ros.nodes.topics import LATCHED, PLAN_CONTEXT, TRAJECTORY


class PlanInbox:
    """Holds the latest published plan.

    Messages stay bytes until `take`, so that however large a plan is, its arrival cannot delay a setpoint.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._subscriptions: list[Any] = []
        # What `autostart` must not fly: these messages, by topic, and perhaps the first plan whatever it is.
        self._held: dict[str, bytes] = {}
        self._holds_first = False
        self.reopen()

    def reopen(self) -> None:
        """Forget what has arrived, and have the latest plan sent again by those who still publish one."""
        self.has_news = False
        self._latest: dict[str, bytes] = {}
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
        self._subscriptions = [
            self._node.create_subscription(kind, topic, partial(self._keep, topic), LATCHED, raw=True)
            for kind, topic in ((MultiDOFJointTrajectory, TRAJECTORY), (PlanContext, PLAN_CONTEXT))
        ]

    def hold_back(self) -> None:
        """Keep what has arrived from counting as new. If nothing ever has, do so with the plan that is awaited."""
        self._held |= self._latest
        self._holds_first = not self._held

    def take(self) -> tuple[MultiDOFJointTrajectory, PlanContext, bool] | None:
        """The latest plan's messages, and whether it is new. None if only one of the two has arrived."""
        self.has_news = False
        if len(self._latest) < 2:
            return None
        trajectory = deserialize_message(self._latest[TRAJECTORY], MultiDOFJointTrajectory)
        context = deserialize_message(self._latest[PLAN_CONTEXT], PlanContext)
        if trajectory.header.stamp != context.header.stamp:
            return None
        is_new = not self._holds_first and not self._held.items() & self._latest.items()
        self.hold_back()
        return trajectory, context, is_new

    def _keep(self, topic: str, data: bytes) -> None:
        # Only the first message after `reopen` can be an old one.
        if topic in self._latest:
            self._held.pop(topic, None)
        self._latest[topic], self.has_news = data, True
