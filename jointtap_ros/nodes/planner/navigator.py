"""Fly goals, and plan again whenever the drones hover.

Nothing here keeps a drone safe. The executor checks every plan, limits the hovers, and lands if it hears no more.
"""

import dataclasses
import time
from collections.abc import Callable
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
from jointtap_ros.planning.remaining import remaining_job
from jointtap_ros.solvers.options import Options
from jointtap_ros.srv import DirectFlight
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.occupancy import OccupancyMap

_Command = DirectFlight.Request
_FEEDBACK_PERIOD = 0.1
# Seconds by which a map of some megabytes may reach one node later than the other.
_MAP_LAG = 0.5
# A SLAM map changes all the time, so a goal that cannot be reached would be tried until the hover times out.
_MOST_ATTEMPTS = 3
_PREEMPTED = "a newer goal has taken over"


class Navigator:
    """Takes each goal to fly through its planning and its flight.

    A goal waits, is then planned, and is then flown. There is at most one in each of these places.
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
        """Take a new goal, in place of one that still waits."""
        if self._waiting is not None:
            self._waiting.fail(msg.Error(code=msg.Error.PREEMPTED, message=_PREEMPTED))
        self._waiting = goal

    def _step(self) -> None:
        if not self._executor.is_flying:
            self._hovers_answered = 0
        if self._flying is not None and self._has_ended(self._flying):
            self._flying = None
        if self._task is not None and not self._task.done():
            return
        if self._waiting is not None:
            self._planning, self._waiting = self._waiting, None
            self._task = self._components.scheduler.begin(self._take_on, self._planning)
        elif self._needs_plan() and not self._is_cancelled(self._flying):
            self._task = self._components.scheduler.begin(self._fly_on)

    def _has_ended(self, goal: FlightGoal) -> bool:
        """Watch over a goal's flight, and give it its result at the end."""
        executor = self._executor
        is_flown = executor.is_flying and executor.plan_stamp == goal.stamp
        if is_flown:
            goal.note(executor.state)
            if self._is_cancelled(goal) and not executor.is_landing:
                executor.cancel("the planner is ending" if self._runner.is_stopping else "the goal was cancelled")
            elif self._runner.is_stopping:
                goal.fail(msg.Error(code=msg.Error.CANCELLED, message="the planner is ending, so the drones land"))
        # The report may overtake the last state, and the next goal must find the drones on the ground.
        elif goal.stamp in goal.reports:
            goal.finish(goal.reports[goal.stamp])
        elif not executor.is_present or time.monotonic() - goal.seen_at > LONGEST_SILENCE:
            goal.fail(msg.Error(code=msg.Error.NO_EXECUTOR, message="the executor has gone without a report"))
        return bool(goal.result.done())

    async def _take_on(self, goal: FlightGoal) -> None:
        try:
            await self._executor.require()
            with self._runner.claimed():
                options = self._runner.options(goal.request.options)
                mission = await self._components.read_goal(goal.request)
                self._check_wanted(goal)
                if self._executor.is_flying or self._flying is not None:
                    await self._change_course(goal, mission, options)
                else:
                    planned = await self._plan(mission, options, lambda: self._check_wanted(goal))
                    await self._hand_over(_Command.START, planned, cancels=[goal.cancels])
                    self._put_in_charge(goal).begin_plan(planned)
                if goal.request.room:
                    self._components.room.adopt(mission)
        except Exception as failure:
            error = self._runner.refusal(failure)
            if goal is not self._flying:
                goal.fail(error)
        finally:
            self._planning = None

    async def _change_course(self, goal: FlightGoal, mission: Mission, options: Options) -> None:
        """If this fails, the flight stays with its old goal, unless the new one was cancelled."""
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
                self._put_in_charge(goal).follow(executor.plan_stamp)
            raise
        self._put_in_charge(goal).begin_plan(planned)

    async def _fly_on(self) -> None:
        """Plan what is left of the flight that hovers, whoever has started it."""
        goal, hover, flown = self._flying, self._executor.state, self._components.plans.flown
        try:
            if flown is None or flown.asked.world is None or flown.asked.job is None:
                raise RequestError(msg.Error.INVALID_ROADMAP, "this flight's waypoints are not known to the planner")
            asked = flown.asked
            job = remaining_job(asked, flown.plan, hover.hover_plan_time, *self._hover_poses())
            mission = with_job(asked, flown.asked.world, job, asked.name)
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
        reason = f"there is no way on: {self._runner.refusal(failure).message}"
        try:
            await self._executor.direct(_Command.GIVE_UP, reason=reason)
        except JointTapError as error:
            self._logger.warning(f"The executor was not told to land: {error}")

    async def _resume(self, mission: Mission, options: Options, goal: FlightGoal | None) -> PlanningResult:
        """Returns the plan that the executor has accepted for the present hover."""

        def check_wanted() -> None:
            self._check_wanted(goal)
            if not self._needs_plan():
                raise RequestError(msg.Error.FLIGHT_ABORTED, "the drones land, with no new plan in time")

        began, attempts = time.monotonic(), 0
        while True:
            attempts += 1
            walls, planned = await self._read_map(), None
            try:
                planned = await self._plan(mission, options, check_wanted, self._replan_time)
                hover = self._executor.state.hovers
                await self._hand_over(_Command.RESUME, planned)
            except JointTapError:
                check_wanted()
                # A search that is slow to fail would use up the hover, which the old goal may still need.
                is_slow = planned is None and time.monotonic() - began > self._replan_time
                if is_slow or attempts == _MOST_ATTEMPTS or not await self._map_differs(walls):
                    raise
            else:
                self._hovers_answered = hover
                return planned

    async def _map_differs(self, walls: OccupancyMap | None) -> bool:
        """The executor may have had other walls a moment before us, and other walls may open a way."""
        await self._components.scheduler.sleep(_MAP_LAG)
        return await self._read_map() is not walls

    async def _read_map(self) -> OccupancyMap | None:
        return await self._components.scheduler.in_worker(self._components.room.live_map.read)

    async def _plan(
        self, mission: Mission, options: Options, check_wanted: Callable[[], None], hurry_after: float | None = None
    ) -> PlanningResult:
        """Returns a plan to fly. `check_wanted` ends the search by raising `RequestError`."""

        def is_unwanted() -> bool:
            try:
                check_wanted()
            except RequestError:
                return True
            return False

        check_wanted()
        planned = await self._runner.plan(mission, options, is_unwanted, hurry_after=hurry_after)
        check_wanted()
        if planned.error.code != msg.Error.NONE:
            raise error_from_ros(planned.error)
        return planned

    async def _hand_over(self, command: int, planned: PlanningResult, **fields: Any) -> None:
        components = self._components
        trajectory, context = await components.scheduler.in_worker(components.plans.messages, planned, True)
        components.plans.remember(planned)
        await self._executor.direct(command, trajectory=trajectory, context=context, **fields)
        components.plans.publish(trajectory, context)
        components.plans.latest = planned

    def _put_in_charge(self, goal: FlightGoal) -> FlightGoal:
        if self._flying is not None:
            self._flying.fail(msg.Error(code=msg.Error.PREEMPTED, message=_PREEMPTED))
        self._flying, self._planning = goal, None
        return goal

    def _check_wanted(self, goal: FlightGoal | None) -> None:
        if self._is_cancelled(goal):
            raise RequestError(msg.Error.CANCELLED, "cancelled")
        if goal is not None and goal.cancels < self._executor.cancels:
            raise cancelled_in_planning()
        if self._waiting is not None:
            raise RequestError(msg.Error.PREEMPTED, _PREEMPTED)

    def _is_cancelled(self, goal: FlightGoal | None) -> bool:
        return self._runner.is_stopping or (goal is not None and goal.is_cancelled())

    def _needs_plan(self) -> bool:
        state = self._executor.state
        return state.state == state.HOVERING and state.hovers > self._hovers_answered and self._executor.is_present

    def _hover_poses(self) -> tuple[Configuration, Configuration]:
        state = self._executor.state
        return tuple(pose_from_ros(state.task_hover).tolist()), tuple(pose_from_ros(state.assistant_hover).tolist())

    def _on_report(self, report: msg.FlightReport) -> None:
        # A flight that ends at once is reported before its goal has heard that the plan was accepted.
        for goal in filter(None, (self._planning, self._flying)):
            goal.reports[stamp_from_ros(report.plan_stamp)] = report

    def _send_feedback(self) -> None:
        for goal in filter(None, (self._waiting, self._planning, self._flying)):
            goal.send_feedback(self._executor.state, self._components.display.line_of_sight)
