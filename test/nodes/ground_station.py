"""A node that gives an executor plans and commands over DDS, and keeps what it says."""

import contextlib
import itertools
import os
import time

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.time import Time
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from trajectory_msgs.msg import MultiDOFJointTrajectory

from jointtap_ros.msg import FlightReport, FlightState, PlanContext
from jointtap_ros.nodes.launch.processes import NodeProcess
from jointtap_ros.nodes.messages.rooms import world_to_ros
from jointtap_ros.nodes.messages.trajectories import tracks_to_ros
from jointtap_ros.nodes.topics import LATCHED
from jointtap_ros.srv import DirectFlight

TRIGGERS = ("check_flight", "start_flight", "return_to_start", "cancel_flight", "cut_motors")

_numbers = itertools.count(1)


def new_namespace():
    return f"/flight_{os.getpid()}_{next(_numbers)}"


class GroundStation(contextlib.AbstractContextManager):
    def __init__(self, namespace, name="ground_station"):
        self.context = rclpy.Context()
        self.context.init()
        self.node = rclpy.create_node(name, namespace=namespace, context=self.context)
        self.spinner = SingleThreadedExecutor(context=self.context)
        self.spinner.add_node(self.node)
        self.states, self.reports = [], []
        self.node.create_subscription(FlightState, "flight_state", self.states.append, LATCHED)
        self.node.create_subscription(FlightReport, "flight_report", self.reports.append, LATCHED)
        self.trajectories = self.node.create_publisher(MultiDOFJointTrajectory, "trajectory", LATCHED)
        self.contexts = self.node.create_publisher(PlanContext, "plan_context", LATCHED)
        self.clients = {name: self.node.create_client(Trigger, name) for name in TRIGGERS}
        self.navigator = self.node.create_client(DirectFlight, "direct_flight")

    def __exit__(self, *error):
        self.spinner.shutdown()
        self.node.destroy_node()
        self.context.shutdown()

    def until(self, done, timeout=90):
        end = time.monotonic() + timeout
        while not done():
            assert time.monotonic() < end, f"last state {self.states[-1:]}, reports {[r.summary for r in self.reports]}"
            self.spinner.spin_once(timeout_sec=0.05)

    def reach(self, state, phrase="", timeout=90):
        self.states.clear()
        self.until(lambda: any(s.state == state and phrase in s.message for s in self.states[-1:]), timeout)

    def report(self, timeout=90):
        self.until(lambda: self.reports, timeout)
        return self.reports.pop(0)

    def hear(self, count=10):
        """The next states that the executor sends, which take it `count` rounds of looking for something to do."""
        self.states.clear()
        self.until(lambda: len(self.states) >= count)
        return [state.state for state in self.states]

    def call(self, service):
        return self._ask(self.clients[service], Trigger.Request())

    def direct(self, command, plan=None, reason="", frame="world", cancels=()):
        request = DirectFlight.Request(command=command, reason=reason, cancels=list(cancels))
        if plan is not None:
            request.trajectory, request.context = messages_of(plan, frame)
        return self._ask(self.navigator, request).error

    def publish(self, plan, frame="world", context=True):
        trajectory, plan_context = messages_of(plan, frame)
        if context:
            self.contexts.publish(plan_context)
        self.trajectories.publish(trajectory)

    def _ask(self, client, request):
        self.until(client.service_is_ready)
        future = client.call_async(request)
        self.until(future.done)
        return future.result()


def messages_of(plan, frame="world"):
    header = Header(stamp=Time(seconds=plan.stamp or next(_numbers)).to_msg(), frame_id=frame)
    context = PlanContext(header=header, room=world_to_ros(plan.world), reward=plan.reward, name=plan.name)
    return tracks_to_ros(plan.tracks, header), context


@contextlib.contextmanager
def running(namespace=None, **parameters):
    """A station with an executor of its own, as `process`, that flies the built-in simulator."""
    namespace = namespace or new_namespace()
    with (
        NodeProcess("executor", {"time_scale": 20, **parameters}, namespace) as process,
        GroundStation(namespace) as station,
    ):
        station.process = process
        yield station


def assert_landed(report, outcome):
    assert (report.outcome, report.landed) == (outcome, True), report.summary
    assert report.longest_setpoint_gap < 0.1
