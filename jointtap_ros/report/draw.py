"""Write the picture of a plan or of a room to a file."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from jointtap_ros.formats.files import PathLike, check_output, write_file
from jointtap_ros.formats.rooms.room_file import RoomFile
from jointtap_ros.model.errors import FileError, InvalidOptionError, InvalidPlanError
from jointtap_ros.model.plan import Plan
from jointtap_ros.model.problem import AnyProblem, IntervalProblem, Problem
from jointtap_ros.model.reward import evaluate
from jointtap_ros.planning.missions import as_planned
from jointtap_ros.report.figures.animation import write_gif
from jointtap_ros.report.figures.plan import Picture
from jointtap_ros.report.figures.room import room_figure
from jointtap_ros.report.fonts import fitted_fonts
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import Tracks

_DPI = 130


def draw(mission: Mission | AnyProblem, plan: Plan | None, path: PathLike, *, flown: Tracks | None = None) -> None:
    """Write a plan's picture as a `.png`, an `.svg` or an animated `.gif`. With no plan, draw the room on its axes.

    `flown` adds measured tracks, timed on the plan's clock. A character that no installed font has gives a warning.

    Raises:
        JointTapError: if no plan was found, the plan does not fit the mission, or the file cannot be written.
    """
    if isinstance(mission, Problem | IntervalProblem):
        mission = Mission(mission)
    if not (isinstance(mission, Mission) and isinstance(plan, Plan | None)):
        raise InvalidOptionError(
            f"draw takes a mission and a plan, not {type(mission).__name__} and {type(plan).__name__}"
        )
    if plan is None:
        return draw_room(mission, path)
    kind = picture_format(path)
    check_output(path, mission.sources)
    if not plan.found:
        raise InvalidPlanError(f"there is no plan to draw: {plan.message}")
    evaluate(as_planned(mission, plan).problem, plan)
    content = io.BytesIO()
    # The user's own matplotlib settings are for their plots, and would upset this layout.
    with matplotlib.style.context("default"):
        picture = Picture(mission, plan, flown, still=kind != "gif")
        with fitted_fonts(picture.figure):
            if kind == "gif":
                write_gif(picture, plan.duration, content)
            else:
                picture.figure.savefig(content, format=kind, dpi=_DPI)
    write_file(path, content.getvalue(), mission.sources)


def draw_room(room: RoomFile | Mission, path: PathLike) -> None:
    """Write a `.png` or an `.svg`. Raises `JointTapError` if there is no room, or the file cannot be written."""
    save_still(lambda: room_figure(room.world, room.name, room.job), path, room.sources, "a room without a plan")


def save_still(make_figure: Callable[[], Figure], path: PathLike, inputs: Sequence[PathLike], what: str) -> None:
    """Write a figure that has no animation. Raises `FileError` for a GIF, or if the path is one of the inputs."""
    kind = picture_format(path)
    if kind == "gif":
        raise FileError(f"{path}: the picture of {what} does not move, so it is a .png or an .svg")
    check_output(path, inputs)
    content = io.BytesIO()
    with matplotlib.style.context("default"):
        figure = make_figure()
        with fitted_fonts(figure):
            figure.savefig(content, format=kind, dpi=_DPI)
    write_file(path, content.getvalue(), inputs)


def picture_format(path: PathLike) -> str:
    """Returns `png`, `svg` or `gif`, by the name. Raises `FileError` for any other."""
    kind = Path(path).suffix.lower()[1:]
    if kind not in ("png", "svg", "gif"):
        raise FileError(f"{path}: a picture's name must end in .png, .svg or .gif")
    return kind
