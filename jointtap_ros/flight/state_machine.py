"""The state machine of one flight of two drones, from arming to landing.

The phases are generators, and each `yield` ends one tick. When a fault or an exception ends a phase, the next phase
takes over within the same tick. So the setpoints never pause, and the landing is always reached.
"""

import enum
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from jointtap_ros.flight.background import Background
from jointtap_ros.flight.drone import DroneLink, FrameChange, labels_of
from jointtap_ros.flight.errors import FaultKind, RefusedError
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.phases.onboard import Command, OnboardPhases
from jointtap_ros.flight.phases.pausing import Pausing
from jointtap_ros.flight.phases.stopping import Stopping
from jointtap_ros.flight.records.recorder import Recorder
from jointtap_ros.flight.records.report import Outcome
from jointtap_ros.flight.room import TOLERANCE, FlightRoom
from jointtap_ros.flight.safety.battery import Battery
from jointtap_ros.flight.safety.monitor import SafetyMonitor
from jointtap_ros.flight.trajectory.climb import time_to_land
from jointtap_ros.flight.trajectory.course import FlightCourse
from jointtap_ros.flight.trajectory.curve import Motion, straight_braking
from jointtap_ros.flight.trajectory.manoeuvres import Rest, brake, resume
from jointtap_ros.flight.trajectory.stage import FlightPlan, FlightStage
from jointtap_ros.flight.trajectory.stream import Condition, Stream, Ticks
from jointtap_ros.world.arrays import Floats

# No pose is read during the pre-flight check, so the flight waits this many ticks for fresh ones.
_CATCH_UP_TICKS = 10


class State(enum.IntEnum):
    """What the pilot is doing, as in FlightState.msg."""

    WAITING = 0
    READY = 1
    CHECKING = 2
    ARMING = 3
    TAKING_OFF = 4
    APPROACHING = 5
    FLYING = 6
    STOPPING = 7
    LANDING = 8
    HOVERING = 9

    @property
    def is_active(self) -> bool:
        """Whether a flight is under way."""
        return self not in (State.WAITING, State.READY)


class Hover(NamedTuple):
    """Where and why the drones hover for a new plan. It is known as soon as they begin to brake.

    Attributes:
        number: rises with each request for a hover. A plan for an older number is outdated.
        task, assistant: the x, y, z and yaw at which the setpoints come to rest, and a new plan should start.
        plan_time: the interrupted plan's time at that place.
    """

    number: int
    task: Floats
    assistant: Floats
    plan_time: float
    cause: str


class Flight:
    """The state machine of one flight. Call `tick` every period until `done`. It never raises or blocks.

    Args:
        ground_poses: each drone's x, y, z and yaw before the take-off.
        replanning_refusal: why this flight takes no new plan, or None if it does.
        to_drone_frame: see `Pilot`.

    Attributes:
        state: only this class sets it.
        stages: one for each plan that has been flown.
        outcome, message, faults: how the flight ends. The outcome is COMPLETED until something stops the flight.
        hover: set while the state is HOVERING, and None otherwise.
        hovers: how many hovers have begun.
    """

    def __init__(
        self,
        stage: FlightStage,
        drones: Sequence[DroneLink],
        ground_poses: Floats,
        batteries: Sequence[Battery],
        limits: Limits,
        background: Background,
        replanning_refusal: str | None,
        to_drone_frame: FrameChange,
    ) -> None:
        self.stages, self.batteries, self.limits = [stage], batteries, limits
        self.labels = labels_of(drones)
        self.state, self.done, self.landed = State.CHECKING, False, False
        self.outcome, self.message = Outcome.COMPLETED, "the plan was flown to its end"
        self.faults: frozenset[FaultKind] = frozenset()
        self.hover: Hover | None = None
        self.hovers, self.longest_hover = 0, 0.0
        self.recorder = Recorder(drones, stage.course.room, limits, background)
        self._drones, self._replanning_refusal = drones, replanning_refusal
        self._monitor = SafetyMonitor(drones, batteries, stage.course.room, limits)
        self._stream = Stream(stage.course.curve, self._send, to_drone_frame)
        self._onboard = OnboardPhases(drones, ground_poses, self.room.ground, self._stream, limits, self._command)
        self._pausing = Pausing(self._stream, self._monitor, limits, self.recorder.record_event)
        self._stopping = Stopping(self._stream, self._monitor, limits, background, self.recorder.record_event)
        self._take_off_time, self._ticks_to_wait = math.inf, _CATCH_UP_TICKS
        # Why a hover has been requested, if one has, and the number of such requests so far.
        self._hover_cause: str | None = None
        self._hover_requests = 0
        self._phases = self._run()

    @property
    def cause(self) -> str:
        """Why the flight is ending early, or why the drones hover or pause. Empty if all goes to plan."""
        if self._ending:
            return self.message
        if self.hover is not None:
            return self.hover.cause
        return "pausing until a drift has died down" if self._pausing.active else ""

    @property
    def room(self) -> FlightRoom:
        """The current stage's room, with the newest map that has been checked."""
        return self._monitor.room

    @property
    def plan(self) -> FlightPlan:
        """The current stage's plan."""
        return self.stages[-1].plan

    @property
    def course(self) -> FlightCourse:
        """The current stage's course."""
        return self.stages[-1].course

    @property
    def plan_time(self) -> float:
        """How far the current plan has been flown, in the plan's seconds."""
        return self.stages[-1].plan_time

    @property
    def has_route(self) -> bool:
        """Whether the drones are still meant to fly the rest of the current stage."""
        return self.state < State.STOPPING and not self._ending

    @property
    def at_rest(self) -> bool:
        """Whether the drones hover, and have finished braking."""
        braked = self._stream.time >= self._stream.motion.duration
        return self.hover is not None and braked and not self._pausing.active

    def tick(self, now: float) -> None:
        """Checks the drones, sends the commands that are due, and records the tick."""
        if self.done:
            return
        self._stream.tick(now)
        if self._ticks_to_wait:
            self._ticks_to_wait -= 1
            return
        with self._abort_on_exception():
            self._check_safety()
        next(self._phases, None)
        with self._abort_on_exception():
            self._record()

    def stop(self, outcome: Outcome, cause: str, kind: FaultKind = FaultKind.OTHER) -> None:
        """Brakes and lands. Only the first cause is reported."""
        if self.outcome is Outcome.COMPLETED:
            never_flew = self.state <= State.ARMING and outcome is Outcome.ABORTED
            phase = f"while {self.state.name.lower().replace('_', ' ')}"
            when = f"at {self.plan_time:.2f} s of the plan" if self.state is State.FLYING else phase
            self.outcome, self.message = Outcome.REFUSED if never_flew else outcome, f"{cause} ({when})"
            self.faults = frozenset({kind})
            if self.state is State.HOVERING:
                self.state, self.hover = State.STOPPING, None
            self.recorder.record_event(cause)

    def fail(self, error: Exception) -> None:
        """Brakes and lands, because of an exception."""
        self.stop(Outcome.ABORTED, f"internal error {error!r}")

    def abandon(self, outcome: Outcome, cause: str) -> None:
        """Ends at once, without a landing. Use this only for drones that no longer take commands."""
        self.outcome, self.message, self.done, self.hover = outcome, cause, True, None

    def hold(self, cause: str) -> None:
        """Brakes and hovers for a new plan. Raises `RefusedError`, and changes nothing, if that is not possible."""
        if self._replanning_refusal:
            raise RefusedError(self._replanning_refusal)
        if self.hover is None and not self.has_route:
            raise RefusedError("the drones are landing")
        if self.hover is None and self.hovers + 1 > self.limits.max_replans:
            raise RefusedError(f"the flight has stopped for {self.hovers} new plans, and max_replans allows no more")
        self._hover_cause, self._hover_requests = cause, self._hover_requests + 1
        self.recorder.record_event(cause)
        if self.hover is not None:
            self.hover = self.hover._replace(number=self._hover_requests, cause=cause)

    def give_up_route(self, cause: str) -> None:
        """Hovers for a new plan if that is possible, and lands otherwise."""
        if self._stream.begun or self.room.can_land(self._stream.setpoints[:, 0, :3]):
            try:
                self.hold(cause)
                return
            except RefusedError as refusal:
                cause += f"; {refusal}"
        self.stop(Outcome.ABORTED, cause)

    def resume(self, stage: FlightStage) -> None:
        """Flies a new stage. The drones must be `at_rest`, and the stage must have been checked from their `hover`."""
        self.stages.append(stage)
        self.hover, self._hover_cause, self.state = None, None, State.APPROACHING
        self._set_room(stage.course.room, f"leg {len(self.stages)} begins")

    def change_room(self, room: FlightRoom, blockage: str | None) -> None:
        """Switches to a room with a new map. `blockage` is why that map blocks the rest of the route, or None."""
        self._set_room(room, "a new map has arrived")
        if self.hover is not None:
            self._check_hover()
        elif blockage is not None and self.has_route:
            self.give_up_route(f"the route is blocked: {blockage}")

    @property
    def _ending(self) -> bool:
        return self.outcome is not Outcome.COMPLETED

    def _set_room(self, room: FlightRoom, event: str) -> None:
        previous = self.room
        self._monitor.change_room(room)
        self._stopping.check_descent(previous)
        self.recorder.change_room(room)
        self.recorder.record_event(event)

    def _run(self) -> Ticks:
        with self._abort_on_exception():
            yield from self._arm()
        if self._ending:
            self._command(lambda _, drone: drone.arm(False))
        else:
            phases = self._take_off, self._fly_stages, self._stop_above_free_spots, self._brake_straight, self._land
            for phase in phases:
                with self._abort_on_exception():
                    yield from phase()
        self.done = True

    def _arm(self) -> Ticks:
        self.state = State.ARMING
        for fault in (yield from self._onboard.arm(lambda: self._ending)):
            self.stop(Outcome.REFUSED, fault)

    def _take_off(self) -> Ticks:
        self.state, self._take_off_time = State.TAKING_OFF, self._stream.now
        for fault in (yield from self._onboard.take_off(self._monitor.trackers, lambda: self._ending)):
            self.stop(Outcome.ABORTED, fault, FaultKind.TRACKING)

    def _fly_stages(self) -> Ticks:
        while not self._ending:
            stage = self.stages[-1]
            yield from self._fly(stage)
            if self._ending or self._hover_cause is None:
                return
            yield from self._await_plan(stage, self._hover_cause)

    def _fly(self, stage: FlightStage) -> Ticks:
        """Follows the stage's curve to its end, and pauses for each threat."""

        def interrupted() -> bool:
            return self._ending or self._hover_cause is not None

        motion: Motion = stage.course.curve
        while True:
            for _ in self._stream.play(motion, until=lambda: interrupted() or self._pausing.is_due(stage)):
                stage.update_progress(motion, self._stream.time)
                self.state = State.FLYING if stage.reached >= stage.course.plan_start else State.APPROACHING
                yield
            if interrupted() or self._stream.time >= motion.duration:
                return
            yield from self._pause(stage, interrupted)
            if interrupted():
                return
            motion = resume(stage.course.curve, stage.reached, self.limits)

    def _pause(self, stage: FlightStage, interrupted: Condition, hover: Floats | None = None) -> Ticks:
        if not (yield from self._pausing.run(stage, interrupted, hover)) and not interrupted():
            drifts = np.linalg.norm(self._monitor.drifts()[:, :2], axis=1)
            cause = f"{self.labels[drifts.argmax()]} drifts too far to go on without a near miss"
            cause += f", even after a pause of {self.limits.max_pause:g} s (max_pause)"
            self.stop(Outcome.ABORTED, cause, FaultKind.CLEARANCE)

    def _await_plan(self, stage: FlightStage, cause: str) -> Ticks:
        """Brakes and hovers until `resume` or `stop` is called, or `hover_timeout` ends."""
        braking = brake(self._stream.motion, self._stream.time, self.limits)
        stage.update_progress(self._stream.motion, braking.stop_time)
        self.state, self.hovers = State.HOVERING, self.hovers + 1
        stage.stops.append(braking.at(braking.duration)[:, 0])
        task, assistant = stage.stops[-1]
        self.hover = Hover(self._hover_requests, task, assistant, stage.plan_time, cause)
        self._check_hover()
        began = self._stream.now
        for _ in self._hover(stage, braking):
            self.longest_hover = max(self.longest_hover, self._stream.now - began - braking.duration)
            if self._stream.now - began > self.limits.hover_timeout:
                self.stop(Outcome.ABORTED, f"{cause}; no safe plan came within {self.limits.hover_timeout:g} s")
            yield

    def _hover(self, stage: FlightStage, motion: Motion) -> Ticks:
        """Follows the motion to the hover, holds it there, and pauses for each threat."""
        place = stage.stops[-1]
        while self.hover is not None:
            yield from self._stream.play(motion, lambda: not self.hover or self._monitor.threat is not None, math.inf)
            if self.hover is not None:
                yield from self._pause(stage, lambda: self.hover is None, place)
            motion = Rest(place)

    def _check_hover(self) -> None:
        assert self.hover is not None
        if self.room.limit_ratio(self.stages[-1].stops[-1][:, :3]) < 1 - TOLERANCE:
            self.stop(Outcome.ABORTED, f"{self.hover.cause}; the new map leaves no room to hover")

    def _stop_above_free_spots(self) -> Ticks:
        """Brakes and steps aside. In the take-off this is skipped: setpoints would drag the drones along the floor."""
        if self._stream.begun:
            self.state = State.STOPPING
            yield from self._stopping.run(self.stages[-1])
            if not self._stopping.found_spots:
                self._add_cause("no free spots to land on were found")

    def _brake_straight(self) -> Ticks:
        """Brakes in a straight line, as a fallback if an exception has left the setpoints moving."""
        last, elapsed = self._stream.setpoints, 0.0
        if not self._stream.begun or np.abs(last[:, 1]).max() < TOLERANCE:
            return
        while elapsed < self.limits.max_speed / self.limits.max_acceleration + self.limits.settling_time:
            elapsed += self._stream.step
            self._stream.send(straight_braking(last, elapsed, self.limits.max_acceleration))
            yield

    def _land(self) -> Ticks:
        self.state = State.LANDING
        problems = yield from self._onboard.land()
        self.landed = not problems
        for problem in problems:
            self._add_cause(problem)

    def _check_safety(self) -> None:
        flown, positions = max(self._stream.now - self._take_off_time, 0.0), self._stream.setpoints[:, 0, :3]
        landing = self.state is State.LANDING
        onboard = landing or not self._stream.begun
        for alarm in self._monitor.update(self._stream.now, flown, positions, onboard=onboard):
            # In the landing, a fault can change only the outcome. Only a near miss is serious enough for that.
            if alarm.is_near_miss or not landing:
                self.stop(Outcome.ABORTED, alarm.cause, alarm.kind)
        if self.has_route or self.hover is not None:
            self._check_reserve()

    def _check_reserve(self) -> None:
        seconds = [battery.seconds_to_reserve() for battery in self.batteries]
        if min(seconds) < time_to_land(self._stream.setpoints[:, 0], self.room.ground, self.limits):
            label = self.labels[seconds.index(min(seconds))]
            cause = f"{label} has a low battery: it must land to keep its reserve"
            self.stop(Outcome.ABORTED, cause, FaultKind.BATTERY)

    def _record(self) -> None:
        plan_time = self.plan_time if self.state is State.FLYING else math.nan
        sent = self._stream.setpoints if self._stream.last_sent == self._stream.now else None
        trusted = [tracker.trusted for tracker in self._monitor.trackers]
        self.recorder.record_tick(self._stream.now, self.state.name.lower(), len(self.stages), plan_time, sent, trusted)

    def _add_cause(self, cause: str) -> None:
        """Aborts for this cause, or appends it to the message if the flight is already ending."""
        if not self._ending:
            self.stop(Outcome.ABORTED, cause)
        elif cause not in self.message:
            self.message += f"; {cause}"

    def _send(self, setpoints: Floats) -> None:
        if self._stream.gap > self.limits.max_setpoint_gap:
            self.stop(Outcome.ABORTED, f"the setpoints paused for {self._stream.gap:.2f} s")
        self._command(lambda index, drone: drone.stream(setpoints[index]))

    def _command(self, command: Command) -> None:
        for index, drone in enumerate(self._drones):
            with self._abort_on_exception():
                command(index, drone)

    @contextmanager
    def _abort_on_exception(self) -> Iterator[None]:
        """Aborts the flight on an exception, and carries on, so that the other drone and the next phase still run."""
        try:
            yield
        except Exception as error:
            self.fail(error)
