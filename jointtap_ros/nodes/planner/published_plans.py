"""The planner's topics for the executor and for onlookers: a plan to fly, and its context."""

from rclpy.node import Node
from rclpy.time import Time
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

from jointtap_ros import msg
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.messages.conversions import tracks_to_ros, world_to_ros
from jointtap_ros.nodes.planner.searcher import Planned
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import corner_tracks, has_positions

FlightMessages = tuple[MultiDOFJointTrajectory, msg.PlanContext]


class Broadcast:
    def __init__(self, node: Node, frame: str) -> None:
        self._frame = frame
        self._context = node.create_publisher(msg.PlanContext, topics.PLAN_CONTEXT, topics.LATCHED)
        self._trajectory = node.create_publisher(MultiDOFJointTrajectory, topics.TRAJECTORY, topics.LATCHED)

    def messages(self, planned: Planned, directed: bool = False) -> FlightMessages:
        """Returns what the executor takes. Slow; raises `TooLargeError` for times that ROS cannot hold."""
        mission, plan = planned.mission, planned.plan
        assert mission is not None
        header = Header(stamp=Time(nanoseconds=planned.stamp).to_msg(), frame_id=self._frame)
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
        self._context.publish(context)
        self._trajectory.publish(trajectory)


def is_for_drones(mission: Mission) -> bool:
    return has_positions(mission) and (mission.world is None or mission.world.has_drones)
