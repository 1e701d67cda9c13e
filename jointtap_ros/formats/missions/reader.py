"""Reads the top level of a mission YAML. listed.py reads listed roadmaps, and job.py reads starts and waypoints."""

import dataclasses
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from jointtap_ros.formats.errors import located
from jointtap_ros.formats.files import line_at
from jointtap_ros.formats.missions import listed
from jointtap_ros.formats.missions.job import BUILD_KEYS, read_job
from jointtap_ros.formats.missions.writer import FIRST_LINE, LAST_LINE, VERSION
from jointtap_ros.formats.parsing.document import Node, read_version
from jointtap_ros.formats.parsing.read_log import ReadLog
from jointtap_ros.formats.parsing.yaml_reader import parse_yaml
from jointtap_ros.formats.rooms import world_keys
from jointtap_ros.formats.rooms.maps import is_map_yaml, read_map_yaml
from jointtap_ros.model.checks import checked_deadline
from jointtap_ros.model.errors import FileError
from jointtap_ros.model.problem import Objective
from jointtap_ros.world.job import Airspace
from jointtap_ros.world.mission import Mission

_KEYS = ("version", "name", "deadline", "objective", "task", "assistant")
# The defaults of each format version.
_DEFAULT_OBJECTIVE = {1: Objective.MOST_ASSISTED, 2: Objective.LEAST_UNASSISTED}
_DEFAULT_AIRSPACE = {1: Airspace.SPLIT, 2: Airspace.SHARED}
# These set the size of sampled roadmaps. The room planner ignores them.
_SIZE_KEYS = ("vertices", "longest_edge")


def parse_mission(text: str, source: str, sampling: Mapping[str, Any]) -> Mission:
    """Returns the mission in a YAML text. The arguments are those of `read_mission`. Raises `JointTapError`."""
    if text.startswith(FIRST_LINE) and LAST_LINE not in text:
        error = FileError(f"the file is truncated: a saved mission ends with the line {LAST_LINE!r}")
        raise located(error, f"{source}:{line_at(text, len(text) - 1)}")
    root = parse_yaml(text, source)
    _check_is_mission(root)
    version = read_version(root, VERSION)
    root.check_keys([*_KEYS, *listed.KEYS, *world_keys.WORLD_KEYS, *BUILD_KEYS])
    with root["deadline"].errors_here():
        deadline = checked_deadline(root["deadline"].number())
    objective = root["objective"].member(Objective) if "objective" in root else _DEFAULT_OBJECTIVE[version]
    name = root["name"].text() if "name" in root else Path(source).stem
    log = ReadLog()
    if _has_waypoints(root):
        _refuse_keys(root, listed.KEYS, "this key is for listed roadmaps, but the task has waypoints")
        mission = _read_waypoint_mission(root, version, deadline, objective, sampling, log)
    else:
        _refuse_keys(root, BUILD_KEYS, "this key is for roadmaps that are built, but the task has no waypoints")
        mission = listed.read_listed_mission(root, deadline, objective, log)
    return dataclasses.replace(mission, name=name, sources=tuple(log.files), notes=tuple(log.notes))


def _check_is_mission(root: Node) -> None:
    if not root.is_mapping:
        raise root.error("this is neither a mission YAML, with keys such as 'deadline', nor a published text format")
    if "status" in root and "reward" in root:
        raise root.error("this is a plan, not a mission")
    if is_map_yaml(root):
        # Report the map's own errors first, since they would also stop a mission that names it.
        read_map_yaml(root, ReadLog())
        raise root.error("this is a map, not a mission; name it under `map:` in a mission YAML, with a `height`")


def _has_waypoints(root: Node) -> bool:
    """Whether the task is given by waypoints, rather than by a listed roadmap.

    A start that is a position counts too, so that a misspelt `waypoints` gets the right suggestion.
    """
    task = root.get("task")
    if task is None:
        return False
    return "waypoints" in task or ("start" in task and task["start"].is_list and "vertices" not in task)


def _refuse_keys(root: Node, keys: Iterable[str], cause: str) -> None:
    for key in keys:
        if key in root:
            raise root[key].error(cause)


def _read_waypoint_mission(
    root: Node, version: int, deadline: float, objective: Objective, sampling: Mapping[str, Any], log: ReadLog
) -> Mission:
    job, world = read_job(root, deadline), world_keys.read_world(root, log)
    airspace = root["airspace"].member(Airspace) if "airspace" in root else _DEFAULT_AIRSPACE[version]
    is_sampled = version == 1 and airspace is Airspace.SPLIT and not job.may_wait
    if not is_sampled:
        for key in _SIZE_KEYS:
            if key in sampling or ("roadmaps" in root and key in root["roadmaps"]):
                log.add_note(f"This mission's roadmaps size themselves, so {key!r} has no effect.")
    return Mission(
        world=world,
        job=dataclasses.replace(job, **sampling),
        objective=objective,
        airspace=airspace,
        spread=job.spread if "spread" in root["task"] else None,
        is_sampled=is_sampled,
    )
