"""Waits for DDS discovery, and detects a second planner or executor in the namespace."""

import os
import time
from collections.abc import Callable

from rclpy.node import Node
from std_msgs.msg import Empty

from jointtap_ros.nodes import topics

# The name that ROS gives a publisher's node until the real name is discovered.
_UNNAMED = "_NODE_NAME_UNKNOWN_"
# Seconds. Fast DDS announces a node at its start and then every 3 s, so this allows for a lost first round.
_DISCOVERY_TIME = 3.5
# The environment variable through which our launch files give their nodes the launch's id.
LAUNCH_ID_VARIABLE = "JOINTTAP_LAUNCH_ID"


def launch_id() -> str:
    """Returns the id of the launch that started this process. It is empty unless one of our launch files did."""
    return os.environ.get(LAUNCH_ID_VARIABLE, "")


def wait_for_discovery(since: float, is_stopping: Callable[[], object]) -> None:
    """Sleeps until a node has had time to discover the nodes that were already running.

    Until then it could miss a duplicate or a latched map. `since` is the monotonic time at which the node was created.
    DDS discovers on its own threads, so the node need not spin.
    """
    while time.monotonic() < since + _DISCOVERY_TIME and not is_stopping():
        time.sleep(0.05)


def mark_launch(planner: Node) -> None:
    """Advertises a topic named after the launch, by which the executor of that launch recognises this planner."""
    if launch_id():
        planner.create_publisher(Empty, _launch_topic(), 1)


def find_duplicate(executor: Node) -> str | None:
    """Returns a message if the namespace has a second planner or executor, or another launch's planner."""
    namespace = executor.get_namespace()
    if (executors := _count_publishers(executor, topics.FLIGHT_STATE)) > 1:
        return f"{executors} executors share the namespace {namespace}: end all but one"
    # A plan's publisher is always discovered before the plan arrives. The planner's other topics may not be.
    sources = [each.node_name for each in executor.get_publishers_info_by_topic(_resolved(executor, topics.TRAJECTORY))]
    planners = max(sources.count("planner"), _count_publishers(executor, topics.DRONE_MARKERS))
    if planners > 1:
        return f"{planners} planners share the namespace {namespace}: end all but one"
    # A leftover planner is discovered seconds before this launch's planner, and until then it seems the only one.
    if launch_id() and (planners or _UNNAMED in sources) and not _count_publishers(executor, _launch_topic()):
        return f"the planner in {namespace} is not known to be this launch's"
    return None


def _launch_topic() -> str:
    return f"_launch_{launch_id()}"


def _resolved(node: Node, topic: str) -> str:
    return str(node.resolve_topic_name(topic))


def _count_publishers(node: Node, topic: str) -> int:
    return int(node.count_publishers(_resolved(node, topic)))
