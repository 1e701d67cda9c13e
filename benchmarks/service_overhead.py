"""Measures what a call to the planner's service adds to the planning time.

The overhead is the caller's wall time less the reply's `planning_time`. It includes converting the problem to a
message, both trips, the planner's checks, publishing the trajectories, and converting the reply to a plan.
Each call follows the last at once, so it also waits for that one's RViz markers unless --pause is given.

    .venv/bin/python benchmarks/service_overhead.py
"""

import argparse
import statistics
import subprocess
import time

import rclpy
from rclpy.client import Client
from rclpy.node import Node

from jointtap_ros import load_mission, msg
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.launch.processes import NodeProcess, isolate
from jointtap_ros.nodes.messages.requests import plan_from_ros, problem_to_ros
from jointtap_ros.nodes.messages.rooms import world_to_ros
from jointtap_ros.srv import JointTAP
from jointtap_ros.world.mission import Mission


def overhead(node: Node, service: Client, mission: Mission, time_limit: float) -> float:
    """Returns the seconds that one call adds to the planning time."""
    started = time.perf_counter()
    request = JointTAP.Request(
        problem=problem_to_ros(mission.problem),
        options=msg.SearchOptions(time_limit=time_limit),
        room=world_to_ros(mission.world),
    )
    answer = service.call_async(request)
    rclpy.spin_until_future_complete(node, answer)
    reply = answer.result()
    if reply.error.code != msg.Error.NONE:
        raise SystemExit(reply.error.message)
    plan = plan_from_ros(reply.plan, mission.problem, reply.error)
    return time.perf_counter() - started - plan.planning_time


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scene", default="drone_four_rooms")
    parser.add_argument("--vertices", type=int, nargs="+", default=[100, 1000])
    parser.add_argument("--calls", type=int, default=20)
    parser.add_argument("--time-limit", type=float, default=0.5, help="seconds for each search")
    parser.add_argument("--pause", type=float, default=0.0, help="seconds between calls")
    args = parser.parse_args()
    isolate()
    rclpy.init()
    node = rclpy.create_node("service_overhead", namespace=topics.NAMESPACE)
    service = node.create_client(JointTAP, topics.PLAN_SERVICE)
    with NodeProcess("planner", stderr=subprocess.DEVNULL):
        if not service.wait_for_service(300):
            raise SystemExit("the planner did not start")
        print("| vertices | edges | assistance pairs | median | worst |\n|---|---|---|---|---|")
        for vertices in args.vertices:
            mission = load_mission(args.scene, vertices=vertices)
            problem, times = mission.problem, []
            for _ in range(args.calls):
                time.sleep(args.pause)
                times.append(1000 * overhead(node, service, mission, args.time_limit))
            sizes = (
                f"{vertices} | {len(problem.task.edges) + len(problem.assistant.edges)} | {problem.assistance.sum()}"
            )
            print(f"| {sizes} | {statistics.median(times):.0f} ms | {max(times):.0f} ms |", flush=True)
    rclpy.shutdown()


if __name__ == "__main__":
    main()
