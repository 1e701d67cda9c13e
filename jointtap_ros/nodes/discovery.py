"""Wait until the other nodes are known, and find a second planner or executor among them."""

import os
import time
from collections.abc import Callable

from rclpy.node import Node
from std_msgs.msg import Empty

from jointtap_ros.nodes import topics

# What ROS calls a publisher's node until it has heard the name.
_UNNAMED = "_NODE_NAME_UNKNOWN_"
# Seconds. Fast DDS announces a node at its start and then every 3 s, so this allows for a lost first round.
_DISCOVERY_TIME = 3.5
LAUNCH_ID_VARIABLE = "JOINTTAP_LAUNCH_ID"


def launch_id() -> str:
    """A word that the nodes of one of our launches share. It is empty in a node that was started otherwise."""
    return os.environ.get(LAUNCH_ID_VARIABLE, "")


def wait_for_discovery(since: float, is_stopping: Callable[[], object]) -> None:
    """Sleep until a node that was made at the monotonic time `since` knows those that were running before it.

    Until then it could miss a duplicate or a latched map. DDS discovers on threads of its own, so nothing need spin.
    """
    while time.monotonic() < since + _DISCOVERY_TIME and not is_stopping():
        time.sleep(0.05)


def mark_launch(planner: Node) -> None:
    """Let the executor of the same launch see that this planner is its own."""
    if launch_id():
        planner.create_publisher(Empty, _mark(), 1)


def find_duplicate(executor: Node) -> str | None:
    """Why the plans in the executor's namespace cannot be trusted, or None if they can."""
    namespace = executor.get_namespace()
    if (executors := _count(executor, topics.FLIGHT_STATE)) > 1:
        return f"{executors} executors share the namespace {namespace}: end all but one"
    # A plan may arrive before its planner's other topics are known, but never before its own publisher is.
    sources = [each.node_name for each in executor.get_publishers_info_by_topic(_resolved(executor, topics.TRAJECTORY))]
    planners = max(sources.count("planner"), _count(executor, topics.DRONE_MARKERS))
    if planners > 1:
        return f"{planners} planners share the namespace {namespace}: end all but one"
    # A leftover planner is heard seconds before the one that is starting, and until then it seems the only one.
    if launch_id() and (planners or _UNNAMED in sources) and not _count(executor, _mark()):
        return f"the planner in {namespace} is not known to be this launch's"
    return None


def _mark() -> str:
    return f"_launch_{launch_id()}"


def _resolved(node: Node, topic: str) -> str:
    return str(node.resolve_topic_name(topic))


def _count(node: Node, topic: str) -> int:
    return int(node.count_publishers(_resolved(node, topic)))
