"""Every parameter of the planner and the executor, with its default, its description and its allowed values.

To add a parameter, add a field here, or for a safety limit in `flight/limits.py`. The node then declares it, and the
launch files accept it in a parameter file.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from jointtap_ros.flight.errors import SetupError
from jointtap_ros.flight.limits import Limits
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.settings.backends import BACKENDS, BUILTIN, DEFAULT_NAMES, REAL, SIMULATOR
from jointtap_ros.solvers.options import ALGORITHMS, DEFAULT_ALGORITHM, DEFAULT_MEMORY_LIMIT
from jointtap_ros.world.hazards import MAX_SETPOINT_VALUE

_MISSION = "a mission file or a scene's name"
_ROBOT = "a robot's name in crazyflies.yaml"
_POINT = "x, y and z of a point on the floor"


def _parameter(default: Any, description: str, allowed: str) -> Any:
    """Returns a parameter's field. `allowed` completes the sentence "the parameter must be"."""
    return field(default=default, metadata={"description": description, "allowed": allowed})


def _flag(description: str) -> Any:
    return _parameter(False, description, "true or false")


def _number(default: float, low: float, high: float, description: str) -> Any:
    """Returns a number's field, with the same metadata as a field of `Limits`."""
    return field(default=default, metadata={"description": description, "range": (low, high)})


@dataclass(frozen=True, kw_only=True)
class SharedSettings:
    """The parameters that both nodes have."""

    frame_id: str = _parameter("world", "The frame of the plans, the goals and the reports.", "a frame's name")
    map_topic: str = _parameter(topics.MAP, "The topic on which maps of the room arrive.", "a topic's name")


@dataclass(frozen=True, kw_only=True)
class PlannerSettings(SharedSettings):
    """The planner's parameters. Raises `SetupError` if they contradict each other."""

    mission: str = _parameter("", "The mission to plan at start-up.", _MISSION)
    room: str = _parameter("", "The room to plan goals in, if there is no mission.", f"a map, {_MISSION}")
    algorithm: str = _parameter(DEFAULT_ALGORITHM, "The search algorithm.", f"one of {', '.join(ALGORITHMS)}")
    time_limit: float = _number(60.0, 1e-3, 1e9, "Seconds after which a search returns its best plan.")
    gap: float = _number(0.0, 0.0, 1.0, "The fraction of the deadline by which a plan may miss the best.")
    memory_limit: float = _number(DEFAULT_MEMORY_LIMIT, 1.0, 1e9, "The MB that a search may hold.")
    flying_height: float = _number(1.0, 0.1, 100.0, "Metres above the floor, if no mission or goal gives a height.")
    ceiling: float = _number(2.0, 0.2, 100.0, "The room's height in metres, if only a map bounds the room.")
    # The drones brake during part of this time, so even with the executor's check they are at rest for less.
    replan_time: float = _number(3.0, 0.0, 1e9, "Seconds after which hovering drones get the best plan so far.")

    def __post_init__(self) -> None:
        if self.mission and self.room:
            raise SetupError("give the planner a mission or a room, not both: a mission has its own room")


@dataclass(frozen=True, kw_only=True)
class ExecutorSettings(SharedSettings):
    """The executor's parameters. Raises `SetupError` if they contradict each other."""

    backend: str = _parameter(BUILTIN, "The simulator or the Crazyswarm2 server.", f"one of {', '.join(BACKENDS)}")
    task_drone: str = _parameter(DEFAULT_NAMES[0], "The drone that flies the task route.", _ROBOT)
    assistant_drone: str = _parameter(DEFAULT_NAMES[1], "The drone that keeps the task drone in sight.", _ROBOT)
    autostart: bool = _flag("Fly each new plan at once. Simulation only.")
    allow_goals: bool = _flag("Real drones may fly on a goal, with no call of start_flight.")
    replanning: bool = _flag("On a new goal or a blocked route, hover and take a new plan.")
    exit_after_flight: bool = _flag("End after one report. The exit code gives the outcome.")
    record_folder: str = _parameter("", "The folder to save each flight in. If empty, none is saved.", "a folder")
    task_start: Sequence[float] | None = _parameter(
        None, "Where the built-in simulator's task drone stands before any plan.", _POINT
    )
    assistant_start: Sequence[float] | None = _parameter(
        None, "Where the built-in simulator's assistant stands before any plan.", _POINT
    )
    time_scale: float = _number(1.0, 1.0, 20.0, "How many times faster than real time the built-in simulator runs.")
    # rclpy declares this one.
    use_sim_time: bool = False
    # Each of its fields is a parameter.
    limits: Limits

    def __post_init__(self) -> None:
        if self.backend not in BACKENDS:
            raise SetupError(f"backend must be one of {', '.join(BACKENDS)}, not {self.backend!r}")
        _check_names(self.names)
        if self.real and self.autostart:
            raise SetupError("autostart is for simulation: real drones wait for the start_flight service")
        if self.real and self.replanning and not self.allow_goals:
            raise SetupError("replanning needs allow_goals with real drones, as they then fly unseen plans")
        if self.backend != BUILTIN and self.use_sim_time != (self.backend == SIMULATOR):
            raise SetupError(f"the backend {self.backend!r} needs use_sim_time:={str(not self.use_sim_time).lower()}")
        if self.task_start is not None or self.assistant_start is not None:
            _check_point("task_start", self.task_start)
            _check_point("assistant_start", self.assistant_start)

    @property
    def names(self) -> tuple[str, str]:
        """The names of the task drone and the assistant."""
        return self.task_drone, self.assistant_drone

    @property
    def real(self) -> bool:
        """Whether the backend flies real drones."""
        return self.backend in REAL


# The fields that each node declares, by the node's role and the parameter's name.
PARAMETERS = {
    "planner": {each.name: each for each in fields(PlannerSettings)},
    "executor": {each.name: each for each in (*fields(ExecutorSettings), *fields(Limits)) if each.metadata},
}


def planner_settings(values: Mapping[str, Any]) -> PlannerSettings:
    """Returns the planner's settings from parameter values by name. Other names are ignored."""
    return PlannerSettings(**_fields_of(PlannerSettings, values))


def executor_settings(values: Mapping[str, Any]) -> ExecutorSettings:
    """Returns the executor's settings from parameter values by name. Other names are ignored."""
    return ExecutorSettings(**_fields_of(ExecutorSettings, values), limits=Limits(**_fields_of(Limits, values)))


def _fields_of(settings: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    return {each.name: values[each.name] for each in fields(settings) if each.name in values}


def _check_names(names: tuple[str, str]) -> None:
    for name in names:
        # Under `all`, Crazyswarm2 commands every drone at once.
        if name == "all" or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            raise SetupError(f"{name!r} cannot name a drone: use a letter, then letters, digits and _, but not 'all'")
    if names[0] == names[1]:
        raise SetupError(f"the task drone and the assistant drone are both {names[0]!r}")


def _check_point(name: str, value: Any) -> None:
    point = np.asarray(value)
    if point.shape != (3,) or point.dtype.kind not in "if" or not (np.abs(point) <= MAX_SETPOINT_VALUE).all():
        raise SetupError(f"{name} must be {_POINT}, not {value!r}")
