"""Measures the room planner's plans, beside version 1's and beside an assistant that trails the task drone.

    python benchmarks/rooms.py [MISSION ...]

With no mission it takes the shipped scenes that have waypoints, and those in benchmarks/rooms/.
"""

import argparse
import dataclasses
import time
from pathlib import Path

import numpy as np

from jointtap_ros import JointTapError, Objective, load_mission, plan_mission, scenes
from jointtap_ros.paths.route import find_route
from jointtap_ros.paths.timed_route import at_full_speed, joined
from jointtap_ros.planning.missions import prepare_planning
from jointtap_ros.planning.room.context import PlanningContext
from jointtap_ros.planning.sampled.build import build_problem
from jointtap_ros.world.mission import Mission

TICK = 0.02
# What the manual advises for a version 1 mission that is flown, and a limit that a user would sit through.
LONGEST_EDGE, TIME_LIMIT = 0.3, 20.0


def version_2(mission: Mission) -> str:
    """Returns the room planner's cells of the table."""
    prepare_planning(mission, "frontier")
    plan = plan_mission(mission)
    assert plan.geometric is not None, plan.message
    figures = [f"{plan.duration:.1f}", f"{plan.duration - plan.geometric:.1f}", f"{plan.unassisted:.1f}"]
    return " | ".join([*figures, f"{plan.planning_time:.1f}"])


def version_1(mission: Mission) -> str:
    """Returns the cells for sampled roadmaps."""
    began = time.perf_counter()
    job = dataclasses.replace(mission.job, longest_edge=LONGEST_EDGE if mission.world.has_drones else None)
    try:
        problem = build_problem(mission.world, job).replace(objective=Objective.LEAST_UNASSISTED)
    except JointTapError:
        return "no plan | |"
    plan = plan_mission(Mission(problem, mission.world), time_limit=TIME_LIMIT)
    assert plan.geometric is not None, plan.message
    return f"{plan.duration - plan.geometric:.1f} | {plan.unassisted:.1f} | {time.perf_counter() - began:.1f}"


def trailing(mission: Mission, pattern: str = "{:.1f}") -> str:
    """Returns the cell for the unassisted time of an assistant that joins the quickest route and follows it.

    It halts where a step would bring it within the separation. It never gives way, so this flatters it where the
    route doubles back.
    """
    if not mission.world.has_drones:
        return ""
    context = PlanningContext(mission)
    task, start = joined(context.first_legs), context.assistant_start
    way = find_route(context.assistant_space, start, task.places[0])
    if way is None:
        return "no route"
    corners = np.vstack([way, task.places[1:]]) * (1, 1, 1, 0)
    path = at_full_speed(mission.world.assistant, corners)
    progress, places, task_places = 0.0, [], task.at(np.arange(0, task.duration, TICK))
    for there in task_places:
        ahead = path.at(progress + TICK)
        if context.assistant_space.allows(ahead[None])[0] and context.separation_margin(ahead, there) >= 0:
            progress += TICK
        places.append(path.at(progress))
    return pattern.format(task.duration * (1 - context.visibility.sees(np.array(places), task_places).mean()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("missions", nargs="*", metavar="MISSION")
    shipped = [*scenes.names(), *sorted(Path(__file__).with_suffix("").glob("*.yaml"))]
    figures = "unassisted | as planned | planning"
    print(f"| room | duration | {figures} | version 1: {figures} | trailing |")
    print("|---" * 9 + "|")
    for mission in map(load_mission, parser.parse_args().missions or shipped):
        if mission.job is not None and mission.world is not None:
            room = Mission(world=mission.world, job=mission.job)
            print(f"| `{mission.name}` | {version_2(room)} | {version_1(room)} | {trailing(room)} |", flush=True)


if __name__ == "__main__":
    main()
