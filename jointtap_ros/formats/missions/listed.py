"""Reads a mission whose roadmaps are listed, in the YAML itself or in files beside it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from jointtap_ros.formats.parsing.document import Node
from jointtap_ros.formats.parsing.read_log import ReadLog
from jointtap_ros.formats.parsing.values import Name
from jointtap_ros.formats.roadmaps import relations
from jointtap_ros.formats.roadmaps.positions import position_mismatch
from jointtap_ros.formats.roadmaps.reader import ROADMAP_KEYS, RoadmapReader
from jointtap_ros.formats.roadmaps.relations import read_relation, read_vertex
from jointtap_ros.formats.rooms import world_keys
from jointtap_ros.model.errors import InvalidRoadmapError
from jointtap_ros.model.intervals import Interval, check_spans
from jointtap_ros.model.problem import IntervalProblem, Objective, Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.world.arrays import Flags
from jointtap_ros.world.conflicts import conflict_matrix
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.world import World

_ASSISTANCE_KEYS, _CONFLICT_KEYS = relations.KEYS["assistance"], relations.KEYS["conflict"]
# The top-level keys that only a mission with listed roadmaps takes.
KEYS = (*_ASSISTANCE_KEYS, "intervals", *_CONFLICT_KEYS, "origin")
_COMPUTED = "computed"


def read_listed_mission(root: Node, deadline: float, objective: Objective, log: ReadLog) -> Mission:
    """Reads a mission that lists its roadmaps. Raises `JointTapError`.

    The mission has a world only if each roadmap has positions that fit its robot.
    """
    robots = ("assistant",) if "intervals" in root else ("task", "assistant")
    _check_keys(root, robots)
    world = world_keys.read_world(root, log)
    readers = {robot: RoadmapReader(root[robot], getattr(world, robot), log) for robot in robots}
    origin = _geographic_origin(root, readers, world, log)
    roadmaps = {robot: reader.roadmap(origin) for robot, reader in readers.items()}
    usable_world = world if _positions_fit(root, roadmaps, world) else None
    if "intervals" in root:
        return Mission(_read_interval_problem(root, roadmaps["assistant"], deadline), usable_world)
    assistant, task = roadmaps["assistant"], roadmaps["task"]
    assistance = read_relation(root, "assistance", assistant, task, log)
    if assistance is None:
        assistance = _compute_assistance(root, assistant, task, usable_world)
    if _are_conflicts_computed(root):
        conflicts = _compute_conflicts(root, assistant, task, usable_world, log)
    else:
        conflicts = read_relation(root, "conflict", assistant, task, log)
    route = root["task"].get("route")
    with (route or root["task"]).errors_here():
        problem = Problem(
            task=task,
            assistant=assistant,
            assistance=assistance,
            conflicts=conflicts,
            deadline=deadline,
            objective=objective,
            task_start=_optional_vertex(root, "task", "start", task),
            assistant_start=_optional_vertex(root, "assistant", "start", assistant),
            goal=_optional_vertex(root, "task", "goal", task),
            task_route=[read_vertex(step, task, "task") for step in route.items()] if route else None,
        )
    return Mission(problem, usable_world)


def _check_keys(root: Node, robots: Sequence[str]) -> None:
    for keys in (_ASSISTANCE_KEYS, _CONFLICT_KEYS, ["task"]):
        root.check_exclusive([*keys, "intervals"])
    relation_keys = [key for key in (*_ASSISTANCE_KEYS, "intervals", *_CONFLICT_KEYS) if key in root]
    if _are_conflicts_computed(root):
        relation_keys.remove("conflicts")
    for robot in robots:
        section = root[robot]
        task_keys = ("goal", "route") if robot == "task" else ()
        section.check_keys(["start", *ROADMAP_KEYS, *task_keys, *world_keys.robot_keys(section)])
        # `longest_edge` adds vertices, which any list of vertices in the file would lack.
        vertex_lists = [*relation_keys, "route"] if "route" in section else relation_keys
        if "longest_edge" in section and vertex_lists:
            cause = f"this key adds vertices, so it cannot go with a listed {vertex_lists[0]!r}"
            raise section["longest_edge"].error(cause)


def _geographic_origin(
    root: Node, readers: dict[str, RoadmapReader], world: World, log: ReadLog
) -> tuple[float, float]:
    """Returns the longitude and latitude of x = y = 0.

    The default is the first vertex. It is refused if the degrees must line up with anything that is in metres.
    """
    in_degrees = [robot for robot, reader in readers.items() if reader.in_degrees]
    if node := root.get("origin"):
        node.check_keys(["longitude", "latitude"])
        if not in_degrees:
            raise node.error("no roadmap is in degrees; if one is, add `units: degrees` under its robot")
        return node["longitude"].number(), node["latitude"].number()
    if not in_degrees:
        return 0.0, 0.0
    in_metres = ["the room"] if world.obstacles or world.bounds or world.sight.base else []
    # The two roadmaps must line up only if a relation is computed from their positions.
    if _are_conflicts_computed(root) or not any(key in root for key in _ASSISTANCE_KEYS):
        others = [robot for robot in readers if robot not in in_degrees and readers[robot].positions.size]
        in_metres += [f"the {robot} roadmap" for robot in others]
    if in_metres:
        raise root[in_degrees[0]].error(
            f"these positions are degrees, but {in_metres[0]} is read as metres; say where x = y = 0 lies with "
            "`origin: {longitude: ..., latitude: ...}`, or correct a roadmap's `units` to metres or degrees",
            InvalidRoadmapError,
        )
    longitude, latitude = readers[in_degrees[0]].positions[0, :2].tolist()
    log.add_note(
        f"The positions of the {' and the '.join(in_degrees)} roadmap are degrees. They became metres east and "
        f"north of longitude {longitude:.8g}, latitude {latitude:.8g}."
    )
    return longitude, latitude


def _positions_fit(root: Node, roadmaps: dict[str, Roadmap], world: World) -> bool:
    """Whether each roadmap has positions that fit its robot. If not, any key about the room is an error."""
    room_keys = [key for key in world_keys.WORLD_KEYS if key in root]
    for robot, roadmap in roadmaps.items():
        if mismatch := position_mismatch(getattr(world, robot), roadmap.positions):
            if room_keys:
                raise root[robot].error(f"{room_keys[0]!r} cannot be used: {mismatch}", InvalidRoadmapError)
            return False
    return True


def _read_interval_problem(root: Node, assistant: Roadmap, deadline: float) -> IntervalProblem:
    intervals: dict[Name, list[Interval]] = {}
    for key, spans in root["intervals"].entries():
        vertex = read_vertex(key, assistant, "assistant")
        pairs = [(start, end) for start, end in (span.numbers(2) for span in spans.items())]
        with spans.errors_here():
            check_spans(pairs, vertex)
        intervals.setdefault(vertex, []).extend(pairs)
    start = _optional_vertex(root, "assistant", "start", assistant)
    with root["intervals"].errors_here():
        return IntervalProblem(assistant=assistant, intervals=intervals, deadline=deadline, assistant_start=start)


def _optional_vertex(root: Node, robot: str, key: str, roadmap: Roadmap) -> Name | None:
    node = root[robot].get(key)
    return read_vertex(node, roadmap, robot) if node else None


def _compute_assistance(root: Node, assistant: Roadmap, task: Roadmap, world: World | None) -> Flags:
    if world is None or assistant.positions is None or task.positions is None:
        raise root.error(
            "missing key 'assistance'; list it, or give both robots' vertices positions to have it computed"
        )
    with np.errstate(all="ignore"):
        return world.sight_matrix(assistant.positions, task.positions)


def _compute_conflicts(
    root: Node, assistant: Roadmap, task: Roadmap, world: World | None, log: ReadLog
) -> Flags | None:
    if world is None or not world.has_drones:
        raise root["conflicts"].error("conflicts can be computed only for two drones with positions; list them instead")
    separation = world.drone_separation
    with np.errstate(all="ignore"):
        longest = max(map(_longest_edge, (assistant, task)))
        # Conflicts keep half-edges apart. Beyond this length, a half-edge adds more than the separation itself.
        if longest > 2 * separation:
            log.add_note(
                f"Edges of up to {longest:.3g} m make the computed conflicts cautious, which may rule out good "
                f"plans, or all. Add `longest_edge: {separation:.2g}` under both robots."
            )
        return conflict_matrix(assistant, task, separation)


def _longest_edge(roadmap: Roadmap) -> float:
    """Returns the length of the longest edge, seen from above."""
    assert roadmap.positions is not None
    tails, heads = roadmap.positions[roadmap.edges.T, :2]
    return float(np.linalg.norm(heads - tails, axis=1).max(initial=0))


def _are_conflicts_computed(root: Node) -> bool:
    """Whether `conflicts` is the word `computed`. Any other word without a file's suffix is an error."""
    node = root.get("conflicts")
    if node is None or not node.is_scalar or node.is_empty or Path(node.text()).suffix:
        return False
    if node.text().casefold() != _COMPUTED:
        raise node.mismatch(f"{_COMPUTED!r}, pairs, a mapping or a CSV file")
    return True
