"""What stays the same while a mission is planned: where each robot may be, and the task's quickest route."""

import dataclasses
import math
from collections.abc import Callable, Iterator

import numpy as np

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.model.problem import Objective
from jointtap_ros.paths.route import find_route
from jointtap_ros.paths.rrt_connect import shortened
from jointtap_ros.paths.space import Rule, Space
from jointtap_ros.paths.taut import taut
from jointtap_ros.planning import stops
from jointtap_ros.planning.room.lead_in import lead_in
from jointtap_ros.planning.room.routes import TINY, Leg, at_full_speed, joined, standing
from jointtap_ros.planning.room.visibility import Visibility
from jointtap_ros.planning.sampled.territory import Territory
from jointtap_ros.world import plane
from jointtap_ros.world.conflicts import ROUNDING
from jointtap_ros.world.errors import BlockedError
from jointtap_ros.world.job import WAYPOINT, Job
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.plane import Floats
from jointtap_ros.world.world import World

# With no deadline, a mission may take this many times as long as its quickest route, and these seconds more.
_GENEROUS_FACTOR, _GENEROUS_SECONDS = 1.5, 10.0
# A route round the assistant's start keeps these metres beyond the gap, and gains them at this slope from a task
# drone that starts on its very edge.
_BERTH, _BERTH_SLOPE = 0.05, 0.15
# Lattices grow with a route that is longer than these metres, up to a scale that plans in about ten seconds.
_ROOM_ROUTE, _LARGEST_SCALE = 15.0, 4.0


class PlanningContext:
    """Raises `JointTapError` for a start or a waypoint that is blocked or out of reach, or too short a deadline.

    With an `opening`, the drones are first led that many metres beyond the gap, if they can be.

    Attributes:
        lead_in: the two short routes that lead the starts clear. All else here begins where and when they end.
        quickest: the task's legs, a dwell being a leg of its own. `names` are those of their ends.
        scale: how many rooms' worth of vertices and of work the route gets.
        task_space, assistant_space: each at one yaw, as a yaw moves no part of a robot.
    """

    def __init__(self, mission: Mission, check: Callable[[], None], opening: float = 0.0) -> None:
        world, job = mission.world_and_job()
        self.job = job
        self.mission, self.world, self.gap, self.lookout = mission, world, mission.separation, Visibility(world)
        self.time_price = float(mission.objective is Objective.LEAST_UNASSISTED)
        self._check = check
        task_space, helper_space = stops.task_space(world, job), stops.assistant_space(world, job)
        may_lead = job.measured_starts or opening
        leads = lead_in((task_space, helper_space), job, world.drone_separation + opening) if may_lead else None
        if leads is not None:
            task_start, assistant_start = (lead.places[-1].tolist() for lead in leads)
            job = dataclasses.replace(job, task_start=task_start, assistant_start=assistant_start)
        self.assistant_start, self._stops = stops.assistant_start(job, helper_space), _stops(world, job, task_space)
        self.lead_in = leads or (standing(self._stops[0]), standing(self.assistant_start))
        self.start_gap = _start_gap(world, self._stops[0], self.assistant_start)
        self.task_space = task_space.with_yaw_of(self._stops[0])
        self.assistant_space = helper_space.with_yaw_of(self.assistant_start)
        self._ends = list(self._leg_ends())
        splits = world.has_drones and not self.gap
        if splits:
            self.task_space = self.task_space.with_rules(self._clear_of_assistant(world.drone_separation))
        self.quickest = tuple(self._quickest_leg(index) for index in range(len(self._ends)))
        if splits:
            route = np.vstack([leg.route.places for leg in self.quickest])
            territory = Territory(route, job.spread, job.task_region, self.assistant_start, world.drone_separation)
            self.task_space = self.task_space.with_rules(territory.task_rule())
            self.assistant_space = self.assistant_space.with_rules(territory.assistant_rule())
        self.quickest_route = joined([leg.route for leg in self.quickest])
        self.least_time = self.quickest_route.duration
        self.metres = float(self.quickest_route.lengths(world.task).sum())
        self.scale = min(max(self.metres / _ROOM_ROUTE, 1.0), _LARGEST_SCALE)
        self.deadline = _deadline(job.deadline, self.least_time + self.lead_in[0].duration) - self.lead_in[0].duration

    @property
    def names(self) -> list[str]:
        """The vertex at the end of each leg."""
        names = [f"{WAYPOINT}{end}.done" if begin == end else f"{WAYPOINT}{end}" for begin, end in self._ends]
        return [*names[:-1], "goal"]

    @property
    def slack(self) -> float:
        """The seconds that detours and waits may take."""
        return max(self.deadline - self.least_time, 0.0)

    def spare(self, assistant: Floats, task: Floats) -> Floats:
        """The metres beyond the gap between rows of configurations. It is infinite where there is no gap to keep."""
        if not self.gap:
            return np.full(np.broadcast_shapes(assistant.shape[:-1], task.shape[:-1]), np.inf)
        return np.hypot(assistant[..., 0] - task[..., 0], assistant[..., 1] - task[..., 1]) - self.gap

    def level(self, places: Floats) -> Floats:
        """The task robot's places at the one yaw of its space."""
        column, levelled = self.world.task.yaw_column, np.array(places)
        if column is not None:
            levelled[..., column] = self.task_space.low[column]
        return levelled

    def leg_through(self, index: int, corners: Floats, via: int | None = None) -> Leg:
        """Returns the leg along these corners, at full speed, with its change of yaw spread evenly."""
        robot, corners = self.world.task, self.level(corners)
        begin, end = self._stops[list(self._ends[index])]
        along = at_full_speed(robot, corners).times
        if robot.yaw_column is not None:
            corners[:, robot.yaw_column] = np.interp(
                along, [0, along[-1]], [begin[robot.yaw_column], end[robot.yaw_column]]
            )
        corners[0], corners[-1] = begin, end
        return Leg(at_full_speed(robot, corners), via)

    def pulled(self, corners: Floats) -> Floats:
        """Returns a free polyline of the task robot's, pulled taut."""
        if len(corners) <= 2:
            return corners
        space = self.task_space
        return shortened(space, corners) if space.volume is None else taut(space, corners, self._check)

    def may_detour(self, index: int) -> bool:
        """Not on a dwell, nor on a leg whose time is set by its turn."""
        route = self.quickest[index].route
        return TINY < route.duration <= at_full_speed(self.world.task, self.level(route.places)).duration + TINY

    def round_assistant(self) -> tuple[Leg, ...] | None:
        """Returns the quickest legs that let the assistant stay at its start, or None if there are none in time."""
        if not self.gap:
            return self.quickest
        space, legs = self.task_space.with_rules(self._clear_of_assistant(self.gap)), []
        for index, leg in enumerate(self.quickest):
            corners = plane.flat(leg.route.places)
            if (
                plane.point_gap(plane.flat(self.assistant_start), corners[:-1], corners[1:]).min()
                >= self.gap - ROUNDING
            ):
                legs.append(leg)
            elif space.allows(leg.route.places[[0, -1]]).all() and (found := self._find_leg(space, index)):
                legs.append(found)
            else:
                return None
        return tuple(legs) if sum(leg.route.duration for leg in legs) <= self.deadline else None

    def _leg_ends(self) -> Iterator[tuple[int, int]]:
        """The numbers of the stops between which each leg lies."""
        for number in range(1, len(self._stops)):
            yield number - 1, number
            if number in self.job.dwells:
                yield number, number

    def _quickest_leg(self, index: int) -> Leg:
        job, (begin, end) = self.job, self._ends[index]
        if begin == end:
            return Leg(standing(self._stops[end], job.dwells[end]))
        leg = self._find_leg(self.task_space, index)
        if leg is None:
            raise stops.unreachable(self.world, job, end, split=not self.gap)
        return leg

    def _find_leg(self, space: Space, index: int) -> Leg | None:
        begin, end = self.level(self._stops[list(self._ends[index])])
        corners = find_route(space, begin, end, self._check)
        return None if corners is None else self.leg_through(index, corners)

    def _clear_of_assistant(self, gap: float) -> Rule:
        helper, worker = plane.flat(self.assistant_start), plane.flat(self._stops[0])

        def margin(rows: Floats) -> Floats:
            places = plane.flat(rows)
            berth = np.minimum(_BERTH, self.start_gap - gap + _BERTH_SLOPE * np.abs(places - worker))
            return (np.abs(places - helper) - gap - berth) / (1 + _BERTH_SLOPE)

        return Rule(margin, "is too near the assistant's start")


def _stops(world: World, job: Job, space: Space) -> Floats:
    """The task's start and waypoints, with a yaw that goes the short way round from each to the next."""
    # A drone with `fly_over` may have come to hover above something.
    start = (
        stops.placed(space, job.task_start, "the task drone")
        if job.measured_starts
        else stops.task_stop(world, job, space, 0)
    )
    places = np.array(
        [start, *(stops.task_stop(world, job, space, number + 1) for number in range(len(job.waypoints)))]
    )
    if world.task.yaw_column is not None:
        places[:, world.task.yaw_column] = np.unwrap(places[:, world.task.yaw_column])
    return places


def _start_gap(world: World, task: Floats, assistant: Floats) -> float:
    if not world.has_drones:
        return math.inf
    apart = float(abs(plane.flat(task) - plane.flat(assistant)))
    if apart < world.drone_separation - ROUNDING:
        raise BlockedError(
            f"the starts are {apart:.3g} m apart, seen from above, but the downwash and the clearance need "
            f"{world.drone_separation:g} m"
        )
    return apart


def _deadline(given: float, least: float) -> float:
    if least > given * (1 + TIME_TOLERANCE):
        raise stops.too_late(given, least)
    return given if math.isfinite(given) else _GENEROUS_FACTOR * least + _GENEROUS_SECONDS
