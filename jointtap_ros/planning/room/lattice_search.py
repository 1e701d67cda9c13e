"""The searches that choose the routes: first over the whole room, then in a band round what that found.

These judge line of sight and separation at vertices alone, which is quick and only roughly right. What they propose is
held to the truth by the last search, in timing.py.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from jointtap_ros.model.problem import Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.planning.room import areas
from jointtap_ros.planning.room.choices import Choices
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.lattice import Lattice
from jointtap_ros.planning.room.routes import TINY, Draft, Leg, followed, waits_in
from jointtap_ros.planning.room.visibility import MARGIN
from jointtap_ros.planning.supervisor import Supervisor
from jointtap_ros.world import plane
from jointtap_ros.world.conflicts import ROUNDING
from jointtap_ros.world.plane import Flags, Floats

# Seconds of assistance that a second of detour or wait must win, so that neither is taken for nothing.
_DELAY_PRICE = 0.03
# A search stops this near the best, as a share of the least time. That is well within the error of judging at vertices.
_GAP = 0.004
# Or it stops after this much counted work at a `scale` of 1, which is half a second. In rooms, a plan is within
# 0.5 % of its best by half of that.
_EFFORT = 3e7
# The task robot's longest edge in metres at a `scale` of 1, and one turn of a wait in seconds.
_ROOM_EDGE, _BAND_EDGE = 0.4, 0.16
_ROOM_WAIT, _BAND_WAIT = 1.0, 0.5
# Beyond these seconds to spare, the turns of a wait grow, so that a search meets no more of them.
_MUCH_SLACK = 30.0
# Of the time to spare, the share that slows a task robot in place of its waits. The rest is left for detours.
_SLOWED_SHARE = 0.6
# A band's search that may miss the best by more than this share of the least time is followed by a simpler one.
_NEAR_BEST = 0.02
# The margin of a wary search, in pitches.
_WARY = 0.5
_SAMPLES = 1000
# In the band a detour's bend is also tried this many metres away, which is half the pitch that found it.
_BEND_STEP = 0.2
# Drones that start near each other gain their spare distance at this slope.
_OPENING_SLOPE = 0.15


class Proposal(NamedTuple):
    """A draft, with its task's duration on the lattice, and the assisted time that is `claimed` and `seen` there."""

    draft: Draft
    duration: float
    claimed: float
    seen: float
    is_near_best: bool


class LatticeSearch:
    """`spare` is the metres beyond the gap that vertices keep, which the edges between them may need."""

    def __init__(self, setting: PlanningContext, supervisor: Supervisor) -> None:
        self._setting, self._supervisor = setting, supervisor
        self.room = areas.room_lattice(setting)

    def on_legs(self, legs: Sequence[Sequence[Leg]], spare: float, *, wary: bool = False) -> Proposal | None:
        """Returns the best found in the whole room with these routes for each leg, or None if all conflict.

        A `wary` search counts on no view that is narrower than its lattice, so it leaps no shadows.
        """
        choices = self._choices(legs, _ROOM_EDGE)
        return self._search(
            choices,
            self.room,
            self._unswappable(choices, spare),
            _ROOM_WAIT,
            _WARY * self.room.pitch if wary else MARGIN,
        )

    def with_detours(self, legs: Sequence[Sequence[Leg]], spare: float) -> Proposal | None:
        """As `on_legs`, with every detour as well, and with no waits.

        Detours and waits at once would be many times the work. So a task robot that may wait is slowed evenly instead,
        which shows what detours are worth once it has the time.
        """
        setting, choices = self._setting, self._choices(legs, _ROOM_EDGE)
        for index in filter(setting.may_detour, range(len(legs))):
            self._supervisor.check()
            choices.add_detours(index, areas.detours(setting, index))
        slowdown = 1 + _SLOWED_SHARE * setting.slack / setting.least_time if setting.job.may_wait else 1.0
        return self._search(choices, self.room, self._unswappable(choices, spare), 0.0, 0.0, slowdown)

    def in_band(self, draft: Draft, band: Lattice, spare: float, *, vary: bool) -> Proposal | None:
        """Returns the best found near a draft, or None if all conflict. To `vary` is to move its detours' bends."""
        legs = [list(self._variations(index, leg)) if vary else [leg] for index, leg in enumerate(draft.legs)]
        found = self._search(self._choices(legs, _BAND_EDGE), band, spare, _BAND_WAIT, MARGIN)
        if not (vary and draft.has_detour) or (found is not None and found.is_near_best):
            return found
        # The work ran out. With the task's route fixed the search is far quicker, and so is likelier to be good.
        both = filter(None, (found, self.in_band(draft, band, spare, vary=False)))
        price = self._setting.time_price + _DELAY_PRICE
        return max(both, key=lambda each: each.claimed - price * each.duration, default=None)

    def _choices(self, legs: Sequence[Sequence[Leg]], longest: float) -> Choices:
        choices = Choices(self._setting, longest * self._setting.scale**0.5)
        for index, options in enumerate(legs):
            for leg in options:
                choices.add_leg(index, leg)
        return choices

    def _unswappable(self, choices: Choices, spare: float) -> float:
        """The spare at which drones that pass their edges' middles at one instant cannot swap sides."""
        return max(spare, (5**0.5 * self.room.pitch + choices.longest) / 2 + 0.01 - self._setting.gap)

    def _variations(self, index: int, leg: Leg) -> Iterator[Leg]:
        yield leg
        if leg.via is None:
            return
        setting = self._setting
        yield setting.quickest[index]
        space, corners = setting.task_space, setting.level(leg.route.places)
        before, via, after = corners[leg.via - 1 : leg.via + 2]
        arriving, leaving = _unit(via - before), _unit(after - via)
        outward, onward = _unit(arriving - leaving), _unit(arriving + leaving)
        for moved in via + _BEND_STEP * np.array([outward, -outward, onward, -onward]):
            within = ((moved >= space.low) & (moved <= space.high)).all() and space.allows(moved[None])[0]
            if within and space.connects(np.array([before, moved]), np.array([moved, after])).all():
                bent = np.vstack([corners[: leg.via], moved, corners[leg.via + 1 :]])
                yield setting.leg_through(index, bent, leg.via)

    def _search(
        self, choices: Choices, lattice: Lattice, spare: float, wait: float, margin: float, slowdown: float = 1.0
    ) -> Proposal | None:
        setting = self._setting
        task = choices.roadmap(setting.job.may_wait * wait * max(1.0, setting.slack / _MUCH_SLACK), slowdown)
        sight_matrix = self._supervisor.checking(partial(setting.lookout.sight_matrix, margin=margin))
        durations = lattice.durations(setting.world.assistant)
        assert task.positions is not None
        self._supervisor.check()
        problem = Problem(
            task=task,
            assistant=Roadmap(len(lattice.places), lattice.edges, durations, positions=lattice.places, directed=False),
            assistance=sight_matrix(lattice.places, task.positions),
            conflicts=self._too_near(lattice.places, task.positions, spare) if setting.gap else None,
            deadline=setting.deadline,
            goal=choices.goal,
            objective=setting.mission.objective,
        )
        gap = _GAP * setting.least_time / setting.deadline
        plan = self._supervisor.explore(problem, _EFFORT * setting.scale, setting.time_price + _DELAY_PRICE, gap)
        if not plan.found:
            return None
        assistant = followed(plan.assistant, plan.assistant_positions)
        times = np.linspace(0, plan.duration, _SAMPLES)
        seen = setting.lookout.sees(assistant.at(times), followed(plan.task, plan.task_positions).at(times))
        is_near_best = plan.upper_bound - plan.reward <= _NEAR_BEST * setting.least_time
        draft = Draft(choices.taken(plan.task), waits_in(plan.task), assistant)
        return Proposal(draft, plan.duration, plan.reward, plan.duration * float(seen.mean()), is_near_best)

    def _too_near(self, helper: Floats, worker: Floats, spare: float) -> Flags:
        setting, here, there = self._setting, plane.flat(helper), plane.flat(worker)
        near = cKDTree(helper[:, :2]).sparse_distance_matrix(
            cKDTree(worker[:, :2]), setting.gap + spare, output_type="ndarray"
        )
        a, t = near["i"], near["j"]
        flown = np.abs(here[a] - here[0]) + np.abs(there[t] - there[0])
        needed = np.minimum(setting.gap + spare, setting.start_gap + _OPENING_SLOPE * flown)
        # At its start the assistant rests on a point, so the task drone may pass it at the very gap.
        needed[a == 0] = setting.gap
        conflicts = np.zeros((len(helper), len(worker)), np.bool_)
        conflicts[a, t] = near["v"] < needed - ROUNDING
        return conflicts


def _unit(vector: Floats) -> Floats:
    return vector / max(float(np.linalg.norm(vector)), TINY)
