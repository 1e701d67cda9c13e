"""Measures how long the drones hover when a flight is planned again, on real nodes and the built-in simulator.

Each room is flown until a given share of its first plan. Then it gets a new goal, which is the rest of its
waypoints. The hover is the executor's own figure: from setpoints at rest until the new plan begins. The stop is the
wall time from sending the new goal until the new plan begins, so it includes the braking. The flight is then cancelled.

    .venv/bin/python benchmarks/hover_time.py [MISSION ...]

With no mission it takes those in benchmarks/rooms/, and nine of the rooms of random_rooms.py.
"""

import argparse
import os
import statistics
import subprocess
import time
from pathlib import Path

from random_rooms import random_room

from jointtap_ros import load_mission
from jointtap_ros.action import FlyThroughPoses
from jointtap_ros.nodes.client import FlightError, PlannerClient
from jointtap_ros.nodes.launch.processes import NodeProcess, isolate
from jointtap_ros.world.mission import Mission

Feedback = FlyThroughPoses.Feedback


def replan(planner: PlannerClient, mission: Mission, share: float) -> tuple[float, float]:
    """Returns the seconds of the hover, and of the whole stop."""
    flight = planner.start_flight(mission)
    flight.wait(until=lambda feedback: feedback.progress >= share)
    waypoints = mission.job.waypoints[-max(flight.feedback.waypoints_remaining, 1) :]
    sent = time.monotonic()
    flight = planner.start_flight(waypoints)
    flight.wait(until=lambda feedback: feedback.stage == Feedback.FLYING)
    stop = time.monotonic() - sent
    return flight.cancel().longest_hover, stop


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("missions", nargs="*", metavar="MISSION")
    parser.add_argument("--share", type=float, default=0.1, help="how much of the plan is flown before the new goal")
    parser.add_argument("--time-scale", type=float, default=10, help="speeds up the flight, but never a hover")
    parser.add_argument("--uncut", action="store_true", help="let every search end, however long the hover")
    args = parser.parse_args()
    missions = list(map(load_mission, args.missions or sorted(Path(__file__).with_name("rooms").glob("*.yaml"))))
    missions += [] if args.missions else map(random_room, range(9))
    isolate()
    settings = {"replanning": True, "hover_timeout": 60, "time_scale": args.time_scale}
    namespace, hovers = f"/hover_time_{os.getpid()}", []
    with (
        NodeProcess("planner", {"replan_time": 1e6} if args.uncut else {}, namespace, stderr=subprocess.DEVNULL),
        NodeProcess("executor", settings, namespace, stderr=subprocess.DEVNULL),
        PlannerClient(namespace, timeout=300) as planner,
    ):
        print("| room | hover | stop |\n|---|---|---|")
        for mission in missions:
            try:
                hover, stop = replan(planner, mission, args.share)
            except FlightError as error:
                raise SystemExit(f"{mission.name}: {error}") from None
            hovers.append(hover)
            print(f"| {mission.name} | {hover:.2f} s | {stop:.2f} s |", flush=True)
    print(f"\n{len(hovers)} hovers: median {statistics.median(hovers):.2f} s, longest {max(hovers):.2f} s")


if __name__ == "__main__":
    main()
