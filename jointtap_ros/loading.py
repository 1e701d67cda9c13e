"""Loads missions and plans. `formats` parses the files, and `planning` builds the roadmaps that they leave out."""

import dataclasses
from collections.abc import Hashable, Sequence

from jointtap_ros.formats.errors import errors_at
from jointtap_ros.formats.files import PathLike
from jointtap_ros.formats.missions.mission_file import read_mission, resolve_path
from jointtap_ros.formats.parsing.values import parse_name, resolve_names
from jointtap_ros.formats.plans import read_plan
from jointtap_ros.model.checks import OPTIMALITY_TOLERANCE, checked_choice
from jointtap_ros.model.errors import InvalidOptionError, InvalidPlanError
from jointtap_ros.model.plan import Plan, Step
from jointtap_ros.model.problem import AnyProblem, Objective, Problem
from jointtap_ros.model.reward import evaluate
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.planning.missions import build_roadmaps
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import measured


def load_mission(
    path: PathLike,
    *,
    goal: Hashable | None = None,
    objective: Objective | str | None = None,
    vertices: int | None = None,
    seed: int | None = None,
) -> Mission:
    """Reads a mission from a YAML file, a file in a published text format, or a shipped scene.

    The format is detected from the file's content.

    Args:
        path: A file, or a scene's name.
        goal, objective: Override the file's values.
        vertices, seed: Override the file's values, in a mission whose roadmaps are built.

    Returns:
        The mission, with its `problem`, `world` and `name`. A version 1 mission's roadmaps are built at once. For a
        version 2 room, `problem` is the final roadmaps, so its first use plans the mission.

    Raises:
        JointTapError: The file is unreadable or invalid. The message names the line.
    """
    mission = open_mission(path, goal=goal, objective=objective, vertices=vertices, seed=seed)
    return dataclasses.replace(mission, roadmaps=mission.problem) if mission.is_sampled else mission


def open_mission(
    path: PathLike,
    *,
    goal: Hashable | None = None,
    objective: Objective | str | None = None,
    vertices: int | None = None,
    seed: int | None = None,
) -> Mission:
    """Reads a mission as `load_mission` does, but leaves it to `plan_mission` to build the roadmaps."""
    source = resolve_path(path)
    chosen = None if objective is None else checked_choice(Objective, objective, "objective")
    sampling = {name: value for name, value in {"vertices": vertices, "seed": seed}.items() if value is not None}
    mission = read_mission(source, sampling, has_goal=goal is not None)
    with errors_at(source):
        return _with_overrides(dataclasses.replace(mission, builder=_build_roadmaps), goal, chosen)


def load_plan(path: PathLike, problem: AnyProblem | Mission | None = None) -> Plan:
    """Reads a plan file.

    Args:
        path: The file to read.
        problem: The problem or the mission that the plan is for. If it is given, the plan must follow its rules and
            earn the reward that the file states. Without it, vertex names such as tuples come back as text.

    Raises:
        JointTapError: The file cannot be read, or the plan does not fit.
    """
    plan = read_plan(path)
    if problem is None or not plan.found:
        return plan
    misfit = f"{path}: the plan does not fit the mission"
    if not isinstance(problem, Mission):
        with errors_at(misfit):
            return _fitted_to_problem(plan, problem)
    mission = problem
    if mission.uses_room_planner:
        # This import is slow, and missions with roadmaps do not need it.
        from jointtap_ros.planning.saved_plans import fitted_to_room

        with errors_at(misfit):
            return fitted_to_room(plan, mission)
    # This may build the roadmaps, and an error in that is the mission's own.
    roadmaps = mission.problem
    with errors_at(misfit):
        return measured(mission, dataclasses.replace(_fitted_to_problem(plan, roadmaps), problem=roadmaps))


def _build_roadmaps(mission: Mission) -> AnyProblem:
    with errors_at(str(mission.sources[0])):
        return build_roadmaps(mission)


def _with_overrides(mission: Mission, goal: Hashable | None, objective: Objective | None) -> Mission:
    """Returns the mission with the goal and the objective that the caller gave, if any."""
    if mission.job is not None:
        mission = dataclasses.replace(mission, objective=objective or mission.objective)
        if goal is None:
            return mission
        if mission.uses_room_planner:
            return mission.ending_at(goal)
    # The goal may be any vertex of a sampled roadmap, so sampled roadmaps are built here.
    problem = mission.problem
    if not isinstance(problem, Problem):
        if goal is not None:
            raise InvalidOptionError("the task's path is fixed by intervals, so it takes no goal")
        return mission
    if goal is not None:
        problem = problem.replace(goal=parse_name(str(goal)))
    if objective is not None:
        problem = problem.replace(objective=objective)
    return dataclasses.replace(mission, roadmaps=problem)


def _fitted_to_problem(plan: Plan, problem: AnyProblem) -> Plan:
    """Checks a saved plan against a problem, and fills in its vertex names, duration and positions."""
    plan = dataclasses.replace(plan, assistant=_with_roadmap_names(plan.assistant, problem.assistant))
    if isinstance(problem, Problem):
        plan = dataclasses.replace(plan, task=_with_roadmap_names(plan.task, problem.task))
    reward = evaluate(problem, plan)
    if abs(reward - plan.reward) > OPTIMALITY_TOLERANCE * problem.deadline:
        raise InvalidPlanError(f"it claims a reward of {plan.reward:.7g} s, but earns {reward:.7g} s")
    task_positions = (
        problem.task.positions_of(step.vertex for step in plan.task) if isinstance(problem, Problem) else ()
    )
    return dataclasses.replace(
        plan,
        duration=plan.task[-1].arrive if plan.task else problem.deadline,
        task_positions=task_positions,
        assistant_positions=problem.assistant.positions_of(step.vertex for step in plan.assistant),
    )


def _with_roadmap_names(route: Sequence[Step], roadmap: Roadmap) -> tuple[Step, ...]:
    """Returns the route with the roadmap's own vertex names, such as tuples, which a file holds only as text."""
    vertices = resolve_names([step.vertex for step in route], roadmap)
    return tuple(step._replace(vertex=vertex) for step, vertex in zip(route, vertices))
