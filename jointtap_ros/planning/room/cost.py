"""The cost by which the room planner compares candidates. Its unit is a second without assistance."""

import math
from dataclasses import dataclass

import numpy as np

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.paths.margins import PREFERRED_MARGIN
from jointtap_ros.paths.polylines import turn_angles
from jointtap_ros.paths.space import Space
from jointtap_ros.paths.timed_route import TINY
from jointtap_ros.planning.room.candidate import Candidate, Window
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.conflicts import ROUNDING
from jointtap_ros.world.geometry import plane


@dataclass(frozen=True)
class Prices:
    """The weights of the cost's terms. A second without assistance costs 1."""

    # The prices of a second in which the task robot flies, and waits. A detour must win a fifth of the time that it
    # adds.
    flying: float = 0.2
    waiting: float = 0.02
    # These settle ties in favour of plain routes. Together they come to some tenths of a second in a room.
    task_radian: float = 0.04
    task_corner: float = 0.02
    task_halt: float = 0.1
    assistant_metre: float = 0.01
    assistant_knot: float = 0.01
    # The prices of a second at exactly the clearance, and at exactly the separation. They fall to 0 at the preferred
    # margin. The first is about what the longer way round a corner costs.
    near_obstacle: float = 0.05
    near_drone: float = 0.03


PRICES = Prices()

# The metres beyond the separation from which `near_drone` is no longer charged.
PREFERRED_SEPARATION_MARGIN = 0.2
# Metres beyond the separation that moving drones always keep, so that the finest edges of the final roadmaps hold no
# conflict.
LEAST_SEPARATION_MARGIN = 0.012
# The task robot may turn this much more than on its quickest route, for each waypoint. That allows two or three bends,
# but no loop.
_MOST_EXTRA_TURNING = math.radians(250)
# The seconds between samples. Even a table leg's shadow lasts for several samples.
_TICK = 0.05


def cost(context: PlanningContext, window: Window, part: Candidate) -> float:
    """Returns the cost of the part in a window. It is infinite if the part is late, is unsafe, or turns too much."""
    task, angles = part.task.timed(), _task_turns(context, window, part)
    is_late = max(task.duration, part.assistant.duration) > window.deadline * (1 + 0.995 * TIME_TOLERANCE)
    if is_late or angles.sum() > _most_turning(context) or len(unsafe_moments(context, part)):
        return math.inf
    times, tick = time_samples(0, task.duration, _TICK)
    task_places = task.at(times)
    rates = assistant_rates(context, part.assistant.at(times), task_places)
    rates += _obstacle_rates(context.task_space, task_places)
    return float(
        tick * rates.sum()
        + (time_price(context, PRICES.flying) - 1) * part.leg_ends[-1]
        + (time_price(context, PRICES.waiting) - 1) * part.waits[:, 1].sum()
        + PRICES.task_radian * angles.sum()
        + PRICES.task_corner * np.count_nonzero(angles > 1e-4)
        + PRICES.task_halt * len(part.waits)
        + PRICES.assistant_metre * part.assistant.lengths(context.world.assistant).sum()
        + PRICES.assistant_knot * len(part.assistant.split(task.duration)[0].simplified().times)
    )


def unassisted_moments(context: PlanningContext, candidate: Candidate) -> tuple[Floats, Flags]:
    """Returns evenly spaced times, and whether the task robot is without assistance at each."""
    times, _ = time_samples(0, candidate.duration, _TICK)
    return times, ~context.visibility.sees(candidate.assistant.at(times), candidate.task.timed().at(times))


def unsafe_moments(context: PlanningContext, candidate: Candidate) -> Floats:
    """Returns a time in each stretch in which the drones come too near, or the assistant is too fast.

    This is exact: between two knots, the offset from one drone to the other moves along a straight line.
    """
    task = candidate.task.timed()
    times = np.union1d(task.times, candidate.assistant.times)
    assistant, seconds = candidate.assistant.at(times), np.diff(times)
    unsafe = context.world.assistant.duration(np.diff(assistant, axis=0)) > seconds + TINY
    shares = np.zeros(len(seconds))
    if context.separation:
        offsets, origin = plane.flat(assistant) - plane.flat(task.at(times)), np.zeros(1, np.complex128)
        shares = plane.nearest_fraction(origin, offsets[:-1], offsets[1:])
        margins = np.abs(offsets[:-1] + shares * np.diff(offsets)) - context.separation
        has_left = np.logical_or.accumulate(np.abs(plane.flat(assistant) - plane.flat(context.assistant_start)) > TINY)
        unsafe |= margins < np.where(has_left[1:], LEAST_SEPARATION_MARGIN, -ROUNDING)
    return (times[:-1] + shares * seconds)[unsafe]


def assistant_rates(context: PlanningContext, assistant: Floats, task: Floats) -> Floats:
    """Returns the cost per second at each pair of places, counting only the terms that depend on the assistant."""
    crowding = np.clip(1 - context.separation_margin(assistant, task) / PREFERRED_SEPARATION_MARGIN, 0, 1)
    unassisted = ~context.visibility.sees(assistant, task)
    return unassisted + PRICES.near_drone * crowding + _obstacle_rates(context.assistant_space, assistant)


def time_price(context: PlanningContext, price: float) -> float:
    """Returns the solver's `time_price` for task seconds that cost `price`.

    The solver maximises assisted time. To minimise unassisted time instead, each second must cost 1 more.
    """
    return context.minimises_unassisted + price


def remaining_turning(context: PlanningContext, window: Window, part: Candidate) -> float:
    """Returns the radians of turning that the task robot's whole route has left before it reaches its limit."""
    return _most_turning(context) - float(_task_turns(context, window, part).sum())


def time_samples(begin: float, end: float, longest: float) -> tuple[Floats, float]:
    """Cuts a span of time into even steps of at most `longest`. Returns their middles, and their length."""
    count = max(math.ceil((end - begin) / longest), 1)
    return begin + (np.arange(count) + 0.5) * (end - begin) / count, (end - begin) / count


def _most_turning(context: PlanningContext) -> float:
    return context.quickest_turning + _MOST_EXTRA_TURNING * len(context.job.waypoints)


def _task_turns(context: PlanningContext, window: Window, part: Candidate) -> Floats:
    return turn_angles(context.at_fixed_yaw(window.task_corners(part)))


def _obstacle_rates(space: Space, places: Floats) -> Floats | float:
    """Returns the cost per second of being near obstacles. Only drones pay it, as other robots track far better."""
    if space.volume is None:
        return 0.0
    return PRICES.near_obstacle * np.clip(1 - space.margin(places) / PREFERRED_MARGIN, 0, 1)
