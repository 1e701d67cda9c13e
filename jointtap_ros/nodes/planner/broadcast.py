"""The planner's topics: a plan for the executor to fly, and for RViz to show."""

import time

import numpy as np
from rclpy.node import Node
from rclpy.time import Time
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

from jointtap_ros import msg
from jointtap_ros.model.plan import Plan
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.conversions import pose_from_ros, tracks_to_ros, world_to_ros
from jointtap_ros.nodes.planner.markers import drone_markers, plan_markers
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import corner_tracks, has_positions
from jointtap_ros.world.world import World


class Broadcast:
    def __init__(self, node: Node, frame: str) -> None:
        self._frame = frame
        self._planned_world: World | None = None
        self._flown_world: World | None = None
        self._context = node.create_publisher(msg.PlanContext, topics.PLAN_CONTEXT, topics.LATCHED)
        self._trajectory = node.create_publisher(MultiDOFJointTrajectory, topics.TRAJECTORY, topics.LATCHED)
        self._markers = node.create_publisher(MarkerArray, topics.MARKERS, topics.LATCHED)
        self._drone_markers = node.create_publisher(MarkerArray, topics.DRONE_MARKERS, topics.LATCHED)
        node.create_subscription(msg.FlightState, topics.FLIGHT_STATE, self._show_drones, topics.LATCHED)

    def offer_for_flight(self, mission: Mission, plan: Plan) -> None:
        """Publish the trajectories and their context, if the plan is one for drones."""
        if not is_for_drones(mission):
            return
        # The stamp pairs the two messages, so it comes from the wall clock: a simulated one may stand still.
        header = Header(stamp=Time(nanoseconds=time.time_ns()).to_msg(), frame_id=self._frame)
        trajectory = tracks_to_ros(corner_tracks(mission, plan), header)
        room, reward, duration = world_to_ros(mission.world), float(plan.reward), float(plan.duration)
        self._context.publish(msg.PlanContext(header=header, room=room, reward=reward, duration=duration))
        self._trajectory.publish(trajectory)
        self._planned_world = mission.world

    def show(self, mission: Mission, plan: Plan) -> None:
        if has_positions(mission):
            self._markers.publish(plan_markers(mission, plan, self._frame))

    def _show_drones(self, state: msg.FlightState) -> None:
        # Drones in the air keep the room that they took off in.
        if state.state in (state.WAITING, state.READY, state.CHECKING) or self._flown_world is None:
            self._flown_world = self._planned_world
        task, assistant = pose_from_ros(state.task_pose), pose_from_ros(state.assistant_pose)
        if state.has_poses and np.isfinite([task, assistant]).all():
            frame = state.header.frame_id or self._frame
            self._drone_markers.publish(drone_markers(self._flown_world, task, assistant, frame))


def is_for_drones(mission: Mission) -> bool:
    return has_positions(mission) and (mission.world is None or mission.world.has_drones)
