"""Writes a mission as one self-contained YAML file, with its roadmaps and its relations listed."""

from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray

from jointtap_ros.formats.limits import MAX_YAML_VALUES
from jointtap_ros.formats.parsing.values import names_in_file
from jointtap_ros.formats.roadmaps import relations
from jointtap_ros.formats.roadmaps.positions import position_mismatch, travel_times
from jointtap_ros.formats.rooms import world_keys
from jointtap_ros.model.checks import check_count
from jointtap_ros.model.problem import AnyProblem, IntervalProblem, Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.robots import Robot

VERSION = 2
# YAML that is cut off between two lines is still valid. These two lines let the reader notice such a cut.
FIRST_LINE = "# Saved by jointtap."
LAST_LINE = "# End of mission."

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
# Above this many pairs of vertices, a matrix is both shorter and quicker to read.
_MAX_LISTED_PAIRS = 2500


def format_mission(mission: Mission) -> str:
    """Returns the mission as YAML. Raises `TooLargeError` if the reader would refuse a file that large."""
    data = _mission_data(mission)
    check_count(_count_values(data), MAX_YAML_VALUES, "values in a mission file")
    matrices = {key: data.pop(key) for _, key in relations.KEYS.values() if key in data}
    body = yaml.dump(data, Dumper=_DUMPER, default_flow_style=None, sort_keys=False, allow_unicode=True, width=120)
    rows = "".join(f"{key}:\n" + "".join(f"- '{row}'\n" for row in matrix) for key, matrix in matrices.items())
    return f"{FIRST_LINE}\n{body}{rows}{LAST_LINE}\n"


def _mission_data(mission: Mission) -> dict[str, Any]:
    problem, world = mission.problem, mission.world
    robots = ("task", "assistant") if isinstance(problem, Problem) else ("assistant",)
    # The reader refuses a room beside roadmaps whose positions do not fit their robots.
    if world and any(position_mismatch(getattr(world, robot), getattr(problem, robot).positions) for robot in robots):
        world = None
    room = world_keys.world_data(world) if world else {}
    # A name that comes from a file's name may hold bytes that are not valid UTF-8.
    name = mission.name.encode(errors="replace").decode()
    data: dict[str, Any] = {"version": VERSION, "name": name, "deadline": problem.deadline}
    if isinstance(problem, Problem):
        data["objective"] = problem.objective.value
    data |= {key: value for key, value in room.items() if key not in ("task", "assistant")}
    for robot in robots:
        roadmap = _roadmap_data(getattr(problem, robot), getattr(world, robot) if world else None)
        data[robot] = room.get(robot, {}) | _route_data(problem, robot) | roadmap
    if isinstance(problem, IntervalProblem):
        return data | _interval_data(problem)
    data |= _relation_data(problem, "assistance", problem.assistance)
    return data if problem.conflicts is None else data | _relation_data(problem, "conflict", problem.conflicts)


def _route_data(problem: AnyProblem, robot: str) -> dict[str, Any]:
    """Returns a robot's `start`, and the task robot's `goal` and `route` if it has them."""
    names = names_in_file(getattr(problem, robot).vertices)
    data: dict[str, Any] = {"start": names[getattr(problem, f"{robot}_start")]}
    if robot == "task" and isinstance(problem, Problem):
        if problem.goal is not None:
            data["goal"] = names[problem.goal]
        if problem.task_route is not None:
            data["route"] = [names[vertex] for vertex in problem.task_route]
    return data


def _roadmap_data(roadmap: Roadmap, robot: Robot | None) -> dict[str, Any]:
    names = list(names_in_file(roadmap.vertices).values())
    vertices = names if roadmap.positions is None else dict(zip(names, roadmap.positions.tolist()))
    count = _two_way_count(roadmap)
    edges = [[names[tail], names[head]] for tail, head in roadmap.edges[:count].tolist()]
    if not _is_timed_by(roadmap, robot):
        edges = [[*edge, seconds] for edge, seconds in zip(edges, roadmap.durations.tolist())]
    return {"vertices": vertices, "one_way_edges" if count is None else "two_way_edges": edges}


def _two_way_count(roadmap: Roadmap) -> int | None:
    """Returns n if the roadmap is exactly its first n edges and their reverses, or else None."""
    loops = int((roadmap.edges[:, 0] == roadmap.edges[:, 1]).sum())
    count = (len(roadmap.edges) + loops) // 2
    both = Roadmap(len(roadmap), roadmap.edges[:count], roadmap.durations[:count], directed=False)
    same = np.array_equal(both.edges, roadmap.edges) and np.array_equal(both.durations, roadmap.durations)
    return count if same else None


def _is_timed_by(roadmap: Roadmap, robot: Robot | None) -> bool:
    """Whether the durations follow from the robot's speed. They are then not saved, so the speed stays editable."""
    if robot is None or roadmap.positions is None:
        return False
    start, end = (roadmap.positions[ends] for ends in roadmap.edges.T)
    return np.array_equal(travel_times(robot, start, end), roadmap.durations)


def _relation_data(problem: Problem, relation: str, matrix: NDArray[np.bool_]) -> dict[str, Any]:
    pairs_key, matrix_key = relations.KEYS[relation]
    if matrix.size > _MAX_LISTED_PAIRS:
        return {matrix_key: [(row + np.uint8(ord("0"))).tobytes().decode() for row in matrix]}
    assistants, tasks = (list(names_in_file(side.vertices).values()) for side in (problem.assistant, problem.task))
    related = {assistant: [tasks[i] for i in np.flatnonzero(row)] for assistant, row in zip(assistants, matrix)}
    return {pairs_key: {assistant: names for assistant, names in related.items() if names}}


def _interval_data(problem: IntervalProblem) -> dict[str, Any]:
    names = names_in_file(problem.assistant.vertices)
    return {
        "intervals": {names[vertex]: list(map(list, spans)) for vertex, spans in problem.intervals.items() if spans}
    }


def _count_values(data: Any) -> int:
    if isinstance(data, dict):
        return 1 + len(data) + sum(map(_count_values, data.values()))
    return 1 + (sum(map(_count_values, data)) if isinstance(data, list | tuple) else 0)
