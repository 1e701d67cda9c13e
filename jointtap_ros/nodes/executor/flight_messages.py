"""The executor's state and report as ROS messages."""

from std_msgs.msg import Header

from jointtap_ros.flight.pilot import Pilot
from jointtap_ros.flight.report import Report
from jointtap_ros.msg import FlightReport, FlightState
from jointtap_ros.nodes.conversions import pose_to_ros, tracks_to_ros


def state_to_ros(pilot: Pilot, header: Header) -> FlightState:
    state, text = pilot.status()
    message = FlightState(header=header, state=int(state), message=text)
    if pilot.flight is not None and pilot.flight.course.plan_duration > 0:
        message.plan_time = float(pilot.flight.plan_time)
        message.progress = message.plan_time / pilot.flight.course.plan_duration
    if poses := pilot.poses():
        message.has_poses = True
        message.task_pose, message.assistant_pose = map(pose_to_ros, poses)
    return message


def report_to_ros(report: Report, header: Header) -> FlightReport:
    log = report.log
    return FlightReport(
        header=header,
        outcome=int(report.outcome),
        message=report.message,
        summary=report.summary(),
        landed=report.landed,
        room_checked=report.room_checked,
        slowdown=float(report.slowdown),
        duration=float(report.duration),
        planned_assistance=float(report.planned_assistance),
        geometric_assistance=float(report.geometric_assistance),
        flown_assistance=float(report.flown_assistance),
        horizontal_error=float(log.horizontal_error),
        vertical_error=float(log.vertical_error),
        least_separation=float(log.least_separation),
        longest_setpoint_gap=float(log.longest_setpoint_gap),
        flown=tracks_to_ros(log.tracks(), header),
    )
