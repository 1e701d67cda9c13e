"""Writes a plan's animation as a small GIF. All frames share one palette, so each stores only what moved."""

from collections.abc import Callable
from typing import BinaryIO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from numpy.typing import NDArray
from PIL import Image
from scipy.spatial import KDTree

from jointtap_ros.report.figures.plan import PlanFigure

Pixels = NDArray[np.uint8]

_DPI = 90
_FRAMES, _FRAME_MS, _LAST_FRAME_MS = 120, 70, 1200
# The palette holds the commonest colours exactly, and then others that cover the rest evenly.
_COMMON_COLOURS, _OTHER_COLOURS = 32, 223
# Pillow 9.0, which Ubuntu 22.04 has, keeps this constant in the module itself.
_MAX_COVERAGE = getattr(Image, "Quantize", Image).MAXCOVERAGE


def write_gif(plan_figure: PlanFigure, duration: float, file: BinaryIO) -> None:
    """Writes the animation from time 0 to `duration` as a GIF that repeats."""
    render = _renderer(plan_figure)
    reference = render(duration / 2)
    palette = _palette(reference)
    # Pillow's own matching is approximate, which tints white and loses the faint lines.
    nearest = KDTree(palette)
    reference_indices = nearest.query(reference)[1].astype(np.uint8)
    frames = []
    for time in np.linspace(0, duration, _FRAMES):
        pixels, indices = render(time), reference_indices.copy()
        moved = np.unique(np.flatnonzero(pixels != reference) // 3)
        indices.flat[moved] = nearest.query(pixels.reshape(-1, 3)[moved])[1]
        frames.append(Image.fromarray(indices))
        frames[-1].putpalette(palette.tobytes())
    delays = [_FRAME_MS] * (_FRAMES - 1) + [_LAST_FRAME_MS]
    frames[0].save(file, format="GIF", save_all=True, append_images=frames[1:], duration=delays, loop=0)


def _renderer(plan_figure: PlanFigure) -> Callable[[float], Pixels]:
    """Returns a function that renders the figure at a time as RGB. It redraws only the moving artists."""
    plan_figure.figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(plan_figure.figure)
    for artist in plan_figure.moving:
        artist.set_animated(True)
    canvas.draw()
    background = canvas.copy_from_bbox(plan_figure.figure.bbox)

    def render(time: float) -> Pixels:
        canvas.restore_region(background)
        plan_figure.show(time)
        for artist in plan_figure.moving:
            plan_figure.figure.draw_artist(artist)
        return np.asarray(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))

    return render


def _palette(pixels: Pixels) -> Pixels:
    image = Image.fromarray(pixels)
    counted = sorted(image.getcolors(pixels.size) or [], reverse=True)[:_COMMON_COLOURS]
    counted += image.quantize(_OTHER_COLOURS, method=_MAX_COVERAGE).convert("RGB").getcolors() or []
    return np.unique(np.array([colour for _, colour in counted], np.uint8), axis=0)
