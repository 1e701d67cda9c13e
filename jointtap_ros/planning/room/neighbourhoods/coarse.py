"""The coarse neighbourhood: a lattice of the room for the assistant, and detours or waits for the task robot.

It judges line of sight and separation at vertices that are far apart, which is quick but rough. So its result is only
a proposal, for which a search in the fine neighbourhood must find a safe timing.
"""

import enum
import math
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.paths.margins import with_preferred_margin
from jointtap_ros.paths.polylines import with_even_yaw
from jointtap_ros.paths.shortcut import shortened
from jointtap_ros.paths.timed_route import TINY, TimedRoute, at_full_speed, joined
from jointtap_ros.planning.room.candidate import Candidate, Window
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.cost import remaining_turning
from jointtap_ros.planning.room.neighbourhoods.assistant_lattice import assistant_lattice
from jointtap_ros.planning.room.neighbourhoods.detours import task_detours
from jointtap_ros.planning.room.neighbourhoods.smoothing import smoothed
from jointtap_ros.planning.room.neighbourhoods.subproblem import (
    RouteGraph,
    SolverSettings,
    TaskGraph,
    WindowSolver,
    window_scale,
)
from jointtap_ros.planning.room.tuning import TUNING
from jointtap_ros.world.arrays import Flags, Indices
from jointtap_ros.world.geometry import plane

# The drones may be at exactly the separation at a window's ends. The margin needed grows from there at this slope.
_OPENING_SLOPE = 0.07


class Freedom(enum.Enum):
    """What the task robot may change. With `TRAILING` it changes nothing, and the assistant must stay close to it."""

    NOTHING = enum.auto()
    TRAILING = enum.auto()
    WAITS = enum.auto()
    ROUTE = enum.auto()


def search_coarse(
    context: PlanningContext,
    solver: WindowSolver,
    window: Window,
    part: Candidate,
    rng: np.random.Generator,
    freedom: Freedom,
    margin: float = TUNING.lattice_margins[0],
) -> Candidate | None:
    """Returns a rough proposal for the part, or None if the solver found none.

    Args:
        margin: the metres beyond the separation that vertices keep, which the edges between them may need.
    """
    world, path = context.world, part.task.path
    trails, scale = freedom is Freedom.TRAILING, window_scale(context, part)
    spacing = TUNING.lattice_task_edge * min(scale, TUNING.largest_scale) ** 0.5 * (0.5 if trails else 1)
    cuts = path.cut_times(world.task, spacing)
    if freedom is Freedom.WAITS:
        wait_step = TUNING.coarse_wait_step * max(1.0, (window.deadline - path.duration) / TUNING.much_slack)
        task = TaskGraph(world.task, part, cuts, wait_step)
        task.add_waits(np.arange(task.end))
    else:
        task = TaskGraph(world.task, part, cuts)
    bends = np.empty(0, np.int64)
    if freedom is Freedom.ROUTE:
        bends = _add_detours(context, window, part, task, spacing, rng)

    lattice = assistant_lattice(context, window, part, rng, trails=trails)
    assistant = RouteGraph(world.assistant, lattice.places[:1], np.empty(0))
    assistant.add(lattice.places[1:], np.vstack([lattice.edges, lattice.edges[:, ::-1]]), np.inf)
    assistant.end = int(np.abs(lattice.places - part.assistant.places[-1]).max(axis=1).argmin())

    # Drones that pass their edges' middles at one instant must not be able to swap sides.
    swap_margin = (5**0.5 * lattice.resolution + spacing) / 2 + 0.01 - context.separation
    too_near = partial(_too_near, context, window, max(margin, min(swap_margin, 3 * margin)))
    sight = context.visibility.trailing_matrix if trails else context.visibility.sight_matrix
    depth = math.exp(rng.uniform(*np.log(TUNING.detour_depths))) if freedom is Freedom.ROUTE else TUNING.coarse_depth
    settings = SolverSettings(sight, too_near, TUNING.coarse_effort * scale, depth, TUNING.coarse_resolution)
    found = solver.solve(context, window, task, assistant, settings)
    if found is None:
        return None
    return smoothed(context, window, task.candidate(*_with_taut_detours(context, task, bends, *found)))


def _add_detours(
    context: PlanningContext, window: Window, part: Candidate, task: TaskGraph, spacing: float, rng: np.random.Generator
) -> Indices:
    """Adds detours between each two consecutive anchors. Returns the vertices at which a detour may bend."""
    # A split leaves some edges on each side.
    long_stretches = [(first, last) for first, last in pairwise(task.anchors) if last - first >= 8]
    splits = [rng.integers(first + 3, last - 2) for first, last in long_stretches if rng.random() < TUNING.split_share]
    task.anchors = np.union1d(task.anchors, splits).astype(np.int64)
    bends, turning = [np.empty(0, np.int64)], remaining_turning(context, window, part)
    chain, extended = context.at_fixed_yaw(task.places), context.at_fixed_yaw(window.with_adjacent_corners(task.places))
    for first, last in pairwise(task.anchors):
        seconds = at_full_speed(task.robot, chain[first : last + 1]).duration
        # Only a stretch that is flown at full speed gets detours. A dwell, a wait or a slow change of yaw does not.
        if last - first > 1 and seconds > task.progress[last] - task.progress[first] - TINY:
            context.check()
            detours = task_detours(context, extended[first : last + 3], seconds / task.progress[-1], turning, rng)
            # The detours' vertices 0 and 1 are the two anchors, and the others are new.
            number = np.r_[first, last, len(task.places) + np.arange(len(detours.places) - 2)]
            bends.append(number[2:][detours.outbound[2:]])
            task.add(detours.places[2:], number[detours.edges], spacing)
    return np.concatenate(bends)


def _with_taut_detours(
    context: PlanningContext,
    graph: TaskGraph,
    bends: Indices,
    vertices: Indices,
    task: TimedRoute,
    assistant: TimedRoute,
) -> tuple[Indices, TimedRoute, TimedRoute]:
    """Pulls each detour that was taken taut on both sides of its bend, and scales the assistant's times to match."""
    # The fine searches alone would leave some of the lattice's corners in the route.
    if (vertices <= graph.end).all():
        return vertices, task, assistant
    anchors = np.flatnonzero(np.isin(vertices, graph.anchors))
    stretches, numbers, space = [], [vertices[:1]], context.detour_space
    for first, last in pairwise(anchors):
        stretch = TimedRoute(task.times[first : last + 1] - task.times[first], task.places[first : last + 1])
        passed = vertices[first + 1 : last + 1]
        if len(outbound := np.flatnonzero(np.isin(passed, bends))):
            corners, bend = context.at_fixed_yaw(stretch.places), outbound[-1] + 1
            out, back = (shortened(space, side, context.check) for side in (corners[: bend + 1], corners[bend:]))
            inner = with_preferred_margin(space, np.vstack([out, back[1:]]))[1:-1]
            corners = with_even_yaw(graph.robot, np.vstack([stretch.places[0], inner, stretch.places[-1]]))
            stretch = at_full_speed(graph.robot, corners)
            # The new corners are not in the graph, so they get negative numbers.
            passed = np.append(-1 - np.arange(len(inner)), passed[-1])
        stretches.append(stretch)
        numbers.append(passed)
    anchor_times = np.cumsum([0.0, *(stretch.duration for stretch in stretches)])
    overtime = np.maximum(assistant.times - task.duration, 0)
    times = np.interp(assistant.times, task.times[anchors], anchor_times) + overtime
    return np.concatenate(numbers), joined(stretches), TimedRoute(times, assistant.places)


def with_assistant_margin(context: PlanningContext, proposal: Candidate) -> Candidate:
    """Returns the proposal with the assistant's route moved to the preferred margin, at roughly the same times."""
    # A lattice's edges may graze obstacles, and the fine searches alone seldom move the whole route clear.
    robot, route = context.world.assistant, proposal.assistant
    old = at_full_speed(robot, route.places)
    new = at_full_speed(robot, with_preferred_margin(context.assistant_space, old.simplified().places))
    if not old.duration:
        return proposal
    progress = old.times * new.duration / old.duration
    times = np.union1d(route.times, np.interp(new.times, progress, route.times))
    return proposal._replace(assistant=TimedRoute(times, new.at(np.interp(times, route.times, progress))).simplified())


def _too_near(context: PlanningContext, window: Window, margin: float, assistant: Roadmap, task: Roadmap) -> Flags:
    """Returns the conflicts, judged at vertices only. Each roadmap's first and last vertex are the window's ends."""
    assert assistant.positions is not None and task.positions is not None
    here, there = plane.flat(assistant.positions), plane.flat(task.positions)
    near = cKDTree(assistant.positions[:, :2]).sparse_distance_matrix(
        cKDTree(task.positions[:, :2]), context.separation + margin, output_type="ndarray"
    )
    a, t = near["i"], near["j"]
    needed = np.full(len(a), context.separation + margin)
    for end in (0, -1) if window.after else (0,):
        flown = np.abs(here[a] - here[end]) + np.abs(there[t] - there[end])
        needed = np.minimum(needed, context.separation + _OPENING_SLOPE * flown)
    conflicts = np.zeros((len(here), len(there)), np.bool_)
    conflicts[a, t] = near["v"] < needed - TINY
    return conflicts
