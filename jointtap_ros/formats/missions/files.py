"""Load and save missions in any format. The YAML modules are imported on use, as the text formats need none."""

import dataclasses
import os
from collections.abc import Hashable, Mapping
from pathlib import Path

from jointtap_ros import scenes
from jointtap_ros.formats.files import PathLike, check_output, read_text, write_file
from jointtap_ros.formats.limits import MAX_FILE_BYTES
from jointtap_ros.formats.missions.text import format_text, is_text_format, parse_text
from jointtap_ros.formats.outputs import check_mission_name
from jointtap_ros.formats.parsing.places import blame, located, suggestion
from jointtap_ros.formats.parsing.values import parse_name
from jointtap_ros.model.checks import check_count, checked_choice
from jointtap_ros.model.errors import FileError, InvalidOptionError
from jointtap_ros.model.problem import AnyProblem, Objective, Problem
from jointtap_ros.planning.room_mission import AnyMission, RoomMission
from jointtap_ros.world.mission import Mission

_ROADMAP_KEYS = {".csv": "'one_way_edges' or 'two_way_edges'", ".graphml": "'graphml'", ".geojson": "'geojson'"}


def load_mission(
    path: PathLike,
    *,
    goal: Hashable | None = None,
    objective: Objective | str | None = None,
    vertices: int | None = None,
    seed: int | None = None,
) -> AnyMission:
    """Read a mission YAML or a published text format, told apart by content, or a shipped scene by its name.

    Args:
        goal, objective: replace those of the file.
        vertices, seed: replace those of a mission whose roadmaps are built.

    Returns the mission, with its `problem`, `world` and `name`. Raises `JointTapError`, naming the line at fault.
    """
    return read_mission(path, goal, objective, {"vertices": vertices, "seed": seed})


def read_mission(
    path: PathLike,
    goal: Hashable | None,
    objective: Objective | str | None,
    build_settings: Mapping[str, int | None],
    saving_to: PathLike | None = None,
) -> AnyMission:
    """As `load_mission`. `build_settings` replace the `Job` fields of their names, unless they are None.

    With `saving_to`, roadmaps that would be too large for that file are refused before they are built.
    """
    source = resolved_source(path)
    chosen = None if objective is None else checked_choice(Objective, objective, "objective")
    settings = {name: value for name, value in build_settings.items() if value is not None}
    text = read_text(source)
    with blame(source):
        if is_text_format(text):
            mission: AnyMission = Mission(parse_text(text, source, has_goal=goal is not None), name=Path(source).stem)
        elif keys := _ROADMAP_KEYS.get(Path(source).suffix.lower()):
            raise FileError(f"this is one roadmap, not a mission; name it under {keys} in a mission YAML")
        else:
            from jointtap_ros.formats.missions.reader import parse_mission

            mission = parse_mission(text, source, settings, saving_to)
        if settings and mission.job is None:
            raise InvalidOptionError(f"{next(iter(settings))!r} is for roadmaps that are built, but these are listed")
        mission = _overridden(mission, goal, chosen)
    return dataclasses.replace(mission, sources=(Path(source).absolute(), *mission.sources))


def save_mission(mission: AnyMission | AnyProblem, path: PathLike) -> None:
    """Write a self-contained mission YAML, or the published text format if the name ends in `.txt`.

    The write is atomic, and never replaces a file that the mission was read from.
    """
    check_output(path, getattr(mission, "sources", ()))
    check_mission_name(path)
    if isinstance(mission, RoomMission):
        mission = Mission(mission.problem, mission.world, mission.name, mission.sources)
    elif not isinstance(mission, Mission):
        mission = Mission(mission, name=Path(path).stem)
    with blame(str(path)):
        if Path(path).suffix.lower() == ".txt":
            content = format_text(mission.problem).encode()
        else:
            from jointtap_ros.formats.missions.writer import format_mission

            content = format_mission(mission).encode()
        check_count(len(content), MAX_FILE_BYTES, "bytes in a file")
    write_file(path, content, mission.sources)


def resolved_source(path: PathLike) -> str:
    """A file comes before a scene of the same name, but a folder does not."""
    name = os.path.expanduser(path)
    scene = scenes.path(name)
    if scene is not None and not os.path.isfile(name):
        return str(scene)
    if not os.path.exists(name) and Path(name).stem == name:
        hint = suggestion(name, scenes.names()) or f"; the scenes are {', '.join(scenes.names())}"
        raise located(FileError(f"there is no such file or scene{hint}"), name or "''")
    return name


def _overridden(mission: AnyMission, goal: Hashable | None, objective: Objective | None) -> AnyMission:
    if isinstance(mission, RoomMission):
        mission = mission if goal is None else mission.ending_at(goal)
        return dataclasses.replace(mission, objective=objective or mission.objective)
    problem = mission.problem
    if not isinstance(problem, Problem):
        if goal is not None:
            raise InvalidOptionError("the task's path is fixed by intervals, so it takes no goal")
        return mission
    if goal is not None:
        problem = problem.replace(goal=parse_name(str(goal)))
    return dataclasses.replace(mission, problem=problem if objective is None else problem.replace(objective=objective))
