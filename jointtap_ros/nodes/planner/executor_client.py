"""The planner's connection to the executor: its `flight_state` topic and its `direct_flight` service."""

import math
import time
from typing import Any

from rclpy.node import Node

from jointtap_ros import msg
from jointtap_ros.flight.state_machine import State
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.errors import RequestError, error_from_ros
from jointtap_ros.nodes.event_loop import Scheduler
from jointtap_ros.nodes.messages.primitives import stamp_from_ros
from jointtap_ros.srv import DirectFlight

# Seconds. An executor sends its state 20 times a second, but none while it checks a plan on the ground.
LONGEST_SILENCE = 30.0
# Seconds. The limit is shorter if the executor's service has gone too.
_SILENCE_WITHOUT_SERVICE = 2.0
# Seconds in which DDS finds an executor that was started together with the planner.
_DISCOVERY_TIMEOUT = 5.0


class ExecutorClient:
    """Follows the executor's state, and sends it commands.

    Attributes:
        state: the latest FlightState message.
    """

    def __init__(self, node: Node, scheduler: Scheduler) -> None:
        self.state = msg.FlightState()
        self._scheduler, self._namespace = scheduler, node.get_namespace()
        self._heard_at = -math.inf
        self._direct = node.create_client(DirectFlight, topics.DIRECT_FLIGHT)
        node.create_subscription(msg.FlightState, topics.FLIGHT_STATE, self._keep, topics.LATCHED)

    @property
    def is_present(self) -> bool:
        """Whether an executor is running."""
        silence = time.monotonic() - self._heard_at
        return silence < _SILENCE_WITHOUT_SERVICE or (silence < LONGEST_SILENCE and self._direct.service_is_ready())

    @property
    def is_flying(self) -> bool:
        """Whether a flight is under way."""
        return State(self.state.state).is_active and self.is_present

    @property
    def is_landing(self) -> bool:
        """Whether the drones are stopping or landing, and so take no new plan."""
        return self.state.state in (msg.FlightState.STOPPING, msg.FlightState.LANDING)

    @property
    def cancels(self) -> int:
        """How often `cancel_flight` has been called. An executor that has yet to appear counts from 0."""
        return int(self.state.cancels) if self.is_present else 0

    @property
    def plan_stamp(self) -> int:
        """The stamp of the plan that is being flown, in nanoseconds, or 0."""
        return stamp_from_ros(self.state.plan_stamp)

    async def require(self) -> None:
        """Waits briefly for an executor. Raises `RequestError` if none appears."""
        if not await self._scheduler.until(
            lambda: self.is_present and self._direct.service_is_ready(), _DISCOVERY_TIMEOUT
        ):
            raise RequestError(msg.Error.NO_EXECUTOR, f"no executor is running in {self._namespace}")

    async def direct(self, command: int, **fields: Any) -> None:
        """Sends a command of DirectFlight.srv. Raises `RequestError` if it is refused or not answered.

        A START that is not answered is cancelled, since a stalled executor may still take off with nobody watching.
        """
        reply = self._direct.call_async(DirectFlight.Request(command=command, **fields))
        await self._scheduler.until(lambda: reply.done() or not self.is_present, LONGEST_SILENCE)
        if not reply.done():
            self._direct.remove_pending_request(reply)
            if command == DirectFlight.Request.START:
                plan = msg.PlanContext(header=fields["context"].header)
                self.cancel("the planner has given up waiting for the executor", context=plan)
            raise RequestError(msg.Error.NO_EXECUTOR, "the executor does not answer")
        if reply.result().error.code != msg.Error.NONE:
            raise error_from_ros(reply.result().error)

    def cancel(self, reason: str, **fields: Any) -> None:
        """Asks the executor to stop and land, without waiting for its reply."""
        self._direct.call_async(DirectFlight.Request(command=DirectFlight.Request.CANCEL, reason=reason, **fields))

    def _keep(self, state: msg.FlightState) -> None:
        self.state, self._heard_at = state, time.monotonic()
