"""The ROS side of `PlannerClient`: its own context and node, and the goals that it has sent."""

import time
import uuid
from collections import deque
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.action import ActionClient
from rclpy.context import Context
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_namespace import validate_namespace

from jointtap_ros.model.errors import InvalidOptionError
from jointtap_ros.msg import FlightReport
from jointtap_ros.nodes import topics

_SPIN_PERIOD = 0.05
# Seconds. Feedback comes ten times a second, so a goal that is silent this long is lost, even if a planner is running.
_LONGEST_SILENCE = 60.0
# A caller may ask for a report several flights later.
_REPORTS_KEPT = 10
# Seconds. The executor publishes the report before the planner sends the result, so the wait is normally short.
_REPORT_TIMEOUT = 5.0
# Seconds for which the last reply of a planner that has gone may still be on its way.
_LAST_REPLY_TIMEOUT = 1.0


class PlannerError(RuntimeError):
    """The planner is missing, has gone, or has failed."""


class Connection:
    """Sends goals to the planner of one namespace, and receives the executor's reports."""

    def __init__(self, namespace: str, timeout: float) -> None:
        try:
            validate_namespace("/" + namespace.removeprefix("/"))
        except InvalidNamespaceException:
            raise InvalidOptionError(f"{namespace!r} is not the name of a ROS namespace") from None
        self._timeout = timeout
        self._context = Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        name = f"planner_client_{uuid.uuid4().hex[:8]}"
        self._node = rclpy.create_node(name, namespace=namespace, context=self._context, start_parameter_services=False)
        self._spinner = SingleThreadedExecutor(context=self._context)
        self._spinner.add_node(self._node)
        self._actions: dict[str, ActionClient] = {}
        self._reports: deque[bytes] = deque(maxlen=_REPORTS_KEPT)
        qos = QoSProfile(depth=_REPORTS_KEPT, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._node.create_subscription(FlightReport, topics.FLIGHT_REPORT, self._keep_report, qos, raw=True)

    def send(self, kind: Any, name: str, goal: Any) -> "SentGoal":
        """Sends a goal once the planner is there. Raises `PlannerError` if it does not appear in time."""
        if name not in self._actions:
            self._actions[name] = ActionClient(self._node, kind, name)
        action = self._actions[name]
        if not action.server_is_ready() and not action.wait_for_server(self._timeout):
            raise PlannerError(f"no planner appeared in {self._node.get_namespace()} within {self._timeout:g} s")
        return SentGoal(self._spinner, action, goal)

    def full_report(self, thinned: FlightReport) -> FlightReport:
        """Returns the executor's own copy of a result's report, with all poses, or `thinned` if none arrives."""
        end, seen = time.monotonic() + _REPORT_TIMEOUT, set()
        while thinned.flown.points and time.monotonic() < end:
            for data in reversed(self._reports):
                if data not in seen:
                    seen.add(data)
                    report = deserialize_message(data, FlightReport)
                    if (report.header, report.plan_stamp) == (thinned.header, thinned.plan_stamp):
                        return report
            if not self._context.ok():
                break
            self._spinner.spin_once(_SPIN_PERIOD)
        return thinned

    def close(self) -> None:
        """Ends the context. Closing twice does no harm."""
        if self._context.ok():
            self._spinner.shutdown()
            for action in self._actions.values():
                action.destroy()
            self._node.destroy_node()
            self._context.shutdown()

    def _keep_report(self, data: bytes) -> None:
        self._reports.append(data)


class SentGoal:
    """A goal that has been sent. Its methods raise `PlannerError` if the planner ends without answering."""

    def __init__(self, spinner: SingleThreadedExecutor, action: ActionClient, goal: Any) -> None:
        self._spinner, self._action = spinner, action
        # Feedback is queued for `wait`, because an exception inside an rclpy callback would leave the client unusable.
        self._feedback: deque[Any] = deque(maxlen=100)
        self._result_future: Any = None
        self._acceptance = action.send_goal_async(goal, self._feedback.append)
        self._acceptance.add_done_callback(self._ask_for_result)

    @property
    def result(self) -> Any:
        """The action's result, or None until it has come."""
        future = self._result_future
        return future.result().result if future is not None and future.done() else None

    def wait(self, give_up: Callable[[], bool] | None = None, listen: Callable[[Any], None] | None = None) -> None:
        """Passes each feedback to `listen`, until the result arrives or `give_up` returns true."""
        last_heard = time.monotonic()
        while self.result is None and not (give_up and give_up()):
            timeout = _LONGEST_SILENCE if self._action.server_is_ready() else _LAST_REPLY_TIMEOUT
            if time.monotonic() - last_heard > timeout:
                raise PlannerError("the planner has gone without answering")
            if not self._feedback:
                self._spinner.spin_once(_SPIN_PERIOD)
                continue
            feedback = self._feedback.popleft().feedback
            if listen is not None:
                listen(feedback)
            last_heard = time.monotonic()

    def wait_until_accepted(self) -> None:
        """Waits until the planner has accepted the goal."""
        self.wait(lambda: self._result_future is not None)

    def cancel(self) -> None:
        """Cancels the goal if it has not ended, and waits until it has."""
        if self.result is None and self._action.server_is_ready():
            self.wait_until_accepted()
            self._acceptance.result().cancel_goal_async()
            self.wait()

    def _ask_for_result(self, acceptance: Any) -> None:
        self._result_future = acceptance.result().get_result_async()
