"""Ask a running planner node to plan a mission. If an executor is running, it receives the plan.

ros2 run jointtap_ros planner
python3 examples/ask_planner.py [MISSION]
"""

import sys

from jointtap_ros import load_mission
from jointtap_ros.nodes.client import PlannerClient

mission = load_mission(sys.argv[1] if len(sys.argv) > 1 else "relay_room")
with PlannerClient() as planner:
    plan = planner.plan(mission, time_limit=10, progress=lambda best: print(f"best so far: {best.reward:.2f} s"))
print(f"{plan.status}: {plan.reward:.2f} s assisted of {plan.duration:.2f} s")
