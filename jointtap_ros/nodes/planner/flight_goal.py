"""A goal to fly, from when it comes until its result."""

import time
from collections.abc import Callable
from typing import TypeAlias

from rclpy.task import Future

from jointtap_ros import msg
from jointtap_ros.action import FlyThroughPoses
from jointtap_ros.nodes.messages.trajectories import thinned
from jointtap_ros.nodes.planner.search_runner import PlanningResult
from jointtap_ros.planning.remaining import waypoint_arrivals

Feedback: TypeAlias = FlyThroughPoses.Feedback

_STAGES = {
    msg.FlightState.FLYING: Feedback.FLYING,
    msg.FlightState.HOVERING: Feedback.REPLANNING,
    msg.FlightState.STOPPING: Feedback.LANDING,
    msg.FlightState.LANDING: Feedback.LANDING,
}
_CODES = {
    msg.FlightReport.COMPLETED: msg.Error.NONE,
    msg.FlightReport.REFUSED: msg.Error.FLIGHT_REFUSED,
    msg.FlightReport.CANCELLED: msg.Error.CANCELLED,
}
# `ros2 action send_goal` prints about 30 lines for each.
_RESULT_POSES = 10


class FlightGoal:
    """Sends one goal's feedback and its result, across all the plans of its flight.

    Attributes:
        cancels: the executor's count of `cancel_flight` calls when the goal was accepted.
        result: gets the action's result, once.
        stamp: that of the plan by which the executor knows this goal's flight.
        seen_at: when the executor last said that it flies that plan.
        reports: those that the executor has sent since this goal's planning began, by their plans' stamps.
    """

    def __init__(
        self,
        request: FlyThroughPoses.Goal,
        result: Future,
        cancels: int,
        is_cancelled: Callable[[], bool],
        send: Callable[[Feedback], None],
    ) -> None:
        self.request, self.result, self.is_cancelled, self._send = request, result, is_cancelled, send
        self.cancels = cancels
        self.stamp, self.seen_at = 0, time.monotonic()
        self.reports: dict[int, msg.FlightReport] = {}
        self._arrivals: list[float] = []
        self._plans = 0
        # Seconds on the plans' clocks.
        self._earlier_plans = self._plan_time = self._plan_duration = 0.0
        self._stage = Feedback.PLANNING

    def follow(self, stamp: int) -> None:
        """Take the flight of the plan with this stamp for this goal's."""
        self.stamp, self.seen_at = stamp, time.monotonic()

    def begin_plan(self, planned: PlanningResult) -> None:
        """Note that the executor has accepted a plan for this goal."""
        job = planned.asked.job
        self.follow(planned.stamp)
        self._plans += 1
        self._earlier_plans += self._plan_time
        self._plan_time, self._plan_duration = 0.0, planned.plan.duration
        self._arrivals = [planned.plan.duration] if job is None else list(waypoint_arrivals(job, planned.plan))

    def note(self, state: msg.FlightState) -> None:
        """Take in a state of this goal's flight."""
        self.seen_at = time.monotonic()
        self._stage = _STAGES.get(state.state, Feedback.REPLANNING if state.hovers else Feedback.TAKING_OFF)
        if state.state != state.HOVERING:
            self._plan_time = min(max(self._plan_time, state.plan_time), self._plan_duration)

    def send_feedback(self, state: msg.FlightState, line_of_sight: bool) -> None:
        """Tell the caller how far the flight has come."""
        whole = self._earlier_plans + self._plan_duration
        ahead = sum(arrival > self._plan_time for arrival in self._arrivals)
        is_replanning = self._stage == Feedback.PLANNING and state.state == state.HOVERING
        stage = Feedback.REPLANNING if is_replanning else self._stage
        self._send(
            Feedback(
                stage=stage,
                message=state.message if stage in (Feedback.REPLANNING, Feedback.LANDING) else "",
                progress=float((self._earlier_plans + self._plan_time) / whole if whole else 0),
                time_remaining=float(self._plan_duration - self._plan_time),
                waypoints_remaining=ahead if self._plans else len(self.request.waypoints),
                replans=max(self._plans - 1, 0),
                has_poses=state.has_poses,
                line_of_sight=line_of_sight,
                task_pose=state.task_pose,
                assistant_pose=state.assistant_pose,
            )
        )

    def finish(self, report: msg.FlightReport) -> None:
        """End with the executor's report."""
        report.flown.points = thinned(report.flown, _RESULT_POSES)
        code = _CODES.get(report.outcome, msg.Error.FLIGHT_ABORTED)
        error = msg.Error(code=code, message="" if code == msg.Error.NONE else report.message)
        self.result.set_result(FlyThroughPoses.Result(error=error, report=report))

    def fail(self, error: msg.Error) -> None:
        """End with no report from the executor. One that was left empty would read as COMPLETED."""
        if error.code in (msg.Error.CANCELLED, msg.Error.PREEMPTED):
            outcome = msg.FlightReport.CANCELLED
        else:
            outcome = msg.FlightReport.ABORTED if self.stamp else msg.FlightReport.REFUSED
        report = msg.FlightReport(outcome=outcome, message=error.message, summary=error.message)
        self.result.set_result(FlyThroughPoses.Result(error=error, report=report))
