"""package.xml and setup.cfg declare what the code imports."""

import ast
import configparser
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]
# Module: (rosdep key, PyPI name). Any other import is a ROS package, which is its own key.
LIBRARIES = {
    "matplotlib": ("python3-matplotlib", "matplotlib"),
    "mpl_toolkits": ("python3-matplotlib", "matplotlib"),
    "networkx": ("python3-networkx", "networkx"),
    "numba": ("python3-numba", "numba"),
    "numpy": ("python3-numpy", "numpy"),
    "PIL": ("python3-pil", "Pillow"),
    "scipy": ("python3-scipy", "scipy"),
    "tf2_ros": ("tf2_ros_py", None),
    "yaml": ("python3-yaml", "PyYAML"),
}
# Only HTML pages and PCD files need these, and they say what to install.
OPTIONAL = {"plotly", "pypcd4"}


def imported_by(files):
    modules = set()
    for file in files:
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                modules.add(node.module)
    return {module.split(".")[0] for module in modules} - sys.stdlib_module_names - {"jointtap_ros"}


def manifests():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg", "utf-8")
    return ElementTree.parse(ROOT / "package.xml"), config


def test_rosdep_installs_all_that_is_imported():
    package, _ = manifests()
    declared = {each.text for tag in ("depend", "exec_depend") for each in package.iter(tag)}
    modules = imported_by([*ROOT.glob("jointtap_ros/**/*.py"), *ROOT.glob("launch/*.py")]) - OPTIONAL
    assert {LIBRARIES[module][0] if module in LIBRARIES else module for module in modules} <= declared


def test_pip_installs_all_that_is_imported_outside_the_nodes():
    _, config = manifests()
    declared = set(re.findall(r"^\w+", config["options"]["install_requires"], re.MULTILINE))
    modules = imported_by(file for file in ROOT.glob("jointtap_ros/**/*.py") if "nodes" not in file.parts) - OPTIONAL
    assert {LIBRARIES[module][1] if module in LIBRARIES else module for module in modules} <= declared


def test_both_manifests_give_one_version():
    package, config = manifests()
    assert package.findtext("version") == config["metadata"]["version"]
