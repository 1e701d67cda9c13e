"""Read a mission whose roadmaps are listed, in the YAML itself or in files beside it."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.formats.files import read_text
from jointtap_ros.formats.parsing.attachments import named_file
from jointtap_ros.formats.parsing.document import Node
from jointtap_ros.formats.parsing.values import Name
from jointtap_ros.formats.roadmaps import relations
from jointtap_ros.formats.roadmaps.positions import position_mismatch
from jointtap_ros.formats.roadmaps.reader import ROADMAP_KEYS, RoadmapReader
from jointtap_ros.formats.roadmaps.relations import read_relation, read_vertex
from jointtap_ros.formats.rooms import world_keys
from jointtap_ros.model.assistance import Interval, check_spans
from jointtap_ros.model.errors import InvalidRoadmapError
from jointtap_ros.model.problem import AnyProblem, IntervalProblem, Problem
from jointtap_ros.model.roadmap import Roadmap
from jointtap_ros.world.conflicts import conflict_matrix
from jointtap_ros.world.world import World

_ASSISTANCE_KEYS, _CONFLICT_KEYS = relations.KEYS["assistance"], relations.KEYS["conflict"]
KEYS = (*_ASSISTANCE_KEYS, "intervals", *_CONFLICT_KEYS, "origin")
_COMPUTED = "computed"


class ListedMission:
    """Reads the problem and the world of a mission that lists its roadmaps.

    Attributes:
        problem: The problem that the mission states.
        world: The robots and their room. None unless both roadmaps have positions that fit their robots.
        sources: The files that the YAML names.
        notes: Sentences for the summary, about what was assumed or passed over.
    """

    def __init__(self, root: Node, deadline: float) -> None:
        self._root = root
        self.sources: list[Path] = []
        self.notes: list[str] = []
        for keys in (_ASSISTANCE_KEYS, _CONFLICT_KEYS, ["task"]):
            root.check_exclusive([*keys, "intervals"])
        self._computes_conflicts = _says_computed(root.get("conflicts"))
        robots = ("assistant",) if "intervals" in root else ("task", "assistant")
        for robot in robots:
            own_keys = ("goal", "route") if robot == "task" else ()
            root[robot].check_keys(["start", *ROADMAP_KEYS, *own_keys, *world_keys.robot_keys(root[robot])])
            self._check_longest_edge(root[robot])
        world = world_keys.read_world(root)
        self.sources += world_keys.room_files(root)
        self.notes += world.notes
        readers = {robot: RoadmapReader(root[robot], getattr(world, robot), self._file) for robot in robots}
        origin = self._origin(readers, world)
        self._roadmaps = {robot: reader.roadmap(origin) for robot, reader in readers.items()}
        self.notes += dict.fromkeys(note for reader in readers.values() for note in reader.notes)
        self.world = world if self._is_placed(world) else None
        self.problem: AnyProblem = self._problem(deadline) if "task" in robots else self._interval_problem(deadline)

    def _check_longest_edge(self, section: Node) -> None:
        """Refuses `longest_edge` beside a key that lists vertices, since it adds vertices that the list lacks."""
        lists = [key for key in (*_ASSISTANCE_KEYS, "intervals", *_CONFLICT_KEYS) if key in self._root]
        lists = [key for key in lists if key != "conflicts" or not self._computes_conflicts]
        if "longest_edge" in section and (lists := lists + ["route"] * ("route" in section)):
            raise section["longest_edge"].error(f"this adds vertices, so it cannot go with a listed {lists[0]!r}")

    def _origin(self, readers: dict[str, RoadmapReader], world: World) -> tuple[float, float]:
        """The longitude and latitude of x = y = 0. If nothing is in metres, the default is the first vertex."""
        in_degrees = [robot for robot, reader in readers.items() if reader.in_degrees]
        if node := self._root.get("origin"):
            node.check_keys(["longitude", "latitude"])
            if not in_degrees:
                raise node.error("no roadmap is in degrees; if one is, add `units: degrees` under its robot")
            return node["longitude"].number(), node["latitude"].number()
        if not in_degrees:
            return 0.0, 0.0
        in_metres = ["the room"] if world.obstacles or world.bounds or world.sight.base else []
        if self._computes_conflicts or not any(key in self._root for key in _ASSISTANCE_KEYS):
            others = [robot for robot in readers if robot not in in_degrees and readers[robot].has_positions]
            in_metres += [f"the {robot} roadmap" for robot in others]
        if in_metres:
            raise self._root[in_degrees[0]].error(
                f"these positions are degrees, but {in_metres[0]} is read as metres; say where x = y = 0 lies with "
                "`origin: {longitude: ..., latitude: ...}`, or correct a roadmap's `units` to metres or degrees",
                InvalidRoadmapError,
            )
        longitude, latitude = readers[in_degrees[0]].first_position
        self.notes.append(
            f"The positions of the {' and the '.join(in_degrees)} roadmap are degrees. They became metres east and "
            f"north of longitude {longitude:.8g}, latitude {latitude:.8g}."
        )
        return longitude, latitude

    def _problem(self, deadline: float) -> Problem:
        section, task = self._root["task"], self._roadmaps["task"]
        route = section.get("route")
        assistance, conflicts = self._assistance(), self._conflicts()
        with (route or section).blame():
            return Problem(
                task=task,
                assistant=self._roadmaps["assistant"],
                assistance=assistance,
                conflicts=conflicts,
                deadline=deadline,
                task_start=self._vertex("task", "start"),
                assistant_start=self._vertex("assistant", "start"),
                goal=self._vertex("task", "goal"),
                task_route=[read_vertex(step, task, "task") for step in route.items()] if route else None,
            )

    def _interval_problem(self, deadline: float) -> IntervalProblem:
        assistant, node = self._roadmaps["assistant"], self._root["intervals"]
        intervals: dict[Name, list[Interval]] = {}
        for key, spans in node.entries():
            vertex = read_vertex(key, assistant, "assistant")
            pairs = [(start, end) for start, end in (span.numbers(2) for span in spans.items())]
            with spans.blame():
                check_spans(pairs, vertex)
            intervals.setdefault(vertex, []).extend(pairs)
        start = self._vertex("assistant", "start")
        with node.blame():
            return IntervalProblem(assistant=assistant, intervals=intervals, deadline=deadline, assistant_start=start)

    def _vertex(self, robot: str, key: str) -> Name | None:
        node = self._root[robot].get(key)
        return read_vertex(node, self._roadmaps[robot], robot) if node else None

    def _file(self, node: Node) -> tuple[str, str]:
        """The text and the name of a file, which is sought from the mission's folder."""
        path = named_file(node)
        self.sources.append(path.absolute())
        return read_text(path), str(path)

    def _is_placed(self, world: World) -> bool:
        """Whether both robots have positions. Without them, keys about the room could only be ignored."""
        room_keys = [key for key in world_keys.WORLD_KEYS if key in self._root]
        for robot, roadmap in self._roadmaps.items():
            if mismatch := position_mismatch(getattr(world, robot), roadmap.positions):
                if room_keys:
                    raise self._root[robot].error(f"{room_keys[0]!r} cannot be used: {mismatch}", InvalidRoadmapError)
                return False
        return True

    def _assistance(self) -> NDArray[np.bool_]:
        assistant, task = self._roadmaps["assistant"], self._roadmaps["task"]
        listed = read_relation(self._root, "assistance", assistant, task, self._file)
        if listed is not None:
            return listed
        if self.world is None or assistant.positions is None or task.positions is None:
            raise self._root.error(
                "missing key 'assistance'; list it, or give both robots' vertices positions to have it computed"
            )
        with np.errstate(all="ignore"):
            return self.world.sight_matrix(assistant.positions, task.positions)

    def _conflicts(self) -> NDArray[np.bool_] | None:
        assistant, task = self._roadmaps["assistant"], self._roadmaps["task"]
        if not self._computes_conflicts:
            return read_relation(self._root, "conflict", assistant, task, self._file)
        if self.world is None or not self.world.has_drones:
            raise self._root["conflicts"].error("only two drones with positions can have them computed; list them")
        separation = self.world.drone_separation
        with np.errstate(all="ignore"):
            longest = max(map(_longest_edge, (assistant, task)))
            # Conflicts keep half-edges apart. Beyond this length, a half-edge adds more than the separation itself.
            if longest > 2 * separation:
                self.notes.append(
                    f"Edges of up to {longest:.3g} m make the computed conflicts cautious, which may rule out good "
                    f"plans, or all. Add `longest_edge: {separation:.2g}` under both robots."
                )
            return conflict_matrix(assistant, task, separation)


def _longest_edge(roadmap: Roadmap) -> float:
    """The length of the longest edge, seen from above."""
    assert roadmap.positions is not None
    tails, heads = roadmap.positions[roadmap.edges.T, :2]
    return float(np.linalg.norm(heads - tails, axis=1).max(initial=0))


def _says_computed(node: Node | None) -> bool:
    """Whether `conflicts` is the word `computed`. Any other word without a file's suffix is an error."""
    if node is None or not node.is_scalar or node.is_empty or Path(node.text()).suffix:
        return False
    if node.text().casefold() != _COMPUTED:
        raise node.mismatch(f"{_COMPUTED!r}, pairs, a mapping or a CSV file")
    return True
