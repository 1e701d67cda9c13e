import os
import select
import subprocess
import sys

from jointtap_ros.nodes.launch.processes import END_WITH_PARENT, isolate


def test_no_domain_is_given_out_twice(monkeypatch):
    taken = [os.environ["ROS_DOMAIN_ID"]]
    for _ in range(2):
        monkeypatch.setenv("ROS_DOMAIN_ID", "0")
        isolate()
        taken.append(os.environ["ROS_DOMAIN_ID"])
    assert len(set(taken)) == 3


def test_a_process_ends_with_a_parent_that_is_killed():
    child = [*END_WITH_PARENT, "sh", "-c", "echo $$; exec sleep 100"]
    command = [sys.executable, "-c", f"import subprocess; subprocess.run({child})"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as parent:
        ended = os.pidfd_open(int(parent.stdout.readline()))
        parent.kill()
    assert select.select([ended], [], [], 30)[0]
