"""The executor node: fly the published plan on a start command, and land whatever happens.

One thread does everything, and nothing that is slow runs in flight, so no lock or other callback can delay a setpoint.
"""

import gc
import os
import sys
import time
import traceback

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from rosgraph_msgs.msg import Clock as ClockMessage
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from jointtap_ros.flight.drone import Fleet
from jointtap_ros.flight.errors import RefusedError
from jointtap_ros.flight.pilot import Pilot
from jointtap_ros.flight.report import Outcome, Report
from jointtap_ros.flight.simulator import SimulatedFleet
from jointtap_ros.flight.state_machine import PERIOD, State
from jointtap_ros.model.errors import JointTapError
from jointtap_ros.msg import FlightReport, FlightState
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.backends import BUILTIN, REAL, SIMULATOR, not_installed
from jointtap_ros.nodes.executor.flight_messages import report_to_ros, state_to_ros
from jointtap_ros.nodes.executor.plan_inbox import PlanInbox
from jointtap_ros.nodes.executor.settings import declare_settings
from jointtap_ros.nodes.signals import defer_signals

_STATE_PERIOD = 0.05
# After this many real seconds without a tick, Crazyswarm2's simulator has ended.
_SIMULATOR_TIMEOUT = 10.0


class Executor(Node):
    def __init__(self) -> None:
        super().__init__("executor", namespace=topics.NAMESPACE)
        self._settings = settings = declare_settings(self)
        # Real drones fly by a clock that nobody can set.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        flight_clock = self.get_clock() if settings.backend == SIMULATOR else steady
        self._fleet = self._make_fleet(flight_clock)
        self.pilot = Pilot(self._fleet, settings.limits, self._on_report)
        self._inbox = PlanInbox(self, settings.frame)
        self._start_when_ready = self._closing = False
        self._status: tuple[State, str] | None = None
        self._last_tick = time.monotonic()
        self._states = self.create_publisher(FlightState, topics.FLIGHT_STATE, topics.LATCHED)
        self._reports = self.create_publisher(FlightReport, topics.FLIGHT_REPORT, topics.LATCHED)
        drives_clock = settings.backend == BUILTIN and settings.use_sim_time
        self._times = self.create_publisher(ClockMessage, "/clock", 1) if drives_clock else None
        self._ticks = self.create_timer(PERIOD, self._tick, clock=flight_clock)
        self.create_timer(_STATE_PERIOD, self._look_round, clock=steady)
        self.create_service(Trigger, "start_flight", self._on_start)
        self.create_service(Trigger, "cancel_flight", self._on_cancel)
        self.create_service(Trigger, "cut_motors", self._on_cut_motors)
        # ROS ignores a misspelt parameter without a word, so say what is in force.
        limits = ", ".join(f"{name} {value:g}" for name, value in vars(settings.limits).items())
        self.get_logger().info(f"Backend {settings.backend}. Limits: {limits}")

    def close(self, cause: str) -> None:
        """Land, and start no more."""
        self._closing = True
        self.pilot.cancel(cause)

    def fail(self, error: Exception) -> None:
        if self.pilot.flight is not None:
            self.pilot.flight.fail(error)
        self.get_logger().error("".join(traceback.format_exception(error)), throttle_duration_sec=5.0)

    def flush(self) -> None:
        self._reports.wait_for_all_acked(Duration(seconds=1))

    def _make_fleet(self, clock: Clock) -> Fleet:
        settings = self._settings
        if settings.backend == BUILTIN:
            return SimulatedFleet(settings.names)
        try:
            from jointtap_ros.nodes.executor.crazyswarm import CrazyswarmFleet
        except ImportError as error:
            raise not_installed(settings.backend, str(error.name)) from None
        return CrazyswarmFleet(self, settings.names, settings.frame, clock, real=settings.backend in REAL)

    def _tick(self) -> None:
        previous, self._last_tick = self._last_tick, time.monotonic()
        if isinstance(self._fleet, SimulatedFleet):
            # In real time the drones fly on while we stall, as real ones would. Any faster, they wait for us.
            self._fleet.advance(self._last_tick - previous if self._settings.time_scale == 1 else PERIOD)
        self.pilot.tick()
        if self._times is not None:
            self._times.publish(ClockMessage(clock=self._header().stamp))
        if self.pilot.flight is not None and self.pilot.status() != self._status:
            self._publish_state()

    def _look_round(self) -> None:
        if self.pilot.flight is None:
            self._read_plan()
        elif self._settings.backend == SIMULATOR and time.monotonic() - self._last_tick > _SIMULATOR_TIMEOUT:
            self.pilot.abandon(Outcome.ABORTED, "the simulator's clock has stopped")
        self._publish_state()
        if self._start_when_ready and self.pilot.status()[0] is State.READY:
            self._start()

    def _read_plan(self) -> None:
        if not self._inbox.has_news:
            return
        self.pilot.withdraw(f"no {topics.TRAJECTORY} and {topics.PLAN_CONTEXT} with the same stamp have arrived")
        try:
            plan = self._inbox.take()
        except JointTapError as error:
            self.pilot.reject(str(error))
            return
        if plan is not None:
            self.get_logger().info("A new plan has arrived.")
            self._start_when_ready = self._settings.autostart
            self.pilot.offer(plan)

    def _start(self) -> tuple[bool, str]:
        if self._closing:
            return False, "the executor is shutting down"
        if self.pilot.flight is None:
            self._read_plan()
        self._start_when_ready = False
        try:
            notes = self.pilot.start()
        except RefusedError as error:
            return False, str(error)
        for note in notes:
            self.get_logger().warning(note)
        self._set_pace(self._settings.time_scale)
        self._last_tick = time.monotonic()
        return True, " ".join(["The plan has passed its check.", *notes])

    def _set_pace(self, time_scale: float) -> None:
        if self._settings.backend == BUILTIN:
            self._ticks.timer_period_ns = round(PERIOD / time_scale * 1e9)

    def _on_start(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = self._start()
        return response

    def _on_cancel(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._start_when_ready = False
        response.success = self.pilot.flight is not None
        response.message = "stopping and landing" if response.success else "no flight is under way"
        self.pilot.cancel("cancel_flight was called")
        return response

    def _on_cut_motors(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.pilot.cut_motors()
        doubt = self._fleet.unreachable()
        response.success = doubt is None
        response.message = f"sent, but {doubt}" if doubt else "sent; restart the drones before they fly again"
        return response

    def _on_report(self, report: Report) -> None:
        self._set_pace(1.0)
        self._publish_state()
        self._reports.publish(report_to_ros(report, self._header()))
        if report.outcome is Outcome.COMPLETED:
            self.get_logger().info(report.summary())
        else:
            self.get_logger().error(report.summary())

    def _publish_state(self) -> None:
        message = state_to_ros(self.pilot, self._header())
        self._states.publish(message)
        status = State(message.state), message.message
        if status != self._status:
            self._status = status
            self.get_logger().info(": ".join(filter(None, [status[0].name, status[1]])))

    def _header(self) -> Header:
        now = self.get_clock().now() if self._times is None else Time(seconds=self._fleet.now())
        return Header(stamp=now.to_msg(), frame_id=self._settings.frame)


def _spin(node: Executor, signals: list[str], parent: int) -> None:
    """Until told to stop, and then until the drones are down."""
    spinner = SingleThreadedExecutor()
    spinner.add_node(node)
    while True:
        # `ros2 launch` does not pass a SIGTERM on. It dies, and leaves its processes running.
        if signals or os.getppid() != parent:
            node.close(f"{signals[0]} was received" if signals else "the process that started the executor has ended")
            if node.pilot.flight is None:
                return
        try:
            spinner.spin_once(timeout_sec=_STATE_PERIOD)
        except Exception as error:
            node.fail(error)


def main() -> int:
    signals, parent = defer_signals(), os.getppid()
    # rclpy's own handlers would end the context, and with it every means of landing.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = Executor()
        # A full collection would walk every imported module between two setpoints.
        gc.freeze()
        _spin(node, signals, parent)
        node.flush()
        node.destroy_node()
    except JointTapError as error:
        rclpy.logging.get_logger("executor").fatal(str(error))
        return 2
    finally:
        rclpy.shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(main())
