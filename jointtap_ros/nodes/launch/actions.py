"""The launch actions that both launch files use: the nodes, RViz, and ending the launch."""

import atexit
import logging
import os
import signal
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_directory, get_packages_with_prefixes
from launch.actions import Shutdown
from launch.launch_context import LaunchContext
from launch.logging import get_logger
from launch.substitutions import LaunchConfiguration, TextSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from jointtap_ros.flight.errors import SetupError
from jointtap_ros.formats.missions.room_file import load_room
from jointtap_ros.loading import open_mission
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.discovery import LAUNCH_ID_VARIABLE
from jointtap_ros.nodes.launch.arguments import NO_MISSION, LaunchArguments
from jointtap_ros.nodes.launch.processes import END_WITH_PARENT
from jointtap_ros.nodes.settings.definitions import planner_settings
from launch import Action

SHARE = Path(get_package_share_directory("jointtap_ros"))

SHARED_ARGUMENTS = {
    "room": ("", "A mission file or scene whose room and starts are used for goals. It is not planned."),
    "namespace": ("", f"The nodes' namespace. By default {topics.NAMESPACE}."),
    "frame_id": ("", "The frame of the plans and poses. By default as in params, or world."),
    "map_topic": ("", "An OccupancyGrid topic whose walls are added to the room. By default as in params, or map."),
    "rviz": ("false", "Start RViz: true or false."),
}

OnExit = Callable[[Any, LaunchContext], Action]

# The shipped RViz config names these in the default namespace.
_RVIZ_TOPICS = (topics.MARKERS, topics.DRONE_MARKERS, *topics.PATHS, topics.GOAL_POSE)


def jointtap_node(role: str, given: LaunchArguments, values: Mapping[str, Any], **options: Any) -> Node:
    """Returns the action that starts the "planner" or the "executor".

    `values` are parameters that override the parameter file. `options` are passed to launch_ros's `Node`.
    """
    values = {**values, **given.texts("frame_id", "map_topic")}
    for name, value in given.in_file[role].items():
        if values.get(name, value) != value and not given.is_on_command_line(name):
            get_logger("jointtap").warning(f"The {role}'s {name} is {values[name]}, not the parameter file's {value}")
    options.setdefault("on_exit", ends_launch(f"the {role}"))
    return _node(
        given,
        package="jointtap_ros",
        executable=role,
        name=role,
        parameters=[*([given.file("params")] if given["params"] else []), _with_types(values)],
        additional_env={LAUNCH_ID_VARIABLE: given.launch_id},
        output="screen",
        **options,
    )


def planner_and_rviz(given: LaunchArguments, mission: str, use_sim_time: bool, clock: str = "/clock") -> list[Action]:
    """Returns actions for the planner, and RViz if asked. Raises `JointTapError` for a bad mission or room."""
    timing, remappings = {"use_sim_time": use_sim_time}, [("/clock", clock)]
    values = timing | given.texts("room") | ({"mission": "" if mission == NO_MISSION else mission} if mission else {})
    settings = planner_settings(given.in_file["planner"] | values)
    if settings.mission:
        open_mission(settings.mission)
    if settings.room:
        load_room(settings.room)
    planner = jointtap_node("planner", given, values, remappings=remappings)
    if not given.flag("rviz"):
        return [planner]
    if "rviz2" not in get_packages_with_prefixes():
        raise SetupError("rviz:=true needs rviz2, which is missing; run: sudo apt install ros-$ROS_DISTRO-rviz2")
    rviz = _node(
        given,
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(SHARE / "config" / "jointtap.rviz"), "-f", given.frame("planner")],
        parameters=[timing],
        remappings=[*remappings, *((f"{topics.NAMESPACE}/{topic}", topic) for topic in _RVIZ_TOPICS)],
    )
    return [planner, rviz]


def ends_launch(name: str, passed_on_codes: Mapping[int, str] | None = None) -> OnExit:
    """Returns an exit handler that ends the launch, and makes the launch fail if the process failed.

    Args:
        name: what messages call the process.
        passed_on_codes: the exit codes that the launch then exits with too, each with its meaning.
    """

    def on_exit(event: Any, context: LaunchContext) -> Action:
        code = event.returncode
        if code == 0 or (context.is_shutdown and code in (-signal.SIGINT, -signal.SIGTERM)):
            return Shutdown(reason=f"{name} has ended")
        # An exception is the only way to fail a launch. Launch still stops the other processes cleanly.
        if passed_on_codes and code in passed_on_codes:
            atexit.register(_exit, code)
            raise RuntimeError(passed_on_codes[code])
        raise RuntimeError(f"{name} has died with the exit code {code}")

    return on_exit


def _exit(code: int) -> None:
    """Exits with this code. `ros2 launch` by itself only exits with 0 or 1."""
    logging.shutdown()
    os._exit(code)


def _node(given: LaunchArguments, **options: Any) -> Node:
    prefix = [" ".join([*END_WITH_PARENT, ""]), LaunchConfiguration("launch-prefix", default="")]
    # Without exec_name, the log would call each process by its prefix.
    return Node(namespace=given.namespace, prefix=prefix, exec_name=options["executable"], **options)


def _with_types(values: Mapping[str, Any]) -> dict[str, Any]:
    """Marks strings as strings. launch_ros would parse them as YAML, and turn a drone named 1e3 into a number."""
    return {
        name: ParameterValue(TextSubstitution(text=value), value_type=str) if isinstance(value, str) else value
        for name, value in values.items()
    }
