"""`make demo`: a planner and an executor, each a process of its own, fly the relay room on the built-in simulator."""

import argparse
import contextlib
import signal
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from jointtap_ros import msg
from jointtap_ros.loading import load_mission
from jointtap_ros.model.errors import JointTapError
from jointtap_ros.model.plan import Plan
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.client import PlannerClient, PlannerError
from jointtap_ros.nodes.launch.processes import NodeProcess, isolate
from jointtap_ros.nodes.messages.trajectories import tracks_from_ros
from jointtap_ros.planning.missions import as_planned
from jointtap_ros.report.draw import draw
from jointtap_ros.world.mission import Mission

SCENE = "relay_room"
TIME_SCALE = 4.0
# Seconds for any one step. Only a fault takes this long, even on a slow machine.
_TIMEOUT = 300.0


class DemoError(RuntimeError):
    """A node died, fell silent, or did not complete the flight."""


class Operator(Node):
    """A node that acts as the operator: it asks for a plan, starts the flight, and reads the report."""

    def __init__(self, processes: Sequence[NodeProcess]) -> None:
        super().__init__("demo", namespace=topics.NAMESPACE)
        self._processes = processes
        self._heard: dict[type, Any] = {}
        for kind, topic in ((msg.FlightState, topics.FLIGHT_STATE), (msg.FlightReport, topics.FLIGHT_REPORT)):
            self.create_subscription(
                kind, topic, lambda heard: self._heard.update({type(heard): heard}), topics.LATCHED
            )
        self._start = self.create_client(Trigger, "start_flight")
        self._spinner = SingleThreadedExecutor()
        self._spinner.add_node(self)

    def plan(self, mission: Mission) -> Plan:
        """Has the planner plan the mission and publish the plan."""
        service = f"{topics.NAMESPACE}/{topics.PLAN_SERVICE}"
        self._wait_for("the planner", lambda: service in dict(self.get_service_names_and_types()))
        with PlannerClient() as planner:
            return planner.plan(mission)

    def fly(self) -> msg.FlightReport:
        """Starts the published plan, and returns the flight's report."""
        self._wait_for("the executor", lambda: self._is_ready() and self._start.service_is_ready())
        reply = self._start.call_async(Trigger.Request())
        self._wait_for("the start", reply.done)
        if not reply.result().success:
            raise DemoError(f"the executor refused to start: {reply.result().message}")
        self._wait_for("the flight", lambda: msg.FlightReport in self._heard)
        return self._heard[msg.FlightReport]

    def _is_ready(self) -> bool:
        return msg.FlightState in self._heard and self._heard[msg.FlightState].state == msg.FlightState.READY

    def _wait_for(self, what: str, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _TIMEOUT
        while not condition():
            for process in self._processes:
                if process.poll() is not None:
                    raise DemoError(f"the {process.name} ended with code {process.returncode}")
            if time.monotonic() > deadline:
                raise DemoError(f"gave up waiting for {what} after {_TIMEOUT:g} s")
            self._spinner.spin_once(0.1)


def run(picture: Path) -> None:
    """Starts both nodes, flies the scene, and draws the flight."""
    with contextlib.ExitStack() as stack:
        planner = stack.enter_context(NodeProcess("planner"))
        executor = stack.enter_context(NodeProcess("executor", {"time_scale": TIME_SCALE}, log_level="warn"))
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.shutdown)
        operator, mission = Operator([planner, executor]), load_mission(SCENE)
        plan = operator.plan(mission)
        print(f"Flying {SCENE} in simulation, at {TIME_SCALE:g} times real time", flush=True)
        report = operator.fly()
    if report.outcome != msg.FlightReport.COMPLETED or not report.landed:
        raise DemoError(f"the flight was not completed: {report.message}")
    picture.parent.mkdir(parents=True, exist_ok=True)
    draw(as_planned(mission, plan), plan, picture, flown=tracks_from_ros(report.flown))
    print(f"\n{report.summary}\n\nPicture: {picture}")


def main() -> int:
    """Runs the demo. Returns the exit code."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path, help="where to save the plan and the flown tracks")
    picture = parser.parse_args().picture
    isolate()
    # Treat SIGTERM as Ctrl-C, so that the nodes are stopped too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        run(picture)
    except (DemoError, PlannerError, JointTapError) as error:
        print(f"demo: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
