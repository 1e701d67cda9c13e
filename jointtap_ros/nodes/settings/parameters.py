"""Declare a node's parameters. Each has a description and a range, and is read once."""

import sys
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rclpy.exceptions import ParameterException
from rclpy.node import Node

from jointtap_ros.model.checks import check_range
from jointtap_ros.model.errors import InvalidOptionError
from jointtap_ros.nodes.discovery import launch_id
from jointtap_ros.nodes.settings.parameter_files import PARAMETERS, read_parameter_file, refuse_unknown_names


def declare(node: Node, name: str, default: Any, description: str, allowed: str, **descriptor: Any) -> Any:
    """Declare a parameter, and return its value. `allowed` completes the sentence "name must be"."""
    described = ParameterDescriptor(
        description=description, additional_constraints=allowed, read_only=True, **descriptor
    )
    try:
        return node.declare_parameter(name, default, described).value
    except ParameterException as error:
        raise InvalidOptionError(f"{name} must be {allowed}: {error}") from None


def declare_number(node: Node, name: str, default: Any, description: str, bounds: tuple[float, float]) -> float:
    """Declare a number within bounds, and return its value. 1 is as good as 1.0."""
    low, high = bounds
    allowed, limits = f"from {low:g} to {high:g}", [FloatingPointRange(from_value=low, to_value=high)]
    value = declare(node, name, default, description, allowed, dynamic_typing=True, floating_point_range=limits)
    check_range(value, low, high, name)
    return float(value)


def refuse_unknown(node: Node) -> None:
    """Raise `SetupError` for a parameter that was given in vain. Call it once the node has declared all of its own."""
    role, namespace = type(node).__name__.lower(), node.get_namespace().rstrip("/")
    nodes = {each: f"{namespace}/{each}" for each in PARAMETERS} | {role: node.get_fully_qualified_name()}
    known = list(node.get_parameters_by_prefix(""))
    files = [path for flag, path in zip(sys.argv, sys.argv[1:]) if flag == "--params-file"]
    if files:
        # Under the key `/**`, each node is given the other's parameters too.
        known += [name for names in PARAMETERS.values() for name in names]
    # Our launch files have checked their own file, and one that includes them may add files for other nodes.
    for path in [] if launch_id() else files:
        read_parameter_file(path, nodes)
    # rclpy has no public way to the parameters that were given but not declared.
    refuse_unknown_names(node._parameter_overrides, known, f"the {role}")
