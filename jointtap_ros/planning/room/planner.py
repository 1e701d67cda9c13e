"""Plan in a whole room, from coarse to fine. docs/room-planning.md tells the method."""

import dataclasses
import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from jointtap_ros.model.plan import Plan, Progress, Status
from jointtap_ros.planning.room import areas
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.lattice_search import LatticeSearch, Proposal
from jointtap_ros.planning.room.routes import TINY, Draft, Leg, standing
from jointtap_ros.planning.room.straighten import METRE, steadied, straightened, with_fewer_waits
from jointtap_ros.planning.room.timing import final_plan, retimed
from jointtap_ros.planning.supervisor import Supervisor
from jointtap_ros.solvers.monitor import Stopped
from jointtap_ros.world.errors import DeadlineTooShortError
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import measured

# Seconds of assistance that a second of the task robot's extra flight, or of its waiting, must win for a plan to
# replace another. Nobody wants a route that is a fifth longer for the sake of a moment's help.
_DETOUR_PRICE, _WAIT_PRICE = 0.2, 0.02
# Unassisted seconds that are not worth another search.
_NEGLIGIBLE = 0.1
# Seconds that refining may gain over what a search of the whole room claims. A draft that claims less than the best by
# more than this is dropped, or by a quarter of it once one has been refined. One that comes this near to full
# assistance is refined before detours are tried.
_PROMISING = 1.0
# Metres beyond the gap at vertices. The first nearly always leaves the last search a timing. The others are for when
# it does not, and the last for passages so tight that there is no more.
_SPARES = (0.1, 0.3, 0.02)
# Metres beyond the gap to which drones are first led apart, if they start nearer and then find no plan.
_OPENING = 0.12
# Metres: a band with a wider pitch, as along a long route, is followed by a second. A third gained nothing on 100 m.
_FINE_ENOUGH = 0.2


def plan_room(mission: Mission, supervisor: Supervisor) -> Plan:
    """Returns the best plan found, or why there is none. Raises `JointTapError` as `PlanningContext` does."""
    planner, stopped_by = _RoomPlanner(mission, supervisor), ""
    try:
        planner.run()
    except Stopped as reason:
        stopped_by = str(reason)
    except KeyboardInterrupt:
        stopped_by = "interrupted"
    except MemoryError:
        stopped_by = "out of memory"
    plan = planner.best
    if stopped_by:
        # What the last search proved says nothing of the routes that were still to be tried.
        status = Status.FEASIBLE if plan.found else Status.UNKNOWN
        bound = supervisor.standing.upper_bound
        plan = dataclasses.replace(plan, status=status, message=stopped_by, upper_bound=bound, unassisted_bound=0.0)
    elif plan.status is Status.INFEASIBLE:
        cure = "" if mission.world_and_job()[1].may_wait else "; with task.may_wait the assistant could make way first"
        message = f"no plan on the roadmaps keeps the drones {mission.separation:g} m apart{cure}"
        plan = dataclasses.replace(plan, message=message)
    supervisor.conclude(plan)
    return dataclasses.replace(plan, planning_time=supervisor.elapsed(), statistics=dict(supervisor.statistics))


class _RoomPlanner:
    def __init__(self, mission: Mission, supervisor: Supervisor) -> None:
        self._mission, self._supervisor = mission, supervisor
        self._worth = -math.inf
        self.best = Plan(
            status=Status.UNKNOWN,
            reward=0.0,
            upper_bound=0.0,
            task=(),
            assistant=(),
            duration=0.0,
            objective=mission.objective,
        )

    def run(self) -> None:
        setting = PlanningContext(self._mission, self._supervisor.check)
        self._supervisor.standing = Progress(reward=0.0, upper_bound=setting.deadline, elapsed=0.0, found=False)
        is_tight = setting.gap and setting.start_gap < setting.gap + _OPENING
        self._plan(setting, _SPARES[:1] if is_tight else _SPARES)
        if is_tight and not self.best.found:
            with suppress(DeadlineTooShortError):
                setting = PlanningContext(self._mission, self._supervisor.check, _OPENING)
            self._plan(setting, _SPARES)

    def _plan(self, setting: PlanningContext, spares: Sequence[float]) -> None:
        self._setting = setting
        clear = setting.round_assistant() or setting.quickest
        self._offer(Draft(clear, np.empty((0, 2)), standing(setting.assistant_start)))
        if self._is_settled():
            return
        self._rounds = LatticeSearch(setting, self._supervisor)
        legs = [[quick] if other is quick else [quick, other] for quick, other in zip(setting.quickest, clear)]
        for spare in spares:
            if self._attempt(legs, spare):
                return

    def _attempt(self, legs: Sequence[Sequence[Leg]], spare: float) -> bool:
        """Search the room and refine what is found. Returns False if another `spare` should be tried."""
        direct, refined = self._direct(legs, spare), []
        # This gives a time limit a fair plan early, and in an easy room it is the best.
        if direct and self._polish(direct[0].draft) and self._is_settled(TINY) and not len(direct[0].draft.waits):
            return True
        while direct and direct[0].duration - (direct[0].claimed + direct[0].seen) / 2 <= _PROMISING:
            refined.append(self._refine(direct.pop(0), spare))
            if self._is_settled():
                return True
        for proposal in sorted([*direct, *self._detour(legs, spare)], key=self._promise, reverse=True):
            hope = self._worth_of(proposal.draft, max(proposal.claimed, proposal.seen), proposal.duration)
            if hope + _PROMISING / (4 if any(refined) else 1) > self._worth:
                refined.append(self._refine(proposal, spare))
        return self.best.found and all(refined[:1])

    def _direct(self, legs: Sequence[Sequence[Leg]], spare: float) -> list[Proposal]:
        """What is found on the given legs, the most promising first."""
        found = [self._rounds.on_legs(legs, spare)]
        if found[0] is not None and found[0].claimed - found[0].seen > _PROMISING / 2:
            found.append(self._rounds.on_legs(legs, spare, wary=True))
        return sorted(filter(None, found), key=self._promise, reverse=True)

    def _detour(self, legs: Sequence[Sequence[Leg]], spare: float) -> list[Proposal]:
        """What is found with detours, if it takes one."""
        found = self._rounds.with_detours(legs, spare) if self._setting.least_time else None
        if found is not None and found.draft.has_detour and self._mission.world_and_job()[1].may_wait:
            found = self._rounds.on_legs([[*options, leg] for options, leg in zip(legs, found.draft.legs)], spare)
        return [found] if found is not None and found.draft.has_detour else []

    def _refine(self, proposal: Proposal, spare: float) -> bool:
        """Returns whether the proposal gave a plan."""
        setting, pitch, draft = self._setting, self._rounds.room.pitch, proposal.draft
        for is_first in (True, False):
            band = areas.band_lattice(setting, draft.assistant, pitch)
            # Where choosing the detours has used up its work, choosing among their variations would too.
            found = self._rounds.in_band(draft, band, spare, vary=is_first and proposal.is_near_best)
            draft = draft if found is None else found.draft
            if (pitch := band.pitch) <= _FINE_ENOUGH:
                break
        return self._polish(draft)

    def _polish(self, draft: Draft) -> bool:
        """Returns whether the draft gave a plan."""
        setting = self._setting
        self._supervisor.check()
        timed = retimed(setting, self._supervisor, straightened(setting, with_fewer_waits(setting, draft)))
        return timed is not None and self._offer(steadied(setting, timed))

    def _offer(self, draft: Draft) -> bool:
        """Keep the draft's final plan if it is the best by true line of sight. Returns whether it has one."""
        setting = self._setting
        plan = final_plan(setting, self._supervisor, draft)
        if not plan.found:
            self.best = self.best if self.best.found else plan
            return False
        assert plan.problem is not None
        plan = measured(Mission(plan.problem, setting.world), plan)
        assert plan.geometric is not None and plan.problem is not None
        worth = self._worth_of(draft, plan.geometric, plan.duration)
        if worth > self._worth:
            self.best, self._worth, self._flying = plan, worth, draft.task.path.duration
            most = plan.duration if setting.time_price else plan.problem.deadline
            self._supervisor.standing = Progress(reward=plan.reward, upper_bound=most, elapsed=0.0)
        return True

    def _is_settled(self, negligible: float = _NEGLIGIBLE) -> bool:
        """Whether no other route could be worth its search."""
        plan, setting = self.best, self._setting
        if plan.geometric is None or plan.duration - plan.geometric > negligible:
            return False
        return bool(setting.time_price) and self._flying - setting.least_time < _NEGLIGIBLE

    def _promise(self, proposal: Proposal) -> float:
        """Refining makes good about half of what a search claims beyond the truth."""
        return self._worth_of(proposal.draft, (proposal.claimed + proposal.seen) / 2, proposal.duration)

    def _worth_of(self, draft: Draft, assisted: float, duration: float) -> float:
        setting, flying = self._setting, draft.task.path.duration
        delays = _DETOUR_PRICE * flying + _WAIT_PRICE * (duration - flying)
        metres = float(draft.assistant.lengths(setting.world.assistant).sum())
        return assisted - setting.time_price * duration - delays - METRE * metres
