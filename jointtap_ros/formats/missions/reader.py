"""The top level of a mission YAML. listed.py reads roadmaps that are given, and job.py what to build them for."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jointtap_ros.formats.files import line_at
from jointtap_ros.formats.missions import listed
from jointtap_ros.formats.missions.job import BUILD_KEYS, read_job
from jointtap_ros.formats.missions.writer import FIRST_LINE, LAST_LINE, VERSION
from jointtap_ros.formats.parsing.document import Node, check_version
from jointtap_ros.formats.parsing.yaml_reader import parse_yaml
from jointtap_ros.formats.places import located
from jointtap_ros.formats.rooms import world_keys
from jointtap_ros.formats.rooms.maps import is_map_yaml, read_map_yaml
from jointtap_ros.model.checks import Choice, checked_deadline
from jointtap_ros.model.errors import FileError
from jointtap_ros.model.problem import Objective, Problem
from jointtap_ros.world.job import Airspace
from jointtap_ros.world.mission import Mission

_KEYS = ("version", "name", "deadline", "objective", "task", "assistant")
# By format version.
_DEFAULT_OBJECTIVE = {1: Objective.MOST_ASSISTED, 2: Objective.LEAST_UNASSISTED}
_DEFAULT_AIRSPACE = {1: Airspace.SPLIT, 2: Airspace.SHARED}
_SIZE_KEYS = ("vertices", "longest_edge")


def parse_mission(text: str, source: str, sampling: Mapping[str, Any]) -> Mission:
    """Returns the mission in a YAML text. The arguments are those of `read_mission`. Raises `JointTapError`."""
    if text.startswith(FIRST_LINE) and LAST_LINE not in text:
        error = FileError(f"the file is truncated: a saved mission ends with the line {LAST_LINE!r}")
        raise located(error, f"{source}:{line_at(text, len(text) - 1)}")
    root = parse_yaml(text, source)
    _check_kind(root)
    check_version(root, VERSION)
    version = root["version"].integer() if "version" in root else 1
    root.check_keys([*_KEYS, *listed.KEYS, *world_keys.WORLD_KEYS, *BUILD_KEYS])
    with root["deadline"].blame():
        deadline = checked_deadline(root["deadline"].number())
    objective = _choice(root, "objective", _DEFAULT_OBJECTIVE[version])
    name = root["name"].text() if "name" in root else Path(source).stem
    if _is_built(root):
        return dataclasses.replace(_with_job(root, version, deadline, objective, sampling), name=name)
    return dataclasses.replace(_listed(root, deadline, objective), name=name)


def _check_kind(root: Node) -> None:
    if not root.is_mapping:
        raise root.error("this is neither a mission YAML, with keys such as 'deadline', nor a published text format")
    if "status" in root and "reward" in root:
        raise root.error("this is a plan, not a mission")
    if is_map_yaml(root):
        # Its own faults come first, as they would stop the mission too.
        read_map_yaml(root)
        raise root.error("this is a map, not a mission; name it under `map:` in a mission YAML, with a `height`")


def _is_built(root: Node) -> bool:
    """A start given as a position counts too, so that a misspelt `waypoints` gets the right suggestion."""
    task = root.get("task")
    if task is None:
        return False
    return "waypoints" in task or ("start" in task and task["start"].is_list and "vertices" not in task)


def _choice(root: Node, key: str, default: Choice) -> Choice:
    choices = type(default)
    return choices(root[key].choice(choice.value for choice in choices)) if key in root else default


def _with_job(root: Node, version: int, deadline: float, objective: Objective, sampling: Mapping[str, Any]) -> Mission:
    for key in filter(root.__contains__, listed.KEYS):
        raise root[key].error("this key is for listed roadmaps, but the task has waypoints")
    job, world = read_job(root, deadline), world_keys.read_world(root)
    airspace = _choice(root, "airspace", _DEFAULT_AIRSPACE[version])
    is_sampled = version == 1 and airspace is Airspace.SPLIT and not job.may_wait
    sizes = [key for key in _SIZE_KEYS if key in sampling or ("roadmaps" in root and key in root["roadmaps"])]
    notes = [f"This mission's roadmaps size themselves, so {key!r} has no effect." for key in sizes if not is_sampled]
    return Mission(
        world=world,
        job=dataclasses.replace(job, **sampling),
        objective=objective,
        airspace=airspace,
        spread=job.spread if "spread" in root["task"] else None,
        is_sampled=is_sampled,
        sources=world_keys.room_files(root),
        notes=(*world.notes, *notes),
    )


def _listed(root: Node, deadline: float, objective: Objective) -> Mission:
    for key in filter(root.__contains__, BUILD_KEYS):
        raise root[key].error("this key is for roadmaps that are built, but the task has no waypoints")
    reader = listed.ListedMission(root, deadline)
    problem = reader.problem.replace(objective=objective) if isinstance(reader.problem, Problem) else reader.problem
    return Mission(problem, reader.world, sources=tuple(reader.sources), notes=tuple(reader.notes))
