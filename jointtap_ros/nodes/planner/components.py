"""The planner's components, which the server and the navigator share."""

from typing import Any

from rclpy.node import Node

from jointtap_ros import msg
from jointtap_ros.nodes.event_loop import Scheduler
from jointtap_ros.nodes.live_map import LiveMap
from jointtap_ros.nodes.planner.executor_client import ExecutorClient
from jointtap_ros.nodes.planner.goal_reader import GoalReader
from jointtap_ros.nodes.planner.known_room import KnownRoom
from jointtap_ros.nodes.planner.plan_publisher import PlanPublisher, is_for_drones
from jointtap_ros.nodes.planner.rviz.display import Display
from jointtap_ros.nodes.planner.search_runner import PlanningResult, SearchRunner
from jointtap_ros.nodes.settings.definitions import PlannerSettings
from jointtap_ros.solvers.options import Options
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import has_positions


class Components:
    """Creates the planner's components and connects them."""

    def __init__(self, node: Node, settings: PlannerSettings) -> None:
        defaults = Options(
            algorithm=settings.algorithm,
            time_limit=settings.time_limit,
            gap=settings.gap,
            memory_limit=settings.memory_limit,
        )
        live_map = LiveMap(node, settings.map_topic, settings.frame_id)
        self.settings = settings
        self.scheduler = Scheduler(node)
        self.executor = ExecutorClient(node, self.scheduler)
        self.room = KnownRoom(live_map, self.scheduler, settings.ceiling)
        self.runner = SearchRunner(self.scheduler, self.room, defaults, node.get_logger())
        self._goal_reader = GoalReader(self.room, self.executor, live_map.frames, settings.flying_height)
        self.plans = PlanPublisher(node, self.executor, settings.frame_id)
        self.display = Display(node, self.scheduler, self.executor, self.plans, self.room, settings.frame_id)

    async def read_goal(self, goal: Any) -> Mission:
        """Returns the mission of a PlanThroughPoses or FlyThroughPoses goal. Raises `JointTapError`."""
        await self.room.wait_for_map()
        return await self.scheduler.in_worker(self._goal_reader.read, goal)

    async def offer(self, planned: PlanningResult) -> bool:
        """Shows a plan in RViz, and publishes it if drones can fly it. Returns False if there is nothing to show."""
        if planned.error.code != msg.Error.NONE or planned.mission is None or not has_positions(planned.mission):
            return False
        if is_for_drones(planned.mission):
            messages = await self.scheduler.in_worker(self.plans.messages, planned)
            self.plans.remember(planned)
            self.plans.publish(*messages)
        self.plans.latest = planned
        return True
