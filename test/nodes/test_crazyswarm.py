"""The executor set for real drones, against a stand-in for a radio server: Crazyswarm2's own topics and services in
front of the built-in simulator, so the firmware's rules judge what the adapter sends. These tests run in real time.
"""

import contextlib
import dataclasses
import math
import time

import numpy as np
import pytest
from cage import plan_of
from geometry_msgs.msg import TransformStamped
from ground_station import GroundStation, new_namespace
from std_srvs.srv import Empty

from jointtap_ros.flight.simulation.simulator import SimulatedDrone
from jointtap_ros.msg import Error, FlightReport, FlightState
from jointtap_ros.nodes.launch.processes import NodeProcess
from jointtap_ros.nodes.messages.primitives import pose_from_ros, transform_to_ros, yaw_to_ros
from jointtap_ros.srv import DirectFlight
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.world import World

messages = pytest.importorskip("crazyflie_interfaces.msg", reason="Crazyswarm2 is not installed")
services = pytest.importorskip("crazyflie_interfaces.srv")
TFMessage = pytest.importorskip("tf2_msgs.msg").TFMessage

PLAN = plan_of([(-1, 1, 0.6, 0), (-0.5, 1.5, 0.8, 1.5)], [(-1, -1, 0.6)], 2)


def seconds(duration):
    return duration.sec + duration.nanosec / 1e9


class Link:
    """One brushless drone, which must be armed."""

    def __init__(self, node, name, spot):
        self.drone = drone = SimulatedDrone(name, spot, auto_arm=False)
        self.frame, self.calls, self.setpoints = None, [], []
        for kind, service, action in (
            (services.Arm, "arm", lambda request: drone.arm(request.arm)),
            (services.Takeoff, "takeoff", lambda request: drone.take_off(request.height, seconds(request.duration))),
            (services.Land, "land", lambda request: drone.land(request.height, seconds(request.duration))),
            (services.NotifySetpointsStop, "notify_setpoints_stop", lambda _: drone.release()),
            (services.GoTo, "go_to", lambda _: None),
            (Empty, "emergency", lambda _: drone.cut_motors()),
        ):
            node.create_service(kind, f"/{name}/{service}", self.serving(service, action))
        node.create_subscription(messages.FullState, f"/{name}/cmd_full_state", self.on_setpoint, 10)
        self.statuses = node.create_publisher(messages.Status, f"/{name}/status", 10)
        self.poses = node.create_publisher(TFMessage, "/tf", 100)
        self.began = time.monotonic()
        self.logging = [node.create_timer(0.04, self.send_pose), node.create_timer(0.5, self.send_status)]

    def serving(self, service, action):
        def callback(request, response):
            self.drone.advance(time.monotonic() - self.began)
            self.calls.append(service)
            action(request)
            return response

        return callback

    def on_setpoint(self, message):
        velocity, acceleration = message.twist.linear, message.acc
        rows = [
            pose_from_ros(message.pose),
            (velocity.x, velocity.y, velocity.z, message.twist.angular.z),
            (acceleration.x, acceleration.y, acceleration.z, 0),
        ]
        self.setpoints.append(np.array(rows))
        self.drone.advance(time.monotonic() - self.began)
        self.drone.stream(self.setpoints[-1])

    def send_pose(self):
        self.drone.advance(time.monotonic() - self.began)
        if self.frame:
            stamped = TransformStamped(child_frame_id=self.drone.name)
            stamped.header.frame_id, place = self.frame, stamped.transform.translation
            place.x, place.y, place.z, yaw = self.drone.configuration.tolist()
            stamped.transform.rotation = yaw_to_ros(yaw)
            self.poses.publish(TFMessage(transforms=[stamped]))

    def send_status(self):
        health = self.drone.health()
        flags = 8 * health.can_fly + 64 * health.locked + 128 * health.crashed
        self.statuses.publish(
            messages.Status(supervisor_info=flags, battery_voltage=health.voltage, pm_state=3 * health.battery_low)
        )


@contextlib.contextmanager
def lab(backend="cflib", plan=PLAN, **options):
    namespace = new_namespace()
    names = [f"{namespace[1:]}_{role}" for role in ("task", "assistant")]
    parameters = {"backend": backend, "use_sim_time": backend == "sim", **options}
    parameters |= {"task_drone": names[0], "assistant_drone": names[1]}
    with NodeProcess("executor", parameters, namespace), GroundStation(namespace) as station:
        station.publish(plan, options.get("frame_id", "world"))
        station.reach(FlightState.WAITING, "no Crazyswarm2 server is ready")
        links = [Link(station.node, name, spot) for name, spot in zip(names, [(-1, 1, 0), (-1, -1, 0)])]
        station.node.create_service(Empty, "/all/emergency", lambda _, response: response)
        yield station, links


def make_ready(station, links):
    for link in links:
        link.frame = "world"
    station.reach(FlightState.READY)


def assert_safely_down(links):
    for drone in (link.drone for link in links):
        assert not (drone.locked or drone.crashed or drone.motors_on)
        assert drone.configuration[2] == 0
        assert drone.free_fall < 0.05


def refusal(station):
    answer = station.call("start_flight")
    assert not answer.success
    return station.report().message


def test_real_drones_are_checked_armed_flown_released_and_landed():
    with lab() as (station, links):
        task = links[0]
        task.drone.resting_voltage = 3.6
        station.reach(FlightState.WAITING, "has sent no pose on /tf")
        assert "has sent no pose" in refusal(station)
        task.frame = "odom"
        links[1].frame = "world"
        station.reach(FlightState.WAITING, "give both one reference_frame")
        links[1].frame = "odom"
        station.reach(FlightState.WAITING, "is in the frame 'odom', not 'world', and tf2")
        make_ready(station, links)
        station.until(lambda: "low battery: 3.60 V" in refusal(station))
        station.publish(dataclasses.replace(PLAN, world=None))
        station.until(lambda: "need a flight volume" in refusal(station))
        assert station.direct(DirectFlight.Request.START, PLAN).code == Error.NOT_ALLOWED
        assert not task.calls

        task.drone.resting_voltage = 4.1
        station.publish(PLAN)
        station.until(lambda: station.call("start_flight").success or not station.report())
        report = station.report()
        assert (report.outcome, report.landed) == (FlightReport.COMPLETED, True), report.summary
        assert_safely_down(links)
        assert task.calls[0] == "arm"
        hand_over = ["land", "notify_setpoints_stop", "land"]
        assert sorted(call for call in task.calls if call not in ("arm", "takeoff")) == sorted(3 * hand_over)
        sent = np.array(task.setpoints)
        assert sent[-1] == pytest.approx(np.array([(-0.5, 1.5, 0.8, 1.5), [0] * 4, [0] * 4]), abs=1e-6)
        assert sent[:, 1].max(axis=0) == pytest.approx((0.25, 0.25, 0.1, 0.75))
        assert "from its planned start" in refusal(station)

        assert station.call("cut_motors").success
        station.until(lambda: all(link.drone.locked for link in links))
        station.until(lambda: "is locked" in refusal(station))


def test_an_allowed_goal_is_flown_and_poses_that_stop_in_flight_land_both():
    with lab("cpp", allow_goals=True) as (station, links):
        make_ready(station, links)
        assert not station.states[-1].simulated
        assert station.direct(DirectFlight.Request.START, PLAN).code == Error.NONE
        station.reach(FlightState.FLYING)
        links[1].frame = None
        report = station.report()
        assert (report.outcome, report.landed) == (FlightReport.ABORTED, False)
        assert "(assistant) has sent no pose" in report.message
        assert_safely_down(links)


def test_a_plan_in_a_far_and_turned_frame_flies_by_the_transform_of_its_take_off():
    def in_map(x, y, z):
        return 100 - y, 50 + x, z + 2

    def send_transform():
        stamped = TransformStamped(child_frame_id="world", transform=transform_to_ros(*origin, math.pi / 2))
        stamped.header.frame_id, stamped.header.stamp = "map", station.node.get_clock().now().to_msg()
        links[0].poses.publish(TFMessage(transforms=[stamped]))

    pytest.importorskip("tf2_ros")
    origin = [140.0, 50.0, 2.0]
    plan = plan_of([in_map(-1, 1, 0.6), in_map(0, 1.5, 0.8)], [in_map(-1, -1, 0.6)], 4)
    plan = dataclasses.replace(plan, world=World(bounds=Box((98, 48, 2), (102, 52, 4))))
    with lab("cpp", plan, frame_id="map") as (station, links):
        station.node.create_timer(0.1, send_transform)
        make_ready(station, links)
        assert not station.call("check_flight").success
        origin[0] = 100.0
        station.until(lambda: station.call("check_flight").success)
        assert pose_from_ros(station.states[-1].task_pose) == pytest.approx([99, 49, 2, math.pi / 2], abs=1e-6)
        assert station.call("start_flight").success
        origin[1] += 1
        report = station.report()
        assert (report.outcome, report.landed) == (FlightReport.COMPLETED, True), report.summary
        assert_safely_down(links)
        sent = np.array(links[0].setpoints)
        assert sent[0, 0] == pytest.approx([-1, 1, 0.6, 0], abs=0.01)
        assert sent[-1, 0] == pytest.approx([0, 1.5, 0.8, -math.pi / 2], abs=1e-6)
        assert sent[:, 1, :3].max(axis=0) == pytest.approx([0.25, 0.125, 0.05], abs=0.001)
        assert np.abs(np.diff(sent[:, 0, 3])).max() < 0.4
        assert sent[sent[:, 1, 0] > 0.01, 0, 3] == pytest.approx(-math.pi / 2, abs=0.01), "it turns before it sets off"


def test_after_a_battery_swap_the_executor_says_what_to_do_until_the_drone_is_heard_again():
    with lab() as (station, links):
        make_ready(station, links)
        for timer in links[1].logging:
            timer.cancel()
        station.reach(FlightState.WAITING, "launch again")
        assert "(assistant)" in refusal(station)
        for timer in links[1].logging:
            timer.reset()
        station.reach(FlightState.READY)


def test_executors_in_two_namespaces_do_not_share_a_drone():
    with lab() as (station, links):
        make_ready(station, links)
        with NodeProcess("executor", {"backend": "cpp", "task_drone": links[1].drone.name}, new_namespace()):
            station.reach(FlightState.WAITING, f"both command {links[1].drone.name}")
            assert "both command" in refusal(station)


def test_an_executor_set_for_the_simulator_does_not_fly_real_drones():
    with lab("sim") as (station, links):
        station.reach(FlightState.WAITING, "as only a real drone does")
        assert "as only a real drone does" in refusal(station)
        assert not any(link.calls for link in links)
