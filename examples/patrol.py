"""Patrol the lab room, with a landing half way. First: ros2 launch jointtap_ros mission.launch.py room:=lab_room"""

from jointtap_ros.nodes.client import PlannerClient

ROUND = [(-1.4, 1.4), (1.4, 1.4), (1.4, -1.4), (-1.4, -1.4)]

with PlannerClient() as planner:
    for waypoints in (ROUND[:2], ROUND[2:]):
        report = planner.fly(waypoints, dwells=[0, 1], name="patrol")
        print(f"{report.flown_assistance:.1f} s of {report.duration:.1f} s in sight")
