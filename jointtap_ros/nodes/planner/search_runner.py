"""Runs the planner's searches on the worker thread, one at a time."""

import contextlib
import dataclasses
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from jointtap_ros import msg
from jointtap_ros.model.plan import Plan, Progress, Status
from jointtap_ros.nodes.errors import RequestError, error_to_ros
from jointtap_ros.nodes.event_loop import Scheduler
from jointtap_ros.nodes.messages.requests import options_from_ros
from jointtap_ros.nodes.planner.known_room import KnownRoom
from jointtap_ros.planning.missions import as_planned, plan_mission
from jointtap_ros.solvers.options import Options
from jointtap_ros.world.mission import Mission


@dataclass(frozen=True, eq=False)
class PlanningResult:
    """The outcome of one search.

    Attributes:
        requested: the mission as it was requested, without the live map.
        options: the options that the search used.
        error: its code is NONE if the plan may be published and flown.
        mission: the mission as it was planned, with the live map and the plan's roadmaps. None if there is no plan.
        stamp: the plan's id. It is the wall-clock time in nanoseconds, because a simulated clock may stand still.
    """

    requested: Mission
    options: Options
    plan: Plan
    error: msg.Error
    mission: Mission | None
    stamp: int = field(default_factory=time.time_ns)


class SearchRunner:
    """Runs one search at a time. Call `plan` only inside a `with runner.claimed()` block.

    Attributes:
        is_busy: whether a request has claimed the runner.
        is_stopping: whether the planner is shutting down. Setting it cancels the search.
    """

    def __init__(self, scheduler: Scheduler, room: KnownRoom, defaults: Options, logger: Any) -> None:
        self.is_busy = self.is_stopping = False
        self._scheduler, self._room, self._defaults, self._logger = scheduler, room, defaults, logger
        self._is_interrupted = False

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Reserves the runner for one request. Raises `RequestError` if it is busy."""
        if self.is_busy:
            raise RequestError(msg.Error.BUSY, "the planner is busy with another request")
        self.is_busy = True
        try:
            yield
        finally:
            self.is_busy = False

    def options(self, message: msg.SearchOptions) -> Options:
        """Returns a request's options, completed with the planner's. Raises `InvalidOptionError`."""
        return options_from_ros(message, self._defaults)

    async def interrupt(self) -> None:
        """Cancels the search that is running, and returns when the runner can be claimed."""
        self._is_interrupted = True
        await self._scheduler.until(lambda: not self.is_busy)
        self._is_interrupted = False

    async def plan(
        self,
        mission: Mission,
        options: Options,
        cancel: Callable[[], bool] = lambda: False,
        progress: Callable[[Progress], None] | None = None,
        soft_time_limit: float | None = None,
    ) -> PlanningResult:
        """Searches for a plan, and returns the outcome even if none is found.

        After `soft_time_limit` seconds, the search stops as soon as it has any plan.
        Raises `JointTapError` for a bad mission.
        """
        planned = await self._scheduler.in_worker(self._search, mission, options, cancel, progress, soft_time_limit)
        plan = planned.plan
        figures = f"{plan.reward:.2f} s assisted of {plan.duration:.2f} s, planned in {plan.planning_time:.3f} s"
        details = "; ".join(filter(None, [figures if plan.found else "", planned.error.message]))
        self._logger.info(": ".join(filter(None, [mission.name, str(plan.status), details])))
        return planned

    def log_failure(self, failure: Exception) -> msg.Error:
        """Logs why a request has failed, and returns the error for its reply."""
        error = error_to_ros(failure)
        if error.code == msg.Error.INTERNAL:
            self._logger.error("".join(traceback.format_exception(failure)))
        elif error.code in (msg.Error.CANCELLED, msg.Error.PREEMPTED):
            self._logger.info(f"A request has ended: {error.message}")
        else:
            self._logger.warning(f"Refused a request: {error.message}")
        return error

    def _search(
        self,
        requested: Mission,
        options: Options,
        cancel: Callable[[], bool],
        progress: Callable[[Progress], None] | None,
        soft_time_limit: float | None,
    ) -> PlanningResult:
        has_timed_out = False

        def on_progress(best: Progress) -> None:
            nonlocal has_timed_out
            has_timed_out = soft_time_limit is not None and best.found and best.elapsed >= soft_time_limit
            if progress is not None:
                progress(best)

        def is_cancelled() -> bool:
            return self.is_stopping or self._is_interrupted or cancel()

        mission = requested
        if requested.uses_room_planner and requested.world is not None and requested.world.has_drones:
            mission = dataclasses.replace(requested, world=self._room.with_live_map(requested.world))
        plan = plan_mission(
            mission, **dataclasses.asdict(options), cancel=lambda: has_timed_out or is_cancelled(), progress=on_progress
        )
        if plan.status is Status.INFEASIBLE:
            error = msg.Error(code=msg.Error.INFEASIBLE, message=plan.message)
        elif is_cancelled():
            cause = "cancelled, as hovering drones need the planner" if self._is_interrupted else "cancelled"
            error = msg.Error(code=msg.Error.CANCELLED, message=cause)
        elif not plan.found:
            error = msg.Error(code=msg.Error.UNKNOWN, message=plan.message)
        else:
            error = msg.Error(message="replan_time reached" if has_timed_out and plan.message else plan.message)
        return PlanningResult(requested, options, plan, error, as_planned(mission, plan) if plan.found else None)
