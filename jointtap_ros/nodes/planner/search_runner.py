"""One search at a time, on the worker thread."""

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
    """What a search has found.

    Attributes:
        asked: the mission, in its room without the map of the topic.
        options: how it was searched.
        error: NONE if the plan may be published and flown.
        mission: with that map and the plan's roadmaps. None if there is no plan.
        stamp: names the plan. Nanoseconds of the wall clock, as a simulated one may stand still.
    """

    asked: Mission
    options: Options
    plan: Plan
    error: msg.Error
    mission: Mission | None
    stamp: int = field(default_factory=time.time_ns)


class SearchRunner:
    """Runs the searches. Only who holds `claimed` may `plan`."""

    def __init__(self, scheduler: Scheduler, room: KnownRoom, defaults: Options, logger: Any) -> None:
        self.is_busy = self.is_stopping = False
        self._scheduler, self._room, self._defaults, self._logger = scheduler, room, defaults, logger
        self._is_needed = False

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Hold the runner for one request. Raises `RequestError` if someone else holds it."""
        if self.is_busy:
            raise RequestError(msg.Error.BUSY, "the planner is busy with another request")
        self.is_busy = True
        try:
            yield
        finally:
            self.is_busy = False

    def options(self, asked: msg.SearchOptions) -> Options:
        """Returns a request's options, completed with the planner's. Raises `InvalidOptionError`."""
        return options_from_ros(asked, self._defaults)

    async def interrupt(self) -> None:
        """Cancel the search that is running, and return when the runner can be claimed."""
        self._is_needed = True
        await self._scheduler.until(lambda: not self.is_busy)
        self._is_needed = False

    async def plan(
        self,
        mission: Mission,
        options: Options,
        cancel: Callable[[], bool] = lambda: False,
        progress: Callable[[Progress], None] | None = None,
        hurry_after: float | None = None,
    ) -> PlanningResult:
        """Returns the outcome, also with no plan. Past `hurry_after` seconds, any plan will do.

        Raises `JointTapError` for a bad mission.
        """
        planned = await self._scheduler.in_worker(self._search, mission, options, cancel, progress, hurry_after)
        plan = planned.plan
        figures = f"{plan.reward:.2f} s assisted of {plan.duration:.2f} s, planned in {plan.planning_time:.3f} s"
        details = "; ".join(filter(None, [figures if plan.found else "", planned.error.message]))
        self._logger.info(": ".join(filter(None, [mission.name, str(plan.status), details])))
        return planned

    def refusal(self, failure: Exception) -> msg.Error:
        """Log why a request has failed, and return what to answer."""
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
        asked: Mission,
        options: Options,
        cancel: Callable[[], bool],
        progress: Callable[[Progress], None] | None,
        hurry_after: float | None,
    ) -> PlanningResult:
        will_do = False

        def note(best: Progress) -> None:
            nonlocal will_do
            will_do = hurry_after is not None and best.found and best.elapsed >= hurry_after
            if progress is not None:
                progress(best)

        def is_cancelled() -> bool:
            return self.is_stopping or self._is_needed or cancel()

        mission = asked
        if asked.uses_room_planner and asked.world is not None and asked.world.has_drones:
            mission = dataclasses.replace(asked, world=self._room.with_live_map(asked.world))
        plan = plan_mission(
            mission, **dataclasses.asdict(options), cancel=lambda: will_do or is_cancelled(), progress=note
        )
        if plan.status is Status.INFEASIBLE:
            error = msg.Error(code=msg.Error.INFEASIBLE, message=plan.message)
        elif is_cancelled():
            cause = "cancelled, as hovering drones need the planner" if self._is_needed else "cancelled"
            error = msg.Error(code=msg.Error.CANCELLED, message=cause)
        elif not plan.found:
            error = msg.Error(code=msg.Error.UNKNOWN, message=plan.message)
        else:
            error = msg.Error(message="replan_time reached" if will_do and plan.message else plan.message)
        return PlanningResult(asked, options, plan, error, as_planned(mission, plan) if plan.found else None)
