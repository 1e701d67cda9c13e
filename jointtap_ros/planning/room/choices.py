"""The task roadmap of one search: for each leg, the routes to choose from."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from jointtap_ros.model.plan import Step
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.room.detours import Detours
from jointtap_ros.planning.room.lattice import Indices, with_short_edges
from jointtap_ros.planning.room.routes import Leg
from jointtap_ros.world.plane import Floats

# What a vertex belongs to, where that is not one of the given legs.
_OUTBOUND, _OTHER = -1, -2


class Choices:
    """Leg i leads from vertex i to vertex i + 1. No edge is longer than `longest` metres."""

    def __init__(self, setting: PlanningContext, longest: float) -> None:
        self.longest, self._setting, self._robot = longest, setting, setting.world.task
        self.goal = len(setting.quickest)
        ends = [leg.route.places[0] for leg in setting.quickest] + [setting.quickest[-1].route.places[-1]]
        self._places: list[Floats] = [np.array(ends)]
        self._owners = [_OTHER] * len(ends)
        self._edges: list[Indices] = []
        self._durations: list[Floats] = []
        self._legs: list[Leg] = []

    def add_leg(self, index: int, leg: Leg) -> None:
        times = leg.route.cut_times(self._robot, self.longest)
        if len(times) == 2:
            # A vertex of its own tells which leg was taken.
            times = np.linspace(0, leg.route.duration, 3)
        inner = len(self._owners) + np.arange(len(times) - 2)
        self._places.append(leg.route.at(times[1:-1]))
        self._owners += [len(self._legs)] * len(inner)
        self._edges.append(np.column_stack([np.r_[index, inner], np.r_[inner, index + 1]]))
        self._durations.append(np.diff(times))
        self._legs.append(leg)

    def add_detours(self, index: int, detours: Detours) -> None:
        places, edges = with_short_edges(self._robot, detours.places, detours.edges, self.longest)
        number = np.r_[index, index + 1, len(self._owners) + np.arange(len(places) - 2)]
        self._places.append(places[2:])
        self._owners += np.where(detours.outbound[2:], _OUTBOUND, _OTHER).tolist()
        self._owners += [_OTHER] * (len(places) - len(detours.places))
        self._edges.append(number[edges])
        self._durations.append(self._robot.duration(places[edges[:, 1]] - places[edges[:, 0]]))

    def roadmap(self, wait: float, slowdown: float) -> Roadmap:
        """With a `wait` above 0, the vertices have self-loops of that duration. Edges take `slowdown` times as long."""
        loops = np.flatnonzero(np.arange(len(self._owners)) != self.goal) if wait else np.empty(0, np.int64)
        return Roadmap(
            len(self._owners),
            np.vstack([*self._edges, np.column_stack([loops, loops])]),
            np.concatenate([slowdown * np.concatenate(self._durations), np.full(len(loops), wait)]),
            positions=np.vstack(self._places),
        )

    def taken(self, steps: Sequence[Step]) -> tuple[Leg, ...]:
        """The legs of a route on the roadmap. A detour is pulled taut on both sides of its bend."""
        route = np.array(list(dict.fromkeys(step.vertex for step in steps)))
        places, owners = np.vstack(self._places)[route], np.array(self._owners)[route]
        legs = []
        for index, (first, last) in enumerate(pairwise(np.flatnonzero(route <= self.goal))):
            if owners[first + 1] >= 0:
                legs.append(self._legs[owners[first + 1]])
                continue
            via = first + np.flatnonzero(owners[first:last] == _OUTBOUND)[-1]
            corners = self._setting.level(places[first : last + 1])
            out, back = self._setting.pulled(corners[: via - first + 1]), self._setting.pulled(corners[via - first :])
            legs.append(self._setting.leg_through(index, np.vstack([out, back[1:]]), len(out) - 1))
        return tuple(legs)
