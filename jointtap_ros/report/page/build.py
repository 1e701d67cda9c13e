"""Builds the page of a room, a plan or a flight, by collecting the data that its scripts read."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from jointtap_ros.report import style
from jointtap_ros.report.content.cutaway import height_below_roof
from jointtap_ros.report.content.flight import FlightContent
from jointtap_ros.report.content.framing import MESH_MARGIN
from jointtap_ros.report.content.motion import Bar, Motion
from jointtap_ros.report.content.plan import PlanContent
from jointtap_ros.report.content.room import RoomContent
from jointtap_ros.report.content.scene import Heading, Scene
from jointtap_ros.report.page.document import document
from jointtap_ros.report.page.surfaces import Surface, surfaces
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.mesh import Mesh
from jointtap_ros.world.motion import runs
from jointtap_ros.world.obstacles import Box
from jointtap_ros.world.occupancy import OccupancyMap
from jointtap_ros.world.robots import Robot

# Each material's colour at the floor and at the cut.
_MATERIALS = {
    "solid": {"low": "#e6e9ed", "high": "#8d97a5", "opacity": 1},
    "see-through": {"low": style.SEE_THROUGH, "high": style.SEE_THROUGH, "opacity": 0.3},
    "unseen": {"low": style.UNSEEN, "high": style.UNSEEN, "opacity": 1},
}
_COLOURS = {"ink": style.INK, "muted": style.MUTED, "faint": style.FAINT, "floor": style.FLOOR}
_COLOURS |= {"grid": style.OBSTACLE, "sight": style.SIGHT, "warning": style.WARNING}
_UNASSISTED = "#a5cbf5"
# The plot's box is this share of the room's size taller at each end, as a face on its border would flicker.
_HEADROOM = 0.001
# A flight's routes are drawn through about this many of its poses.
_ROUTE_POINTS = 2000
# The most ticks along the room's longest side.
_TICKS = 10
_GAP = np.full((1, 3), np.nan)


class _Line(NamedTuple):
    """Polylines as rows of x, y, z, separated by rows of NaN. Without a label, they are not in the legend."""

    label: str
    points: Floats
    colour: str
    width: float
    opacity: float = 1.0


class _Playback(NamedTuple):
    """The data that the time slider plays. Each caption comes with the first sample at which it is shown."""

    motion: Motion
    bars: Sequence[Bar]
    captions: Sequence[tuple[int, str]]


def room_page(content: RoomContent) -> bytes:
    """Returns the page of a room alone."""
    return _page(content.heading, content.scene, [], None)


def plan_page(content: PlanContent) -> bytes:
    """Returns the page of a plan, which must have geometry."""
    geometry = content.geometry
    assert geometry is not None
    lines = [_Line("", _joined(shape.edges), shape.colour, 1, shape.opacity) for shape in geometry.roadmaps]
    lines += _routes(geometry.routes)
    if (flown := geometry.flown) is not None:
        lines.append(_Line("flown", _joined([flown.task_route, flown.assistant_route]), style.INK, 2))
    assisted = geometry.motion.assisted
    changes = np.flatnonzero(np.diff(assisted, prepend=~assisted[:1])).tolist()
    captions = [(sample, "assisted" if assisted[sample] else "unassisted") for sample in changes]
    return _page(content.heading, geometry.scene, lines, _Playback(geometry.motion, content.bars, captions))


def flight_page(content: FlightContent) -> bytes:
    """Returns the page of a saved flight."""
    motion, stride = content.motion, 1 + len(content.record.times) // _ROUTE_POINTS
    planned = _Line("planned", _joined(content.record.setpoints[::stride, :, :3].swapaxes(0, 1)), style.INK, 2)
    playback = _Playback(motion, [motion.assistance_bar("flown LOS"), *motion.base_bars()], content.captions())
    return _page(content.heading, content.scene, [planned, *_routes(motion.downsampled(stride))], playback)


def _routes(motion: Motion) -> list[_Line]:
    task = motion.task_route
    assisted, unassisted = (
        _joined([task[first : last + 1] for first, last in runs(motion.assisted == flag)]) for flag in (True, False)
    )
    return [
        _Line("assistant", motion.assistant_route, style.ASSISTANT, 11),
        _Line("task robot", assisted, style.TASK, 7),
        _Line("unassisted", unassisted, _UNASSISTED, 7),
    ]


def _joined(polylines: Sequence[Floats] | Floats) -> Floats:
    return np.vstack([_GAP, *(part for polyline in polylines for part in (polyline, _GAP))])


def _page(heading: Heading, scene: Scene, lines: list[_Line], playback: _Playback | None) -> bytes:
    """Returns a page. Its points are relative to the room's lowest corner, so that 32 bits hold them precisely."""
    origin, top = scene.room.extent
    shapes = surfaces(scene.world, _grown(scene.room, (MESH_MARGIN, MESH_MARGIN, 0)))
    motion = _motion(playback, origin) if playback else None
    legend: dict[str, tuple[Any, str]] = {line.label: (line.colour, "line") for line in lines if line.label}
    legend |= {link["label"]: (link["colour"], "line") for link in motion["links"]} if motion else {}
    legend |= {place.label: place.mark for place in scene.places}
    materials = {shape.material for shape in shapes} - {"solid"}
    legend |= {material: (_MATERIALS[material]["high"], "square") for material in sorted(materials)}
    if resolution := max((shape.resolution for shape in shapes), default=0):
        note = f"To keep the page quick, detail below {resolution:.2g} m is not drawn. Plans use all of it."
        heading = heading._replace(warnings=[*heading.warnings, note])
    content = {
        "origin": origin.tolist(),
        "room": _corners(_grown(scene.room, (MESH_MARGIN, MESH_MARGIN, _HEADROOM * (top - origin).max())), origin),
        "focus": _corners(scene.focus, origin),
        "ticks": _ticks(scene.room),
        "cut": _initial_cut_height(scene, shapes, moves=playback is not None) - origin[2],
        "surfaces": [shape._replace(vertices=shape.vertices - origin)._asdict() for shape in shapes],
        "lines": [line._replace(points=line.points - origin)._asdict() for line in lines],
        "places": [
            {**place._asdict(), **place.mark._asdict(), "point": (place.point - origin).tolist()}
            for place in scene.places
        ],
        "motion": motion,
        "legend": legend,
        "materials": _MATERIALS,
        "colours": _COLOURS,
    }
    return document(heading, content)


def _grown(box: Box, margins: tuple[float, float, float]) -> Box:
    return Box(tuple(np.subtract(box.low, margins)), tuple(np.add(box.high, margins)))


def _corners(box: Box, origin: Floats) -> dict[str, list[float]]:
    return {"low": (box.low - origin).tolist(), "high": (box.high - origin).tolist()}


def _ticks(room: Box) -> list[dict[str, list]]:
    sides, ticks = np.ptp(room.extent, axis=0), []
    for low, high, count in zip(*room.extent, np.ceil(_TICKS * sides / sides.max())):
        values = np.round(MaxNLocator(int(count), steps=[1, 2, 5, 10], min_n_ticks=1).tick_values(low, high), 9) + 0.0
        ticks.append({"places": (values - low).tolist(), "labels": [f"{value:.10g}" for value in values]})
    return ticks


def _initial_cut_height(scene: Scene, shapes: list[Surface], *, moves: bool) -> float:
    """Returns the height at which the room is cut when the page opens: below any roof.

    If robots move among maps or meshes, it is just above the robots, as the walls would hide them.
    """
    solids = (shape.vertices[shape.faces] for shape in shapes if shape.material == "solid")
    triangles = np.vstack([np.empty((0, 3, 3)), *solids])
    height = min(height_below_roof(triangles, scene.room, scene.cut), scene.room.high[2])
    if moves and any(isinstance(obstacle, Mesh | OccupancyMap) for obstacle in scene.world.obstacles):
        return float(min(height, scene.cut.highest + scene.world.clearance / 2))
    return float(height)


def _motion(playback: _Playback, origin: Floats) -> dict[str, Any]:
    world, tracks, _ = playback.motion

    def robot(label: str, model: Robot, rows: Floats, colour: str) -> dict[str, Any]:
        skeletons = model.skeleton(rows) - origin
        return {"label": label, "colour": colour, "joints": skeletons.shape[1], "skeletons": skeletons}

    assistant = robot("assistant", world.assistant, tracks.assistant, style.ASSISTANT)
    assistant |= {"headings": world.assistant.heading(tracks.assistant), "fieldOfView": world.sight.field_of_view}
    return {
        "times": tracks.times.tolist(),
        "robots": [assistant, robot("task robot", world.task, tracks.task, style.TASK)],
        "links": [
            link._replace(starts=link.starts - origin, ends=link.ends - origin)._asdict()
            for link in playback.motion.links()
        ],
        "bars": [bar._asdict() for bar in playback.bars],
        "captions": playback.captions,
    }
