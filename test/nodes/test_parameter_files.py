"""The check of a parameter file, against what rclpy itself takes from the same file."""

import pytest
import rclpy
from ground_station import new_namespace

from jointtap_ros.flight.errors import SetupError
from jointtap_ros.nodes.planner.node import Planner
from jointtap_ros.nodes.settings.definitions import PARAMETERS
from jointtap_ros.nodes.settings.parameter_files import read_parameter_file

NODES = {"planner": "/lab/one/planner", "executor": "/lab/one/executor"}
SLOW = "{ros__parameters: {max_speed: 0.3}}"


def written(tmp_path, text):
    (tmp_path / "params.yaml").write_text(text)
    return tmp_path / "params.yaml"


def rclpy_takes(path):
    context = rclpy.Context()
    context.init(args=["--ros-args", "--params-file", str(path)])
    node = rclpy.create_node(
        "executor", namespace="/lab/one", context=context, automatically_declare_parameters_from_overrides=True
    )
    try:
        return node.has_parameter("max_speed")
    finally:
        node.destroy_node()
        context.shutdown()


@pytest.mark.parametrize(
    "text",
    [
        f"/**/executor: {SLOW}",
        f"/**: {SLOW}",
        "/**: {ros__parameters: {max_speed: 3e-1}}",
        "/**: {ros__parameters: {max_speed: +.3}}",
        f"/lab/*/executor: {SLOW}",
        f"lab/one/executor: {SLOW}",
        f"lab: {{one: {{executor: {SLOW}}}}}",
        f"/**: {{executor: {SLOW}}}",
        "/**: {ros__parameters: {max_speed: 0.3, time_limit: 5, use_sim_time: false}}",
        f"{{/lab/one/executor: {SLOW}, /lab/two/executor: {SLOW}, planner_server: {{ros__parameters: {{a: 1}}}}}}",
    ],
)
def test_a_file_that_reaches_the_executor_is_accepted(tmp_path, text):
    path = written(tmp_path, text)
    assert rclpy_takes(path)
    assert read_parameter_file(path, NODES)["executor"]["max_speed"] == 0.3


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (f"executor: {SLOW}", "the key '/executor' names no node; did you mean '/**/executor'?"),
        (f"/*/executor: {SLOW}", "did you mean '/**/executor'?"),
        (f"/jointtap/executor: {SLOW}", "did you mean '/**/executor'?"),
        (f"{{/**/planner: {{ros__parameters: {{gap: 0.1}}}}, /**/exector: {SLOW}}}", "did you mean '/**/executor'?"),
        (f"drones: {SLOW}", "the nodes are /lab/one/planner and /lab/one/executor"),
        ("/**/executor: {ros__parameters: {max_sped: 0.3}}", "no parameter 'max_sped'; did you mean 'max_speed'?"),
        ("/**: {ros__parameters: {max_sped: 0.3}}", "did you mean 'max_speed'?"),
        ("/**/executor: {ros__parameters: {limits: {max_speed: 0.3}}}", "no parameter 'limits.max_speed'"),
        (f"/**/planner: {SLOW}", "the planner has no parameter 'max_speed'"),
    ],
)
def test_a_file_that_ros_would_ignore_is_refused(tmp_path, text, phrase):
    path = written(tmp_path, text)
    assert not rclpy_takes(path)
    with pytest.raises(SetupError, match=r"params\.yaml") as refusal:
        read_parameter_file(path, NODES)
    assert phrase in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ("slowly", "there is no node's name"),
        ("max_speed: 0.3", "/max_speed is not under a node's name"),
        ("/**/executor: {ros_parameters: {max_speed: 0.3}}", "did you mean 'ros__parameters'"),
        ("/**/executor: [", "line 1"),
    ],
)
def test_a_malformed_file_is_refused(tmp_path, text, pattern):
    with pytest.raises(SetupError, match=pattern):
        read_parameter_file(written(tmp_path, text), NODES)


def test_the_planner_has_exactly_the_listed_parameters():
    rclpy.init(args=["--ros-args", "-r", f"__ns:={new_namespace()}"])
    try:
        declared = set(Planner().get_parameters_by_prefix(""))
    finally:
        rclpy.shutdown()
    assert declared - {"use_sim_time", "start_type_description_service"} == set(PARAMETERS["planner"])
