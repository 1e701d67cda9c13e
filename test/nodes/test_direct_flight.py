"""The executor's side of goals and replanning, with no planner: the test plays it, well and badly."""

import dataclasses
import signal

import numpy as np
import pytest
from cage import hop, plan_of
from ground_station import GroundStation, assert_landed, messages_of, running
from nav_msgs.msg import OccupancyGrid
from rclpy.time import Time

from jointtap_ros.msg import Error, FlightReport, FlightState
from jointtap_ros.nodes.errors import RequestError
from jointtap_ros.nodes.event_loop import Scheduler
from jointtap_ros.nodes.messages.primitives import packed, pose_from_ros
from jointtap_ros.nodes.planner import executor_client
from jointtap_ros.nodes.topics import LATCHED
from jointtap_ros.srv import DirectFlight

START, HOVER, RESUME, GIVE_UP, CANCEL = (
    getattr(DirectFlight.Request, name) for name in ("START", "HOVER", "RESUME", "GIVE_UP", "CANCEL")
)
# Slow enough that the task drone is still far from x = 1 whenever a test interrupts it.
CRAWL = plan_of([(-1, 1.3, 0.6), (1.5, 1.3, 0.6)], [(-1, -1, 0.6)], 120)


def floor_map(*wall, resolution=0.1):
    """A map of the cage, with one occupied cell if its x and y are given."""
    side = round(6 / resolution)
    cells = np.zeros((side, side), np.int8)
    if wall:
        cells[int((wall[1] + 3) / resolution), int((wall[0] + 3) / resolution)] = 100
    grid = OccupancyGrid(data=packed("b", cells))
    grid.header.frame_id, grid.info.resolution, grid.info.width, grid.info.height = "world", resolution, side, side
    grid.info.origin.position.x = grid.info.origin.position.y = -3.0
    return grid


def with_maps(**parameters):
    with running(**parameters) as station:
        station.maps = station.node.create_publisher(OccupancyGrid, "map", LATCHED)
        yield station


@pytest.fixture(scope="module")
def plain():
    yield from with_maps(task_start=[-1, 1, 0], assistant_start=[-1, -1, 0])


@pytest.fixture(scope="module")
def replanning():
    yield from with_maps(replanning=True, hover_timeout=3)


def crawl(station):
    station.maps.publish(floor_map())
    station.until(lambda: station.direct(START, CRAWL).code == Error.NONE or not station.report())
    station.reach(FlightState.FLYING)


def from_the_hover(station, goal):
    state = station.states[-1]
    task, assistant = (tuple(pose_from_ros(pose)[:3]) for pose in (state.task_hover, state.assistant_hover))
    return plan_of([task, goal], [assistant], 4)


def test_the_drones_stand_on_their_starts_before_any_plan(plain):
    plain.reach(FlightState.WAITING)
    state = plain.states[-1]
    assert (state.has_poses, state.simulated, state.assistant_pose.position.y) == (True, True, -1)


def test_a_given_plan_is_flown_once_and_its_report_names_it(plain):
    assert plain.direct(START, dataclasses.replace(hop(), name="errand", stamp=77)).code == Error.NONE
    report = plain.report()
    assert_landed(report, FlightReport.COMPLETED)
    assert (report.mission, report.plan_stamp.sec, report.legs) == ("errand", 77, 1)
    assert 77 in {state.plan_stamp.sec for state in plain.states}
    plain.reach(FlightState.WAITING)
    assert "the last plan was a goal's" in plain.states[-1].message
    assert not plain.call("start_flight").success
    assert plain.report().outcome == FlightReport.REFUSED


def test_a_goal_from_before_a_cancel_never_takes_off(plain):
    before = plain.states[-1].cancels
    plain.call("cancel_flight")
    assert plain.direct(START, hop(), cancels=[before]).code == Error.CANCELLED
    plain.until(lambda: plain.states[-1].cancels == before + 1)
    assert plain.states[-1].state == FlightState.WAITING


def test_a_start_that_the_planner_has_given_up_on_is_cancelled(plain, monkeypatch):
    async def start_while_stalled():
        await client.require()
        plain.process.send_signal(signal.SIGSTOP)
        try:
            with pytest.raises(RequestError, match="does not answer"):
                await client.direct(START, trajectory=trajectory, context=context)
        finally:
            plain.process.send_signal(signal.SIGCONT)

    monkeypatch.setattr(executor_client, "LONGEST_SILENCE", 0.3)
    trajectory, context = messages_of(CRAWL)
    with GroundStation(plain.node.get_namespace(), "impatient") as planner:
        client = executor_client.ExecutorClient(planner.node, Scheduler(planner.node))
        planner.until(planner.spinner.create_task(start_while_stalled).done)
        report = plain.report()
    assert report.outcome == FlightReport.CANCELLED
    assert report.message.startswith("the planner has given up waiting")


def test_a_cancel_for_another_plan_leaves_the_flight_alone(plain):
    crawl(plain)
    plain.direct(CANCEL, hop(), reason="for another plan")
    plain.direct(CANCEL, reason="for any plan")
    assert plain.report().message.startswith("for any plan")


def test_bad_commands_are_refused_and_a_bad_plan_is_reported(plain):
    assert [plain.direct(command, hop()).code for command in (HOVER, RESUME, GIVE_UP)] == [Error.BUSY] * 3
    assert plain.direct(9).message == "there is no command 9"
    error = plain.direct(START, dataclasses.replace(hop(), stamp=78), frame="odom")
    report = plain.report()
    assert (error.code, report.outcome, report.plan_stamp.sec) == (Error.FLIGHT_REFUSED, FlightReport.REFUSED, 78)
    assert "in the frame 'odom'" in error.message


def test_without_replanning_only_a_blocked_route_stops_the_flight(plain):
    crawl(plain)
    assert plain.direct(START, hop()).code == Error.BUSY
    assert "replanning is off" in plain.direct(HOVER).message
    plain.maps.publish(floor_map(1.5, -1.5))
    assert set(plain.hear()) == {FlightState.FLYING}
    plain.maps.publish(floor_map(1.4, 1.3))
    report = plain.report()
    assert_landed(report, FlightReport.ABORTED)
    assert "the route is blocked" in report.message
    assert plain.direct(START, CRAWL).code == Error.FLIGHT_REFUSED
    plain.report()


def test_a_map_that_cannot_be_read_lands_the_drones_and_keeps_them_down(plain):
    crawl(plain)
    torn = floor_map()
    torn.data = torn.data[:100]
    plain.maps.publish(torn)
    report = plain.report()
    assert_landed(report, FlightReport.ABORTED)
    assert "need 3600 values" in report.message
    assert "need 3600 values" in plain.direct(START, hop()).message
    plain.report()


def test_the_executor_goes_on_while_a_huge_request_is_read(plain):
    request = DirectFlight.Request(command=RESUME)
    request.trajectory, request.context = messages_of(hop())
    request.trajectory.points = request.trajectory.points * 3000
    plain.until(plain.navigator.service_is_ready)
    plain.hear(1)
    reply = plain.navigator.call_async(request)
    plain.until(reply.done)
    heard = len(plain.states)
    plain.until(lambda: len(plain.states) > heard + 1)
    silences = np.diff([Time.from_msg(state.header.stamp).nanoseconds for state in plain.states])
    assert silences.max() < 0.7 * silences.sum()


def test_a_hover_refuses_an_unsafe_plan_and_flies_a_safe_one(replanning):
    crawl(replanning)
    assert replanning.direct(HOVER, reason="a new goal").code == Error.NONE
    replanning.reach(FlightState.HOVERING, "a new goal")
    assert replanning.states[-1].hovers == 1
    unsafe, safe = from_the_hover(replanning, (0, 0, 0.6)), from_the_hover(replanning, (-1.4, 1, 0.6))
    assert "from obstacle 'screen'" in replanning.direct(RESUME, unsafe).message
    assert replanning.direct(RESUME, dataclasses.replace(safe, stamp=79)).code == Error.NONE
    report = replanning.report()
    assert_landed(report, FlightReport.COMPLETED)
    assert (report.legs, report.plan_stamp.sec) == (2, 79)
    assert report.flown.points[-1].transforms[0].translation.x == pytest.approx(-1.4, abs=0.03)


def test_a_new_plan_is_checked_against_a_map_that_has_only_just_come(replanning):
    crawl(replanning)
    replanning.direct(HOVER)
    replanning.reach(FlightState.HOVERING)
    plan = from_the_hover(replanning, (1.5, 1.3, 0.6))
    replanning.maps.publish(floor_map(1.4, 1.3, resolution=0.004))
    replanning.maps.wait_for_all_acked()
    assert "from the newest map" in replanning.direct(RESUME, plan).message
    assert replanning.direct(CANCEL, reason="enough").code == Error.NONE
    report = replanning.report()
    assert (report.outcome, report.legs, report.message) == (FlightReport.CANCELLED, 1, "enough (while hovering)")


@pytest.mark.parametrize("planner", ["gives up", "is dead"])
def test_a_blocked_route_with_no_new_plan_ends_in_a_landing(replanning, planner):
    crawl(replanning)
    replanning.maps.publish(floor_map(1.4, 1.3))
    replanning.reach(FlightState.HOVERING, "the route is blocked")
    if planner == "gives up":
        assert replanning.direct(GIVE_UP, reason="the only door is shut").code == Error.NONE
    report = replanning.report()
    assert_landed(report, FlightReport.ABORTED)
    assert ("the only door is shut" if planner == "gives up" else "3 s") in report.message
