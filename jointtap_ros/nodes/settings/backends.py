"""The backends that can fly a plan, and the software that each one needs."""

import importlib.util
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from jointtap_ros.flight.errors import SetupError

BUILTIN, SIMULATOR = "builtin", "sim"
REAL = ("cflib", "cpp")
BACKENDS = (BUILTIN, SIMULATOR, *REAL)
DEFAULT_NAMES = ("cf1", "cf2")


class _Server(NamedTuple):
    """A server's executable, and the Python modules that it imports but its package does not install."""

    package: str
    executable: str
    modules: tuple[str, ...] = ()


# Newest first. Crazyswarm2 moved the Python server out of `crazyflie` in 1.0.4, and the C++ one by 1.0.7.
_SERVERS = {
    SIMULATOR: [_Server("crazyflie_sim", "crazyflie_server", ("rowan", "cffirmware"))],
    "cflib": [
        _Server("crazyflie_server_py", "crazyflie_server", ("cflib",)),
        _Server("crazyflie", "crazyflie_server.py", ("cflib", "tf_transformations", "transforms3d")),
    ],
    "cpp": [_Server("crazyflie_server_cpp", "crazyflie_server"), _Server("crazyflie", "crazyflie_server")],
}
_FROM_APT = ("joy", "motion_capture_tracking", "tf_transformations")
_REMEDIES = {
    **{name: f"run: sudo apt install ros-$ROS_DISTRO-{name.replace('_', '-')}" for name in _FROM_APT},
    **dict.fromkeys(("rowan", "cflib", "transforms3d"), "install it with pip, but not a new numpy with it"),
    "cffirmware": "install the Python bindings of Crazyflie firmware 2025.02, as Crazyswarm2's guide describes",
}


def require_installed(backend: str, mocap: bool, prefixes: Mapping[str, str]) -> None:
    """Raises `SetupError` unless Crazyswarm2 can start this backend. `prefixes` has each ROS package's folder."""
    is_needed = {"crazyflie": True, "joy": backend in REAL, "motion_capture_tracking": mocap}
    for package in is_needed:
        if is_needed[package] and package not in prefixes:
            raise not_installed(backend, package)
    for package, executable, modules in _SERVERS[backend]:
        if package in prefixes and Path(prefixes[package], "lib", package, executable).exists():
            if missing := [module for module in modules if not importlib.util.find_spec(module)]:
                raise not_installed(backend, missing[0])
            return
    raise not_installed(backend, _SERVERS[backend][0].package)


def not_installed(backend: str, missing: str) -> SetupError:
    """Returns the error that says how to install `missing`, a ROS package or a Python module."""
    remedy = _REMEDIES.get(missing, 'install Crazyswarm2 with: sudo apt install "ros-$ROS_DISTRO-crazyflie*"')
    return SetupError(
        f"the backend {backend!r} needs {missing}, which is missing; {remedy} (see docs/guides/installing.md)"
    )
