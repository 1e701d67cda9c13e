"""The feedback and the result of one FlyThroughPoses goal."""

import time
from collections.abc import Callable
from typing import TypeAlias

from rclpy.task import Future

from jointtap_ros import msg
from jointtap_ros.action import FlyThroughPoses
from jointtap_ros.nodes.messages.trajectories import decimated_points
from jointtap_ros.nodes.planner.search_runner import PlanningResult
from jointtap_ros.planning.replanning import waypoint_arrivals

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
# How many flown poses a result holds. `ros2 action send_goal` prints about 30 lines for each.
_RESULT_POSES = 10


class FlightGoal:
    """Sends one goal's feedback and its result, across all the plans of its flight.

    Attributes:
        cancels: the executor's count of `cancel_flight` calls when the goal was accepted.
        result: the future that receives the action's result.
        stamp: the stamp of the plan that is being flown for this goal, or 0.
        seen_at: the monotonic time at which the executor last said that it was flying that plan.
        reports: the executor's reports since this goal's planning began, by plan stamp.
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
        self._plan_count = 0
        # Seconds on the plans' clocks.
        self._earlier_time = self._plan_time = self._plan_duration = 0.0
        self._stage = Feedback.PLANNING

    def follow(self, stamp: int) -> None:
        """Treats the flight of the plan with this stamp as this goal's flight."""
        self.stamp, self.seen_at = stamp, time.monotonic()

    def begin_plan(self, planned: PlanningResult) -> None:
        """Notes that the executor has accepted a plan for this goal."""
        job = planned.requested.job
        self.follow(planned.stamp)
        self._plan_count += 1
        self._earlier_time += self._plan_time
        self._plan_time, self._plan_duration = 0.0, planned.plan.duration
        self._arrivals = [planned.plan.duration] if job is None else list(waypoint_arrivals(job, planned.plan))

    def update(self, state: msg.FlightState) -> None:
        """Updates the stage and the progress from a state of this goal's flight."""
        self.seen_at = time.monotonic()
        self._stage = _STAGES.get(state.state, Feedback.REPLANNING if state.hovers else Feedback.TAKING_OFF)
        if state.state != state.HOVERING:
            self._plan_time = min(max(self._plan_time, state.plan_time), self._plan_duration)

    def send_feedback(self, state: msg.FlightState, line_of_sight: bool) -> None:
        """Sends the flight's stage and progress to the caller."""
        whole = self._earlier_time + self._plan_duration
        ahead = sum(arrival > self._plan_time for arrival in self._arrivals)
        is_replanning = self._stage == Feedback.PLANNING and state.state == state.HOVERING
        stage = Feedback.REPLANNING if is_replanning else self._stage
        self._send(
            Feedback(
                stage=stage,
                message=state.message if stage in (Feedback.REPLANNING, Feedback.LANDING) else "",
                progress=float((self._earlier_time + self._plan_time) / whole if whole else 0),
                time_remaining=float(self._plan_duration - self._plan_time),
                waypoints_remaining=ahead if self._plan_count else len(self.request.waypoints),
                replans=max(self._plan_count - 1, 0),
                has_poses=state.has_poses,
                line_of_sight=line_of_sight,
                task_pose=state.task_pose,
                assistant_pose=state.assistant_pose,
            )
        )

    def finish(self, report: msg.FlightReport) -> None:
        """Ends the goal with the executor's report."""
        report.flown.points = decimated_points(report.flown, _RESULT_POSES)
        code = _CODES.get(report.outcome, msg.Error.FLIGHT_ABORTED)
        error = msg.Error(code=code, message="" if code == msg.Error.NONE else report.message)
        self.result.set_result(FlyThroughPoses.Result(error=error, report=report))

    def fail(self, error: msg.Error) -> None:
        """Ends the goal with an error. A report is made up from it, because an empty one would read as COMPLETED."""
        if error.code in (msg.Error.CANCELLED, msg.Error.PREEMPTED):
            outcome = msg.FlightReport.CANCELLED
        else:
            outcome = msg.FlightReport.ABORTED if self.stamp else msg.FlightReport.REFUSED
        report = msg.FlightReport(outcome=outcome, message=error.message, summary=error.message)
        self.result.set_result(FlyThroughPoses.Result(error=error, report=report))
