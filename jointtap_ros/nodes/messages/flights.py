"""The executor's plans, state and report, from and to ROS messages."""

from dataclasses import replace

import numpy as np
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

from jointtap_ros.flight.pilot import Pilot
from jointtap_ros.flight.records.report import Report
from jointtap_ros.flight.trajectory.stage import FlightPlan
from jointtap_ros.model.errors import InvalidPlanError
from jointtap_ros.msg import FlightReport, FlightState, PlanContext
from jointtap_ros.nodes.messages.primitives import pose_to_ros, stamp_from_ros, stamp_to_ros
from jointtap_ros.nodes.messages.rooms import world_from_ros
from jointtap_ros.nodes.messages.trajectories import tracks_from_ros, tracks_to_ros
from jointtap_ros.world.motion import Tracks


def empty_plan(context: PlanContext) -> FlightPlan:
    """Returns a plan with the context's name and stamp but no points. That is enough to report a refusal."""
    stamp = stamp_from_ros(context.header.stamp)
    return FlightPlan(Tracks(np.zeros(0), np.zeros((0, 4)), np.zeros((0, 4))), name=context.name, stamp=stamp)


def flight_plan_from_ros(trajectory: MultiDOFJointTrajectory, context: PlanContext, frame: str) -> FlightPlan:
    """Converts a trajectory and its context to a plan. Raises `JointTapError` if malformed or in another frame."""
    if trajectory.header.frame_id != frame:
        raise InvalidPlanError(f"the plan is in the frame {trajectory.header.frame_id!r}, not {frame!r}")
    return replace(
        empty_plan(context),
        tracks=tracks_from_ros(trajectory),
        world=world_from_ros(context.room),
        reward=context.reward,
        duration=context.duration if context.duration > 0 else None,
    )


def state_to_ros(pilot: Pilot, header: Header) -> FlightState:
    """Converts the pilot's state to a message."""
    state, text = pilot.status()
    message = FlightState(header=header, state=int(state), message=text, simulated=not pilot.fleet.real)
    if (flight := pilot.flight) is not None:
        message.plan_stamp, message.hovers = stamp_to_ros(flight.plan.stamp), flight.hovers
        if flight.course.plan_duration > 0:
            message.plan_time = float(flight.plan_time)
            message.progress = message.plan_time / flight.course.plan_duration
    if (hover := pilot.hover) is not None:
        message.task_hover, message.assistant_hover = pose_to_ros(hover.task), pose_to_ros(hover.assistant)
        message.hover_plan_time = float(hover.plan_time)
    if poses := pilot.poses():
        message.has_poses = True
        message.task_pose, message.assistant_pose = map(pose_to_ros, poses)
    return message


def report_to_ros(report: Report, header: Header, record: str) -> FlightReport:
    """Converts a report to a message. `record` is the path of the flight's file, if it was saved."""
    extremes = report.extremes
    return FlightReport(
        header=header,
        outcome=int(report.outcome),
        message=report.message,
        summary=report.summary(),
        landed=report.landed,
        room_checked=report.room_checked,
        slowdown=float(report.slowdown),
        duration=float(report.duration),
        flown_duration=float(report.flown_duration),
        planned_assistance=float(report.planned_assistance),
        geometric_assistance=float(report.geometric_assistance),
        flown_assistance=float(report.flown_assistance),
        horizontal_error=float(extremes.horizontal_error),
        vertical_error=float(extremes.vertical_error),
        least_separation=float(extremes.least_separation),
        longest_setpoint_gap=float(extremes.longest_setpoint_gap),
        flown=tracks_to_ros(extremes.flown, header),
        mission=report.mission,
        plan_stamp=stamp_to_ros(report.stamp),
        record=record,
        legs=report.legs,
        longest_hover=float(report.longest_hover),
        contact=bool(report.contacts),
        least_clearance=float(extremes.least_clearance),
    )
