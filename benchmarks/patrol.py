"""Measures how the room planner's time and memory grow with the route, on patrols of one room.

    python benchmarks/patrol.py [MISSION] [--waypoints N ...]

The task drone flies the mission's round again and again, with no deadline. By default that is a room of random_rooms.py
with a slow assistant.
"""

import argparse
import itertools
import math
import resource
import time

from random_rooms import random_room, with_job
from rooms import trailing

from jointtap_ros import Plan, load_mission, plan_mission
from jointtap_ros.planning.missions import prepare_planning


def unassisted(plan: Plan) -> str:
    """Returns the true unassisted time as a cell of the table."""
    return "no plan" if plan.geometric is None else f"{plan.duration - plan.geometric:.0f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("mission", nargs="?", metavar="MISSION")
    parser.add_argument("--waypoints", type=int, nargs="+", default=[15, 30, 60])
    args = parser.parse_args()
    room = load_mission(args.mission) if args.mission else random_room(1)
    prepare_planning(room, "frontier")
    print(
        "| waypoints | duration | planning | memory | unassisted | with a limit of 1 s | trailing |\n"
        + "|---" * 7
        + "|"
    )
    for count in args.waypoints:
        stops = itertools.cycle([*room.job.waypoints, room.job.task_start])
        mission = with_job(room, waypoints=list(itertools.islice(stops, count)), dwells={}, deadline=math.inf)
        began = time.process_time()
        plan = plan_mission(mission)
        seconds, megabytes = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        hurried = plan_mission(mission, time_limit=1)
        cells = [
            f"{plan.duration:.0f} s",
            f"{seconds:.1f} s",
            f"{megabytes:.0f} MB",
            unassisted(plan),
            unassisted(hurried),
            trailing(mission, "{:.0f} s"),
        ]
        print(f"| {count} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
