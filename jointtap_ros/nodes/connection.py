"""A client's own ROS context and node, and the goals that it has sent to the planner."""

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
# A goal gets feedback ten times a second. One that is this quiet died, even if a new planner has taken its place.
_LONGEST_SILENCE = 60.0
# A caller may ask for a report several flights later.
_REPORTS_KEPT = 10
# Seconds. The planner has had the report before it answers, so ours is at most a moment behind.
_REPORT_TIMEOUT = 5.0


class PlannerError(RuntimeError):
    """The planner is missing, has gone, or has failed."""


class Connection:
    """Sends goals to the planner of one namespace, and hears the executor's reports."""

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
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)
        self._actions: dict[str, ActionClient] = {}
        self._reports: deque[bytes] = deque(maxlen=_REPORTS_KEPT)
        quality = QoSProfile(depth=_REPORTS_KEPT, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._node.create_subscription(FlightReport, topics.FLIGHT_REPORT, self._keep_report, quality, raw=True)

    def send(self, kind: Any, name: str, goal: Any) -> "SentGoal":
        """Send a goal once the planner is there. Raises `PlannerError` if it does not appear in time."""
        if name not in self._actions:
            self._actions[name] = ActionClient(self._node, kind, name)
        action = self._actions[name]
        if not action.server_is_ready() and not action.wait_for_server(self._timeout):
            raise PlannerError(f"no planner appeared in {self._node.get_namespace()} within {self._timeout:g} s")
        return SentGoal(self._executor, action, goal)

    def whole_report(self, thinned: FlightReport) -> FlightReport:
        """Returns the report with all its poses, from the executor's topic, or as it is if that has not come."""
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
            self._executor.spin_once(_SPIN_PERIOD)
        return thinned

    def close(self) -> None:
        """End the context. Closing twice does no harm."""
        if self._context.ok():
            self._executor.shutdown()
            for action in self._actions.values():
                action.destroy()
            self._node.destroy_node()
            self._context.shutdown()

    def _keep_report(self, data: bytes) -> None:
        self._reports.append(data)


class SentGoal:
    """A goal on its way to a result. Its methods raise `PlannerError` if the planner goes without answering."""

    def __init__(self, executor: SingleThreadedExecutor, action: ActionClient, goal: Any) -> None:
        self._executor, self._action = executor, action
        # rclpy's callback only collects: an exception that passed through rclpy would leave the client unusable.
        self._feedback: deque[Any] = deque(maxlen=100)
        self._outcome: Any = None
        self._acceptance = action.send_goal_async(goal, self._feedback.append)
        self._acceptance.add_done_callback(self._ask_for_result)

    @property
    def result(self) -> Any:
        """The action's result, or None until it has come."""
        return self._outcome.result().result if self._outcome is not None and self._outcome.done() else None

    def wait(self, give_up: Callable[[], bool] | None = None, listen: Callable[[Any], None] | None = None) -> None:
        """Pass the feedback on, until the result comes or `give_up` is true."""
        last_heard = time.monotonic()
        while self.result is None and not (give_up and give_up()):
            # The last reply of a planner that has gone may still be on its way.
            if time.monotonic() - last_heard > (_LONGEST_SILENCE if self._action.server_is_ready() else 1):
                raise PlannerError("the planner has gone without answering")
            if not self._feedback:
                self._executor.spin_once(_SPIN_PERIOD)
                continue
            feedback = self._feedback.popleft().feedback
            if listen is not None:
                listen(feedback)
            last_heard = time.monotonic()

    def wait_until_accepted(self) -> None:
        """Return once the planner has the goal."""
        self.wait(lambda: self._outcome is not None)

    def cancel(self) -> None:
        """Cancel the goal if it has not ended, and wait until it has."""
        if self.result is None and self._action.server_is_ready():
            self.wait_until_accepted()
            self._acceptance.result().cancel_goal_async()
            self.wait()

    def _ask_for_result(self, acceptance: Any) -> None:
        self._outcome = acceptance.result().get_result_async()
