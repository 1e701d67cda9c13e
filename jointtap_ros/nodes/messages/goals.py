"""A mission in a room to and from the fields that PlanThroughPoses and FlyThroughPoses share."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Header

from jointtap_ros import msg
from jointtap_ros.flight.drone import ROLES
from jointtap_ros.model.checks import checked_choice, checked_deadline, is_finite_number
from jointtap_ros.model.errors import InvalidOptionError
from jointtap_ros.model.problem import Objective
from jointtap_ros.nodes.errors import RequestError
from jointtap_ros.nodes.messages.primitives import pose_to_ros
from jointtap_ros.nodes.messages.rooms import base_from_ros, base_to_ros, box_from_ros, box_to_ros, world_to_ros
from jointtap_ros.world.checks import InvalidWorldError
from jointtap_ros.world.job import Airspace
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.robots import Drone
from jointtap_ros.world.world import World

Place: TypeAlias = Sequence[float] | PoseStamped

_JOB_OPTIONS = ("may_wait", "fly_over", "spread", "vertices", "seed", "longest_edge")


def mission_to_arguments(mission: Mission) -> dict[str, Any]:
    """Returns the arguments of `goal_to_ros` that describe the mission. Its robots must be plain drones."""
    world, job = mission.world_and_job()
    arguments = {name: getattr(job, name) for name in (*_JOB_OPTIONS, "waypoints", "task_start", "assistant_start")}
    for role in ROLES:
        drone: Drone = getattr(world, role)
        region = getattr(job, f"{role}_region")
        arguments |= {f"{role}_speed": drone.speed, f"{role}_yaw_rate": drone.yaw_rate, f"{role}_region": region}
    return arguments | {
        "room": world,
        "deadline": job.deadline if job.deadline < np.inf else None,
        "dwells": [job.dwells.get(number, 0.0) for number in range(1, len(job.waypoints) + 1)],
        "clearance": world.clearance,
        "name": mission.name,
        "objective": mission.objective.value,
        "airspace": mission.airspace.value,
        "spread": job.spread if mission.airspace is Airspace.SPLIT else mission.spread,
    }


def goal_to_ros(
    *,
    waypoints: Sequence[Place],
    deadline: float | None = None,
    task_start: Place | None = None,
    assistant_start: Place | None = None,
    room: World | None = None,
    frame: str = "",
    **options: Any,
) -> dict[str, Any]:
    """Returns a goal's fields. `options` are those of MissionOptions.msg. Raises `JointTapError` for bad ones."""
    fields = {
        "waypoints": [_place_to_ros(each, frame, f"waypoint {number}") for number, each in enumerate(waypoints, 1)],
        "room": world_to_ros(room),
        "mission": _options_to_ros({name: value for name, value in options.items() if value is not None}),
    }
    for name, start in (("task_start", task_start), ("assistant_start", assistant_start)):
        fields[name] = [] if start is None else [_place_to_ros(start, frame, name)]
    return fields if deadline is None else fields | {"deadline": checked_deadline(deadline)}


@contextlib.contextmanager
def _as_option_error() -> Iterator[None]:
    """Reports a value that `World` or `Job` refuses as an invalid option, not as an invalid room."""
    try:
        yield
    except InvalidWorldError as error:
        raise InvalidOptionError(f"mission: {error}") from None


@_as_option_error()
def world_with_options(world: World, options: msg.MissionOptions) -> World:
    """Returns the world with the options' speeds, clearance and sight applied. Raises `JointTapError`."""
    changes: dict[str, Any] = _given(options, clearance="clearance")
    sight = _given(options, range="sight_range", field_of_view="field_of_view", direct="direct")
    if options.base:
        sight["base"] = base_from_ros(options.base)
    if sight:
        changes["sight"] = dataclasses.replace(world.sight, **sight)
    for role in ROLES:
        if limits := _given(options, speed=f"{role}_speed", yaw_rate=f"{role}_yaw_rate"):
            changes[role] = dataclasses.replace(getattr(world, role), **limits)
    return dataclasses.replace(world, **changes) if changes else world


@_as_option_error()
def mission_with_options(mission: Mission, options: msg.MissionOptions) -> Mission:
    """Returns the mission with the options' dwells, regions, objective and so on applied. Raises `JointTapError`."""
    _, job = mission.world_and_job()
    if len(options.dwells) not in (0, len(job.waypoints)):
        raise InvalidOptionError(f"{len(job.waypoints)} waypoints need as many dwells, not {len(options.dwells)}")
    changes = _given(options, **{name: name for name in _JOB_OPTIONS})
    for name in ("task_region", "assistant_region"):
        changes[name] = box_from_ros(getattr(options, name), name) or getattr(job, name)
    dwells = {number: seconds for number, seconds in enumerate(options.dwells, 1) if seconds}
    return dataclasses.replace(
        mission,
        job=dataclasses.replace(job, dwells=dwells, **changes),
        objective=checked_choice(Objective, options.objective or mission.objective, "objective"),
        airspace=checked_choice(Airspace, options.airspace or mission.airspace, "airspace"),
        **_given(options, name="name", spread="spread"),
    )


def _given(options: msg.MissionOptions, **fields: str) -> dict[str, Any]:
    """Returns the options that are set. Each keyword is a name to return, and its value is the message's field."""
    return {name: getattr(options, field) for name, field in fields.items() if getattr(options, field)}


def _place_to_ros(place: Place, frame: str, what: str) -> PoseStamped:
    if isinstance(place, PoseStamped):
        return place
    if not (np.ndim(place) == 1 and 2 <= len(place) <= 4 and all(map(is_finite_number, place))):
        raise RequestError(msg.Error.INVALID_POSE, f"{what} must be x, y and optionally z and yaw, not {place!r}")
    return PoseStamped(header=Header(frame_id=frame), pose=pose_to_ros(np.array(place, np.float64)))


def _options_to_ros(options: Mapping[str, Any]) -> msg.MissionOptions:
    message = msg.MissionOptions()
    convert: dict[str, Any] = {"base": base_to_ros, "task_region": box_to_ros, "assistant_region": box_to_ros}
    convert |= {"dwells": lambda dwells: list(map(float, dwells))}
    for name, value in options.items():
        if name not in message.get_fields_and_field_types():
            raise InvalidOptionError(f"unknown option {name!r}; see MissionOptions.msg and SearchOptions.msg")
        try:
            setattr(message, name, convert.get(name, type(getattr(message, name)))(value))
        except (AssertionError, AttributeError, TypeError, ValueError):
            raise InvalidOptionError(f"{name} cannot be {value!r}") from None
    return message
