"""The planner node. One thread serves ROS, and a second runs one search at a time."""

import contextlib
import importlib
import signal
import time

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from jointtap_ros import msg
from jointtap_ros.formats.missions.room_file import load_room
from jointtap_ros.loading import load_mission
from jointtap_ros.model.errors import InvalidOptionError, InvalidPlanError, JointTapError
from jointtap_ros.nodes import discovery, topics
from jointtap_ros.nodes.event_loop import spin_once_logging
from jointtap_ros.nodes.planner.components import Components
from jointtap_ros.nodes.planner.navigator import Navigator
from jointtap_ros.nodes.planner.server import Server
from jointtap_ros.nodes.settings.definitions import planner_settings
from jointtap_ros.nodes.settings.parameters import declare_parameters
from jointtap_ros.nodes.signals import handle_stop_signals
from jointtap_ros.report.summary import warnings
from jointtap_ros.solvers.solve import prepare
from jointtap_ros.world.geometry.index import load_geometry
from jointtap_ros.world.job import Job
from jointtap_ros.world.mission import Mission

# Seconds. Python handles a signal only between two spins.
_SPIN_PERIOD = 0.1
# rclpy needs a few passes over its ready callbacks to send an action's result. Each pause at shutdown gives it one.
_SHUTDOWN_PAUSES = 5


class Planner(Node):
    """The node that plans routes, and has the executor fly goals."""

    def __init__(self) -> None:
        super().__init__("planner", namespace=topics.NAMESPACE)
        self._created_at = time.monotonic()
        discovery.mark_launch(self)
        self._settings = planner_settings(declare_parameters(self, "planner"))
        self._components = Components(self, self._settings)
        self._navigator = Navigator(self, self._components)

    def load(self) -> Mission | None:
        """Reads the start-up mission or the room, if there is one, and then compiles the kernels."""
        mission = load_mission(self._settings.mission) if self._settings.mission else None
        if self._settings.room:
            self._load_room()
        prepare(on_compile=lambda: self.get_logger().info("Compiling the solver; only the first start does this"))
        load_geometry(
            on_compile=lambda: self.get_logger().info("Compiling the geometry; only the first start does this")
        )
        # Otherwise `plan_mission` imports this on first use, possibly while the drones hover.
        importlib.import_module("jointtap_ros.planning.room.planner")
        return mission

    def run(self, mission: Mission | None) -> None:
        """Plans the mission, and then answers requests until `stop`."""
        spinner, runner = SingleThreadedExecutor(), self._components.runner
        spinner.add_node(self)
        try:
            discovery.wait_for_discovery(self._created_at, lambda: runner.is_stopping)
            if mission is not None:
                planning = spinner.create_task(self._plan_at_start, mission)
                while not planning.done():
                    spinner.spin_once(_SPIN_PERIOD)
            Server(self, self._components, self._navigator)
            self.get_logger().info("Ready for requests")
            while runner.is_busy or not self._navigator.is_idle or not runner.is_stopping:
                spin_once_logging(spinner, self, _SPIN_PERIOD)
            for _ in range(_SHUTDOWN_PAUSES):
                pause = spinner.create_task(self._components.scheduler.sleep, _SPIN_PERIOD)
                while not pause.done():
                    spin_once_logging(spinner, self, _SPIN_PERIOD)
        finally:
            self._components.display.close()

    def stop(self) -> None:
        """Cancels any search and any goal's flight. `run` returns once their callers have their results."""
        self._components.runner.is_stopping = True

    def _load_room(self) -> None:
        world, name, _, job = load_room(self._settings.room)
        if not world.has_drones:
            raise InvalidOptionError(f"room: goals are for two drones, which {self._settings.room} does not have")
        self._components.room.world = world
        for note in world.notes:
            self.get_logger().info(note)
        if job is not None:
            # Leave out the file's regions and options, which were chosen for its own waypoints.
            starts = Job(task_start=job.task_start, assistant_start=job.assistant_start, waypoints=job.waypoints)
            self._components.room.adopt(Mission(world=world, job=starts, name=name))

    async def _plan_at_start(self, mission: Mission) -> None:
        components = self._components
        await components.room.wait_for_map()
        with components.runner.claimed():
            try:
                planned = await components.runner.plan(mission, components.runner.options(msg.SearchOptions()))
            except JointTapError as error:
                raise InvalidPlanError(f"{self._settings.mission}: {error}") from None
            if planned.error.code in (msg.Error.INFEASIBLE, msg.Error.UNKNOWN):
                raise InvalidPlanError(f"{self._settings.mission}: no plan: {planned.error.message}")
            for warning in warnings(mission, planned.plan):
                self.get_logger().warning(warning)
            await components.offer(planned)
            components.room.adopt(mission)


def _load_unless_stopped(planner: Planner) -> Mission | None:
    """Runs `planner.load`, and lets a signal interrupt it. It may take a minute, and has no cancel check."""

    def interrupt(*_: object) -> None:
        # numba's callbacks can swallow the exception. The planner then stops as soon as it has loaded.
        planner.stop()
        handle_stop_signals(lambda *_: None)
        raise KeyboardInterrupt

    handle_stop_signals(interrupt)
    mission = planner.load()
    handle_stop_signals(lambda *_: planner.stop())
    return mission


def main() -> int:
    """Runs the planner until a signal ends it. Returns the exit code."""
    # rclpy's own handlers would end the context before a running search is answered.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            planner = Planner()
            planner.run(_load_unless_stopped(planner))
    except JointTapError as error:
        get_logger("planner").fatal(str(error))
        return 2
    finally:
        handle_stop_signals(signal.SIG_IGN)
        rclpy.shutdown()
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
