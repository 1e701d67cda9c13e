"""Keep every test's ROS traffic to this machine, and leave the nodes' tests out where there is no ROS."""

import importlib.util
import os
import sys
from pathlib import Path

import pytest

from jointtap_ros.solvers.solve import prepare
from jointtap_ros.world.geometry.index import load_geometry

HAS_ROS = all(importlib.util.find_spec(module) for module in ("rclpy", "jointtap_ros.srv"))

if HAS_ROS:
    from jointtap_ros.nodes.launch.processes import isolate

    isolate()
    os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
    # `make setup` installs the package into .venv, which nobody has to source.
    if Path(sys.prefix, "share", "jointtap_ros").is_dir():
        prefixes = [sys.prefix, os.environ.get("AMENT_PREFIX_PATH")]
        os.environ["AMENT_PREFIX_PATH"] = os.pathsep.join(filter(None, prefixes))
else:
    collect_ignore = ["nodes"]


def pytest_report_header():
    if HAS_ROS:
        return f"ROS domain: {os.environ['ROS_DOMAIN_ID']}, loopback only"
    return "test/nodes is left out: rclpy or the built interfaces are missing (see `make setup`)"


@pytest.fixture(scope="session", autouse=True)
def compiled_solver():
    """On a fresh machine the first test to plan would otherwise wait for the compiler, and print its notice."""
    prepare()
    load_geometry()
