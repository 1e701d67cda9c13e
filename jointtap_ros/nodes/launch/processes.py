"""Runs the nodes as child processes on a private ROS domain, as the demo, the tests and the benchmarks do."""

import contextlib
import os
import random
import shutil
import socket
import subprocess
import sys
from collections.abc import Mapping
from typing import Any

from jointtap_ros.nodes.topics import NAMESPACE

# Seconds. Long enough for the executor to land.
_STOP_TIMEOUT = 30.0
# A command prefix that makes the kernel send the process SIGTERM when its parent ends, even by SIGKILL.
# `ros2 launch` passes on no signal but SIGINT, and would leave its processes running.
END_WITH_PARENT = ["setpriv", "--pdeathsig", "TERM"] if shutil.which("setpriv") else []


def isolate() -> None:
    """Keeps this process and its children on loopback and off the usual domains, so that no real drone hears them."""
    for variable in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(variable, None)
    os.environ["ROS_DOMAIN_ID"] = _claim_domain()
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    else:
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"


def _claim_domain() -> str:
    """Returns a domain that no other demo or test run on this machine uses. Its nodes would duplicate ours."""
    # Domains up to 101 use ports that Linux never gives to other programs.
    domains = [str(domain) for domain in range(50, 102) if str(domain) != os.environ.get("ROS_DOMAIN_ID")]
    # Shuffled, because the nodes of a run that has just ended may linger in its domain.
    random.Random(os.getpid()).shuffle(domains)
    with socket.socket(socket.AF_UNIX) as claim:
        for domain in domains:
            with contextlib.suppress(OSError):
                # An abstract socket is a lock that needs no file, and is released when this process ends.
                claim.bind(f"\0jointtap-domain-{domain}")
                claim.detach()
                return domain
    return domains[0]


class NodeProcess(subprocess.Popen[Any]):
    """A node in a child process, which is stopped at the end of its `with` block. `options` are passed to Popen."""

    def __init__(
        self,
        name: str,
        parameters: Mapping[str, object] | None = None,
        namespace: str = NAMESPACE,
        log_level: str = "info",
        **options: Any,
    ) -> None:
        self.name = name
        command = [sys.executable, "-m", f"jointtap_ros.nodes.{name}.node", "--ros-args", "-r", f"__ns:={namespace}"]
        for key, value in (parameters or {}).items():
            command += ["-p", f"{key}:={value}"]
        super().__init__([*END_WITH_PARENT, *command, "--log-level", log_level], **options)

    def __exit__(self, *error: Any) -> None:
        self.terminate()
        try:
            self.wait(_STOP_TIMEOUT)
        finally:
            self.kill()
            super().__exit__(*error)
