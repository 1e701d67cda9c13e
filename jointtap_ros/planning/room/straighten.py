"""Take out of a draft the turns, halts and moves that win nothing, judged by true line of sight."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.lattice import Indices
from jointtap_ros.planning.room.routes import TINY, Draft, Route, Schedule, at_full_speed
from jointtap_ros.planning.room.visibility import LATER_MARGIN, MARGIN
from jointtap_ros.world.plane import Flags, Floats

# What each is worth in seconds of assistance: a metre of the assistant's route, a change of its velocity, and a
# halt of the task robot. Together they come to a few tenths of a second in a room.
METRE, _KNOT, _HALT = 0.02, 0.02, 0.1
# Metres beyond the gap. Within the first, a straighter route would leave the last search no timing. Within the
# second, a second costs up to `_CROWDING`, so the drones come that near only for a reason.
_LEAST_SPARE, _COMFORTABLE_SPARE, _CROWDING = 0.03, 0.2, 0.05
_TICK, _MOST_TICKS = 0.08, 2000
# The numbers of knots that one shortcut may span. Longer spans are sparser, and a second pass fills them in.
_SPANS = np.unique(np.ceil(1.35 ** np.arange(40)).astype(np.int64))
_PASSES = 2
# Places tried for one wait that replaces two.
_MERGERS = 7


class _Shortcuts(NamedTuple):
    """From knot `first` the assistant flies straight to the place of knot `toward`, and is there at knot `last`.

    It takes `span` of the pace to get there, which is all up to `last` unless it hurries.
    """

    first: Indices
    last: Indices
    toward: Indices
    span: Floats

    def taken(self, rows: Indices) -> "_Shortcuts":
        return _Shortcuts(self.first[rows], self.last[rows], self.toward[rows], self.span[rows])


def straightened(setting: PlanningContext, draft: Draft) -> Draft:
    """Returns the draft with fewer corners in the assistant's route, at the same pace."""
    return _shortcut(setting, draft, evenly=False)


def steadied(setting: PlanningContext, draft: Draft) -> Draft:
    """Returns the draft with the assistant gliding evenly where it stopped and went."""
    return _shortcut(setting, draft, evenly=True)


def with_fewer_waits(setting: PlanningContext, draft: Draft) -> Draft:
    """Returns the draft with each two waits of the task robot made one, where that costs next to nothing."""
    path, waits = draft.task
    index = 0
    while index + 1 < len(waits):
        (first, early), (second, late) = waits[index : index + 2]
        begin = first + waits[:index, 1].sum()
        ticks, tick = _ticks(begin, begin + early + second - first + late)
        # Of equal places the latest wins, which leaves the assistant the most room to come up behind.
        options = [waits] + [
            np.vstack([waits[:index], (halt, early + late), waits[index + 2 :]])
            for halt in np.linspace(second, first, _MERGERS)
        ]
        task = np.array([path.at(Schedule(path, option).clock().at(ticks)[:, 0]) for option in options])
        helper = draft.assistant.at(ticks)
        costs = tick * _cost_rates(setting, helper, task, setting.spare(helper, task[0]), True, MARGIN).sum(axis=1)
        costs[0] += _HALT
        best = int(np.argmin(costs))
        waits, index = options[best], index + (best == 0)
    return draft._replace(waits=waits)


def _shortcut(setting: PlanningContext, draft: Draft, *, evenly: bool) -> Draft:
    task, route = draft.task.timed(), draft.assistant
    for _ in range(_PASSES):
        route = _best_shortcuts(setting, task, route, evenly)
    return draft._replace(assistant=route)


def _best_shortcuts(setting: PlanningContext, task: Route, route: Route, evenly: bool) -> Route:
    robot, end = setting.world.assistant, max(task.duration, route.duration) + 1
    route = Route(np.append(route.times, end), np.vstack([route.places, route.places[-1:]])).simplified()
    # Knots along long moves let a corner be cut, and a move end early.
    times = route.cut_times(robot, max(route.lengths(robot).sum() / 40, 0.1))
    places = route.at(times)
    pace = times if evenly else at_full_speed(robot, places).times
    cuts = _free_shortcuts(setting, places, pace)
    if not evenly:
        hurried = cuts._replace(span=robot.duration(places[cuts.toward] - places[cuts.first]))
        gains = (hurried.span < cuts.span - _TICK / 10) & (cuts.toward == cuts.last)
        cuts = _Shortcuts(*(np.append(part, more[gains]) for part, more in zip(cuts, hurried)))
    ticks, tick = _ticks(0, end)
    cut, moment = _ranges(np.searchsorted(ticks, times[cuts.first]), np.searchsorted(ticks, times[cuts.last]))
    helper = _along(places, pace, cuts.taken(cut), np.interp(ticks, times, pace)[moment])
    worker = task.at(ticks)
    before = setting.spare(route.at(ticks), worker)
    rates = _cost_rates(
        setting,
        helper,
        worker[moment],
        before[moment],
        ticks[moment] < task.duration,
        LATER_MARGIN if evenly else MARGIN,
    )
    costs = np.asarray(tick * np.bincount(cut, rates, len(cuts.first)), np.float64)
    costs += METRE * robot.sweep(places[cuts.toward] - places[cuts.first]) + _KNOT
    chosen = _cheapest(cuts, costs, len(times))
    cut, knot = _ranges(chosen.first + 1, chosen.last + 1)
    later = _along(places, pace, chosen.taken(cut), pace[knot])
    return Route(times, np.vstack([places[:1], later])).simplified()


def _free_shortcuts(setting: PlanningContext, places: Floats, pace: Floats) -> _Shortcuts:
    """Between knots, and from each knot by staying there to the end."""
    knots = np.arange(len(places) - 1)
    first, span = np.nonzero(knots[:, None] + _SPANS < len(places))
    last = first + _SPANS[span]
    free = (last == first + 1) | setting.assistant_space.connects(places[first], places[last])
    first, last = first[free], last[free]
    first, last, toward = np.r_[first, knots], np.r_[last, np.full(len(knots), len(knots))], np.r_[last, knots]
    return _Shortcuts(first, last, toward, pace[last] - pace[first])


def _along(places: Floats, pace: Floats, cuts: _Shortcuts, now: Floats) -> Floats:
    share = np.minimum((now - pace[cuts.first]) / np.maximum(cuts.span, TINY), 1)
    return places[cuts.first] + share[:, None] * (places[cuts.toward] - places[cuts.first])


def _cheapest(cuts: _Shortcuts, costs: Floats, count: int) -> _Shortcuts:
    """The shortcuts on the cheapest way from the first knot to the last."""
    order = np.lexsort((costs, cuts.last, cuts.first))
    keys, unique = np.unique((cuts.first * count + cuts.last)[order], return_index=True)
    graph = csr_matrix((costs[order[unique]], np.divmod(keys, count)), shape=(count, count))
    previous = dijkstra(graph, indices=0, return_predecessors=True)[1]
    way = [count - 1]
    while way[0]:
        way.insert(0, int(previous[way[0]]))
    rows = order[unique[np.searchsorted(keys, np.array(way[:-1]) * count + way[1:])]]
    return cuts.taken(rows)


def _cost_rates(
    setting: PlanningContext, helper: Floats, worker: Floats, before: Floats, counts: Flags | bool, margin: float
) -> Floats:
    """The cost of a second at each pair of places. The drones may stay as near as they were `before`."""
    spare = setting.spare(helper, worker)
    crowding = _CROWDING * np.clip(1 - spare / _COMFORTABLE_SPARE, 0, None)
    too_near = spare < np.minimum(before, _LEAST_SPARE) - TINY
    return np.where(too_near, 1e6, crowding + (~setting.lookout.sees(helper, worker, margin) & counts))


def _ticks(begin: float, end: float) -> tuple[Floats, float]:
    """The middles of even steps of time, and their length."""
    count = min(max(math.ceil((end - begin) / _TICK), 1), _MOST_TICKS)
    return begin + (np.arange(count) + 0.5) * (end - begin) / count, (end - begin) / count


def _ranges(begins: Indices, ends: Indices) -> tuple[Indices, Indices]:
    """For each number from a begin up to its end: which range it is in, and the number."""
    owner = np.repeat(np.arange(len(begins)), ends - begins)
    return owner, np.arange(len(owner)) + (ends - np.cumsum(ends - begins))[owner]
