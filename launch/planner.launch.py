"""Starts the planner alone, with RViz if asked."""

from jointtap_ros.nodes.launch.actions import SHARED_ARGUMENTS, planner_and_rviz
from jointtap_ros.nodes.launch.arguments import LaunchArguments, describe_launch
from launch import Action, LaunchDescription

ARGUMENTS = {
    "mission": ("", "A mission file or scene to plan at once."),
    "params": ("", "A ROS parameter file."),
    "use_sim_time": ("false", "Follow /clock: true or false."),
    **SHARED_ARGUMENTS,
}


def generate_launch_description() -> LaunchDescription:
    """The entry point for `ros2 launch`."""
    return describe_launch(__file__, ARGUMENTS, actions)


def actions(given: LaunchArguments) -> list[Action]:
    """Returns everything that the launch starts. Raises `JointTapError` for a bad argument."""
    return planner_and_rviz(given, given["mission"], given.flag("use_sim_time"))
