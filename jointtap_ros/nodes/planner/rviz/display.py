"""Keeps RViz up to date. While drones fly it shows their plan, and otherwise the last one that was published."""

import traceback
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from jointtap_ros import msg
from jointtap_ros.model.errors import JointTapError
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.event_loop import PERIOD, Scheduler
from jointtap_ros.nodes.messages.primitives import pose_from_ros
from jointtap_ros.nodes.messages.trajectories import paths_to_ros
from jointtap_ros.nodes.planner.executor_client import ExecutorClient
from jointtap_ros.nodes.planner.known_room import KnownRoom
from jointtap_ros.nodes.planner.plan_publisher import PlanPublisher
from jointtap_ros.nodes.planner.rviz.markers import drone_markers, plan_markers, room_markers
from jointtap_ros.nodes.planner.search_runner import PlanningResult
from jointtap_ros.world.world import World


class Display:
    """Publishes the markers and the paths. It polls the plans, the executor's state and the map for changes.

    Attributes:
        line_of_sight: whether the task drone is assisted at the latest poses, in the room that is shown.
    """

    def __init__(
        self,
        node: Node,
        scheduler: Scheduler,
        executor: ExecutorClient,
        plans: PlanPublisher,
        room: KnownRoom,
        frame: str,
    ) -> None:
        self.line_of_sight = False
        self._executor, self._plans, self._room, self._frame = executor, plans, room, frame
        self._logger = node.get_logger()
        self._shown: PlanningResult | None = None
        # The plan and the count of maps at the last call of `_paint`.
        self._painted_for: tuple[PlanningResult | None, int] | None = None
        # The plan and the room that RViz has.
        self._painted: PlanningResult | None = None
        self._world: World | None = None
        self._drawn_state = executor.state
        # A large room is slow to draw, so it gets its own thread, and delays no reply or cancel.
        self._painter = ThreadPoolExecutor(max_workers=1)
        self._painting: Future[None] | None = None
        self._markers = node.create_publisher(MarkerArray, topics.MARKERS, topics.LATCHED)
        self._drone_markers = node.create_publisher(MarkerArray, topics.DRONE_MARKERS, topics.LATCHED)
        self._paths = [node.create_publisher(Path, each, topics.LATCHED) for each in topics.PATHS]
        scheduler.every(PERIOD, self._update)

    def close(self) -> None:
        """Finishes the current drawing, and stops the drawing thread."""
        self._painter.shutdown(cancel_futures=True)

    def _update(self) -> None:
        self._shown = (self._plans.flown or self._shown) if self._executor.is_flying else self._plans.latest
        wanted = self._shown, self._room.live_map.arrivals
        if wanted != self._painted_for and (self._painting is None or self._painting.done()):
            self._painted_for, self._painting = wanted, self._painter.submit(self._paint, self._shown)
        if self._executor.state is not self._drawn_state:
            self._drawn_state = self._executor.state
            self._draw_drones(self._drawn_state)

    def _paint(self, planned: PlanningResult | None) -> None:
        try:
            world = self._with_live_map(self._room.world if planned is None else planned.requested.world)
            if planned is self._painted and world is self._world:
                return
            if planned is not None and planned.mission is not None:
                self._markers.publish(plan_markers(planned.mission, planned.plan, self._frame, world))
                for publisher, path in zip(self._paths, paths_to_ros(planned.mission, planned.plan, self._frame)):
                    publisher.publish(path)
            elif world is not None:
                self._markers.publish(room_markers(world, self._frame))
            if world is not None:
                world.prepare()
            self._painted, self._world = planned, world
        except Exception:
            self._logger.error(traceback.format_exc())

    def _with_live_map(self, world: World | None) -> World | None:
        if not self._room.live_map.has_map or (world is not None and not world.has_drones):
            return world
        try:
            return self._room.with_live_map(world or World())
        except JointTapError as error:
            self._logger.error(f"No goal can be planned until a better map comes: {error}", throttle_duration_sec=5.0)
            return world

    def _draw_drones(self, state: msg.FlightState) -> None:
        task, assistant = pose_from_ros(state.task_pose), pose_from_ros(state.assistant_pose)
        world = self._world if self._world is not None and self._world.has_drones else None
        is_measured = state.has_poses and np.isfinite([task, assistant]).all()
        self.line_of_sight = bool(is_measured and world is not None and world.line_of_sight(assistant, task))
        if is_measured:
            self._drone_markers.publish(drone_markers(world, task, assistant, state.header.frame_id or self._frame))
