"""The executor node: fly a plan on command, and land whatever happens.

One thread does everything that touches the drones. In flight nothing slow runs on that thread, so no lock or other
callback can delay a setpoint.
"""

import gc
import os
import sys
import time
import traceback
from collections.abc import Callable
from functools import partial

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from jointtap_ros.flight.background import in_thread
from jointtap_ros.flight.drone import Fleet
from jointtap_ros.flight.errors import RefusedError
from jointtap_ros.flight.pilot import Pilot
from jointtap_ros.flight.records.report import Outcome, Report
from jointtap_ros.flight.state_machine import State
from jointtap_ros.model.errors import JointTapError
from jointtap_ros.msg import FlightReport, FlightState
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.discovery import wait_for_discovery
from jointtap_ros.nodes.executor import exit_codes
from jointtap_ros.nodes.executor.direct_flight import DirectFlightServer
from jointtap_ros.nodes.executor.fleets.builtin import BuiltinSimulation
from jointtap_ros.nodes.executor.fleets.drone_frame import DroneFrameLookup
from jointtap_ros.nodes.executor.map_feed import MapFeed
from jointtap_ros.nodes.executor.record_folder import RecordFolder
from jointtap_ros.nodes.executor.start_gate import StartGate, for_mission
from jointtap_ros.nodes.live_map import LiveMap
from jointtap_ros.nodes.messages.flights import report_to_ros, state_to_ros
from jointtap_ros.nodes.settings.backends import BUILTIN, SIMULATOR, not_installed
from jointtap_ros.nodes.settings.definitions import executor_settings
from jointtap_ros.nodes.settings.parameters import declare_parameters
from jointtap_ros.nodes.signals import defer_signals
from jointtap_ros.world.geometry.index import load_geometry

_STATE_PERIOD = 0.05
# After this many real seconds without a tick, Crazyswarm2's simulator has ended.
_SIMULATOR_TIMEOUT = 10.0
# Seconds that the flight's thread may wait for the GIL after each call into ROS or numpy. A tick makes dozens of
# such calls, so Python's default of 5 ms would add up to several setpoint periods.
_SWITCH_INTERVAL = 0.0002

Check = Callable[[], list[str]]


class Executor(Node):
    """The node that runs the pilot, and offers its services and topics.

    Attributes:
        created_at: the monotonic time at which the node joined the ROS graph.
        exit_code: the code that the process should exit with.
    """

    def __init__(self) -> None:
        super().__init__("executor", namespace=topics.NAMESPACE)
        self.created_at = time.monotonic()
        self._settings = settings = executor_settings(declare_parameters(self, "executor"))
        maps = LiveMap(self, settings.map_topic, settings.frame_id)
        self.exit_code = exit_codes.OF_OUTCOME[Outcome.REFUSED] if settings.exit_after_flight else 0
        self._records = RecordFolder(settings.record_folder) if settings.record_folder else None
        # Real drones use the steady clock, which cannot jump.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        flight_clock = self.get_clock() if settings.backend == SIMULATOR else steady
        self._drone_frame = DroneFrameLookup(maps.frames)
        self._simulation = BuiltinSimulation(self, settings) if settings.backend == BUILTIN else None
        self.pilot = Pilot(
            self._simulation.fleet if self._simulation else self._crazyswarm_fleet(flight_clock),
            settings.limits,
            self._on_report,
            replanning=settings.replanning,
            background=in_thread,
            to_drone_frame=lambda points: self._drone_frame.frame.points_from_plan(points),
        )
        self._maps = MapFeed(maps, self.pilot)
        self.start_gate = StartGate(self, settings, self.pilot, self._maps)
        self._status: tuple[State, str] | None = None
        self._states = self.create_publisher(FlightState, topics.FLIGHT_STATE, topics.LATCHED)
        self._reports = self.create_publisher(FlightReport, topics.FLIGHT_REPORT, topics.LATCHED)
        load_geometry(lambda: self.get_logger().info("Compiling the geometry; only the first start does this"))
        self._last_tick = time.monotonic()
        self._ticks = self.create_timer(settings.limits.period, self._tick, clock=flight_clock)
        self.create_timer(_STATE_PERIOD, self._update, clock=steady)
        self._offer_services()
        self.direct_flight = DirectFlightServer(self, settings, self.pilot, self.start_gate, self._maps)
        limits = ", ".join(f"{name} {value:g}" for name, value in vars(settings.limits).items())
        self.get_logger().info(f"Backend {settings.backend}. Limits: {limits}")

    def close(self, cause: str) -> None:
        """Lands the drones, and refuses any further start."""
        self.start_gate.closed = True
        self.pilot.cancel(cause)

    def fail(self, error: Exception) -> None:
        """Lands because of an exception in a callback, and logs it."""
        self.pilot.fail(error)
        self.get_logger().error("".join(traceback.format_exception(error)), throttle_duration_sec=5.0)

    def flush(self) -> None:
        """Waits a moment for the last report to be delivered."""
        self._reports.wait_for_all_acked(Duration(seconds=1))

    def _crazyswarm_fleet(self, clock: Clock) -> Fleet:
        settings = self._settings
        try:
            from jointtap_ros.nodes.executor.fleets.crazyswarm import CrazyswarmFleet
        except ImportError as error:
            raise not_installed(settings.backend, str(error.name)) from None
        return CrazyswarmFleet(self, settings.names, self._drone_frame, clock, real=settings.real)

    def _offer_services(self) -> None:
        for name, callback in {
            "check_flight": partial(self._on_check, self.start_gate.check),
            "start_flight": partial(self._on_check, self.start_gate.start),
            "return_to_start": partial(self._on_check, self.start_gate.start_return),
            "cancel_flight": self._on_cancel,
            "cut_motors": self._on_cut_motors,
        }.items():
            self.create_service(Trigger, name, callback)

    def _tick(self) -> None:
        previous, self._last_tick = self._last_tick, time.monotonic()
        if self._simulation is not None:
            self._simulation.advance(self._last_tick - previous)
        self.pilot.tick()
        self._maps.tick()
        if self._simulation is not None:
            self._set_pace()
        if self.pilot.is_active and self.pilot.status() != self._status:
            self._publish_state()

    def _set_pace(self) -> None:
        """Sets the simulator's speed. `time_scale` speeds up no search or check, so those are awaited in real time."""
        waits = not self.pilot.is_active or self.pilot.hover or self.pilot.busy or self._maps.busy
        pace = 1.0 if waits else self._settings.time_scale
        self._ticks.timer_period_ns = round(self.pilot.limits.period / pace * 1e9)

    def _update(self) -> None:
        if self._settings.backend == SIMULATOR and self._simulator_has_stopped():
            self.pilot.abandon(Outcome.ABORTED, "the simulator's clock has stopped")
        if not self.pilot.is_active:
            self._drone_frame.update()
        self.start_gate.read_plan()
        self._publish_state()
        if self._simulation is not None:
            self._simulation.publish_poses(self._header())
        if self.start_gate.autostart_is_due:
            self._run_check(self.start_gate.start)

    def _simulator_has_stopped(self) -> bool:
        # A long pre-flight check also stops the ticks, so the timeout starts once a flight's state is published.
        if self._status is None or not self._status[0].is_active:
            self._last_tick = time.monotonic()
        return time.monotonic() - self._last_tick > _SIMULATOR_TIMEOUT

    def _run_check(self, check: Check) -> tuple[bool, str]:
        """Runs a method of the start gate, and returns the success and the message for a Trigger reply."""
        try:
            notes = check()
        except RefusedError as error:
            return False, str(error)
        for note in notes:
            self.get_logger().warning(note)
        return True, " ".join(["The plan has passed its check.", *notes])

    def _on_check(self, check: Check, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = self._run_check(check)
        return response

    def _on_cancel(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.start_gate.hold_autostart()
        response.success = self.pilot.is_active
        response.message = "stopping and landing" if response.success else "no flight is under way"
        self.pilot.cancel("cancel_flight was called")
        # Publish the count before replying. Otherwise the planner could cancel a goal that is sent after the reply.
        self.start_gate.cancels += 1
        self._publish_state()
        return response

    def _on_cut_motors(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.pilot.cut_motors()
        self.start_gate.hold_autostart()
        fault = self.pilot.fleet.unreachable()
        response.success = fault is None
        response.message = f"sent, but {fault}" if fault else "sent; restart the drones before they fly again"
        return response

    def _on_report(self, report: Report) -> None:
        if report.outcome > Outcome.REFUSED:
            self.start_gate.hold_autostart()
        if self._settings.exit_after_flight:
            self.start_gate.closed, self.exit_code = True, exit_codes.OF_OUTCOME[report.outcome]
        if report.outcome in (Outcome.COMPLETED, Outcome.CANCELLED):
            self.get_logger().info(report.summary())
        else:
            self.get_logger().error(report.summary())
        message = report_to_ros(report, self._header(), self._save(report))
        self._publish_state()
        self._reports.publish(message)

    def _save(self, report: Report) -> str:
        """Saves the flight, and returns the file's path or "". The drones are down, so this delays no setpoint."""
        if self._records is None or report.record is None:
            return ""
        try:
            path = self._records.save(report)
        except JointTapError as error:
            self.get_logger().error(f"The flight is not saved: {error}")
            return ""
        self.get_logger().info(f"The flight is saved in {path}")
        return str(path)

    def _publish_state(self) -> None:
        message = state_to_ros(self.pilot, self._header())
        message.cancels = self.start_gate.cancels
        self._states.publish(message)
        status = State(message.state), message.message
        if status != self._status:
            self._status = status
            mission = for_mission(self.pilot.flight.plan.name) if self.pilot.flight else ""
            self.get_logger().info(": ".join(filter(None, [status[0].name + mission, status[1]])))

    def _header(self) -> Header:
        now = self._simulation.now() if self._simulation else self.get_clock().now()
        return Header(stamp=now.to_msg(), frame_id=self._settings.frame_id)


def _spin(node: Executor, signals: list[str], parent: int) -> None:
    """Spins until the executor is told to stop and the drones are down."""
    spinner = SingleThreadedExecutor()
    spinner.add_node(node)
    while True:
        if signals or os.getppid() != parent:
            orphaned = os.getppid() != parent
            node.close("the process that started the executor has ended" if orphaned else f"{signals[0]} was received")
        if node.start_gate.closed and not node.pilot.is_active:
            return
        try:
            spinner.spin_once(timeout_sec=_STATE_PERIOD)
        except Exception as error:
            node.fail(error)


def main() -> int:
    """Runs the executor until a signal or `exit_after_flight` ends it. Returns the exit code."""
    signals, parent = defer_signals(), os.getppid()
    # rclpy's own handlers would end the context, and with it every means of landing.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = Executor()
        # Otherwise a full garbage collection would walk every imported module between two setpoints.
        gc.freeze()
        sys.setswitchinterval(_SWITCH_INTERVAL)
        wait_for_discovery(node.created_at, lambda: signals)
        with node.direct_flight.thread:
            _spin(node, signals, parent)
        node.flush()
        node.destroy_node()
    except JointTapError as error:
        rclpy.logging.get_logger("executor").fatal(str(error))
        return exit_codes.BAD_SETUP
    finally:
        rclpy.shutdown()
    return node.exit_code


if __name__ == "__main__":
    sys.exit(main())
