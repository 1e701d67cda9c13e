"""The components of the planner that its server and its navigator both work with."""

from functools import partial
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
from jointtap_ros.nodes.settings import parameters
from jointtap_ros.solvers.options import ALGORITHMS, DEFAULT_ALGORITHM, DEFAULT_MEMORY_LIMIT, Options
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import has_positions


class Components:
    """Makes the components, and declares the parameters that they take."""

    def __init__(self, node: Node) -> None:
        text, number = partial(parameters.declare, node), partial(parameters.declare_number, node)
        defaults = Options(
            algorithm=text("algorithm", DEFAULT_ALGORITHM, "How to search.", f"one of {', '.join(ALGORITHMS)}"),
            time_limit=number("time_limit", 60.0, "Seconds after which a search returns its best.", (1e-3, 1e9)),
            gap=number("gap", 0.0, "The fraction of the deadline by which a plan may miss the best.", (0.0, 1.0)),
            memory_limit=number("memory_limit", DEFAULT_MEMORY_LIMIT, "The MB that a search may hold.", (1.0, 1e9)),
        )
        self.frame = text("frame_id", "world", "The frame that positions are in.", "a frame's name")
        height = number("flying_height", 1.0, "Metres above the floor, where no mission or goal says.", (0.1, 100.0))
        ceiling = number("ceiling", 2.0, "The height in metres of a room that only a map bounds.", (0.2, 100.0))
        live_map = LiveMap(node, self.frame)
        self.scheduler = Scheduler(node)
        self.executor = ExecutorClient(node, self.scheduler)
        self.room = KnownRoom(live_map, self.scheduler, ceiling)
        self.runner = SearchRunner(self.scheduler, self.room, defaults, node.get_logger())
        self._goals = GoalReader(self.room, self.executor, live_map.frames, height)
        self.plans = PlanPublisher(node, self.executor, self.frame)
        self.display = Display(node, self.scheduler, self.executor, self.plans, self.room, self.frame)

    async def read_goal(self, goal: Any) -> Mission:
        """Returns the mission of a PlanThroughPoses or FlyThroughPoses goal. Raises `JointTapError`."""
        await self.room.wait_for_map()
        return await self.scheduler.in_worker(self._goals.read, goal)

    async def offer(self, planned: PlanningResult) -> bool:
        """Show a plan, and make it the executor's next if drones can fly it. Returns whether it was fit to show."""
        if planned.error.code != msg.Error.NONE or planned.mission is None or not has_positions(planned.mission):
            return False
        if is_for_drones(planned.mission):
            messages = await self.scheduler.in_worker(self.plans.messages, planned)
            self.plans.remember(planned)
            self.plans.publish(*messages)
        self.plans.latest = planned
        return True
