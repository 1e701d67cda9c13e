"""The top level of a mission YAML. listed.py reads roadmaps that are given, and scene.py those to be built."""

import dataclasses
from pathlib import Path
from typing import Any

from jointtap_ros.formats import listed, scene
from jointtap_ros.formats.document import Node, check_version
from jointtap_ros.formats.files import line_at
from jointtap_ros.formats.job import BUILD_KEYS, read_job
from jointtap_ros.formats.mission_writer import FIRST_LINE, LAST_LINE, VERSION
from jointtap_ros.formats.places import blame, located
from jointtap_ros.formats.yaml_reader import parse_yaml
from jointtap_ros.model.checks import checked_deadline
from jointtap_ros.model.errors import FileError
from jointtap_ros.model.problem import Objective, Problem
from jointtap_ros.world.mission import Mission

_KEYS = ("version", "name", "deadline", "objective", "task", "assistant")


def parse_mission(text: str, source: str, build_settings: dict[str, Any]) -> tuple[Mission, bool]:
    """The mission, and whether its roadmaps were built. `build_settings` replace the `Job` fields of their names."""
    if text.startswith(FIRST_LINE) and LAST_LINE not in text:
        error = FileError(f"the file is truncated: a saved mission ends with the line {LAST_LINE!r}")
        raise located(error, f"{source}:{line_at(text, len(text) - 1)}")
    root = parse_yaml(text, source)
    _check_kind(root)
    check_version(root, VERSION)
    root.check_keys([*_KEYS, *listed.KEYS, *scene.WORLD_KEYS, *BUILD_KEYS])
    with root["deadline"].blame():
        deadline = checked_deadline(root["deadline"].number())
    objective = root["objective"].choice(kind.value for kind in Objective) if "objective" in root else None
    name = root["name"].text() if "name" in root else Path(source).stem
    mission = _built(root, deadline, build_settings) if _is_built(root) else _listed(root, deadline)
    if objective is not None and isinstance(mission.problem, Problem):
        mission = dataclasses.replace(mission, problem=mission.problem.replace(objective=objective))
    return dataclasses.replace(mission, name=name), _is_built(root)


def _check_kind(root: Node) -> None:
    if not root.is_mapping:
        raise root.error("this is neither a mission YAML, with keys such as 'deadline', nor a published text format")
    if "status" in root and "reward" in root:
        raise root.error("this is a plan, not a mission")


def _is_built(root: Node) -> bool:
    """A start given as a position counts too, so that a misspelt `waypoints` gets the right suggestion."""
    task = root.get("task")
    if task is None:
        return False
    return "waypoints" in task or ("start" in task and task["start"].is_list and "vertices" not in task)


def _built(root: Node, deadline: float, settings: dict[str, Any]) -> Mission:
    for key in filter(root.__contains__, listed.KEYS):
        raise root[key].error("this key is for listed roadmaps, but the task has waypoints")
    job, world = read_job(root, deadline), scene.read_world(root)
    # Building needs scipy, which takes longer to import than a small plan takes to make.
    from jointtap_ros.roadmaps.sampled import build_problem

    with blame(root.source):
        job = dataclasses.replace(job, **settings)
        return Mission(build_problem(world, job), world, job=job)


def _listed(root: Node, deadline: float) -> Mission:
    for key in filter(root.__contains__, BUILD_KEYS):
        raise root[key].error("this key is for roadmaps that are built, but the task has no waypoints")
    reader = listed.ListedMission(root, deadline)
    return Mission(reader.problem, reader.world, sources=tuple(reader.sources))
