"""What each backend needs, on made-up installations of Crazyswarm2."""

import pytest

from jointtap_ros.flight.errors import SetupError
from jointtap_ros.nodes.settings.backends import require_installed


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(executables, modules=()):
        monkeypatch.setattr("importlib.util.find_spec", lambda module: module in modules)
        for executable in executables:
            (tmp_path / "lib" / executable).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "lib" / executable).touch()
        return dict.fromkeys(["crazyflie", "joy", *(each.split("/")[0] for each in executables)], str(tmp_path))

    return install


@pytest.mark.parametrize(
    ("backend", "executable", "modules"),
    [
        ("cpp", "crazyflie/crazyflie_server", []),
        ("cpp", "crazyflie_server_cpp/crazyflie_server", []),
        ("cflib", "crazyflie_server_py/crazyflie_server", ["cflib"]),
        ("cflib", "crazyflie/crazyflie_server.py", ["cflib", "tf_transformations", "transforms3d"]),
        ("sim", "crazyflie_sim/crazyflie_server", ["rowan", "cffirmware"]),
    ],
)
def test_a_server_needs_its_own_modules_and_no_others(install, backend, executable, modules):
    require_installed(backend, False, install([executable], modules))
    for module in modules:
        with pytest.raises(SetupError, match=f"needs {module},"):
            require_installed(backend, False, install([executable], set(modules) - {module}))


@pytest.mark.parametrize(
    ("backend", "mocap", "executable", "missing"),
    [
        ("cflib", False, "crazyflie/crazyflie_server", "crazyflie_server_py"),
        ("cpp", False, "crazyflie_server_py/crazyflie_server", "crazyflie_server_cpp"),
        ("sim", False, "crazyflie/crazyflie_server", "crazyflie_sim"),
        ("cpp", True, "crazyflie/crazyflie_server", "motion_capture_tracking"),
    ],
)
def test_a_missing_package_is_named(install, backend, mocap, executable, missing):
    with pytest.raises(SetupError, match=f"needs {missing}, which is missing.*sudo apt install"):
        require_installed(backend, mocap, install([executable]))
