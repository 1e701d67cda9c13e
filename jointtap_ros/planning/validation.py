"""Each robot's free space in a job, and the checks that the job's stops lie in it.

A stop is a start or a waypoint. Each error names the stop, the cause, and a remedy if there is one.
"""

from collections.abc import Sequence

import numpy as np

from jointtap_ros.paths.space import Space, free_space, landing_rules
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.checks import (
    BlockedError,
    DeadlineTooShortError,
    InvalidWorldError,
    UnreachableError,
    check_coordinates,
    show,
)
from jointtap_ros.world.job import Job
from jointtap_ros.world.robots import Drone
from jointtap_ros.world.world import World

_ROUNDING = 1e-9
# The search for a free spot draws this many samples at each scale, and rounds them to this many decimals.
_SAMPLES = 4096
_DECIMALS = 2
_FLY_OVER_ADVICE = "set task.fly_over to allow a waypoint there"


def assistant_space(world: World, job: Job) -> Space:
    """Returns the assistant's free space. A drone can land from all of it.

    Raises `BlockedError` if the base is inside an obstacle.
    """
    base, opaque = world.sight.base, world.opaque
    if base is not None and opaque.obstacle_distance(base) == 0:
        name = world.obstacle_name(world.obstacles.index(opaque.obstacles[opaque.nearest_obstacle(base)]))
        raise BlockedError(f"the base at {show(base)} is in or on {name}, so no line to it is clear; move it off")
    return free_space(world, world.assistant, job.assistant_region).with_rules(*landing_rules(world, world.assistant))


def task_space(world: World, job: Job) -> Space:
    """Returns the task robot's free space. A drone can land from all of it, unless the job has `fly_over`."""
    space = free_space(world, world.task, job.task_region)
    return space if job.fly_over else space.with_rules(*landing_rules(world, world.task))


def checked_assistant_start(job: Job, space: Space) -> Floats:
    """Returns the assistant's start as a full configuration. Raises as `checked_configuration` does."""
    return checked_configuration(space, job.assistant_start, "the assistant's start")


def checked_task_stops(world: World, job: Job, space: Space, *, hovers: bool = False) -> list[Floats]:
    """Returns the task robot's start and waypoints as full configurations. Raises as `checked_configuration` does.

    Even with `fly_over`, a drone must be able to land at its goal, and at its start unless it `hovers` there already.
    """
    landable = space if space.can_always_land else space.with_rules(*landing_rules(world, world.task))
    start_space, start_name = (space, "the task drone") if hovers else (landable, _stop_name(0))
    *on_the_way, goal = job.waypoints
    return [
        checked_configuration(start_space, job.task_start, start_name),
        *(
            checked_configuration(space, waypoint, _stop_name(number), landing_advice=_FLY_OVER_ADVICE)
            for number, waypoint in enumerate(on_the_way, 1)
        ),
        checked_configuration(landable, goal, _stop_name(len(job.waypoints))),
    ]


def checked_configuration(space: Space, written: Sequence[float], name: str, *, landing_advice: str = "") -> Floats:
    """Returns a position from a mission as a full configuration. A yaw in the last column may be left out.

    Args:
        name: what an error calls the position.
        landing_advice: added to the error if the only fault is that a drone cannot land there.

    Raises:
        InvalidWorldError: the position is malformed.
        BlockedError: the space does not allow it. The message names the nearest free spot.
    """
    robot, size = space.robot, len(space.low)
    configuration = np.array([*written, 0.0] if len(written) == robot.yaw_column == size - 1 else written, np.float64)
    if configuration.shape != (size,):
        counts = f"{size - 1} or {size}" if robot.yaw_column == size - 1 else size
        raise InvalidWorldError(f"{name} needs {counts} numbers for this {robot.model}, not {show(written)}")
    check_coordinates(written, name)
    violation = space.violation(configuration) or _beyond_limits(space, configuration)
    if not violation:
        return configuration
    advice = [f"{name} at {show(written)} {violation}"]
    if isinstance(robot, Drone) and space.volume is not None and configuration[2] < space.volume[0][2]:
        advice.append("a start or a waypoint is in the air, above the spot where the drone takes off or lands")
    if landing_advice and space.can_always_land and space.without_landing().allows(configuration[None])[0]:
        advice.append(landing_advice)
    spot = _nearest_free(space, configuration)
    advice.append(
        "no free spot was found" if spot is None else f"the nearest free spot is {show(spot[: len(written)])}"
    )
    raise BlockedError("; ".join(advice))


def unreachable_error(world: World, job: Job, number: int, *, split: bool = True) -> UnreachableError:
    """Returns the error for a waypoint, counted from 1, that has no route from the stop before it.

    `split` says that two drones keep to their own shares of the floor.
    """
    rules = f"keeps the clearance of {world.clearance:g} m"
    if world.has_drones and split:
        rules += " and avoids the assistant's start"
    if isinstance(world.task, Drone) and not job.fly_over and not task_space(world, job).is_extruded:
        rules += ", without flying over anything (fly_over)"
    return UnreachableError(
        f"{_stop_name(number)} at {show(job.waypoints[number - 1])} cannot be reached from {_stop_name(number - 1)}: "
        f"no route was found that {rules}"
    )


def deadline_error(deadline: float, quickest: float) -> DeadlineTooShortError:
    """Returns the error for too short a deadline. The time that it names is rounded up, so it works as a deadline."""
    return DeadlineTooShortError(
        f"the deadline of {deadline:g} s is too short: "
        f"the quickest route through the waypoints takes {np.ceil(quickest * 100 - 1e-9) / 100:.2f} s"
    )


def _nearest_free(space: Space, configuration: Floats) -> Floats | None:
    """Returns about the nearest allowed configuration, in round numbers and with the same yaw, or None."""
    moving = np.arange(len(configuration)) != space.robot.yaw_column
    low, high = space.volume or (space.low[moving], space.high[moving])
    scale, rng = 10.0**_DECIMALS, np.random.default_rng(0)
    low, high = np.ceil(low * scale - 1e-6) / scale, np.floor(high * scale + 1e-6) / scale

    def nearest_around(middle: Floats, reach: float) -> Floats | None:
        samples = np.tile(middle, (_SAMPLES, 1))
        offsets = rng.uniform(-reach, reach, (_SAMPLES, len(low)))
        # Many samples keep some coordinates, so that the answer changes no more of them than it must.
        offsets[rng.random(offsets.shape) < 1 / 3] = offsets[0] = 0
        samples[:, moving] = np.clip((middle[moving] + offsets).round(_DECIMALS), low, high) + 0.0
        free = samples[space.allows(samples)]
        return free[np.linalg.norm(free - configuration, axis=1).argmin()] if len(free) else None

    middle, reach = configuration.copy(), 1 / scale
    middle[moving] = np.clip(middle[moving], low, high)
    while (best := nearest_around(middle, reach)) is None:
        if reach > np.abs(high - low).max():
            return None
        reach *= 1.5
    # The first free sample may lie in a corner of its cube, so a nearer one may lie just outside that cube.
    wider = nearest_around(middle, reach * 1.8)
    if wider is not None and np.linalg.norm(wider - configuration) < np.linalg.norm(best - configuration):
        best = wider
    while reach > 1 / scale:
        reach /= 2
        best = nearest_around(best, reach)
        assert best is not None
    return best


def _beyond_limits(space: Space, configuration: Floats) -> str | None:
    beyond: Flags = (configuration < space.low - _ROUNDING) | (configuration > space.high + _ROUNDING)
    for column in np.flatnonzero(beyond):
        if column != space.robot.yaw_column:
            return (
                f"has {configuration[column]:g} outside its limits of {show((space.low[column], space.high[column]))}"
            )
    return None


def _stop_name(number: int) -> str:
    return f"waypoint {number}" if number else "the task robot's start"
