"""`jointtap build`: turn a room into roadmaps and a line-of-sight map, and save them."""

import argparse
import dataclasses
from typing import TYPE_CHECKING, Any

from jointtap_ros.cli import exit_codes
from jointtap_ros.cli.parser import add_mission_arguments, add_search_arguments, mission_from

if TYPE_CHECKING:
    from jointtap_ros.model.problem import AnyProblem
    from jointtap_ros.world.mission import Mission

# From here a text file may be too large, and a small sample tells how many pairs it would list.
_MANY_VERTICES = 1500


def add_parser(subparsers: Any) -> None:
    """Add the subcommand and its flags."""
    purpose = "save a mission with its roadmaps and its line-of-sight map written out"
    parser = subparsers.add_parser("build", help=purpose, description=f"{purpose.capitalize()}.")
    add_mission_arguments(parser)
    add_search_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="a self-contained mission YAML, or the published text format if the name ends in .txt",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Build the roadmaps and save the mission. Returns the exit code."""
    from jointtap_ros.formats.files import check_output
    from jointtap_ros.formats.missions.files import save_mission
    from jointtap_ros.formats.missions.outputs import check_mission_name

    check_mission_name(args.output)
    check_output(args.output)
    mission = mission_from(args)
    check_output(args.output, mission.sources)
    if mission.is_sampled:
        _check_size(mission, args.output)
    if mission.uses_room_planner:
        from jointtap_ros.cli.planning import search
        from jointtap_ros.planning.missions import as_planned

        # Its roadmaps are the ones that planning ends on.
        plan = search(mission, args)
        if not plan.found:
            print(f"Nothing was written: {plan.status}: {plan.message}")
            return exit_codes.of_status(plan.status)
        mission = as_planned(mission, plan)
    save_mission(mission, args.output)
    print(f"Wrote {args.output}", *_contents(mission.problem, args.output), sep="\n")
    return exit_codes.DONE


def _check_size(mission: "Mission", output: str) -> None:
    """Refuse sampled roadmaps that would be too large to save, before they are built."""
    from jointtap_ros.formats.missions.outputs import check_mission_size
    from jointtap_ros.model.problem import Problem

    _, job = mission.world_and_job()
    check_mission_size(output, job.vertices)
    if job.vertices > _MANY_VERTICES:
        small = dataclasses.replace(job, vertices=_MANY_VERTICES // 8, longest_edge=None)
        sample = dataclasses.replace(mission, job=small).problem
        assert isinstance(sample, Problem)
        check_mission_size(output, job.vertices, float(sample.assistance.mean()))


def _contents(problem: "AnyProblem", output: str) -> list[str]:
    from jointtap_ros.model.problem import Problem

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
