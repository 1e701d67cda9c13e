"""Write the picture of a plan, a room or a flight to a file."""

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
from jointtap_ros.report.content.plan import PlanContent, PlanInScene, has_scene
from jointtap_ros.report.content.room import RoomContent
from jointtap_ros.report.figures.animation import write_gif
from jointtap_ros.report.figures.flight import flight_figure
from jointtap_ros.report.figures.fonts import fitted_fonts
from jointtap_ros.report.figures.plan import Picture
from jointtap_ros.report.figures.room import room_figure
from jointtap_ros.report.page.build import flight_page, plan_page, room_page
from jointtap_ros.report.page.document import plotly_script
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import Tracks
from jointtap_ros.world.world import World

_DPI = 130


def draw(mission: Mission | AnyProblem, plan: Plan | None, path: PathLike, *, flown: Tracks | None = None) -> None:
    """Write a plan's picture as a `.png`, an `.svg`, a moving `.gif` or an `.html` page. With no plan, draw the room.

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
    content = (PlanInScene if has_scene(mission) else PlanContent)(mission, plan, flown)
    kind = picture_format(path)
    if kind == "html":
        assert isinstance(content, PlanInScene)
        write_file(path, plan_page(content), mission.sources)
    elif kind == "gif":
        write_file(path, _animation(content), mission.sources)
    else:
        write_file(path, _still(lambda: Picture(content, still=True).figure, kind), mission.sources)


def draw_room(room: RoomFile | Mission, path: PathLike) -> None:
    """Write a `.png`, an `.svg` or an `.html`. Raises `JointTapError` if there is no room, or it cannot be written."""
    kind = _format_without_gif(path, room.sources, "a room without a plan")
    content = RoomContent(room)
    write_file(path, room_page(content) if kind == "html" else _still(lambda: room_figure(content), kind), room.sources)


def draw_flight(
    record: FlightRecord, path: PathLike, *, world: World | None = None, inputs: Sequence[PathLike] = ()
) -> None:
    """Write a `.png`, an `.svg` or an `.html`, with any world's room. Raises `FileError` if it cannot be written."""
    kind = _format_without_gif(path, inputs, "a flight")
    content = FlightContent(record, world)
    write_file(path, flight_page(content) if kind == "html" else _still(lambda: flight_figure(content), kind), inputs)


def picture_format(path: PathLike) -> str:
    """Returns `png`, `svg`, `gif` or `html`, by the name. Raises `FileError` for any other, or if plotly is missing."""
    kind = Path(path).suffix.lower()[1:]
    if kind not in ("png", "svg", "gif", "html"):
        raise FileError(f"{path}: a picture's name must end in .png, .svg, .gif or .html")
    if kind == "html":
        plotly_script()
    return kind


def check_plan_picture(mission: Mission, path: PathLike) -> None:
    """Raise `FileError` if no plan of this mission could be drawn to this file, so that none is made in vain."""
    if picture_format(path) == "html" and not has_scene(mission):
        raise FileError(
            f"{path}: a page shows the robots in space, but this mission's roadmaps have no positions in x, y and z; "
            "draw its timeline as a .png or an .svg"
        )
    check_output(path, mission.sources)


def _format_without_gif(path: PathLike, inputs: Sequence[PathLike], what: str) -> str:
    kind = picture_format(path)
    if kind == "gif":
        raise FileError(f"{path}: there is no GIF of {what}; draw it as a .png, an .svg or an .html")
    check_output(path, inputs)
    return kind


def _still(make_figure: Callable[[], Figure], kind: str) -> bytes:
    file = io.BytesIO()
    # The user's own matplotlib settings are for their plots, and would upset this layout.
    with matplotlib.style.context("default"):
        figure = make_figure()
        with fitted_fonts(figure):
            figure.savefig(file, format=kind, dpi=_DPI)
    return file.getvalue()


def _animation(content: PlanContent) -> bytes:
    file = io.BytesIO()
    with matplotlib.style.context("default"):
        picture = Picture(content, still=False)
        with fitted_fonts(picture.figure):
            write_gif(picture, content.plan.duration, file)
    return file.getvalue()
