"""Removes the turns, halts and moves of a candidate that gain nothing by the true cost.

The solver's assistant stops and goes at full speed, from vertex to vertex. Smoothing gives it long moves at even
speeds.
"""

import numpy as np

from jointtap_ros.paths.shortcut import shortest_dag_path
from jointtap_ros.paths.timed_route import TINY, TimedRoute
from jointtap_ros.planning.room.candidate import Candidate, Schedule, Window
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.cost import LEAST_SEPARATION_MARGIN, PRICES, assistant_rates, time_samples
from jointtap_ros.world.arrays import Floats, owners, ranges

# Seconds between samples, and the metres of separation that may be lost between two of them.
_TICK, _UNSEEN_APPROACH = 0.1, 0.01
# The numbers of knots that one shortcut may span.
_SPANS = np.unique(np.ceil(1.4 ** np.arange(16)).astype(np.int64))
# The number of places at which a merged wait is tried.
_MERGE_PLACES = 7
_FORBIDDEN = 1e6


def smoothed(context: PlanningContext, window: Window, part: Candidate) -> Candidate:
    """Returns the part with fewer waits of the task robot, and fewer knots in the assistant's route."""
    # The solver has no price for a halt, so it scatters one wait over many vertices.
    part = _with_fewer_waits(context, part)
    task, robot = part.task.timed(), context.world.assistant
    route = part.assistant.split(max(task.duration, part.assistant.duration))[0].simplified()
    # Knots along long moves let a corner be cut, and a move end early.
    times = route.cut_times(robot, float(np.clip(route.lengths(robot).sum() / 40, 0.05, 0.3)))
    route = TimedRoute(times, route.at(times))
    # The first pass has many knots, so it tries fewer of the long shortcuts.
    for overlap in (3, 8):
        route = _with_shortcuts(context, task, route, overlap, may_end_early=window.after is None)
    return part._replace(assistant=route)


def _with_fewer_waits(context: PlanningContext, candidate: Candidate) -> Candidate:
    """Merges each two consecutive waits of the task robot into one, if that costs less than the halt it saves."""
    path, waits = candidate.task
    index = 0
    while index + 1 < len(waits):
        (first, early), (second, late) = waits[index : index + 2]
        begin = first + waits[:index, 1].sum()
        times, tick = time_samples(begin, begin + early + second - first + late, _TICK)
        # Among equally good places the latest wins, which leaves the assistant the most room to come up behind.
        options = [waits] + [
            np.vstack([waits[:index], (halt, early + late), waits[index + 2 :]])
            for halt in np.linspace(second, first, _MERGE_PLACES)
        ]
        task = np.vstack([path.at(Schedule(path, option).clock().at(times)[:, 0]) for option in options])
        assistant = np.tile(candidate.assistant.at(times), (len(options), 1))
        before = np.tile(context.separation_margin(assistant, task)[: len(times)], len(options))
        costs = tick * _rates(context, assistant, task, before).reshape(len(options), -1).sum(axis=1)
        costs[0] += PRICES.task_halt
        best = int(np.argmin(costs))
        waits, index = options[best], index + (best == 0)
    return candidate._replace(waits=waits)


def _with_shortcuts(
    context: PlanningContext, task: TimedRoute, route: TimedRoute, overlap: int, *, may_end_early: bool
) -> TimedRoute:
    """Returns the cheapest route through some of the assistant's knots, each at its own time.

    Args:
        overlap: about how many shortcuts of the same span pass over any one knot.
        may_end_early: the assistant may stop for good before its last knot.
    """
    times, places = route
    if len(times) < 2:
        return route
    knots = np.arange(len(times) - 1)
    first, span = np.nonzero((knots[:, None] + _SPANS < len(times)) & (knots[:, None] % (1 + _SPANS // overlap) == 0))
    last = first + _SPANS[span]
    free = last == first + 1
    free[~free] = context.assistant_space.connects(places[first[~free]], places[last[~free]])
    first, last = first[free], last[free]
    targets = places[last]
    if may_end_early:
        last_knots = np.unique(np.maximum(len(knots) - np.append(_SPANS, len(knots)), 0))
        first, last, targets = (
            np.r_[first, last_knots],
            np.r_[last, np.full(len(last_knots), len(knots))],
            np.r_[targets, places[last_knots]],
        )
    moves = targets - places[first]
    moments, tick = time_samples(0, route.duration, _TICK)
    begins, ends = np.searchsorted(moments, times[first]), np.searchsorted(moments, times[last])
    shortcut, moment = owners(ends - begins), ranges(begins, ends - begins)
    share = (moments[moment] - times[first][shortcut]) / (times[last] - times[first])[shortcut]
    task_places = task.at(moments)
    before = context.separation_margin(route.at(moments), task_places)
    rates = _rates(
        context, places[first][shortcut] + share[:, None] * moves[shortcut], task_places[moment], before[moment]
    )
    costs = PRICES.assistant_metre * context.world.assistant.sweep(moves) + PRICES.assistant_knot
    chosen = shortest_dag_path(np.column_stack([first, last]), costs + tick * np.bincount(shortcut, rates, len(first)))
    return TimedRoute(np.append(0.0, times[last[chosen]]), np.vstack([places[:1], targets[chosen]])).simplified()


def _rates(context: PlanningContext, assistant: Floats, task: Floats, before: Floats) -> Floats:
    """Returns the cost per second at each pair of places. A margin as small as it was `before` is still allowed."""
    least = np.minimum(before, LEAST_SEPARATION_MARGIN + _UNSEEN_APPROACH) - TINY
    return np.where(
        context.separation_margin(assistant, task) < least, _FORBIDDEN, assistant_rates(context, assistant, task)
    )
