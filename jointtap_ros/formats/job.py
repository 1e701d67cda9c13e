"""The keys of a mission file that say where the robots start and where the task leads. See docs/scenes.md."""

from jointtap_ros.formats.document import Node
from jointtap_ros.formats.records import updated
from jointtap_ros.formats.scene import read_box, robot_keys
from jointtap_ros.world.job import Job

BUILD_KEYS = ("roadmaps",)

_TASK_KEYS = ("start", "waypoints", "region", "spread", "fly_over")
_ASSISTANT_KEYS = ("start", "region")
_ROADMAP_KEYS = ("vertices", "seed", "longest_edge")


def read_job(root: Node, deadline: float) -> Job:
    task, assistant = root["task"], root["assistant"]
    task.check_keys([*_TASK_KEYS, *robot_keys(task)])
    assistant.check_keys([*_ASSISTANT_KEYS, *robot_keys(assistant)])
    if not task["waypoints"].items():
        raise task["waypoints"].error("needs one or more waypoints; the last is the goal")
    job = Job(
        task_start=task["start"].numbers(),
        waypoints=[waypoint.numbers() for waypoint in task["waypoints"].items()],
        assistant_start=assistant["start"].numbers(),
        deadline=deadline,
        task_region=read_box(task["region"]) if "region" in task else None,
        assistant_region=read_box(assistant["region"]) if "region" in assistant else None,
    )
    if "roadmaps" in root:
        root["roadmaps"].check_keys(_ROADMAP_KEYS)
        job = updated(job, root["roadmaps"], _ROADMAP_KEYS)
    return updated(job, task, ["spread", "fly_over"])
