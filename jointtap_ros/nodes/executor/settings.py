"""The executor's parameters. All are read once, so that nothing can change a limit in flight."""

from dataclasses import dataclass, fields
from functools import partial

from rclpy.node import Node

from jointtap_ros.flight.errors import SetupError
from jointtap_ros.flight.limits import Limits
from jointtap_ros.nodes import parameters
from jointtap_ros.nodes.backends import BACKENDS, BUILTIN, DEFAULT_NAMES, REAL, SIMULATOR, check_names


@dataclass(frozen=True)
class Settings:
    backend: str
    names: tuple[str, str]
    frame: str
    autostart: bool
    time_scale: float
    use_sim_time: bool
    limits: Limits

    def __post_init__(self) -> None:
        if self.backend not in BACKENDS:
            raise SetupError(f"backend must be one of {', '.join(BACKENDS)}, not {self.backend!r}")
        check_names(self.names)
        if self.backend in REAL and self.autostart:
            raise SetupError("autostart is for simulation: real drones wait for the start_flight service")
        if self.backend != BUILTIN and self.use_sim_time != (self.backend == SIMULATOR):
            raise SetupError(f"the backend {self.backend!r} needs use_sim_time:={str(not self.use_sim_time).lower()}")


def declare_settings(node: Node) -> Settings:
    declare, number = partial(parameters.declare, node), partial(parameters.declare_number, node)
    robot = "a robot's name in crazyflies.yaml"
    limits = {f.name: number(f.name, f.default, f.metadata["description"], f.metadata["range"]) for f in fields(Limits)}
    return Settings(
        backend=declare("backend", BUILTIN, "What is flown.", f"one of {', '.join(BACKENDS)}"),
        names=(
            declare("task_drone", DEFAULT_NAMES[0], "The drone that flies the task route.", robot),
            declare("assistant_drone", DEFAULT_NAMES[1], "The drone that keeps it in sight.", robot),
        ),
        frame=declare("frame_id", "world", "The frame of the plans and of the drones' poses.", "a frame's name"),
        autostart=declare("autostart", False, "Fly each new plan at once. Simulation only.", "true or false"),
        time_scale=number("time_scale", 1.0, "How many times faster the built-in simulator runs.", (1.0, 20.0)),
        use_sim_time=node.get_parameter("use_sim_time").value,
        limits=Limits(**limits),
    )
