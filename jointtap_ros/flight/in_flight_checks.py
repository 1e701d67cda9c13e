"""The checks that run in flight: a new map against the route, and a new plan from the hover.

Each check runs in the background on a snapshot of the flight. Its result is dropped if the flight has since moved on
to another stage or hover.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

import numpy as np

from jointtap_ros.flight.background import Background
from jointtap_ros.flight.drone import FrameChange
from jointtap_ros.flight.errors import RefusedError, refusal_of
from jointtap_ros.flight.room import FlightRoom
from jointtap_ros.flight.safety.preflight import (
    check_batteries,
    check_new_map,
    check_next_plan,
    check_volume,
)
from jointtap_ros.flight.state_machine import Flight, State
from jointtap_ros.flight.trajectory.course import FlightCourse
from jointtap_ros.flight.trajectory.stage import FlightPlan, FlightStage
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.obstacles import Obstacle

# How often a plan is checked again because the map changed during its check. After that the plan is flown, and the
# newest map is checked against it as in any flight.
_MAX_RECHECKS = 2


@dataclass
class _MapCheck:
    """A running check of a new map against a stage. Its result is that of `_check_map`."""

    stage: FlightStage
    future: Future[tuple[FlightRoom, str | None]]
    deadline: float


@dataclass
class _Offer:
    """A new plan that is waiting for its check.

    Attributes:
        hover: the number of the hover that it was planned for.
        answer: the future that its sender waits on.
    """

    plan: FlightPlan
    hover: int
    answer: Future[None]
    check: Future[FlightCourse] | None = None
    rechecks: int = 0


class InFlightChecks:
    """Checks the new maps and plans of one flight.

    Call `tick` before each tick of the flight. Only the newest map and the newest plan are checked.
    """

    def __init__(self, flight: Flight, background: Background, to_drone_frame: FrameChange, *, real: bool) -> None:
        self._flight, self._background, self._real = flight, background, real
        self._to_drone_frame = to_drone_frame
        self._map_check: _MapCheck | None = None
        self._offer: _Offer | None = None
        self._plan_check: Future[FlightCourse] | None = None

    def offer(self, plan: FlightPlan) -> Future[None]:
        """Takes a new plan for the hovering drones, as `Pilot.resume` describes."""
        if self._flight.hover is None:
            raise RefusedError("the drones are not hovering for a new plan")
        self.withdraw("a newer plan has arrived")
        self._offer = _Offer(plan, self._flight.hover.number, Future())
        return self._offer.answer

    def withdraw(self, reason: str) -> None:
        """Refuses the plan that is waiting, if there is one."""
        if self._offer is not None:
            offer, self._offer = self._offer, None
            self._flight.recorder.record_event(f"a new plan is refused: {reason}")
            offer.answer.set_exception(RefusedError(reason))

    def tick(self, now: float, live_map: Obstacle | None) -> None:
        """Starts the checks that are due, and applies the results of those that have finished.

        This never raises. An exception in a map's check aborts the flight, and one in a plan's check refuses the plan.
        """
        try:
            self._poll_map(now, live_map)
        except Exception as error:
            self._flight.fail(error)
        try:
            self._poll_offer(live_map)
        except Exception as error:
            self.withdraw(refusal_of(error))

    def _poll_map(self, now: float, live_map: Obstacle | None) -> None:
        flight = self._flight
        if self._map_check is None and live_map is not flight.room.live_map:
            stage, in_take_off = flight.stages[-1], flight.state <= State.TAKING_OFF
            job = partial(_check_map, stage.course, stage.reached, flight.room, live_map, flight.labels, in_take_off)
            self._map_check = _MapCheck(stage, self._background(job), now + flight.limits.map_timeout)
        if (check := self._map_check) is None:
            return
        if check.future.done():
            self._map_check = None
            if check.stage is flight.stages[-1]:
                flight.change_room(*check.future.result())
        elif now > check.deadline and flight.has_route:
            check.deadline = math.inf
            flight.give_up_route(f"a new map could not be checked within {flight.limits.map_timeout:g} s")

    def _poll_offer(self, live_map: Obstacle | None) -> None:
        flight, offer, hover = self._flight, self._offer, self._flight.hover
        if offer is None:
            return
        if hover is None:
            raise RefusedError("the drones are landing")
        if hover.number != offer.hover:
            raise RefusedError("a newer goal has arrived")
        if offer.check is None and (self._plan_check is None or self._plan_check.done()):
            job = partial(self._check_plan, offer.plan, np.array([hover.task, hover.assistant]), live_map)
            offer.check = self._plan_check = self._background(job)
        if offer.check is not None and offer.check.done():
            course = offer.check.result()
            check_batteries(course, flight.batteries, flight.limits, flight.labels)
            if course.room.live_map is not live_map and offer.rechecks < _MAX_RECHECKS:
                offer.check, offer.rechecks = None, offer.rechecks + 1
            elif flight.at_rest:
                flight.resume(FlightStage(offer.plan, course))
                self._offer = None
                offer.answer.set_result(None)

    def _check_plan(self, plan: FlightPlan, hover: Floats, live_map: Obstacle | None) -> FlightCourse:
        flight = self._flight
        if self._real:
            check_volume(plan.world)
        if plan.world is None and flight.plan.world is not None:
            raise RefusedError("the new plan has no room to be checked in")
        room = FlightRoom(plan.world, flight.limits, flight.room.ground, live_map)
        return check_next_plan(plan.tracks, hover, room, flight.limits, flight.labels, self._to_drone_frame)


def _check_map(
    course: FlightCourse,
    since: float,
    room: FlightRoom,
    live_map: Obstacle | None,
    labels: Sequence[str],
    take_off: bool,
) -> tuple[FlightRoom, str | None]:
    """Returns the room with the new map, and why it blocks the course after the time `since`, or None."""
    room = room.with_map(live_map)
    try:
        check_new_map(course, room, labels, since, take_off=take_off)
    except RefusedError as refusal:
        return room, str(refusal)
    return room, None
