"""Decide which plan may start, and when. The pilot then checks it and flies it."""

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
from jointtap_ros.nodes.messages.flights import flight_plan_from_ros, named_plan
from jointtap_ros.nodes.settings.definitions import ExecutorSettings

_GOAL_FLOWN = "the last plan was a goal's, which flies only once: send another goal or mission"


class StartGate:
    """Stands between every request to start and the pilot.

    `check`, `start` and `start_return` return what the user should know, or raise `RefusedError`.

    Attributes:
        closed: the executor is ending, so nothing starts.
        cancels: how often `cancel_flight` has been called.
    """

    def __init__(self, node: Node, settings: ExecutorSettings, pilot: Pilot, maps: MapFeed) -> None:
        self.closed, self.cancels = False, 0
        self._node, self._settings, self._pilot, self._maps = node, settings, pilot, maps
        self._inbox = PlanInbox(node)
        self._duplicate: str | None = None
        self._start_when_ready = False

    def read_plan(self) -> None:
        """Offer the pilot the latest plan. One that arrives in flight waits, unread, until the drones are down."""
        if self._pilot.is_active:
            return
        before, self._duplicate = self._duplicate, find_duplicate(self._node)
        if self._duplicate:
            self._pilot.withdraw(self._duplicate)
            return
        if before:
            # The latest plan may be that of the planner which has gone.
            self._inbox.reopen()
            self._pilot.withdraw()
        if self._inbox.has_news:
            self._take_plan()

    @property
    def autostart_is_due(self) -> bool:
        """Whether a new plan should be started now, with nobody asking."""
        return self._start_when_ready and self._pilot.state is State.READY

    def hold_autostart(self) -> None:
        """No plan that has arrived so far will fly unless it is started by hand."""
        self._start_when_ready = False
        self._inbox.hold_back()

    def check(self) -> list[str]:
        """Check the latest plan, and fly nothing."""
        if hindrance := self._hindrance():
            raise RefusedError(hindrance)
        return self._pilot.check()

    def start(self, plan: FlightPlan | None = None) -> list[str]:
        """Fly a goal's plan if one is given, and otherwise the latest published plan."""
        self._clear_for_start(plan)
        notes = self._pilot.start(plan)
        if plan is not None:
            # The planner publishes this plan too, but the inbox is not read until after the flight's report.
            self._pilot.withdraw(_GOAL_FLOWN)
        return notes

    def start_return(self) -> list[str]:
        """Fly back to the last flight's starts."""
        self._clear_for_start(None)
        return self._pilot.start_return()

    def _clear_for_start(self, plan: FlightPlan | None) -> None:
        hindrance = self._hindrance()
        self._start_when_ready = False
        if hindrance:
            self._pilot.refuse(hindrance, plan)
            raise RefusedError(hindrance)

    def _hindrance(self) -> str | None:
        """What the pilot cannot know of. This raises for a start that is not even considered, and so gets no report."""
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
            self._pilot.reject(str(error), named_plan(context))
            return
        waits = " It waits for start_flight." * (self._settings.autostart and not is_new)
        self._node.get_logger().info(f"A plan{for_mission(plan.name)} has arrived.{waits}")
        self._start_when_ready = self._settings.autostart and is_new
        self._pilot.offer(plan)


def for_mission(name: str) -> str:
    """The words that name a mission after a noun, if it has a name."""
    return f" for the mission {name!r}" if name else ""
