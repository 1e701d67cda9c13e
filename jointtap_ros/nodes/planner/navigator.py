"""Plans each FlyThroughPoses goal, has the executor fly it, and replans whenever the drones hover.

Safety does not depend on this module. The executor checks every plan, limits the hovers, and lands if no plan follows.
"""

import dataclasses
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.task import Future

from jointtap_ros import msg
from jointtap_ros.model.errors import JointTapError
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.errors import RequestError, cancelled_in_planning, error_from_ros
from jointtap_ros.nodes.event_loop import PERIOD
from jointtap_ros.nodes.messages.primitives import pose_from_ros, stamp_from_ros
from jointtap_ros.nodes.planner.components import Components
from jointtap_ros.nodes.planner.executor_client import LONGEST_SILENCE
from jointtap_ros.nodes.planner.flight_goal import FlightGoal
from jointtap_ros.nodes.planner.goal_reader import Configuration, with_job
from jointtap_ros.nodes.planner.search_runner import PlanningResult
from jointtap_ros.planning.replanning import remaining_job
from jointtap_ros.solvers.options import Options
from jointtap_ros.srv import DirectFlight
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.occupancy import OccupancyMap

_Command = DirectFlight.Request
_FEEDBACK_PERIOD = 0.1
# Seconds by which a map of some megabytes may reach one node later than the other.
_MAP_LAG = 0.5
# A SLAM map changes all the time. Without a limit, an unreachable goal would be retried until the hover times out.
_MAX_ATTEMPTS = 3
_PREEMPTED = "a newer goal has taken over"


class Navigator:
    """Takes each goal through its planning and its flight.

    A goal is first waiting, then being planned, and then flying. At most one goal is in each of these stages.
    """

    def __init__(self, node: Node, components: Components) -> None:
        self._components, self._executor, self._runner = components, components.executor, components.runner
        self._logger = node.get_logger()
        self._replan_time = components.settings.replan_time
        self._waiting: FlightGoal | None = None
        self._planning: FlightGoal | None = None
        self._flying: FlightGoal | None = None
        self._task: Future | None = None
        self._hovers_answered = 0
        node.create_subscription(msg.FlightReport, topics.FLIGHT_REPORT, self._on_report, topics.LATCHED)
        components.scheduler.every(PERIOD, self._step)
        components.scheduler.every(_FEEDBACK_PERIOD, self._send_feedback)

    @property
    def is_idle(self) -> bool:
        """Whether every goal has its result."""
        return not (self._waiting or self._planning or self._flying)

    def submit(self, goal: FlightGoal) -> None:
        """Accepts a new goal. It preempts any goal that is still waiting."""
        if self._waiting is not None:
            self._waiting.fail(msg.Error(code=msg.Error.PREEMPTED, message=_PREEMPTED))
        self._waiting = goal

    def _step(self) -> None:
        """Monitors the flying goal, and starts the next planning task if none is running."""
        if not self._executor.is_flying:
            self._hovers_answered = 0
        if self._flying is not None and self._monitor(self._flying):
            self._flying = None
        if self._task is not None and not self._task.done():
            return
        if self._waiting is not None:
            self._planning, self._waiting = self._waiting, None
            self._task = self._components.scheduler.begin(self._start_goal, self._planning)
        elif self._needs_plan() and not self._is_cancelled(self._flying):
            self._task = self._components.scheduler.begin(self._replan)

    def _monitor(self, goal: FlightGoal) -> bool:
        """Follows a goal's flight, and sets its result when the flight ends. Returns whether the goal has a result."""
        executor = self._executor
        is_flown = executor.is_flying and executor.plan_stamp == goal.stamp
        if is_flown:
            goal.update(executor.state)
            if self._is_cancelled(goal) and not executor.is_landing:
                executor.cancel("the planner is ending" if self._runner.is_stopping else "the goal was cancelled")
            elif self._runner.is_stopping:
                goal.fail(msg.Error(code=msg.Error.CANCELLED, message="the planner is ending, so the drones land"))
        # A report can arrive before the last state. It counts only now, so that the next goal finds the drones down.
        elif goal.stamp in goal.reports:
            goal.finish(goal.reports[goal.stamp])
        elif not executor.is_present or time.monotonic() - goal.seen_at > LONGEST_SILENCE:
            goal.fail(msg.Error(code=msg.Error.NO_EXECUTOR, message="the executor has gone without a report"))
        return bool(goal.result.done())

    async def _start_goal(self, goal: FlightGoal) -> None:
        """Plans a new goal and has it flown, from the ground or from a hover."""
        try:
            await self._executor.require()
            with self._runner.claimed():
                options = self._runner.options(goal.request.options)
                mission = await self._components.read_goal(goal.request)
                self._check_active(goal)
                if self._executor.is_flying or self._flying is not None:
                    await self._preempt_flight(goal, mission, options)
                else:
                    planned = await self._plan(mission, options, lambda: self._check_active(goal))
                    await self._send_plan(_Command.START, planned, cancels=[goal.cancels])
                    self._make_flying(goal).begin_plan(planned)
                if goal.request.room:
                    self._components.room.adopt(mission)
        except Exception as failure:
            error = self._runner.log_failure(failure)
            if goal is not self._flying:
                goal.fail(error)
        finally:
            self._planning = None

    async def _preempt_flight(self, goal: FlightGoal, mission: Mission, options: Options) -> None:
        """Has the drones hover, and flies on to a new goal.

        If that fails, the flight keeps its old goal. But if the new goal was cancelled, it takes over and lands.
        """
        executor = self._executor
        if mission.job is None:
            raise RequestError(msg.Error.BUSY, "a flight is under way, and roadmaps can be flown only from the ground")
        await executor.direct(_Command.HOVER, reason=f"a new goal has come: {mission.name}")
        await self._components.scheduler.until(
            lambda: self._needs_plan() or executor.is_landing or not executor.is_flying or self._is_cancelled(goal)
        )
        task, assistant = self._hover_poses()
        job = dataclasses.replace(
            mission.job, task_start=task, assistant_start=assistant, measured_starts=True, hovering=True
        )
        try:
            planned = await self._resume(dataclasses.replace(mission, job=job), options, goal)
        except JointTapError:
            if self._is_cancelled(goal) and executor.is_flying:
                self._make_flying(goal).follow(executor.plan_stamp)
            raise
        self._make_flying(goal).begin_plan(planned)

    async def _replan(self) -> None:
        """Plans the remaining waypoints of a hovering flight, whether a goal or `start_flight` started it."""
        goal, hover, flown = self._flying, self._executor.state, self._components.plans.flown
        try:
            if flown is None or flown.requested.world is None or flown.requested.job is None:
                raise RequestError(msg.Error.INVALID_ROADMAP, "this flight's waypoints are not known to the planner")
            requested = flown.requested
            job = remaining_job(requested, flown.plan, hover.hover_plan_time, *self._hover_poses())
            mission = with_job(requested, flown.requested.world, job, requested.name)
            await self._runner.interrupt()
            with self._runner.claimed():
                planned = await self._resume(mission, flown.options, goal)
            if goal is not None:
                goal.begin_plan(planned)
        except Exception as failure:
            if self._waiting is None and self._needs_plan() and not self._is_cancelled(goal):
                await self._give_up(failure)

    async def _give_up(self, failure: Exception) -> None:
        self._hovers_answered = self._executor.state.hovers
        reason = f"there is no way on: {self._runner.log_failure(failure).message}"
        try:
            await self._executor.direct(_Command.GIVE_UP, reason=reason)
        except JointTapError as error:
            self._logger.warning(f"The executor was not told to land: {error}")

    async def _resume(self, mission: Mission, options: Options, goal: FlightGoal | None) -> PlanningResult:
        """Plans from the hover, and returns the plan once the executor accepts it. Retries if the map changes."""

        def check_active() -> None:
            self._check_active(goal)
            if not self._needs_plan():
                raise RequestError(msg.Error.FLIGHT_ABORTED, "the drones land, with no new plan in time")

        began, attempts = time.monotonic(), 0
        while True:
            attempts += 1
            walls, planned = await self._read_map(), None
            try:
                planned = await self._plan(mission, options, check_active, self._replan_time)
                hover = self._executor.state.hovers
                await self._send_plan(_Command.RESUME, planned)
            except JointTapError:
                check_active()
                # A search that is slow to fail would use up the hover, which the old goal may still need.
                is_slow = planned is None and time.monotonic() - began > self._replan_time
                if is_slow or attempts == _MAX_ATTEMPTS or not await self._map_has_changed(walls):
                    raise
            else:
                self._hovers_answered = hover
                return planned

    async def _map_has_changed(self, walls: OccupancyMap | None) -> bool:
        """Whether the map has changed. It waits first, as the executor may have received a newer map sooner."""
        await self._components.scheduler.sleep(_MAP_LAG)
        return await self._read_map() is not walls

    async def _read_map(self) -> OccupancyMap | None:
        return await self._components.scheduler.in_worker(self._components.room.live_map.read)

    async def _plan(
        self, mission: Mission, options: Options, check_active: Callable[[], None], soft_time_limit: float | None = None
    ) -> PlanningResult:
        """Returns a plan to fly. `check_active` ends the search by raising `RequestError`."""

        def should_stop() -> bool:
            try:
                check_active()
            except RequestError:
                return True
            return False

        check_active()
        planned = await self._runner.plan(mission, options, should_stop, soft_time_limit=soft_time_limit)
        check_active()
        if planned.error.code != msg.Error.NONE:
            raise error_from_ros(planned.error)
        return planned

    async def _send_plan(self, command: int, planned: PlanningResult, **fields: Any) -> None:
        components = self._components
        convert = partial(components.plans.messages, planned, directed=True)
        trajectory, context = await components.scheduler.in_worker(convert)
        components.plans.remember(planned)
        await self._executor.direct(command, trajectory=trajectory, context=context, **fields)
        components.plans.publish(trajectory, context)
        components.plans.latest = planned

    def _make_flying(self, goal: FlightGoal) -> FlightGoal:
        if self._flying is not None:
            self._flying.fail(msg.Error(code=msg.Error.PREEMPTED, message=_PREEMPTED))
        self._flying, self._planning = goal, None
        return goal

    def _check_active(self, goal: FlightGoal | None) -> None:
        """Raises `RequestError` if the goal has been cancelled or preempted."""
        if self._is_cancelled(goal):
            raise RequestError(msg.Error.CANCELLED, "cancelled")
        if goal is not None and goal.cancels < self._executor.cancels:
            raise cancelled_in_planning()
        if self._waiting is not None:
            raise RequestError(msg.Error.PREEMPTED, _PREEMPTED)

    def _is_cancelled(self, goal: FlightGoal | None) -> bool:
        return self._runner.is_stopping or (goal is not None and goal.is_cancelled())

    def _needs_plan(self) -> bool:
        """Whether the drones are in a hover that has been answered with neither a plan nor GIVE_UP."""
        state = self._executor.state
        return state.state == state.HOVERING and state.hovers > self._hovers_answered and self._executor.is_present

    def _hover_poses(self) -> tuple[Configuration, Configuration]:
        state = self._executor.state
        return tuple(pose_from_ros(state.task_hover).tolist()), tuple(pose_from_ros(state.assistant_hover).tolist())

    def _on_report(self, report: msg.FlightReport) -> None:
        # The goal in planning gets reports too: if a flight ends at once, its report arrives before START's reply.
        for goal in filter(None, (self._planning, self._flying)):
            goal.reports[stamp_from_ros(report.plan_stamp)] = report

    def _send_feedback(self) -> None:
        for goal in filter(None, (self._waiting, self._planning, self._flying)):
            goal.send_feedback(self._executor.state, self._components.display.line_of_sight)
