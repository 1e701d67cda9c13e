"""Fly into the back room and land, then fly home.

First run: ros2 launch jointtap_ros mission.launch.py room:=relay_room
"""

from jointtap_ros.nodes.client import PlannerClient

OUT, BACK = [(5.2, 2.6), (5.2, 1.0)], [(5.2, 2.6), (1.6, 1.6)]

with PlannerClient() as planner:
    for waypoints in (OUT, BACK):
        report = planner.fly(waypoints, dwells=[0, 1], name="patrol")
        print(f"{report.flown_assistance:.1f} s of {report.duration:.1f} s in sight")
