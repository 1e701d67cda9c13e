"""Reads and writes plan files, which hold the JSON object that `jointtap plan --json` prints."""

import json
from collections.abc import Sequence
from typing import Any

from jointtap_ros.formats.errors import errors_at
from jointtap_ros.formats.files import PathLike, read_text, write_file
from jointtap_ros.formats.missions.save_checks import check_no_mission_at
from jointtap_ros.formats.parsing.document import Node, read_version
from jointtap_ros.formats.parsing.values import names_in_file
from jointtap_ros.model.plan import Plan, Positions, Status, Step
from jointtap_ros.model.problem import Objective

VERSION = 1

# A plan has these fields only if its mission has a room.
_MEASURED_IN_ROOM = ("geometric", "longest_blackout")


def save_plan(plan: Plan, path: PathLike) -> None:
    """Writes a plan to a JSON file, which `load_plan` reads.

    The file is written whole or not at all. It replaces an older file of that name, but never a mission.

    Args:
        plan: The plan to save. Its `problem` is not saved.
        path: The file to write.

    Raises:
        JointTapError: The file cannot be written, or it holds a mission.
    """
    check_no_mission_at(path)
    with errors_at(str(path)):
        write_file(path, format_plan(plan))


def read_plan(path: PathLike) -> Plan:
    """Returns the plan in a file, unchecked against any mission. Raises `JointTapError` if it cannot be read."""
    # The YAML parser reads JSON too, and records each value's line. It is imported here, as writing does not need it.
    from jointtap_ros.formats.parsing.yaml_reader import parse_yaml

    return _read_plan(parse_yaml(read_text(path), str(path)))


def format_plan(plan: Plan) -> str:
    """Returns a plan as JSON, with one key or one step on each line."""
    summary = {
        "version": VERSION,
        "status": plan.status.value,
        "reward": plan.reward,
        "upper_bound": plan.upper_bound,
        "planning_time": plan.planning_time,
        "objective": plan.objective.value,
        "duration": plan.duration,
        "unassisted_bound": plan.unassisted_bound,
        **{key: value for key in _MEASURED_IN_ROOM if (value := getattr(plan, key)) is not None},
        "message": plan.message,
        "statistics": {name: int(count) for name, count in plan.statistics.items()},
    }
    lines = [f'  "{key}": {_json(value)}' for key, value in summary.items()]
    lines.append(f'  "task": {_format_route(plan.task, plan.task_positions)}')
    lines.append(f'  "assistant": {_format_route(plan.assistant, plan.assistant_positions)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _format_route(route: Sequence[Step], positions: Positions) -> str:
    names = names_in_file(step.vertex for step in route)
    rows = [step._replace(vertex=names[step.vertex])._asdict() for step in route]
    if len(positions) == len(rows):
        rows = [row | {"position": position} for row, position in zip(rows, positions)]
    steps = [f"    {_json(row)}" for row in rows]
    return "[\n" + ",\n".join(steps) + "\n  ]" if steps else "[]"


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _read_plan(root: Node) -> Plan:
    """Reads a plan. Unknown keys are ignored, since a later release may add some within a version."""
    read_version(root, VERSION)
    status = root["status"].member(Status)
    task = _read_route(root["task"])
    objective, duration, statistics = root.get("objective"), root.get("duration"), root.get("statistics")
    return Plan(
        status=status,
        reward=root["reward"].number(),
        upper_bound=root["upper_bound"].number(),
        task=task,
        assistant=_read_route(root["assistant"]),
        duration=duration.number() if duration else task[-1].arrive if task else 0.0,
        planning_time=root["planning_time"].number(),
        objective=objective.member(Objective) if objective else Objective.MOST_ASSISTED,
        message=root["message"].text() if "message" in root else "",
        statistics={name.text(): count.integer() for name, count in statistics.entries()} if statistics else {},
        unassisted_bound=root["unassisted_bound"].number() if "unassisted_bound" in root else 0.0,
        task_positions=_read_positions(root["task"]),
        assistant_positions=_read_positions(root["assistant"]),
        geometric=root["geometric"].number() if "geometric" in root else None,
        longest_blackout=root["longest_blackout"].number() if "longest_blackout" in root else None,
    )


def _read_route(node: Node) -> tuple[Step, ...]:
    return tuple(Step(step["vertex"].name(), step["arrive"].number(), step["depart"].number()) for step in node.items())


def _read_positions(node: Node) -> Positions:
    """Reads a route's positions. If the first step has one, all must have one of that length."""
    steps = node.items()
    if not steps or "position" not in steps[0]:
        return ()
    width = len(steps[0]["position"].numbers())
    return tuple(step["position"].numbers(width) for step in steps)
