"""Reads Crazyswarm2's crazyflies.yaml, and adapts it to a simulated mission."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from jointtap_ros.flight.errors import SetupError
from jointtap_ros.formats.files import read_text
from jointtap_ros.model.problem import AnyProblem, Problem
from jointtap_ros.world.mission import Mission


def start_spots(mission: Mission, floor: float = 0.0) -> list[list[float]]:
    """Returns the points on the floor below the task drone's start and the assistant's, without planning."""
    if mission.world is not None and not mission.world.has_drones:
        raise SetupError("the mission cannot be flown: its robots are not both drones")
    job = mission.job
    starts = _roadmap_starts(mission.problem) if job is None else (job.task_start, job.assistant_start)
    return [[float(start[0]), float(start[1]), floor] for start in starts]


def _roadmap_starts(problem: AnyProblem) -> tuple[Any, Any]:
    if not isinstance(problem, Problem) or problem.task.positions is None or problem.assistant.positions is None:
        raise SetupError("the mission cannot be flown: its roadmaps have no positions")
    return (
        problem.task.positions[problem.task.index(problem.task_start)],
        problem.assistant.positions[problem.assistant.index(problem.assistant_start)],
    )


def read_swarm(path: Path, names: Sequence[str]) -> dict[str, Any]:
    """Returns the content of a crazyflies.yaml. Raises `SetupError` unless it enables both drones."""
    try:
        swarm = yaml.safe_load(read_text(path))
        enabled = [name for name, robot in swarm["robots"].items() if robot["enabled"]]
    except yaml.YAMLError as error:
        raise SetupError(f"{path}: {' '.join(str(error).split())}") from None
    except (KeyError, TypeError, AttributeError):
        raise SetupError(f"{path}: a crazyflies.yaml needs `robots`, each with `enabled`") from None
    for name in names:
        if name not in enabled:
            raise SetupError(f"{path} enables no drone {name!r}, only {enabled}; set task_drone and assistant_drone")
    return dict(swarm)


def simulated_swarm(
    swarm: dict[str, Any], names: Sequence[str], spots: Sequence[list[float]] | None, frame: str
) -> str:
    """Returns a crazyflies.yaml with only these drones. Given `spots`, the drones start there and use `frame`."""
    robots = {name: swarm["robots"][name] for name in names}
    for name, spot in zip(names, spots or []):
        robots[name] = robots[name] | {"initial_position": spot, "reference_frame": frame}
    return yaml.safe_dump(swarm | {"robots": robots})
