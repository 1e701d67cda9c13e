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

    Messages are not deserialised until `take`, so the arrival of a large plan cannot delay a setpoint.

    Attributes:
        has_news: whether a message has arrived since the last `take`.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._subscriptions: list[Any] = []
        # The messages that no longer count as new, by topic. `autostart` flies only new plans.
        self._held: dict[str, bytes] = {}
        # Set by a cancel before any plan: the first plan to arrive does not count as new either.
        self._holds_first = False
        self.reopen()

    def reopen(self) -> None:
        """Forgets the messages and subscribes again, so that any remaining publisher resends its latched plan."""
        self.has_news = False
        self._latest: dict[str, bytes] = {}
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
        self._subscriptions = [
            self._node.create_subscription(kind, topic, partial(self._keep, topic), LATCHED, raw=True)
            for kind, topic in ((MultiDOFJointTrajectory, TRAJECTORY), (PlanContext, PLAN_CONTEXT))
        ]

    def hold_back(self) -> None:
        """Stops the latest plan from counting as new. If no plan has ever arrived, this applies to the first one."""
        self._held |= self._latest
        self._holds_first = not self._held

    def take(self) -> tuple[MultiDOFJointTrajectory, PlanContext, bool] | None:
        """Returns the latest trajectory, its context, and whether they are new. None if there is no matching pair."""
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
        # Only the first message after `reopen` can be a resent one. Any later message is new, even if it is equal.
        if topic in self._latest:
            self._held.pop(topic, None)
        self._latest[topic], self.has_news = data, True
