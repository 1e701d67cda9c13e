"""Reads a mission's job: the robots' starts, the waypoints, and the settings for building roadmaps."""

from jointtap_ros.formats.parsing.document import Node
from jointtap_ros.formats.parsing.records import update_dataclass
from jointtap_ros.formats.rooms.shapes import read_aligned_box
from jointtap_ros.formats.rooms.world_keys import robot_keys
from jointtap_ros.world.checks import check_positive
from jointtap_ros.world.job import Job

# The top-level keys that only a mission with waypoints takes.
BUILD_KEYS = ("roadmaps", "airspace")

_TASK_KEYS = ("start", "waypoints", "region", "spread", "fly_over", "may_wait")
_ASSISTANT_KEYS = ("start", "region")
_ROADMAP_KEYS = ("vertices", "seed", "longest_edge")


def read_job(root: Node, deadline: float) -> Job:
    """Returns the job of a mission file with waypoints. Raises `JointTapError`."""
    task, assistant = root["task"], root["assistant"]
    task.check_keys([*_TASK_KEYS, *robot_keys(task)])
    assistant.check_keys([*_ASSISTANT_KEYS, *robot_keys(assistant)])
    waypoints = task["waypoints"].items()
    if not waypoints:
        raise task["waypoints"].error("needs one or more waypoints; the last is the goal")
    job = Job(
        task_start=task["start"].numbers(),
        waypoints=[_position(waypoint) for waypoint in waypoints],
        dwells={number: dwell for number, waypoint in enumerate(waypoints, 1) if (dwell := _dwell(waypoint))},
        assistant_start=assistant["start"].numbers(),
        deadline=deadline,
        task_region=read_aligned_box(task["region"]) if "region" in task else None,
        assistant_region=read_aligned_box(assistant["region"]) if "region" in assistant else None,
    )
    if "roadmaps" in root:
        root["roadmaps"].check_keys(_ROADMAP_KEYS)
        job = update_dataclass(job, root["roadmaps"], _ROADMAP_KEYS)
    return update_dataclass(job, task, ["spread", "fly_over", "may_wait"])


def _position(waypoint: Node) -> tuple[float, ...]:
    if not waypoint.is_mapping:
        return waypoint.numbers()
    waypoint.check_keys(["position", "dwell"])
    return waypoint["position"].numbers()


def _dwell(waypoint: Node) -> float:
    dwell = waypoint.get("dwell") if waypoint.is_mapping else None
    if dwell is None or dwell.number() == 0:
        return 0.0
    with dwell.errors_here():
        check_positive(dwell.number(), "a dwell")
    return dwell.number()
