"""Writes the picture of a plan, a room or a flight to a file."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from jointtap_ros.formats.files import PathLike, check_output, write_file
from jointtap_ros.formats.flights import FlightRecord
from jointtap_ros.formats.missions.room_file import RoomFile
from jointtap_ros.model.errors import FileError, InvalidOptionError, InvalidPlanError
from jointtap_ros.model.plan import Plan
from jointtap_ros.model.problem import AnyProblem, IntervalProblem, Problem
from jointtap_ros.model.reward import evaluate
from jointtap_ros.planning.missions import as_planned
from jointtap_ros.report.content.flight import FlightContent
from jointtap_ros.report.content.plan import PlanContent, has_geometry
from jointtap_ros.report.content.room import RoomContent
from jointtap_ros.report.figures.animation import write_gif
from jointtap_ros.report.figures.flight import flight_figure
from jointtap_ros.report.figures.fonts import fallback_fonts
from jointtap_ros.report.figures.plan import PlanFigure
from jointtap_ros.report.figures.room import room_figure
from jointtap_ros.report.page.build import flight_page, plan_page, room_page
from jointtap_ros.report.page.document import plotly_script
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import Tracks
from jointtap_ros.world.world import World

_DPI = 130


def draw(mission: Mission | AnyProblem, plan: Plan | None, path: PathLike, *, flown: Tracks | None = None) -> None:
    """Draws a plan, or with no plan the room, as a `.png`, an `.svg`, a moving `.gif` or an `.html` page.

    Args:
        mission: a mission, or a bare problem.
        plan: a plan for it, or None.
        path: the file to write. Its suffix chooses the format.
        flown: measured tracks to add, timed on the plan's clock.

    Raises:
        JointTapError: no plan was found, the plan does not fit the mission, or the file cannot be written.
    """
    if isinstance(mission, Problem | IntervalProblem):
        mission = Mission(mission)
    if not (isinstance(mission, Mission) and isinstance(plan, Plan | None)):
        raise InvalidOptionError(
            f"draw takes a mission and a plan, not {type(mission).__name__} and {type(plan).__name__}"
        )
    if plan is None:
        return draw_room(mission, path)
    if not plan.found:
        raise InvalidPlanError(f"there is no plan to draw: {plan.message}")
    mission = as_planned(mission, plan)
    check_plan_picture(mission, path)
    evaluate(mission.problem, plan)
    content, kind = PlanContent(mission, plan, flown), picture_format(path)
    if kind == "html":
        picture = plan_page(content)
    elif kind == "gif":
        picture = _animation(content)
    else:
        picture = _still(lambda: PlanFigure(content, still=True).figure, kind)
    write_file(path, picture, mission.sources)


def draw_room(room: RoomFile | Mission, path: PathLike) -> None:
    """Writes a room's picture as a `.png`, an `.svg` or an `.html` page.

    Raises `JointTapError` if there is no room, or the file cannot be written.
    """
    kind = _checked_format_without_gif(path, room.sources, "a room without a plan")
    content = RoomContent(room)
    write_file(path, room_page(content) if kind == "html" else _still(lambda: room_figure(content), kind), room.sources)


def draw_flight(
    record: FlightRecord, path: PathLike, *, world: World | None = None, inputs: Sequence[PathLike] = ()
) -> None:
    """Writes a flight's picture as a `.png`, an `.svg` or an `.html` page, in the room of `world` if one is given.

    Raises `FileError` if the file cannot be written, or is one of the `inputs`.
    """
    kind = _checked_format_without_gif(path, inputs, "a flight")
    content = FlightContent(record, world)
    write_file(path, flight_page(content) if kind == "html" else _still(lambda: flight_figure(content), kind), inputs)


def picture_format(path: PathLike) -> str:
    """Returns the suffix `png`, `svg`, `gif` or `html`. Raises `FileError` for others, or for a page without plotly."""
    kind = Path(path).suffix.lower()[1:]
    if kind not in ("png", "svg", "gif", "html"):
        raise FileError(f"{path}: a picture's name must end in .png, .svg, .gif or .html")
    if kind == "html":
        plotly_script()
    return kind


def check_plan_picture(mission: Mission, path: PathLike) -> None:
    """Raises `FileError` if the mission's plan could not be drawn to this file. Call it before a long search."""
    if picture_format(path) == "html" and not has_geometry(mission):
        raise FileError(
            f"{path}: a page shows the robots in space, but this mission's roadmaps have no positions in x, y and z; "
            "draw its timeline as a .png or an .svg"
        )
    check_output(path, mission.sources)


def _checked_format_without_gif(path: PathLike, inputs: Sequence[PathLike], what: str) -> str:
    """Returns the format. Raises `FileError` for a GIF, or if the file cannot be written."""
    kind = picture_format(path)
    if kind == "gif":
        raise FileError(f"{path}: there is no GIF of {what}; draw it as a .png, an .svg or an .html")
    check_output(path, inputs)
    return kind


def _still(make_figure: Callable[[], Figure], kind: str) -> bytes:
    file = io.BytesIO()
    # The user's own matplotlib settings would upset the layout.
    with matplotlib.style.context("default"):
        figure = make_figure()
        with fallback_fonts(figure):
            figure.savefig(file, format=kind, dpi=_DPI)
    return file.getvalue()


def _animation(content: PlanContent) -> bytes:
    file = io.BytesIO()
    with matplotlib.style.context("default"):
        plan_figure = PlanFigure(content, still=False)
        with fallback_fonts(plan_figure.figure):
            write_gif(plan_figure, content.plan.duration, file)
    return file.getvalue()
