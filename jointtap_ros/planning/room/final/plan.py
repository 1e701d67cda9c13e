"""Turn the best draft into a `Plan` on its final roadmaps, which are the two routes, cut finest where it matters."""

import dataclasses
import itertools
import math
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.model.errors import InvalidPlanError
from jointtap_ros.model.plan import Plan, Status, Step
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.reward import evaluate
from jointtap_ros.paths.polylines import Indices
from jointtap_ros.paths.timed_route import TINY, joined
from jointtap_ros.planning.room.candidate import Candidate, Schedule
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.final.timing_problem import (
    chain_roadmap,
    half_edge_points,
    timing_problem,
    with_merged_waits,
)
from jointtap_ros.solvers.options import Options
from jointtap_ros.solvers.solve import run_search
from jointtap_ros.solvers.termination import TerminationCondition
from jointtap_ros.world import plane
from jointtap_ros.world.conflicts import ROUNDING
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import measured
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.robots import Robot

# The longest edge in metres, and the number of edges at which a long route's edges grow instead.
_LONGEST, _MOST_EDGES = 0.25, 500
# Where the chains misjudge line of sight, edges are halved this often, which ends at 8 mm, or up to so many vertices.
_HALVINGS, _MOST_VERTICES = 5, 2000
# Seconds between the samples that find those places, and seconds of an edge that is not halved.
_TICK, _SHORTEST = 0.05, 1e-3
# Counted work, some seconds of it. This search ends long before, unless the routes are kilometres long.
_EFFORT = 2e8


def final_plan(
    context: PlanningContext, candidate: Candidate, options: Options, termination: TerminationCondition
) -> Plan:
    """Returns the draft as a plan from the very starts. Unless planning has been stopped, its timing is proven."""
    problem, plan = _drafted(context, candidate)
    if termination.reason is None:
        solved = with_merged_waits(run_search(problem, options, termination, effort_limit=_EFFORT))
        if solved.found and solved.reward > plan.reward + TIME_TOLERANCE * plan.duration:
            plan = _with_original_waits(plan, solved, problem)
        if solved.found:
            proof = {name: getattr(solved, name) for name in ("status", "message", "upper_bound", "statistics")}
            plan = dataclasses.replace(plan, **proof)
    plan = measured(Mission(problem, context.world), dataclasses.replace(plan, problem=problem))
    if termination.reason is not None:
        plan = dataclasses.replace(plan, status=Status.FEASIBLE, message=termination.reason.value)
    # What the solver proves of these two routes says nothing of the others in the room.
    most = plan.duration if context.minimises_unassisted else problem.deadline
    return dataclasses.replace(
        plan,
        upper_bound=max(plan.upper_bound, plan.reward) if plan.status is Status.OPTIMAL else most,
        unassisted_bound=0.0,
    )


def no_plan(mission: Mission, termination: TerminationCondition, upper_bound: float) -> Plan:
    """Returns the plan that says why none was found. `upper_bound` is for a search that was stopped."""
    plan = Plan(
        status=Status.UNKNOWN,
        reward=0.0,
        upper_bound=upper_bound,
        task=(),
        assistant=(),
        duration=0.0,
        objective=mission.objective,
    )
    if termination.reason is not None:
        return dataclasses.replace(plan, message=termination.reason.value)
    cure = "" if mission.world_and_job()[1].may_wait else "; with task.may_wait the assistant could make way first"
    message = f"no plan was found that keeps the drones {mission.separation:g} m apart{cure}"
    return dataclasses.replace(plan, status=Status.INFEASIBLE, upper_bound=0.0, message=message)


class _Chain:
    """A schedule's path, with a vertex at each of `cuts`, which are values of its progress.

    Args:
        lead: the seconds that the lead-in takes. The attribute `escape_progress` is the progress at which it ends.
        ends: progress that must be cuts.
        rests: repeat the vertex there. One copy then has no half-edges, so the robot can rest at the very separation.
    """

    def __init__(
        self, robot: Robot, schedule: Schedule, escape_time: float, ends: ArrayLike, *, repeats_start: bool
    ) -> None:
        self.path, self.waits, self.clock = schedule.path, schedule.waits, schedule.clock()
        self.escape_progress = float(self.clock.at(escape_time)[0]) if escape_time else 0.0
        fixed = np.r_[
            0.0, [self.escape_progress] * ((self.escape_progress > 0) * (1 + repeats_start) + repeats_start), ends
        ]
        longest = max(_LONGEST, float(self.path.lengths(robot).sum()) / _MOST_EDGES)
        cuts = np.union1d(self.path.cut_times(robot, longest), schedule.waits[:, 0])
        cuts = cuts[np.diff(cuts, prepend=-1.0) > TINY]
        # Ends of legs are vertices at their exact times, and twice where a leg takes no time.
        self.cuts = np.sort(np.append(fixed, cuts[np.abs(cuts[:, None] - fixed).min(axis=1) > TINY]))

    @property
    def places(self) -> Floats:
        """The places of the vertices."""
        return self.path.at(self.cuts)

    def times(self) -> tuple[Floats, Floats]:
        """Returns when the robot reaches each vertex, and when it leaves. Of three copies it waits at the second."""
        halts, seconds = self.waits.T
        vertices = (
            np.searchsorted(self.cuts, halts - 2 * TINY) + np.searchsorted(self.cuts, halts + 2 * TINY) - 1
        ) // 2
        waits = np.bincount(vertices, seconds, len(self.cuts))
        arrivals = self.cuts + np.append(0.0, np.cumsum(waits)[:-1])
        return arrivals, arrivals + waits

    def switch_times(self) -> Floats:
        """Returns when the robot passes the middle of each edge."""
        arrivals, departures = self.times()
        return (departures[:-1] + arrivals[1:]) / 2

    def halve_edges_at(self, vertices: Indices) -> bool:
        """Halves the edges at these vertices, and returns whether any was long enough."""
        edges = np.intersect1d(np.r_[vertices - 1, vertices], np.flatnonzero(np.diff(self.cuts) > _SHORTEST))
        self.cuts = np.insert(self.cuts, edges + 1, (self.cuts[edges] + self.cuts[edges + 1]) / 2)
        return bool(len(edges))

    def steps(self, prefix: str, named: dict[int, str]) -> tuple[Step, ...]:
        """Returns the schedule as a plan's steps."""
        times = zip(*(each.tolist() for each in self.times()))
        return tuple(Step(named.get(vertex, f"{prefix}{vertex}"), *each) for vertex, each in enumerate(times))


def _drafted(context: PlanningContext, candidate: Candidate) -> tuple[Problem, Plan]:
    """The final problem, and the draft as a plan for it."""
    world, (task_escape, assistant_escape) = context.world, context.escape_moves
    escape_time = task_escape.duration
    aimed = context.visibility.with_camera_yaw(candidate.assistant, candidate.task.timed())
    schedule = Schedule(joined([task_escape, candidate.task.path]), candidate.waits + np.array([escape_time, 0.0]))
    ends = escape_time + candidate.leg_ends
    task = _Chain(world.task, schedule, escape_time, ends, repeats_start=escape_time > 0)
    passes_start = context.separation_margin(context.assistant_start, task.places).min() < _LONGEST
    assistant_schedule = Schedule.of(joined([assistant_escape, aimed]))
    repeats_start = bool(passes_start and assistant_schedule.path.duration)
    assistant = _Chain(world.assistant, assistant_schedule, escape_time, (), repeats_start=repeats_start)
    _refine_until_exact(context, task, assistant, escape_time)
    # The last vertex at each end's time, or for ends at one time, as many as there are.
    end_vertices = (
        np.searchsorted(task.cuts, ends, "right") - np.searchsorted(ends, ends, "right") + np.arange(len(ends))
    )
    task_steps = task.steps("t", {0: "start", **dict(zip(end_vertices.tolist(), context.leg_end_names))})
    plan = Plan(
        status=Status.FEASIBLE,
        reward=0.0,
        upper_bound=0.0,
        task=task_steps,
        assistant=assistant.steps("a", {0: "start"}),
        duration=task_steps[-1].arrive,
        objective=context.mission.objective,
        task_positions=tuple(map(tuple, task.places.tolist())),
        assistant_positions=tuple(map(tuple, assistant.places.tolist())),
    )
    roadmaps = (
        chain_roadmap(plan.task, task.places, loops=True),
        chain_roadmap(plan.assistant, assistant.places, loops=False),
    )
    problem = timing_problem(context.mission, *roadmaps, plan, context.deadline + escape_time)
    if escape_time and problem.conflicts is not None:
        # The lead-in begins too near.
        in_escape = np.outer(assistant.cuts <= assistant.escape_progress, task.cuts <= task.escape_progress)
        problem = problem.replace(conflicts=problem.conflicts & ~in_escape)
    return problem, dataclasses.replace(plan, reward=evaluate(problem, plan))


def _refine_until_exact(context: PlanningContext, task: _Chain, assistant: _Chain, escape_time: float) -> None:
    """Halves edges until the chains say of the schedules what is true of them."""
    arrival = task.clock.duration
    even = np.linspace(0, arrival, math.ceil(arrival / _TICK) + 1)
    for halvings in itertools.count():
        switch_times = assistant.switch_times(), task.switch_times()
        bounds = np.unique(np.concatenate([even, *switch_times, [max(arrival, assistant.clock.duration) + 1]]))
        times = (bounds[:-1] + bounds[1:]) / 2
        a, t = (np.searchsorted(each, times) for each in switch_times)
        pairs, pair = np.unique(a * len(task.cuts) + t, return_inverse=True)
        here, there = (
            half_edge_points(each.places)[2 * vertices[:, None] + np.arange(3)]
            for each, vertices in zip((assistant, task), np.divmod(pairs, len(task.cuts)))
        )
        wrong = np.zeros(len(times), np.bool_)
        if halvings < _HALVINGS and max(len(task.cuts), len(assistant.cuts)) < _MOST_VERTICES:
            sees = context.world.line_of_sight
            truth = sees(*(each.path.at(each.clock.at(times)[:, 0]) for each in (assistant, task)))
            wrong = (sees(here[:, :, None], there[:, None])[pair].all(axis=(1, 2)) != truth) & (times < arrival)
        if context.separation:
            mine, theirs = plane.flat(here)[:, :, None], plane.flat(there)[:, None]
            nearest = plane.segment_gap(mine[:, :-1], mine[:, 1:], theirs[..., :-1], theirs[..., 1:]).min(axis=(1, 2))
            wrong |= (nearest < context.separation - ROUNDING)[pair] & (times > escape_time)
        if not assistant.halve_edges_at(a[wrong]) | task.halve_edges_at(t[wrong]):
            return


def _with_original_waits(original: Plan, solved: Plan, problem: Problem) -> Plan:
    """The solved plan with the draft's waits back in, if that is as good.

    The solver leaves each vertex as soon as it can, so an assistant that would wait once stops and goes instead.
    """
    steps, arrive = [], 0.0
    for step, old, seconds in zip(solved.assistant[:-1], original.assistant, problem.assistant.durations.tolist()):
        depart = max(step.depart, old.depart) if seconds else step.depart
        steps.append(Step(step.vertex, arrive, depart if depart > arrive + TINY else arrive))
        arrive = steps[-1].depart + seconds
    later = dataclasses.replace(solved, assistant=(*steps, Step(solved.assistant[-1].vertex, arrive, arrive)))
    with suppress(InvalidPlanError):
        if abs(evaluate(problem, later) - solved.reward) <= TIME_TOLERANCE * solved.duration:
            return later
    return solved
