"""Decides which plan may start, and when. The pilot then checks it and flies it."""

from rclpy.node import Node

from jointtap_ros.flight.errors import RefusedError
from jointtap_ros.flight.pilot import Pilot
from jointtap_ros.flight.state_machine import State
from jointtap_ros.flight.trajectory.stage import FlightPlan
from jointtap_ros.model.errors import JointTapError
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.discovery import find_duplicate
from jointtap_ros.nodes.executor.map_feed import MapFeed
from jointtap_ros.nodes.executor.plan_inbox import PlanInbox
from jointtap_ros.nodes.messages.flights import empty_plan, flight_plan_from_ros
from jointtap_ros.nodes.settings.definitions import ExecutorSettings

_GOAL_FLOWN = "the last plan was a goal's, which flies only once: send another goal or mission"


class StartGate:
    """Passes plans and start requests to the pilot, unless something in the ROS system forbids a start.

    `check`, `start` and `start_return` return warnings for the user, or raise `RefusedError`.

    Attributes:
        closed: whether the executor is shutting down, so that nothing may start.
        cancels: how often `cancel_flight` has been called.
    """

    def __init__(self, node: Node, settings: ExecutorSettings, pilot: Pilot, maps: MapFeed) -> None:
        self.closed, self.cancels = False, 0
        self._node, self._settings, self._pilot, self._maps = node, settings, pilot, maps
        self._inbox = PlanInbox(node)
        self._duplicate: str | None = None
        self._start_when_ready = False

    def read_plan(self) -> None:
        """Offers the pilot the latest plan. A plan that arrives in flight is not read until the drones are down."""
        if self._pilot.is_active:
            return
        was_duplicate, self._duplicate = self._duplicate, find_duplicate(self._node)
        if self._duplicate:
            self._pilot.withdraw(self._duplicate)
            return
        if was_duplicate:
            # The duplicate has gone, and the latest plan may have come from it.
            self._inbox.reopen()
            self._pilot.withdraw()
        if self._inbox.has_news:
            self._take_plan()

    @property
    def autostart_is_due(self) -> bool:
        """Whether `autostart` should start a new plan now."""
        return self._start_when_ready and self._pilot.state is State.READY

    def hold_autostart(self) -> None:
        """Keeps `autostart` from flying any plan that has arrived so far."""
        self._start_when_ready = False
        self._inbox.hold_back()

    def check(self) -> list[str]:
        """Checks the latest plan, and flies nothing."""
        if reason := self._reason_to_refuse():
            raise RefusedError(reason)
        return self._pilot.check()

    def start(self, plan: FlightPlan | None = None) -> list[str]:
        """Flies a goal's plan if one is given, and otherwise the latest published plan."""
        self._clear_for_start(plan)
        notes = self._pilot.start(plan)
        if plan is not None:
            # The planner publishes this plan too, but the inbox is not read until after the flight's report.
            self._pilot.withdraw(_GOAL_FLOWN)
        return notes

    def start_return(self) -> list[str]:
        """Flies back to the last flight's starts."""
        self._clear_for_start(None)
        return self._pilot.start_return()

    def _clear_for_start(self, plan: FlightPlan | None) -> None:
        reason = self._reason_to_refuse()
        self._start_when_ready = False
        if reason:
            self._pilot.refuse(reason, plan)
            raise RefusedError(reason)

    def _reason_to_refuse(self) -> str | None:
        """Returns a reason that the pilot cannot know of: a duplicate node or an unusable map.

        Raises `RefusedError` during shutdown or a flight. Such a start is not considered, so it gets no report.
        """
        if self.closed:
            raise RefusedError("the executor is shutting down")
        if self._pilot.is_active:
            raise RefusedError("a flight is under way")
        self.read_plan()
        return self._duplicate or self._maps.catch_up()

    def _take_plan(self) -> None:
        self._start_when_ready = False
        self._pilot.withdraw(f"no {topics.TRAJECTORY} and {topics.PLAN_CONTEXT} with the same stamp have arrived")
        if (taken := self._inbox.take()) is None:
            return
        trajectory, context, is_new = taken
        if context.directed:
            self._pilot.withdraw(_GOAL_FLOWN)
            return
        try:
            plan = flight_plan_from_ros(trajectory, context, self._settings.frame_id)
        except JointTapError as error:
            self._pilot.reject(str(error), empty_plan(context))
            return
        waits = " It waits for start_flight." if self._settings.autostart and not is_new else ""
        self._node.get_logger().info(f"A plan{for_mission(plan.name)} has arrived.{waits}")
        self._start_when_ready = self._settings.autostart and is_new
        self._pilot.offer(plan)


def for_mission(name: str) -> str:
    """Returns the phrase " for the mission 'name'" for a log line, or nothing if the name is empty."""
    return f" for the mission {name!r}" if name else ""
