"""Declares a node's parameters to ROS. They are read-only, so that nothing can change a limit in flight."""

import sys
from dataclasses import Field
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rclpy.exceptions import ParameterException
from rclpy.node import Node

from jointtap_ros.model.checks import check_range
from jointtap_ros.model.errors import InvalidOptionError
from jointtap_ros.nodes.discovery import launch_id
from jointtap_ros.nodes.settings.definitions import PARAMETERS
from jointtap_ros.nodes.settings.parameter_files import read_parameter_file, refuse_unknown_names


def declare_parameters(node: Node, role: str) -> dict[str, Any]:
    """Declares the parameters of the "planner" or the "executor", and returns their values by name.

    Raises `JointTapError` for a bad value, and for a parameter that was given but does not exist.
    """
    values = {name: _declare(node, parameter) for name, parameter in PARAMETERS[role].items()}
    _refuse_unknown(node, role)
    return values | {"use_sim_time": node.get_parameter("use_sim_time").value}


def _declare(node: Node, parameter: Field[Any]) -> Any:
    name, bounds, descriptor = parameter.name, parameter.metadata.get("range"), _descriptor(parameter)
    try:
        value = node.declare_parameter(name, parameter.default, descriptor).value
    except ParameterException as error:
        raise InvalidOptionError(f"{name} must be {descriptor.additional_constraints}: {error}") from None
    if bounds is None:
        return value
    low, high = bounds
    check_range(value, low, high, name)
    return float(value)


def _descriptor(parameter: Field[Any]) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(description=parameter.metadata["description"], read_only=True)
    if "range" in parameter.metadata:
        low, high = parameter.metadata["range"]
        descriptor.additional_constraints = f"from {low:g} to {high:g}"
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
        # Otherwise ROS would refuse 1 in place of 1.0.
        descriptor.dynamic_typing = True
    else:
        descriptor.additional_constraints = parameter.metadata["allowed"]
        descriptor.dynamic_typing = parameter.default is None
    return descriptor


def _refuse_unknown(node: Node, role: str) -> None:
    namespace = node.get_namespace().rstrip("/")
    nodes = {each: f"{namespace}/{each}" for each in PARAMETERS} | {role: node.get_fully_qualified_name()}
    known = list(node.get_parameters_by_prefix(""))
    files = [path for flag, path in zip(sys.argv, sys.argv[1:]) if flag == "--params-file"]
    if files:
        # Under the key `/**`, each node is given the other node's parameters too.
        known += [name for names in PARAMETERS.values() for name in names]
    # Our launch files have checked their own file, and a launch file that includes ours may add files for other nodes.
    if not launch_id():
        for path in files:
            read_parameter_file(path, nodes)
    # rclpy has no public way to list the parameters that were given but not declared.
    refuse_unknown_names(node._parameter_overrides, known, f"the {role}")
