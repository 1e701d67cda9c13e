"""The entry point of flying: holds the latest plan, checks it at each start, flies it and reports."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import numpy as np

from jointtap_ros.flight.analysis import build_report
from jointtap_ros.flight.background import Background, at_once
from jointtap_ros.flight.drone import Fleet, FrameChange, labels_of, same_frame
from jointtap_ros.flight.errors import FaultKind, RefusedError, refusal_of
from jointtap_ros.flight.in_flight_checks import InFlightChecks
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.records.report import Outcome, Report, caveats
from jointtap_ros.flight.safety.faults import fresh_configuration, lock_or_crash, timeout_fault
from jointtap_ros.flight.safety.ground_samples import GroundSamples
from jointtap_ros.flight.safety.preflight import (
    check_batteries,
    check_drones,
    check_plan,
    check_volume,
)
from jointtap_ros.flight.state_machine import Flight, Hover, State
from jointtap_ros.flight.trajectory.course import checked_corners
from jointtap_ros.flight.trajectory.return_route import remaining_tracks, return_tracks
from jointtap_ros.flight.trajectory.stage import FlightPlan, FlightStage
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.hazards import unseen_hazards
from jointtap_ros.world.obstacles import Obstacle

_NO_PLAN = "no plan has arrived: launch with mission:=FILE, run `jointtap send FILE`, or send the planner a goal"
_NO_FLIGHT = "no flight is under way"
# Crazyswarm2's servers set up a drone's logging only when they start.
_RELAUNCH = "; after a drone is restarted or its battery swapped, launch again, as Crazyswarm2 does not reconnect"


class Pilot:
    """Flies one plan after another on a fleet.

    Call `tick` every `limits.period` of the fleet's clock. Each start ends in exactly one call of `on_report`.
    Call all methods from one thread. In flight they return quickly, because slow work goes to `background`.

    Args:
        replanning: whether a flight may hover for a new plan.
        to_drone_frame: converts the plan's positions to the drones' own frame. It must not change during a flight.

    Attributes:
        limits: the limits of the next flight.
        flight: the flight that is under way, or None.
    """

    def __init__(
        self,
        fleet: Fleet,
        limits: Limits,
        on_report: Callable[[Report], None],
        *,
        replanning: bool = False,
        background: Background = at_once,
        to_drone_frame: FrameChange = same_frame,
    ) -> None:
        self.fleet, self.limits = fleet, limits
        self.flight: Flight | None = None
        self._on_report, self._may_replan, self._background = on_report, replanning, background
        self._labels, self._to_drone_frame = labels_of(fleet.drones), to_drone_frame
        self._ground_samples = [GroundSamples(drone) for drone in fleet.drones]
        self._plan: FlightPlan | None = None
        self._no_plan_reason = _NO_PLAN
        self._live_map: Obstacle | None = None
        self._checks: InFlightChecks | None = None
        self._jobs: list[Future[Any]] = []
        self._return_plan: FlightPlan | None = None
        # The drones whose motors were cut, and that have not yet said that they are locked.
        self._cut_drones: set[int] = set()

    @property
    def state(self) -> State:
        """The flight's state. On the ground it is READY or WAITING."""
        return self.status()[0]

    @property
    def is_active(self) -> bool:
        """Whether a flight is under way, from its start to its report. The same as `state.is_active`, but quicker."""
        return self.flight is not None

    @property
    def busy(self) -> bool:
        """Whether work is running in the background. A clock that is faster than real time should wait for it."""
        return not all(job.done() for job in self._jobs)

    @property
    def hover(self) -> Hover | None:
        """Where a new plan should start, while the drones wait for one."""
        return None if self.flight is None else self.flight.hover

    def status(self) -> tuple[State, str]:
        """The state and its reason: why the pilot waits, why the drones hover or pause, or why they land early."""
        if self.flight is not None:
            return self.flight.state, self.flight.cause
        reason = self._ground_fault() or (self._no_plan_reason if self._plan is None else self.fleet.unreachable())
        return (State.WAITING, reason) if reason else (State.READY, "")

    def poses(self) -> list[Floats] | None:
        """Both drones' x, y, z and yaw, or None unless both poses are fresh."""
        poses = [fresh_configuration(drone, self.fleet.now(), self.limits) for drone in self.fleet.drones]
        fresh = [pose for pose in poses if pose is not None]
        return fresh if len(fresh) == len(poses) else None

    def offer(self, plan: FlightPlan) -> None:
        """Sets the plan for the next start, or rejects it if it is malformed. A flight under way is not affected."""
        try:
            checked_corners(plan.tracks, self._labels)
        except RefusedError as error:
            self.reject(str(error), plan)
            return
        self._plan = plan
        if not self.is_active:
            self._place_drones(plan)

    def withdraw(self, reason: str = _NO_PLAN) -> None:
        """Forgets the offered plan, so that no start flies an outdated one. A start is then refused for `reason`."""
        self._plan, self._no_plan_reason = None, reason

    def reject(self, reason: str, plan: FlightPlan | None = None) -> None:
        """Reports a malformed plan as refused, and withdraws the plan that it was meant to replace."""
        self.withdraw(reason)
        self.refuse(reason, plan)

    def refuse(self, reason: str, plan: FlightPlan | None = None, kind: FaultKind = FaultKind.OTHER) -> None:
        """Reports a refused start."""
        name, stamp = ("", 0) if plan is None else (plan.name, plan.stamp)
        report = Report(outcome=Outcome.REFUSED, message=reason, faults=frozenset({kind}), mission=name, stamp=stamp)
        self._on_report(report)

    def set_map(self, live_map: Obstacle | None) -> None:
        """Sets the live map, which adds to every plan's room. A flight stops if the map blocks its route.

        A map that equals the last one is ignored. Hash a large map in another thread first, to keep this quick.
        """
        if live_map != self._live_map:
            self._live_map = live_map

    def check(self, plan: FlightPlan | None = None) -> list[str]:
        """Runs the pre-flight check alone. It returns and raises as `start` does, but flies and reports nothing."""
        self._require_no_flight()
        return _notes(self._checked_flight(plan or self._plan, self._no_plan_reason))

    def start(self, plan: FlightPlan | None = None) -> list[str]:
        """Checks and flies this plan, or the offered one. Returns warnings for the user, or raises `RefusedError`."""
        return self._start(plan or self._plan, self._no_plan_reason)

    def start_return(self) -> list[str]:
        """Flies the last flight's route backwards to its starts, as `start` would. The offered plan is kept."""
        return self._start(self._return_plan, "no flight has taken the drones from their starts")

    def hold(self, cause: str) -> None:
        """Brakes and hovers for a new plan. Raises `RefusedError`, and changes nothing, if that is not possible."""
        if self.flight is None:
            raise RefusedError(_NO_FLIGHT)
        self.flight.hold(cause)

    def resume(self, plan: FlightPlan) -> Future[None]:
        """Gives a new plan the full pre-flight check, and flies it from the hover.

        Returns a future that `tick` completes: with None once the plan is being flown, or else with `RefusedError`.
        After a refusal the drones keep hovering until another plan passes, `abort` is called, or `hover_timeout` ends.

        Raises:
            RefusedError: the drones are not hovering.
        """
        if self._checks is None:
            raise RefusedError(_NO_FLIGHT)
        return self._checks.offer(plan)

    def cancel(self, cause: str) -> None:
        """Stops and lands, with the outcome CANCELLED."""
        if self.flight is not None:
            self.flight.stop(Outcome.CANCELLED, cause)

    def abort(self, cause: str) -> None:
        """Stops and lands, with the outcome ABORTED."""
        if self.flight is not None:
            self.flight.stop(Outcome.ABORTED, cause)

    def fail(self, error: Exception) -> None:
        """Stops and lands, because of an exception outside the flight."""
        if self.flight is not None:
            self.flight.fail(error)

    def cut_motors(self) -> None:
        """Stops both drones' motors at once. They fall, and must be restarted before they fly again."""
        self._cut_drones = {0, 1}
        try:
            self.fleet.drones[0].cut_motors()
        finally:
            self.fleet.drones[1].cut_motors()
        self.abandon(Outcome.EMERGENCY, "the motors were cut")

    def abandon(self, outcome: Outcome, cause: str) -> None:
        """Ends the flight without a landing. Use this only for drones that no longer take commands."""
        if self.flight is not None:
            self.flight.abandon(outcome, cause)
            self._finish(self.flight)

    def tick(self) -> None:
        """Advances the flight by one setpoint. On the ground, sample the drones' poses and statuses."""
        self._cut_drones = {index for index in self._cut_drones if not lock_or_crash(self.fleet.drones[index].health())}
        if self.flight is None or self._checks is None:
            for samples in self._ground_samples:
                samples.update()
            return
        self._checks.tick(self.fleet.now(), self._live_map)
        self.flight.tick(self.fleet.now())
        if self.flight.done:
            self._finish(self.flight)

    def _ground_fault(self) -> str | None:
        """A fault that someone must fix on a drone before any plan can fly, or None."""
        advice = _RELAUNCH if self.fleet.real else ""
        for drone, label in zip(self.fleet.drones, self._labels):
            # Timeouts come first: a restarted drone is silent, but its last status may still say that it is locked.
            if fault := timeout_fault(drone, self.fleet.now(), self.limits) or lock_or_crash(drone.health()):
                return f"{label} {fault}{advice}"
        return f"the motors were cut, and the drones must be restarted{advice}" if self._cut_drones else None

    def _require_no_flight(self) -> None:
        if self.is_active:
            raise RefusedError("a flight is under way")

    def _start(self, plan: FlightPlan | None, no_plan_reason: str) -> list[str]:
        self._require_no_flight()
        try:
            flight = self._checked_flight(plan, no_plan_reason)
        except RefusedError as refusal:
            self.refuse(str(refusal), plan, refusal.kind)
            raise
        self.flight = flight
        self._checks = InFlightChecks(flight, self._in_background, self._to_drone_frame, real=self.fleet.real)
        return _notes(flight)

    def _checked_flight(self, plan: FlightPlan | None, no_plan_reason: str) -> Flight:
        """Runs the pre-flight check, and returns a flight that has not begun. Raises only `RefusedError`."""
        if plan is None:
            raise RefusedError(no_plan_reason)
        drones, limits = self.fleet.drones, self.limits
        try:
            if reason := self._ground_fault() or self.fleet.unreachable():
                raise RefusedError(reason)
            if self.fleet.real:
                check_volume(plan.world)
            checked_corners(plan.tracks, self._labels)
            self._place_drones(plan)
            ground_poses, batteries = check_drones(self._ground_samples, self.fleet.now(), limits, self._labels)
            course = check_plan(
                plan.tracks, ground_poses[:, :3], plan.world, limits, self._labels, self._live_map, self._to_drone_frame
            )
            check_batteries(course, batteries, limits, self._labels, take_off=True)
        except RefusedError:
            raise
        except Exception as error:
            raise RefusedError(refusal_of(error)) from error
        stage, replanning_refusal = FlightStage(plan, course), self._replanning_refusal(plan)
        return Flight(
            stage,
            drones,
            ground_poses,
            batteries,
            limits,
            self._in_background,
            replanning_refusal,
            self._to_drone_frame,
        )

    def _replanning_refusal(self, plan: FlightPlan) -> str | None:
        if not self._may_replan:
            return "replanning is off: wait for the landing, or launch with replanning:=true"
        return "the way back to the starts is not replanned" if plan is self._return_plan else None

    def _in_background(self, job: Callable[[], Any]) -> Future[Any]:
        self._jobs = [*(each for each in self._jobs if not each.done()), self._background(job)]
        return self._jobs[-1]

    def _place_drones(self, plan: FlightPlan) -> None:
        starts = (plan.tracks.task[0], plan.tracks.assistant[0])
        floor = 0.0 if plan.world is None else plan.world.floor
        self.fleet.place(np.array([(start[0], start[1], floor) for start in starts]))
        if not self.fleet.real:
            self._clear_ground_samples()

    def _clear_ground_samples(self) -> None:
        for samples in self._ground_samples:
            samples.clear()

    def _finish(self, flight: Flight) -> None:
        assert self._checks is not None
        self._checks.withdraw("the flight has ended")
        self.flight, self._checks = None, None
        self._clear_ground_samples()
        try:
            report = build_report(flight)
        except Exception as error:
            # Whoever waits for this flight's report must still get one.
            message = f"{flight.message}; the flight could not be measured: {refusal_of(error)}"
            outcome, plan = max(flight.outcome, Outcome.ABORTED), flight.plan
            report = Report(outcome=outcome, message=message, mission=plan.name, stamp=plan.stamp, landed=flight.landed)
        if flight.stages[0].reached:
            self._return_plan = self._return_plan_after(flight)
        self._on_report(report)

    def _return_plan_after(self, flight: Flight) -> FlightPlan | None:
        """The plan for the next `start_return`: this flight backwards, or the rest of an interrupted return."""
        if (stops := flight.stages[-1].stops) and (poses := self.poses()):
            # A drone that drifted as it landed starts from where it stands.
            above = np.hstack([np.array(poses)[:, :2], stops[-1][:, 2:]])
            if np.linalg.norm(above - stops[-1], axis=-1).max() > flight.limits.start_tolerance / 2:
                stops.append(above)
        if flight.plan is not self._return_plan:
            name = f"{flight.plan.name} (return)".lstrip()
            return FlightPlan(return_tracks(flight.stages, flight.limits), flight.plan.world, name=name)
        if flight.outcome is Outcome.COMPLETED:
            return None
        return replace(flight.plan, tracks=remaining_tracks(flight.stages[0], flight.limits))


def _notes(flight: Flight) -> list[str]:
    """The warnings about a flight that has passed its check."""
    world, tracks = flight.plan.world, flight.plan.tracks
    routes = {"task drone": tracks.task, "assistant": tracks.assistant}
    return caveats(flight.course.slowdown, flight.room.known) + ([] if world is None else unseen_hazards(world, routes))
