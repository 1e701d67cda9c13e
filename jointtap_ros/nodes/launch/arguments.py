"""Declares and checks a launch file's arguments, so that a mistake is reported before any process starts."""

import os
import sys
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.launch_context import LaunchContext
from launch_ros.utilities import make_namespace_absolute, prefix_namespace
from rclpy.exceptions import InvalidNamespaceException
from rclpy.validate_namespace import validate_namespace

from jointtap_ros.flight.errors import SetupError
from jointtap_ros.formats.errors import suggestion
from jointtap_ros.nodes.settings.definitions import PARAMETERS, SharedSettings
from jointtap_ros.nodes.settings.parameter_files import read_parameter_file
from jointtap_ros.nodes.topics import NAMESPACE
from launch import Action, LaunchDescription

# Each argument's default and description.
ArgumentTable = Mapping[str, tuple[str, str]]

# The value for no mission, as the command line cannot give an empty one.
NO_MISSION = "none"
# The arguments that ROS launch itself reads.
_BUILT_IN_ARGUMENTS = ("launch-prefix", "launch-prefix-filter", "emulate_tty", "sigterm_timeout", "sigkill_timeout")
_FLAGS = {"true": True, "1": True, "false": False, "0": False}


class LaunchArguments:
    """The values of a launch's arguments. Every method raises `SetupError` for a bad one.

    Attributes:
        namespace: the nodes' absolute namespace.
        launch_id: a random id that identifies this launch's nodes.
        in_file: the parameters that the parameter file sets, for "planner" and for "executor".
    """

    def __init__(self, context: LaunchContext) -> None:
        self._given: dict[str, str] = context.launch_configurations
        self._command_line = _command_line_names(context)
        self.launch_id = uuid.uuid4().hex
        # A launch file that includes ours may have pushed a namespace.
        pushed = prefix_namespace(self._given.get("ros_namespace"), self["namespace"] or None)
        self.namespace: str = make_namespace_absolute(pushed) or NAMESPACE
        try:
            validate_namespace(self.namespace)
        except InvalidNamespaceException as error:
            raise SetupError(f"namespace: {error}") from None
        nodes = {role: f"{self.namespace.rstrip('/')}/{role}" for role in PARAMETERS}
        self.in_file = (
            read_parameter_file(self.file("params"), nodes) if self["params"] else {role: {} for role in nodes}
        )

    def __getitem__(self, name: str) -> str:
        return self._given[name]

    def is_on_command_line(self, name: str) -> bool:
        """Whether the argument is on the command line."""
        return name in self._command_line

    def flag(self, name: str) -> bool:
        """Returns an argument that must be true or false."""
        if (value := _FLAGS.get(self[name].lower())) is None:
            raise SetupError(f"{name} must be true or false, not {self[name]!r}")
        return value

    def frame(self, role: str) -> str:
        """Returns the `frame_id` of the planner or the executor."""
        return str(self["frame_id"] or self.in_file[role].get("frame_id", SharedSettings.frame_id))

    def file(self, name: str) -> Path:
        """Returns an argument that must be the path of an existing file."""
        path = Path(os.path.expanduser(self[name]))
        if not path.is_file():
            raise SetupError(f"{name}: there is no file {self[name]}")
        return path

    def texts(self, *names: str) -> dict[str, Any]:
        """Returns the named arguments that are not empty. An empty one is left to the parameter file."""
        return {name: self[name] for name in names if self[name]}

    def flags(self, *names: str) -> dict[str, Any]:
        """As `texts`, for arguments that are true or false."""
        return {name: self.flag(name) for name in self.texts(*names)}


def describe_launch(
    launch_file: str, table: ArgumentTable, actions: Callable[[LaunchArguments], list[Action]]
) -> LaunchDescription:
    """Returns a launch description that declares the table's arguments, checks them, and runs `actions`.

    All actions are created before any is started, so an error leaves nothing running.
    """

    def checked_actions(context: LaunchContext) -> list[Action]:
        if _is_outermost(launch_file):
            for name in _command_line_names(context):
                if name not in (*table, *_BUILT_IN_ARGUMENTS):
                    hint = suggestion(name, table) or "; --show-args lists them"
                    raise SetupError(f"there is no launch argument {name!r}{hint}")
        return actions(LaunchArguments(context))

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in table.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=checked_actions)])


def _command_line_names(context: LaunchContext) -> list[str]:
    return [argument.partition(":=")[0] for argument in context.argv]


def _is_outermost(launch_file: str) -> bool:
    """Whether this file was launched directly. If another file includes it, the arguments may be that file's."""
    by_name = ("jointtap_ros", Path(launch_file).name) in zip(sys.argv, sys.argv[1:])
    return by_name or any(os.path.isfile(word) and os.path.samefile(word, launch_file) for word in sys.argv)
