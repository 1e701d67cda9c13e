"""The last search: the best timing of two routes, on chains that are cut finest where it matters."""

import dataclasses
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.model.errors import InvalidPlanError
from jointtap_ros.model.plan import Plan, Step
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.reward import evaluate
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.planning.room.chains import chain_problem, with_middles, with_whole_waits
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.lattice import Indices
from jointtap_ros.planning.room.routes import TINY, Draft, Schedule, at_full_speed, followed, joined, waits_in
from jointtap_ros.planning.room.visibility import LATER_MARGIN
from jointtap_ros.planning.supervisor import Supervisor
from jointtap_ros.world.plane import Flags, Floats
from jointtap_ros.world.robots import Robot

# The longest edge in metres, and the number of edges at which a long route's edges grow instead.
_LONGEST, _MOST_EDGES = 0.25, 500
# Where the chains and the truth disagree, edges are halved this often, which ends at 8 mm, or up to so many vertices.
_HALVINGS, _MOST_VERTICES = 5, 2500
_SAMPLES = 1500
# The seconds of one turn of a self-loop, in which waits are counted.
WAIT_STEP = 0.25
# Seconds of assistance that a second of waiting must win.
_WAIT_PRICE = 0.03
# Counted work, some seconds of it. These searches end long before, unless the routes are kilometres long.
_EFFORT = 2e8


class _Chain:
    """A schedule's path, with a vertex at each of `cuts`, which are times on that path.

    Args:
        lead: the seconds that the lead-in takes. The attribute `led` is the time on the path at which it ends.
        ends: times on the path that must be cuts.
        rests: repeat the vertex there. One copy then has no half-edges, so the robot can rest at the very gap.
    """

    def __init__(self, robot: Robot, schedule: Schedule, lead: float, ends: ArrayLike, *, rests: bool) -> None:
        self.path, self.clock = schedule.path, schedule.clock()
        self.led = float(self.clock.at(lead)[0]) if lead else 0.0
        fixed = np.r_[0.0, [self.led] * ((self.led > 0) * (1 + rests) + rests), ends]
        longest = max(_LONGEST, float(self.path.lengths(robot).sum()) / _MOST_EDGES)
        cuts = np.union1d(self.path.cut_times(robot, longest), schedule.waits[:, 0])
        cuts = cuts[np.diff(cuts, prepend=-1.0) > TINY]
        # Ends of legs are vertices at their exact times, and twice where a leg takes no time.
        self.cuts = np.sort(np.append(fixed, cuts[np.abs(cuts[:, None] - fixed).min(axis=1) > TINY]))

    @property
    def places(self) -> Floats:
        return self.path.at(self.cuts)

    def switches(self) -> Floats:
        """When the robot passes the middle of each edge."""
        return np.interp((self.cuts[:-1] + self.cuts[1:]) / 2, self.clock.places[:, 0], self.clock.times)

    def halve_round(self, vertices: Indices) -> None:
        edges = np.intersect1d(np.r_[vertices - 1, vertices], np.flatnonzero(np.diff(self.cuts) > 1e-3))
        if len(self.cuts) + len(edges) <= _MOST_VERTICES:
            self.cuts = np.insert(self.cuts, edges + 1, (self.cuts[edges] + self.cuts[edges + 1]) / 2)

    def roadmap(self, prefix: str, named: dict[int, str], loops: Indices) -> Roadmap:
        order = np.arange(len(self.cuts))
        return Roadmap(
            [named.get(vertex, f"{prefix}{vertex}") for vertex in order.tolist()],
            np.column_stack([np.r_[order[:-1], loops], np.r_[order[1:], loops]]),
            np.append(np.diff(self.cuts), np.full(len(loops), WAIT_STEP)),
            positions=self.places,
        )


def retimed(setting: PlanningContext, supervisor: Supervisor, draft: Draft) -> Draft | None:
    """Returns the draft with the best timing that an assistant at full speed can have, or None if all conflict."""
    sees, sight_matrix = (
        partial(each, margin=LATER_MARGIN) for each in (setting.lookout.sees, setting.lookout.sight_matrix)
    )
    task, assistant = _chains(setting, draft.task, Schedule.of(draft.assistant), _leg_ends(draft, 0.0), 0.0, sees)
    assistant.path = at_full_speed(setting.world.assistant, assistant.places)
    assistant.cuts = assistant.path.times
    roadmaps = task.roadmap("t", {}, _loops(task, draft.waits[:, 0])), assistant.roadmap("a", {}, np.empty(0, np.int64))
    problem = chain_problem(*roadmaps, supervisor.checking(sight_matrix), setting.gap, setting.deadline)
    plan = supervisor.explore(problem, _EFFORT, setting.time_price + _WAIT_PRICE, 0.0)
    if not plan.found:
        return None
    return draft._replace(waits=waits_in(plan.task), assistant=followed(plan.assistant, plan.assistant_positions))


def final_plan(setting: PlanningContext, supervisor: Supervisor, draft: Draft) -> Plan:
    """Returns the best plan on the draft's routes, from the very starts, with the assistant at the draft's speeds."""
    world, (task_lead, assistant_lead) = setting.world, setting.lead_in
    lead = task_lead.duration
    aimed = setting.lookout.aimed(draft.assistant, draft.task.timed())
    schedule = Schedule(joined([task_lead, draft.task.path]), draft.waits + np.array([lead, 0.0]))
    ends, helper = _leg_ends(draft, lead), Schedule.of(joined([assistant_lead, aimed]))
    task, assistant = _chains(setting, schedule, helper, ends, lead, world.line_of_sight)
    # The last vertex at each end's time, or for ends at one time, as many as there are.
    stops = np.searchsorted(task.cuts, ends, "right") - np.searchsorted(ends, ends, "right") + np.arange(len(ends))
    named = {0: "start", **dict(zip(stops.tolist(), setting.names))}
    roadmaps = (
        task.roadmap("t", named, _loops(task, schedule.waits[:, 0])),
        assistant.roadmap("a", {0: "start"}, np.empty(0, np.int64)),
    )
    problem = chain_problem(*roadmaps, supervisor.checking(world.sight_matrix), setting.gap, setting.deadline + lead)
    problem = problem.replace(objective=setting.mission.objective, conflicts=_excused(problem, task, assistant, lead))
    plan = dataclasses.replace(supervisor.prove(problem, _EFFORT), problem=problem)
    return with_whole_waits(_no_earlier_than_drafted(plan, problem, assistant))


def _no_earlier_than_drafted(plan: Plan, problem: Problem, chain: _Chain) -> Plan:
    """The plan with the draft's waits back in, if that is as good.

    The search leaves each vertex as soon as it can, so an assistant that would wait once stops and goes instead.
    """
    count = len(plan.assistant)
    if count < 2:
        return plan
    seconds = np.diff(chain.cuts[:count])
    departs = np.maximum([step.depart for step in plan.assistant[:-1]], chain.switches()[: count - 1] - seconds / 2)
    departs[seconds == 0] = [step.depart for step, each in zip(plan.assistant, seconds) if each == 0]
    steps, arrive = [], 0.0
    for step, depart, each in zip(plan.assistant, [*departs.tolist(), 0.0], [*seconds.tolist(), 0.0]):
        steps.append(Step(step.vertex, arrive, depart if depart > arrive + TINY else arrive))
        arrive = steps[-1].depart + each
    later = dataclasses.replace(plan, assistant=tuple(steps))
    try:
        return later if abs(evaluate(problem, later) - plan.reward) <= TIME_TOLERANCE * plan.duration else plan
    except InvalidPlanError:
        return plan


def _leg_ends(draft: Draft, lead: float) -> Floats:
    """Summed as `joined` sums them, so that they are knots of the task's path to the last bit."""
    return lead + np.cumsum([0.0, *(leg.route.duration for leg in draft.legs)])[1:]


def _loops(task: _Chain, halts: Floats) -> Indices:
    return np.unique(np.abs(task.cuts - halts[:, None]).argmin(axis=1))


def _chains(
    setting: PlanningContext,
    task: Schedule,
    assistant: Schedule,
    ends: Floats,
    lead: float,
    sees: Callable[[Floats, Floats], Flags],
) -> tuple[_Chain, _Chain]:
    """Both chains, cut until they say of the schedules what is true of them."""
    worker = _Chain(setting.world.task, task, lead, ends, rests=lead > 0)
    helper = _Chain(setting.world.assistant, assistant, lead, (), rests=setting.start_gap < setting.gap + _LONGEST)
    arrival = worker.clock.duration
    even = np.linspace(0, arrival, _SAMPLES)
    for _ in range(_HALVINGS):
        switches = helper.switches(), worker.switches()
        bounds = np.unique(np.concatenate([even, *switches, [max(arrival, helper.clock.duration) + 1]]))
        times = (bounds[:-1] + bounds[1:]) / 2
        a, t = (np.searchsorted(each, times) for each in switches)
        pairs, pair = np.unique(a * len(worker.cuts) + t, return_inverse=True)
        stars = (
            with_middles(chain.places)[2 * vertices[:, None] + np.arange(3)]
            for chain, vertices in zip((helper, worker), np.divmod(pairs, len(worker.cuts)))
        )
        here, there = next(stars)[:, :, None], next(stars)[:, None]
        truth = sees(*(chain.path.at(chain.clock.at(times)[:, 0]) for chain in (helper, worker)))
        wrong = (sees(here, there)[pair].all(axis=(1, 2)) != truth) & (times < arrival)
        # Between its samples, a half-edge comes a little nearer still.
        wrong |= (setting.spare(here, there).min(axis=(1, 2))[pair] < 0.01) & (times > lead)
        if not wrong.any():
            break
        helper.halve_round(a[wrong])
        worker.halve_round(t[wrong])
    return worker, helper


def _excused(problem: Problem, task: _Chain, assistant: _Chain, lead: float) -> Flags | None:
    """The conflicts, but for those of the lead-in, which begins too near."""
    if problem.conflicts is None or not lead:
        return problem.conflicts
    return problem.conflicts & ~np.outer(assistant.cuts <= assistant.led, task.cuts <= task.led)
