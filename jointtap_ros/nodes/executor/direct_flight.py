"""The `direct_flight` service, through which the planner has goals flown. DirectFlight.srv describes the commands."""

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from jointtap_ros.flight.background import in_thread
from jointtap_ros.flight.errors import RefusedError, refusal_of
from jointtap_ros.flight.leg import FlightPlan
from jointtap_ros.flight.pilot import Pilot
from jointtap_ros.msg import Error
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.awaiting import result_of
from jointtap_ros.nodes.errors import RequestError
from jointtap_ros.nodes.executor.dispatcher import Dispatcher, for_mission
from jointtap_ros.nodes.executor.flight_messages import flight_plan_from_ros, named_plan
from jointtap_ros.nodes.executor.settings import ExecutorSettings
from jointtap_ros.nodes.rivals import find_rival
from jointtap_ros.srv import DirectFlight


class DirectFlightServer:
    def __init__(self, node: Node, settings: ExecutorSettings, pilot: Pilot, dispatcher: Dispatcher) -> None:
        self._node, self._settings, self._pilot, self._dispatcher = node, settings, pilot, dispatcher
        # In the node's default group, a reply that awaits a check would hold up the setpoints' timer.
        node.create_service(DirectFlight, topics.DIRECT_FLIGHT, self._serve, callback_group=ReentrantCallbackGroup())

    async def _serve(self, request: DirectFlight.Request, response: DirectFlight.Response) -> DirectFlight.Response:
        try:
            await self._obey(request)
        except RequestError as error:
            response.error = Error(code=error.code, message=str(error))
        except Exception as error:
            response.error = Error(code=Error.FLIGHT_REFUSED, message=refusal_of(error))
        return response

    async def _obey(self, request: DirectFlight.Request) -> None:
        if request.command == request.GIVE_UP:
            self._hover_number()
            self._pilot.abort(request.reason or "there is no new plan")
        elif self._settings.real and not self._settings.allow_goals:
            raise RequestError(Error.NOT_ALLOWED, "real drones fly on a goal only if the executor has allow_goals")
        elif request.command == request.START:
            self._start(request)
        elif request.command == request.HOVER:
            self._hover(request.reason or "a new goal has come")
        elif request.command == request.RESUME:
            await self._resume(request)
        else:
            raise RefusedError(f"there is no command {request.command}")

    def _start(self, request: DirectFlight.Request) -> None:
        if self._pilot.flight is not None:
            raise RequestError(Error.BUSY, "a flight is under way")
        try:
            plan = self._plan(request)
        except Exception as error:
            self._pilot.refuse(refusal_of(error), named_plan(request.context))
            raise
        self._node.get_logger().info(f"A plan{for_mission(plan.name)} has arrived with a goal.")
        for note in self._dispatcher.start(plan):
            self._node.get_logger().warning(note)

    def _hover(self, cause: str) -> None:
        try:
            self._pilot.hold(cause)
        except RefusedError as refusal:
            raise RequestError(Error.BUSY, str(refusal)) from None

    async def _resume(self, request: DirectFlight.Request) -> None:
        number = self._hover_number()
        if rival := find_rival(self._node):
            raise RefusedError(rival)
        plan = await result_of(in_thread(lambda: self._plan(request)), self._node)
        if self._hover_number() != number:
            raise RefusedError("a newer goal has come since the plan was sent")
        await result_of(self._pilot.resume(plan), self._node)

    def _hover_number(self) -> int:
        if self._pilot.hover is None:
            raise RequestError(Error.BUSY, "the drones are not waiting for a plan")
        return self._pilot.hover.number

    def _plan(self, request: DirectFlight.Request) -> FlightPlan:
        return flight_plan_from_ros(request.trajectory, request.context, self._settings.frame)
