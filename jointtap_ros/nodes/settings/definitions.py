"""The executor's parameters. All are read once, so that nothing can change a limit in flight."""

from dataclasses import dataclass, fields
from functools import partial

import numpy as np
from rclpy.node import Node

from jointtap_ros.flight.drone import ROLES
from jointtap_ros.flight.errors import SetupError
from jointtap_ros.flight.limits import Limits
from jointtap_ros.nodes.settings import parameters
from jointtap_ros.nodes.settings.backends import (
    BACKENDS,
    BUILTIN,
    DEFAULT_NAMES,
    REAL,
    SIMULATOR,
    check_choice,
    check_replanning,
)
from jointtap_ros.world.hazards import MAX_SETPOINT_VALUE
from jointtap_ros.world.plane import Floats


@dataclass(frozen=True)
class ExecutorSettings:
    """The executor's parameters, checked against each other.

    `spots` has a row x, y, z for each built-in drone, if they stand somewhere from the outset.
    """

    backend: str
    names: tuple[str, str]
    frame: str
    autostart: bool
    allow_goals: bool
    replanning: bool
    exit_after_flight: bool
    record_folder: str
    spots: Floats | None
    time_scale: float
    use_sim_time: bool
    limits: Limits

    def __post_init__(self) -> None:
        check_choice(self.backend, self.names)
        if self.real and self.autostart:
            raise SetupError("autostart is for simulation: real drones wait for the start_flight service")
        check_replanning(self.backend, self.replanning, self.allow_goals)
        if self.backend != BUILTIN and self.use_sim_time != (self.backend == SIMULATOR):
            raise SetupError(f"the backend {self.backend!r} needs use_sim_time:={str(not self.use_sim_time).lower()}")

    @property
    def real(self) -> bool:
        """Whether the backend flies real drones."""
        return self.backend in REAL


def declare_settings(node: Node) -> ExecutorSettings:
    """Declare the executor's parameters, and read them. Raises `JointTapError` for a bad value."""
    declare, number = partial(parameters.declare, node), partial(parameters.declare_number, node)
    robot, flag = "a robot's name in crazyflies.yaml", partial(declare, default=False, allowed="true or false")
    limits = {f.name: number(f.name, f.default, f.metadata["description"], f.metadata["range"]) for f in fields(Limits)}
    return ExecutorSettings(
        backend=declare("backend", BUILTIN, "What is flown.", f"one of {', '.join(BACKENDS)}"),
        names=(
            declare("task_drone", DEFAULT_NAMES[0], "The drone that flies the task route.", robot),
            declare("assistant_drone", DEFAULT_NAMES[1], "The drone that keeps it in sight.", robot),
        ),
        frame=declare("frame_id", "world", "The frame of the plans, the goals and the reports.", "a frame's name"),
        autostart=flag("autostart", description="Fly each new plan at once. Simulation only."),
        allow_goals=flag("allow_goals", description="Real drones may fly on a goal that the planner is sent."),
        replanning=flag("replanning", description="On a new goal or a blocked route, hover and take a new plan."),
        exit_after_flight=flag("exit_after_flight", description="End after one report. The exit code tells which."),
        record_folder=declare("record_folder", "", "Where each flight is saved. Empty saves none.", "a folder"),
        spots=_declare_spots(node),
        time_scale=number("time_scale", 1.0, "How many times faster the built-in simulator runs.", (1.0, 20.0)),
        use_sim_time=node.get_parameter("use_sim_time").value,
        limits=Limits(**limits),
    )


def _declare_spots(node: Node) -> Floats | None:
    allowed, rows = "x, y and z of a point on the floor", []
    for role in ROLES:
        description = f"Where the built-in simulator's {role} drone stands until a plan starts elsewhere."
        rows.append(parameters.declare(node, f"{role}_start", None, description, allowed, dynamic_typing=True))
    if rows == [None, None]:
        return None
    for role, row in zip(ROLES, rows):
        spot = np.asarray(row)
        if spot.shape != (3,) or spot.dtype.kind not in "if" or not (np.abs(spot) <= MAX_SETPOINT_VALUE).all():
            raise SetupError(f"{role}_start must be {allowed}, not {row!r}")
    return np.array(rows, np.float64)
