"""Cuts a candidate's two routes into the final roadmaps, most finely at shadow edges and where the drones are close."""

import dataclasses
import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from jointtap_ros.model.plan import Plan, Status, Step
from jointtap_ros.model.problem import Problem
from jointtap_ros.model.reward import evaluate
from jointtap_ros.paths.timed_route import TINY, joined
from jointtap_ros.planning.room.candidate import Candidate, Schedule
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.final.timing_problem import chain_roadmap, half_edge_points, timing_problem
from jointtap_ros.world.arrays import Floats, Indices
from jointtap_ros.world.conflicts import ROUNDING
from jointtap_ros.world.geometry import plane
from jointtap_ros.world.robots import Robot

# The longest edge in metres. A route that would get more than _MOST_EDGES has longer edges instead.
_LONGEST, _MOST_EDGES = 0.25, 500
# Where the chains misjudge line of sight, edges are halved up to this many times, which ends at 8 mm. That also stops
# once a chain has _MOST_VERTICES.
_HALVINGS, _MOST_VERTICES = 5, 2000
# The seconds between the samples that find those places, and the duration below which an edge is not halved.
_TICK, _SHORTEST = 0.05, 1e-3


def discretised(context: PlanningContext, candidate: Candidate) -> tuple[Problem, Plan]:
    """Returns the timing problem on the candidate's routes, and the candidate as a plan for that problem."""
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
    # A leg ends at the last vertex with its progress. Legs that end at the same progress get one vertex each, in order.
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
        # The escape moves may begin inside the separation, so their conflicts are waived.
        in_escape = np.outer(assistant.cuts <= assistant.escape_progress, task.cuts <= task.escape_progress)
        problem = problem.replace(conflicts=problem.conflicts & ~in_escape)
    return problem, dataclasses.replace(plan, reward=evaluate(problem, plan))


class _Chain:
    """One robot's route as a chain of vertices, which can be refined.

    Args:
        escape_time: the seconds that the robot's escape move takes, or 0.
        ends: the progress at the end of each leg. Each gets a vertex.
        repeats_start: repeat the vertex at which the escape move ends, or the start if there is none. One copy then has
            no half-edges, so the robot can rest there at exactly the separation.

    Attributes:
        cuts: the progress at each vertex.
        escape_progress: the progress at which the escape move ends.
    """

    def __init__(
        self, robot: Robot, schedule: Schedule, escape_time: float, ends: ArrayLike, *, repeats_start: bool
    ) -> None:
        self.path, self.waits, self.clock = schedule.path, schedule.waits, schedule.clock()
        self.escape_progress = float(self.clock.at(escape_time)[0]) if escape_time else 0.0
        # Vertex 0 is the start. An escape move ends at a vertex of its own, which is repeated on both sides.
        has_escape = self.escape_progress > 0
        copies = (3 if has_escape else 1) if repeats_start else int(has_escape)
        fixed = np.r_[0.0, [self.escape_progress] * copies, ends]
        longest = max(_LONGEST, float(self.path.lengths(robot).sum()) / _MOST_EDGES)
        cuts = np.union1d(self.path.cut_times(robot, longest), schedule.waits[:, 0])
        cuts = cuts[np.diff(cuts, prepend=-1.0) > TINY]
        # Each leg ends at a vertex with its exact progress. A leg that takes no time repeats that vertex.
        self.cuts = np.sort(np.append(fixed, cuts[np.abs(cuts[:, None] - fixed).min(axis=1) > TINY]))

    @property
    def places(self) -> Floats:
        """The places of the vertices."""
        return self.path.at(self.cuts)

    def times(self) -> tuple[Floats, Floats]:
        """Returns each vertex's arrival and departure times. Of three copies, the robot waits at the middle one."""
        halts, seconds = self.waits.T
        first, end = np.searchsorted(self.cuts, halts - 2 * TINY), np.searchsorted(self.cuts, halts + 2 * TINY)
        vertices = (first + end - 1) // 2
        waits = np.bincount(vertices, seconds, len(self.cuts))
        arrivals = self.cuts + np.append(0.0, np.cumsum(waits)[:-1])
        return arrivals, arrivals + waits

    def switch_times(self) -> Floats:
        """Returns when the robot passes the middle of each edge."""
        arrivals, departures = self.times()
        return (departures[:-1] + arrivals[1:]) / 2

    def halve_edges_at(self, vertices: Indices) -> bool:
        """Halves the edges at these vertices. Returns whether any edge was long enough to halve."""
        edges = np.intersect1d(np.r_[vertices - 1, vertices], np.flatnonzero(np.diff(self.cuts) > _SHORTEST))
        self.cuts = np.insert(self.cuts, edges + 1, (self.cuts[edges] + self.cuts[edges + 1]) / 2)
        return bool(len(edges))

    def steps(self, prefix: str, named: dict[int, str]) -> tuple[Step, ...]:
        """Returns the schedule as a plan's steps. A vertex that is not `named` gets the prefix and its index."""
        times = zip(*(each.tolist() for each in self.times()))
        return tuple(Step(named.get(vertex, f"{prefix}{vertex}"), *each) for vertex, each in enumerate(times))


def _refine_until_exact(context: PlanningContext, task: _Chain, assistant: _Chain, escape_time: float) -> None:
    """Halves edges wherever the chains misjudge line of sight, or show a conflict that the routes do not have."""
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
