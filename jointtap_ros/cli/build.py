"""`jointtap build`: build a mission's roadmaps and lines of sight, and save them in one file."""

import argparse
import dataclasses

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.planning import mission_from, search
from jointtap_ros.formats.files import check_output
from jointtap_ros.formats.missions.mission_file import save_mission
from jointtap_ros.formats.missions.save_checks import check_mission_name, check_mission_size
from jointtap_ros.model.problem import AnyProblem, Problem
from jointtap_ros.planning.missions import as_planned
from jointtap_ros.world.mission import Mission

# Above this many vertices a text file may be too large. Smaller roadmaps then estimate how many pairs it would list.
_MANY_VERTICES = 1500


def run(args: argparse.Namespace) -> int:
    """Builds the roadmaps and saves the mission. Returns the exit code."""
    check_mission_name(args.output)
    # Checked twice, as opening the mission may be slow, and only then are its sources known.
    check_output(args.output)
    mission = mission_from(args)
    check_output(args.output, mission.sources)
    if mission.is_sampled:
        _check_size(mission, args.output)
    if mission.uses_room_planner:
        # The room planner's roadmaps exist only once it has planned.
        plan = search(mission, args)
        if not plan.found:
            print(f"Nothing was written: {plan.status}: {plan.message}")
            return exit_codes.of_status(plan.status)
        mission = as_planned(mission, plan)
    save_mission(mission, args.output)
    print(f"Wrote {args.output}", *_describe(mission.problem, args.output), sep="\n")
    return exit_codes.DONE


def _check_size(mission: Mission, output: str) -> None:
    """Refuses sampled roadmaps that would be too large to save, before they are built."""
    _, job = mission.world_and_job()
    check_mission_size(output, job.vertices)
    if job.vertices > _MANY_VERTICES:
        small = dataclasses.replace(job, vertices=_MANY_VERTICES // 8, longest_edge=None)
        sample = dataclasses.replace(mission, job=small).problem
        assert isinstance(sample, Problem)
        check_mission_size(output, job.vertices, float(sample.assistance.mean()))


def _describe(problem: AnyProblem, output: str) -> list[str]:
    roadmaps = {"Task": problem.task} if isinstance(problem, Problem) else {}
    lines = [
        f"{robot:<12}{len(roadmap)} vertices, {len(roadmap.edges)} directed edges"
        for robot, roadmap in (roadmaps | {"Assistant": problem.assistant}).items()
    ]
    if isinstance(problem, Problem):
        lines.append(f"{'Assistance':<12}{100 * problem.assistance.mean():.1f} % of the pairs of vertices")
        if output.lower().endswith(".txt") and problem.goal is not None:
            goal = 0 if problem.goal == problem.task_start else len(problem.task) - 1
            lines.append(
                f"This format has no goal, so plan it with --goal {goal}. Times are fractions of the deadline."
            )
    return lines
