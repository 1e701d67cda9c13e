"""The `direct_flight` service, which the planner calls to fly goals. DirectFlight.srv describes the commands."""

from concurrent.futures import Future

from rclpy.node import Node

from jointtap_ros.flight.background import at_once
from jointtap_ros.flight.errors import RefusedError, refusal_of
from jointtap_ros.flight.pilot import Pilot
from jointtap_ros.flight.trajectory.stage import FlightPlan
from jointtap_ros.msg import Error
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.discovery import find_duplicate
from jointtap_ros.nodes.errors import RequestError, cancelled_in_planning, error_to_ros
from jointtap_ros.nodes.executor.map_feed import MapFeed
from jointtap_ros.nodes.executor.service_thread import ServiceThread
from jointtap_ros.nodes.executor.start_gate import StartGate, for_mission
from jointtap_ros.nodes.messages.flights import empty_plan, flight_plan_from_ros
from jointtap_ros.nodes.messages.primitives import stamp_from_ros
from jointtap_ros.nodes.settings.definitions import ExecutorSettings
from jointtap_ros.srv import DirectFlight


class DirectFlightServer:
    """Passes the planner's commands to the pilot. It serves them only inside a `with server.thread` block.

    `_serve` runs on that thread, and all other methods on the node's thread.
    """

    def __init__(
        self, node: Node, settings: ExecutorSettings, pilot: Pilot, start_gate: StartGate, maps: MapFeed
    ) -> None:
        self._node, self._settings, self._pilot, self._start_gate, self._maps = node, settings, pilot, start_gate, maps
        self.thread = ServiceThread(node, DirectFlight, topics.DIRECT_FLIGHT, self._serve)

    async def _serve(self, request: DirectFlight.Request, response: DirectFlight.Response) -> DirectFlight.Response:
        # The future holds any error in the plan, which is raised only if the command needs a plan.
        plan = at_once(lambda: flight_plan_from_ros(request.trajectory, request.context, self._settings.frame_id))
        try:
            if request.command == request.RESUME:
                # The plan is checked against every map that arrived before it.
                await self.thread.result_of(await self.thread.on_owner(self._maps.read_newest))
            if check := await self.thread.on_owner(lambda: self._execute(request, plan)):
                await self.thread.result_of(check)
        except RequestError as error:
            response.error = error_to_ros(error)
        except Exception as error:
            response.error = Error(code=Error.FLIGHT_REFUSED, message=refusal_of(error))
        return response

    def _execute(self, request: DirectFlight.Request, plan: Future[FlightPlan]) -> Future[None] | None:
        """Carries out a command. For RESUME, returns the plan's check, which the reply must wait for."""
        if request.command == request.CANCEL:
            self._cancel(request.reason or "the goal was cancelled", stamp_from_ros(request.context.header.stamp))
        elif request.command == request.GIVE_UP:
            self._require_hover()
            self._pilot.abort(request.reason or "there is no new plan")
        elif self._settings.real and not self._settings.allow_goals:
            raise RequestError(Error.NOT_ALLOWED, "real drones fly on a goal only if the executor has allow_goals")
        elif request.command == request.START:
            self._start(request, plan)
        elif request.command == request.HOVER:
            self._hover(request.reason or "a new goal has come")
        elif request.command == request.RESUME:
            return self._resume(plan)
        else:
            raise RefusedError(f"there is no command {request.command}")
        return None

    def _cancel(self, cause: str, stamp: int) -> None:
        flight = self._pilot.flight
        if flight is None or stamp in (0, flight.plan.stamp):
            self._pilot.cancel(cause)

    def _start(self, request: DirectFlight.Request, plan: Future[FlightPlan]) -> None:
        if self._pilot.is_active:
            raise RequestError(Error.BUSY, "a flight is under way")
        if request.cancels and request.cancels[0] < self._start_gate.cancels:
            raise cancelled_in_planning()
        self._node.get_logger().info(f"A plan{for_mission(request.context.name)} has arrived with a goal.")
        if isinstance(fault := plan.exception(), Exception):
            self._pilot.refuse(refusal_of(fault), empty_plan(request.context))
            raise fault
        for note in self._start_gate.start(plan.result()):
            self._node.get_logger().warning(note)

    def _hover(self, cause: str) -> None:
        try:
            self._pilot.hold(cause)
        except RefusedError as refusal:
            raise RequestError(Error.BUSY, str(refusal)) from None

    def _resume(self, plan: Future[FlightPlan]) -> Future[None]:
        self._maps.tick()
        self._require_hover()
        if duplicate := find_duplicate(self._node):
            raise RefusedError(duplicate)
        return self._pilot.resume(plan.result())

    def _require_hover(self) -> None:
        if self._pilot.hover is None:
            raise RequestError(Error.BUSY, "the drones are not waiting for a plan")
