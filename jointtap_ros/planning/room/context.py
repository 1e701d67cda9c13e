"""The facts that stay fixed while a mission is planned: each robot's free space, and the task's quickest route."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from jointtap_ros.model.checks import TIME_TOLERANCE
from jointtap_ros.model.problem import Objective
from jointtap_ros.paths.margins import with_preferred_margin
from jointtap_ros.paths.polylines import turn_angles, with_even_yaw
from jointtap_ros.paths.route import find_route
from jointtap_ros.paths.space import CancelCheck, Rule, Space, never_cancel
from jointtap_ros.paths.subdivision import subdivided_polyline
from jointtap_ros.paths.timed_route import TimedRoute, at_full_speed, joined, stationary
from jointtap_ros.planning import validation
from jointtap_ros.planning.airspace import split_airspace
from jointtap_ros.planning.room.escape import SET_OFF_MARGIN, escape_moves
from jointtap_ros.planning.room.visibility import Visibility
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.checks import BlockedError
from jointtap_ros.world.conflicts import ROUNDING
from jointtap_ros.world.geometry import plane
from jointtap_ros.world.job import WAYPOINT
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.world import World

# With no deadline, a mission may take this many times as long as its quickest route, plus these seconds.
_GENEROUS_FACTOR, _GENEROUS_SECONDS = 1.5, 10.0
# A route round the assistant's start keeps this margin beyond the separation, in metres. If the task drone starts with
# less, the margin needed grows from there at this slope.
_START_MARGIN, _START_SLOPE = 0.05, 0.15
# Metres between the points of the quickest route from which a detour's spread is measured.
_SPREAD_SPACING = 0.05


class PlanningContext:
    """Everything that a step of the room planner needs to know about the mission.

    Args:
        check: called often, and raises to cancel the work.
        separate_starts: begin with escape moves if the starts need them. Measured starts always get them.

    Attributes:
        escape_moves: the task robot's and the assistant's, which take no time if none is needed. The other attributes
            describe the mission from the end of these moves.
        has_close_starts: the drones start so close that, if no plan is found, `separate_starts` is worth a try.
        separation: the metres that the timing must keep between the robots, seen from above, or 0.
        quickest_duration, quickest_turning: the seconds and the radians of the task robot's quickest route.
        first_legs: that route's legs, with the preferred margin if the deadline allows. A dwell is a leg of its own.
        task_space, assistant_space: the free spaces, each at one fixed yaw, as a yaw moves no part of a robot.
        detour_space: the part of the task robot's space that the mission's `spread` allows.

    Raises:
        JointTapError: a start or a waypoint is blocked or out of reach, or the deadline is too short.
    """

    def __init__(self, mission: Mission, check: CancelCheck = never_cancel, *, separate_starts: bool = False) -> None:
        check()
        world, job = mission.world_and_job()
        self.mission, self.world, self.job, self.check = mission, world, job, check
        self.separation, self.visibility = mission.separation, Visibility(world)
        self.minimises_unassisted = mission.objective is Objective.LEAST_UNASSISTED

        task_space, assistant_space = validation.task_space(world, job), validation.assistant_space(world, job)
        separate_starts = separate_starts or job.measured_starts
        escapes = escape_moves(task_space, assistant_space, job, world.drone_separation) if separate_starts else None
        if escapes is not None:
            task_start, assistant_start = (move.places[-1].tolist() for move in escapes)
            job = dataclasses.replace(job, task_start=task_start, assistant_start=assistant_start)
        self.assistant_start = validation.checked_assistant_start(job, assistant_space)
        stops = validation.checked_task_stops(world, job, task_space, hovers=job.measured_starts)
        self._stops = _unwrapped(world, stops)
        self.escape_moves = escapes or (stationary(self._stops[0]), stationary(self.assistant_start))
        _check_starts(world, self._stops[0], self.assistant_start)
        start_margin = float(self.separation_margin(self.assistant_start, self._stops[0]))
        self.has_close_starts = not separate_starts and start_margin < SET_OFF_MARGIN

        self.task_space = task_space.with_yaw_of(self._stops[0])
        self.assistant_space = assistant_space.with_yaw_of(self.assistant_start)
        self._routes: dict[tuple[Space, bytes, bytes], Floats | None] = {}
        self._ends = list(self._leg_ends())
        is_split = world.has_drones and not self.separation
        if is_split:
            self.task_space = self.task_space.with_rules(self._clear_of_assistant())
        quickest = tuple(self._quickest_leg(index) for index in range(len(self._ends)))
        route = joined(quickest)
        if is_split:
            task_rule, assistant_rule = split_airspace(world, job, route.places, self.assistant_start)
            self.task_space = self.task_space.with_rules(task_rule)
            self.assistant_space = self.assistant_space.with_rules(assistant_rule)

        self.quickest_duration = route.duration
        self.quickest_turning = float(turn_angles(self.at_fixed_yaw(route.places)).sum())
        escape_time = self.escape_moves[0].duration
        self.deadline = _deadline(job.deadline, route.duration + escape_time) - escape_time
        self.detour_space = self.task_space.with_rules(*self._within_spread(route))
        roomy = tuple(self._with_preferred_margin(self.task_space, index, leg) for index, leg in enumerate(quickest))
        self.first_legs = roomy if joined(roomy).duration <= self.deadline else quickest

    @property
    def leg_end_names(self) -> list[str]:
        """The name of the vertex at the end of each leg."""
        names = [f"{WAYPOINT}{end}.done" if begin == end else f"{WAYPOINT}{end}" for begin, end in self._ends]
        return [*names[:-1], "goal"]

    @property
    def speed_ratio(self) -> float:
        """The assistant's speed over the task robot's, each along its first axis."""
        moves = [(space.robot, np.eye(len(space.low))[0]) for space in (self.assistant_space, self.task_space)]
        assistant, task = (float(robot.sweep(move) / robot.duration(move)) for robot, move in moves)
        return assistant / task

    def separation_margin(self, assistant: Floats, task: Floats) -> Floats:
        """Returns how many metres beyond the separation each pair of rows is, or infinity if there is no separation."""
        if not self.separation:
            return np.full(np.broadcast_shapes(assistant.shape[:-1], task.shape[:-1]), np.inf)
        return np.hypot(assistant[..., 0] - task[..., 0], assistant[..., 1] - task[..., 1]) - self.separation

    def at_fixed_yaw(self, places: Floats) -> Floats:
        """Returns the task robot's places with the fixed yaw of its space."""
        column, fixed = self.world.task.yaw_column, np.array(places)
        if column is not None:
            fixed[..., column] = self.task_space.low[column]
        return fixed

    def legs_avoiding_assistant(self) -> tuple[TimedRoute, ...] | None:
        """Returns the quickest legs that let the assistant stay at its start, or None if none meet the deadline."""
        if not self.separation:
            return self.first_legs
        space, legs = self.task_space.with_rules(self._clear_of_assistant()), []
        for index, leg in enumerate(self.first_legs):
            corners = plane.flat(leg.places)
            nearest = plane.point_gap(plane.flat(self.assistant_start), corners[:-1], corners[1:]).min()
            if nearest >= self.separation - ROUNDING:
                legs.append(leg)
            elif space.allows(leg.places[[0, -1]]).all() and (found := self._find_leg(space, index)):
                legs.append(self._with_preferred_margin(space, index, found))
            else:
                return None
        return tuple(legs) if joined(legs).duration <= self.deadline else None

    def _leg_ends(self) -> Iterator[tuple[int, int]]:
        """Yields the numbers of the two stops at the ends of each leg. For a dwell they are the same."""
        for number in range(1, len(self._stops)):
            yield number - 1, number
            if number in self.job.dwells:
                yield number, number

    def _quickest_leg(self, index: int) -> TimedRoute:
        job, (begin, end) = self.job, self._ends[index]
        if begin == end:
            return stationary(self._stops[end], job.dwells[end])
        leg = self._find_leg(self.task_space, index)
        if leg is None:
            raise validation.unreachable_error(self.world, job, end, split=not self.separation)
        return leg

    def _find_leg(self, space: Space, index: int) -> TimedRoute | None:
        begin, end = self.at_fixed_yaw(self._stops[list(self._ends[index])])
        # A patrol flies the same legs again and again.
        if (key := (space, begin.tobytes(), end.tobytes())) not in self._routes:
            self._routes[key] = find_route(space, begin, end, self.check)
        corners = self._routes[key]
        return None if corners is None else self._leg_through(index, corners)

    def _with_preferred_margin(self, space: Space, index: int, leg: TimedRoute) -> TimedRoute:
        corners = self.at_fixed_yaw(leg.places)
        roomy = with_preferred_margin(space, corners)
        return leg if np.array_equal(roomy, corners) else self._leg_through(index, roomy)

    def _leg_through(self, index: int, corners: Floats) -> TimedRoute:
        """Returns the leg along these corners, at full speed, with its change of yaw spread evenly."""
        begin, end = self._stops[list(self._ends[index])]
        return at_full_speed(self.world.task, with_even_yaw(self.world.task, np.vstack([begin, corners[1:-1], end])))

    def _clear_of_assistant(self) -> Rule:
        assistant, task = plane.flat(self.assistant_start), plane.flat(self._stops[0])
        separation = self.world.drone_separation

        def margin(rows: Floats) -> Floats:
            places = plane.flat(rows)
            extra = np.minimum(_START_MARGIN, abs(assistant - task) - separation + _START_SLOPE * np.abs(places - task))
            return (np.abs(places - assistant) - separation - extra) / (1 + _START_SLOPE)

        return Rule(margin, "is too near the assistant's start")

    def _within_spread(self, quickest: TimedRoute) -> list[Rule]:
        if (spread := self.mission.spread) is None:
            return []
        points = cKDTree(subdivided_polyline(self.world.task, self.at_fixed_yaw(quickest.places), _SPREAD_SPACING))
        return [
            Rule(lambda rows: spread + _SPREAD_SPACING / 2 - points.query(self.at_fixed_yaw(rows))[0], "strays too far")
        ]


def _unwrapped(world: World, stops: list[Floats]) -> Floats:
    """Returns the task's start and waypoints with a yaw that goes the short way round from each to the next."""
    places = np.array(stops)
    if world.task.yaw_column is not None:
        places[:, world.task.yaw_column] = np.unwrap(places[:, world.task.yaw_column])
    return places


def _check_starts(world: World, task: Floats, assistant: Floats) -> None:
    if not world.has_drones:
        return
    apart = abs(plane.flat(task) - plane.flat(assistant))
    if apart < world.drone_separation - ROUNDING:
        raise BlockedError(
            f"the starts are {apart:.3g} m apart, seen from above, but the downwash and the clearance need "
            f"{world.drone_separation:g} m"
        )


def _deadline(given: float, least: float) -> float:
    """Returns the given deadline, or a generous one if it is infinite. Raises if it is below `least`."""
    if least > given * (1 + TIME_TOLERANCE):
        raise validation.deadline_error(given, least)
    return given if math.isfinite(given) else _GENEROUS_FACTOR * least + _GENEROUS_SECONDS
