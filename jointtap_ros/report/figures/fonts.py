"""Prints the user's own names in a figure: literally, and in any script that an installed font has."""

import contextlib
import warnings
from collections.abc import Iterator

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

# matplotlib's own font. It has Latin, Greek, Cyrillic, Hebrew and Arabic, but no Chinese, Japanese or Korean.
_DEFAULT = "DejaVu Sans"
# The warning lists at most this many of the missing characters.
_MOST_NAMED = 12


class MissingGlyphWarning(UserWarning):
    """A picture shows boxes in place of some characters."""


def escaped(text: str) -> str:
    """Returns a name that matplotlib will not read as a formula. A file name's invalid bytes become "?"."""
    return text.encode(errors="replace").decode().replace("$", r"\$")


@contextlib.contextmanager
def fallback_fonts(figure: Figure) -> Iterator[None]:
    """Gives each text of a finished figure a font that has its characters. Save the figure within this context.

    Gives one `MissingGlyphWarning` if some characters are in no installed font.
    """
    default = _characters(font_manager.findfont(_DEFAULT))
    texts = [text for text in figure.findobj(Text) if _printed(text) - default]
    wanted = set().union(*map(_printed, texts))
    fonts = _find_fonts(wanted, default) if texts else {}
    for text in texts:
        text.set(fontfamily=_families(_printed(text), {_DEFAULT: default & wanted, **fonts}), fontweight="normal")
    if missing := sorted(wanted.difference(default, *fonts.values())):
        named = "".join(missing[:_MOST_NAMED]) + "..." * (len(missing) > _MOST_NAMED)
        remedy = "install one that has them, such as Noto (on Ubuntu: fonts-noto-cjk or fonts-noto-core)"
        message = f"no installed font has the characters {named}, so the picture shows boxes; {remedy}"
        warnings.warn(message, MissingGlyphWarning, stacklevel=5)
    with warnings.catch_warnings():
        # matplotlib measures a line's height on the letters "lp", which a font for another script may lack.
        warnings.filterwarnings("ignore", "Glyph (108|112) ")
        if missing:
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def _printed(text: Text) -> set[str]:
    return {character for character in text.get_text() if not character.isspace()}


def _characters(path: str) -> set[str]:
    return set(map(chr, font_manager.get_font(path).get_charmap()))


def _find_fonts(wanted: set[str], default: set[str]) -> dict[str, set[str]]:
    """Returns the families that add to the default font, each with the wanted characters that it has.

    It searches the system's fonts, as matplotlib's cached list lacks recently installed ones.
    """
    fonts: dict[str, set[str]] = {}
    for path in sorted(
        font_manager.findSystemFonts(), key=lambda path: ("Sans" not in path, "Regular" not in path, path)
    ):
        with contextlib.suppress(OSError, RuntimeError, NotImplementedError):  # Damaged, or made of bitmaps.
            covered = _characters(path) & wanted
            if covered.difference(default, *fonts.values()):
                font_manager.fontManager.addfont(path)
                fonts[font_manager.get_font(path).family_name] = covered
        if not wanted.difference(default, *fonts.values()):
            break
    return fonts


def _families(characters: set[str], fonts: dict[str, set[str]]) -> list[str]:
    """Returns the families for a text. One that has all its characters is best: matplotlib 3.5 uses only the first."""
    whole = [family for family, covered in fonts.items() if characters <= covered]
    return whole[:1] or list(fonts)
