"""The exact solver's problem in one window: graphs that hold both robots' present routes, and their alternatives."""

import dataclasses
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from jointtap_ros.model.problem import Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.paths.space import CancelCheck
from jointtap_ros.paths.subdivision import subdivided_graph
from jointtap_ros.paths.timed_route import TINY, TimedRoute, route_of_steps
from jointtap_ros.planning.room.candidate import Candidate, Window
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.cost import LEAST_SEPARATION_MARGIN, PRICES, time_price
from jointtap_ros.planning.room.tuning import TUNING
from jointtap_ros.solvers.options import DEFAULT_ALGORITHM, Options, SinglePass
from jointtap_ros.solvers.solve import run_search
from jointtap_ros.solvers.termination import TerminationCondition
from jointtap_ros.world.arrays import Flags, Floats, Indices, ranges
from jointtap_ros.world.conflicts import conflict_matrix
from jointtap_ros.world.robots import Robot


class SolverSettings(NamedTuple):
    """How a neighbourhood computes its assistance and conflicts, and how hard the solver searches it.

    Attributes:
        sight: gives the assistance matrix, as `Visibility.sight_matrix` does.
        too_near: gives the conflict matrix, from the assistant's roadmap and the task's.
        effort: the most counted work that the solver may spend.
        depth, resolution: as in `SinglePass`.
    """

    sight: Callable[[Floats, Floats, CancelCheck], Flags]
    too_near: Callable[[Roadmap, Roadmap], Flags]
    effort: float
    depth: float
    resolution: float


class RouteGraph:
    """A directed graph that begins as a chain along a route, and then gets branches.

    Attributes:
        end: the chain's last vertex. Its first is 0.
        first_route: the edges of the route itself, in order.
    """

    def __init__(self, robot: Robot, places: Floats, durations: Floats) -> None:
        self.robot, self.places, self.durations, self.end = robot, places, durations, len(places) - 1
        self.edges = np.column_stack([np.arange(self.end), 1 + np.arange(self.end)])
        self.first_route = np.arange(self.end)

    def add(self, places: Floats, edges: Indices, longest: float) -> None:
        """Appends vertices, and adds edges that are flown at full speed and cut to at most `longest` metres."""
        self.places, edges, _ = subdivided_graph(self.robot, np.vstack([self.places, places]), edges, longest)
        self._add_edges(edges, self.robot.duration(self.places[edges[:, 1]] - self.places[edges[:, 0]]))

    def refine(self, places: Floats, longest: Floats) -> None:
        """Cuts the edges at each of these places to at most `longest` metres, and those further off less finely."""
        if not (len(places) and len(self.edges)):
            return
        tails, heads = self.robot.eye(self.places)[self.edges.T]
        distances = (
            cdist((tails + heads) / 2, self.robot.eye(places)) - np.linalg.norm(heads - tails, axis=1)[:, None] / 2
        )
        lengths = (longest + TUNING.edge_growth * np.maximum(distances, 0)).min(axis=1)
        self.places, self.edges, parents = subdivided_graph(self.robot, self.places, self.edges, lengths)
        counts = np.bincount(parents)
        self.durations = (self.durations / counts)[parents]
        firsts = np.cumsum(counts) - counts
        self.first_route = ranges(firsts[self.first_route], counts[self.first_route])

    def _add_edges(self, edges: Indices, durations: Floats) -> None:
        self.edges, self.durations = np.vstack([self.edges, edges]), np.append(self.durations, durations)


class TaskGraph(RouteGraph):
    """The task robot's graph, on which either its route or its waits can change.

    The solver has only one price for time. Changing one thing at a time lets that be the true price of flying, or of
    waiting.

    Args:
        cuts: the progress at which the chain has vertices, in addition to those at corners and waits.
        wait_step: with 0, the part's waits are fixed edges of the chain. Otherwise they are self-loops of about this
            many seconds, which the solver may take any number of times.

    Attributes:
        progress: the progress at each vertex of the chain.
        anchors: the vertices that every route passes, in order: the ends of the window, of its legs and of fixed waits.
    """

    def __init__(self, robot: Robot, part: Candidate, cuts: ArrayLike, wait_step: float = 0.0) -> None:
        path, (halts, seconds) = part.task.path, part.waits.T
        progress = np.union1d(path.times, np.append(halts, cuts))
        progress = progress[np.diff(progress, prepend=-1.0) > TINY]
        if not wait_step:
            progress = np.sort(np.append(progress, progress[np.searchsorted(progress, halts - TINY)]))
        self.progress, self._wait_step = progress, wait_step
        self._leg_ends, waits = (np.searchsorted(progress, each - TINY) for each in (part.leg_ends, halts))
        super().__init__(robot, path.at(progress), np.diff(progress))
        self._wait_edges = waits[:0] if wait_step else waits
        if wait_step:
            laps = np.maximum(np.round(seconds / wait_step), 1).astype(np.int64)
            self._add_edges(np.column_stack([waits, waits]), seconds / laps)
            loops = self.end + np.arange(len(waits))
            self.first_route = np.insert(self.first_route, waits.repeat(laps), loops.repeat(laps))
        else:
            self.durations[waits] = seconds
        self.anchors = np.unique(np.r_[0, self._leg_ends, self._wait_edges, self._wait_edges + 1])

    @property
    def price(self) -> float:
        """The price of each second that the solver can add or save."""
        return PRICES.waiting if self._wait_step else PRICES.flying

    def add_waits(self, vertices: Indices) -> None:
        """Lets the task robot wait at these vertices of the chain too."""
        tails, heads = self.edges.T
        moves_on = np.abs(np.diff(self.places[: self.end + 1], axis=0)).max(axis=1) > TINY
        vertices = np.intersect1d(np.setdiff1d(vertices, tails[tails == heads]), np.flatnonzero(moves_on))
        self._add_edges(np.column_stack([vertices, vertices]), np.full(len(vertices), self._wait_step))

    def candidate(self, vertices: Indices, task: TimedRoute, assistant: TimedRoute) -> Candidate:
        """Returns the solver's routes as a candidate. `vertices` has this graph's vertex for each knot of `task`."""
        seconds = np.diff(task.times)
        is_wait = (vertices[:-1] == vertices[1:]) | np.isin(vertices[:-1], self._wait_edges)
        progress = np.append(0.0, np.cumsum(seconds * ~is_wait))
        halts, halt = np.unique(progress[:-1][is_wait], return_inverse=True)
        ends = [0, *(int(np.argmax(vertices == end)) for end in self._leg_ends)]
        legs = (
            TimedRoute(progress[first : last + 1] - progress[first], task.places[first : last + 1]).simplified()
            for first, last in pairwise(ends)
        )
        return Candidate(tuple(legs), np.column_stack([halts, np.bincount(halt, seconds[is_wait])]), assistant)


class WindowSolver:
    """Runs the exact solver in windows, and counts the work.

    Attributes:
        statistics: the solver's counters, summed.
    """

    def __init__(self, options: Options, termination: TerminationCondition) -> None:
        self._options, self.termination = dataclasses.replace(options, algorithm=DEFAULT_ALGORITHM), termination
        self.statistics: Counter[str] = Counter()

    def solve(
        self,
        context: PlanningContext,
        window: Window,
        task: TaskGraph,
        assistant: RouteGraph,
        settings: SolverSettings,
    ) -> tuple[Indices, TimedRoute, TimedRoute] | None:
        """Returns the task robot's vertices and both routes of the best plan found, or None. Raises `Stopped`."""
        problem = self._problem(context, window, task, assistant, settings)
        first_route = [0, *task.edges[task.first_route, 1].tolist(), len(task.places)]
        plan = run_search(
            problem,
            self._options,
            self.termination,
            effort_limit=settings.effort,
            time_price=time_price(context, task.price),
            single_pass=SinglePass(first_route, settings.depth, settings.resolution),
        )
        self.statistics.update({**plan.statistics, "searches": 1})
        self.termination.effort += TUNING.step_effort + TUNING.sight_line_effort * problem.assistance.size
        self.termination.check()
        if not plan.found:
            return None
        vertices, times, _ = np.array(plan.task[:-1]).T
        vertices = vertices.astype(np.int64)
        return (
            vertices,
            TimedRoute(times, task.places[vertices]),
            route_of_steps(plan.assistant, plan.assistant_positions),
        )

    def _problem(
        self,
        context: PlanningContext,
        window: Window,
        task_graph: TaskGraph,
        assistant_graph: RouteGraph,
        settings: SolverSettings,
    ) -> Problem:
        """Returns the problem on both graphs.

        Each graph gets a copy of its end, and the assistant's also gets one of its start. A copy is joined by an edge
        of length 0, so a robot that rests there has no half-edges to conflict with.
        """
        task = _with_copies(task_graph, [(task_graph.end, len(task_graph.places))])
        start, end = len(assistant_graph.places), len(assistant_graph.places) + 1
        assistant = _with_copies(assistant_graph, [(start, 0), (assistant_graph.end, end)])
        assert task.positions is not None and assistant.positions is not None
        conflicts = np.zeros((len(assistant), len(task)), np.bool_)
        if context.separation:
            conflicts = settings.too_near(assistant, task)
            resting = Roadmap(1, [], [], positions=assistant.positions[:1])
            has_left = np.abs(assistant.positions[0] - context.assistant_start).max() > TINY
            conflicts[start] = conflict_matrix(resting, task, context.separation + has_left * LEAST_SEPARATION_MARGIN)
        if window.after is not None:
            # The plan goes on from here, so the task robot may arrive only once the assistant is at its end.
            conflicts[:, -1] = np.arange(len(assistant)) != end
        return Problem(
            task=task,
            assistant=assistant,
            assistance=settings.sight(assistant.positions, task.positions, self.termination.check),
            conflicts=conflicts,
            assistant_start=start,
            goal=len(task) - 1,
            deadline=window.deadline,
        )


def window_scale(context: PlanningContext, part: Candidate) -> float:
    """Returns the length of the task robot's route in a part, in units of `TUNING.room_metres`, and at least 1."""
    return max(float(part.task.path.lengths(context.world.task).sum()) / TUNING.room_metres, 1.0)


def _with_copies(graph: RouteGraph, links: list[tuple[int, int]]) -> Roadmap:
    """Returns the graph as a roadmap with extra edges of length 0. Each link joins an old vertex and a new copy."""
    places = np.vstack([graph.places, graph.places[np.min(links, axis=1)]])
    durations = np.append(graph.durations, np.zeros(len(links)))
    return Roadmap(len(places), np.vstack([graph.edges, links]), durations, positions=places)
