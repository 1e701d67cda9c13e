"""The fine neighbourhood: both routes cut into short edges, with small random variations of each.

Its conflicts are exact, so every plan in it is safe. The assistant's timing is free, so it can also find a safe timing
for a rough proposal from the coarse neighbourhood.
"""

import math
from functools import partial

import numpy as np

from jointtap_ros.paths.margins import PREFERRED_MARGIN
from jointtap_ros.paths.space import Space
from jointtap_ros.paths.timed_route import TINY, TimedRoute, at_full_speed
from jointtap_ros.planning.room.candidate import Candidate, Window
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.cost import LEAST_SEPARATION_MARGIN, remaining_turning, time_samples
from jointtap_ros.planning.room.neighbourhoods.assistant_lattice import flight_levels
from jointtap_ros.planning.room.neighbourhoods.smoothing import smoothed
from jointtap_ros.planning.room.neighbourhoods.subproblem import (
    RouteGraph,
    SolverSettings,
    TaskGraph,
    WindowSolver,
    window_scale,
)
from jointtap_ros.planning.room.neighbourhoods.variations import VariationLimits, add_variations
from jointtap_ros.planning.room.tuning import TUNING
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.conflicts import conflict_matrix
from jointtap_ros.world.robots import Drone

# Seconds between the samples that find where edges must be short.
_TICK = 0.1


def search_fine(
    context: PlanningContext,
    solver: WindowSolver,
    window: Window,
    part: Candidate,
    rng: np.random.Generator,
    *,
    waits: bool,
) -> Candidate | None:
    """Returns the best part found near this one, or None. The task robot changes its `waits`, or else its route."""
    world, assistant_path = context.world, at_full_speed(context.world.assistant, part.assistant.places).simplified()
    task_spacing, assistant_spacing = _spacings(context, part.task.path, assistant_path)

    cuts = part.task.path.cut_times(world.task, task_spacing)
    task = TaskGraph(world.task, part, cuts, TUNING.fine_wait_step if waits else 0.0)
    if waits:
        task.add_waits(rng.integers(task.end + 1, size=TUNING.new_waits))
    else:
        axes, turning = _axes(context.task_space, climbs=False), remaining_turning(context, window, part)
        limits = VariationLimits(context.detour_space, axes, PREFERRED_MARGIN, turning, TUNING.task_variations)
        add_variations(task, limits, task.anchors, task_spacing, rng)

    cuts = assistant_path.cut_times(world.assistant, assistant_spacing)
    assistant = RouteGraph(world.assistant, assistant_path.at(cuts), np.diff(cuts))
    axes = _axes(context.assistant_space, climbs=len(flight_levels(context, part)) > 1)
    margin = PREFERRED_MARGIN * (rng.random() > TUNING.tight_share)
    limits = VariationLimits(context.assistant_space, axes, margin, math.inf, TUNING.assistant_variations)
    add_variations(assistant, limits, np.array([0, assistant.end]), assistant_spacing, rng, may_end=not window.after)

    times, longest = _critical_moments(context, part, task_spacing, rng)
    task.refine(part.task.timed().at(times), longest)
    assistant.refine(part.assistant.at(times), longest * min(assistant_spacing / task_spacing, 1))

    too_near = partial(conflict_matrix, separation=context.separation + LEAST_SEPARATION_MARGIN + TINY)
    deadline = min(
        window.deadline, max(part.duration, part.assistant.duration) * (1 + TUNING.delay_share) + TUNING.delay
    )
    effort = TUNING.fine_effort * window_scale(context, part)
    settings = SolverSettings(
        context.visibility.sight_matrix, too_near, effort, TUNING.fine_depth, TUNING.fine_resolution
    )
    found = solver.solve(context, window._replace(deadline=deadline), task, assistant, settings)
    return None if found is None else smoothed(context, window, task.candidate(*found))


def _spacings(context: PlanningContext, task: TimedRoute, assistant: TimedRoute) -> tuple[float, float]:
    """Returns each robot's longest edge in metres. A shorter window is cut finer, as is a slower assistant's route."""
    task_metres = task.lengths(context.world.task).sum()
    assistant_metres = assistant.lengths(context.world.assistant).sum()
    task_spacing = np.clip(task_metres / TUNING.chain_edges, TUNING.shortest_chain_edge, TUNING.longest_chain_edge)
    task_spacing = max(task_spacing, task_metres / TUNING.most_chain_edges)
    assistant_spacing = task_spacing * np.clip(context.speed_ratio, TUNING.least_edge_ratio, 1)
    return float(task_spacing), float(max(assistant_spacing, assistant_metres / TUNING.most_chain_edges))


def _critical_moments(
    context: PlanningContext, part: Candidate, spacing: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Returns the times at which line of sight changes or the drones are close, and the longest edge at each."""
    times, _ = time_samples(0, max(part.duration, part.assistant.duration), _TICK)
    assistant, task = part.assistant.at(times), part.task.timed().at(times)
    longest = context.separation_margin(assistant, task) - 2 * LEAST_SEPARATION_MARGIN
    changes = np.flatnonzero(np.diff(context.visibility.sees(assistant, task)))
    longest[rng.permutation(changes)[: TUNING.refined_changes]] = 0
    return times[longest < spacing], np.maximum(longest[longest < spacing], TUNING.shortest_chain_edge)


def _axes(space: Space, *, climbs: bool) -> Floats:
    """Returns the `axes` of `VariationLimits` for a robot."""
    if isinstance(space.robot, Drone):
        return np.array([1, 1, climbs, 0.0])
    moves = np.eye(len(space.low))
    return (space.high > space.low) / np.maximum(space.robot.sweep(moves), TINY)
