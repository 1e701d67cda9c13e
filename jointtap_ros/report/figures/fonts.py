"""Users' own names in a picture: in any script that an installed font has, and never read as a formula."""

import contextlib
import warnings
from collections.abc import Iterator

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

# What comes with matplotlib. It has Latin, Greek, Cyrillic, Hebrew and Arabic, but no Chinese, Japanese or Korean.
_DEFAULT = "DejaVu Sans"
_MOST_NAMED = 12


class MissingGlyphWarning(UserWarning):
    """A picture shows boxes in place of some characters."""


def encodable(text: str) -> str:
    """Returns a name with "?" for each byte that is no character, which a file's name may hold."""
    return text.encode(errors="replace").decode()


def plain(text: str) -> str:
    """Keep matplotlib from reading a user's name as a formula."""
    return encodable(text).replace("$", r"\$")


@contextlib.contextmanager
def fitted_fonts(figure: Figure) -> Iterator[None]:
    """Save the finished figure within this. It gives one `MissingGlyphWarning` if no font has some character."""
    default = _characters(font_manager.findfont(_DEFAULT))
    texts = [text for text in figure.findobj(Text) if _printed(text) - default]
    wanted = set().union(*map(_printed, texts))
    fonts = _installed(wanted, default) if texts else {}
    for text in texts:
        text.set(fontfamily=_families(_printed(text), {_DEFAULT: default & wanted, **fonts}), fontweight="normal")
    if missing := sorted(wanted.difference(default, *fonts.values())):
        named = "".join(missing[:_MOST_NAMED]) + "..." * (len(missing) > _MOST_NAMED)
        cure = "install one that has them, such as Noto (on Ubuntu: fonts-noto-cjk or fonts-noto-core)"
        message = f"no installed font has the characters {named}, so the picture shows boxes; {cure}"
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


def _installed(wanted: set[str], default: set[str]) -> dict[str, set[str]]:
    """Which of the wanted characters each helpful family has. matplotlib's own list lacks fonts installed lately."""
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
    """One family that has all the characters if there is one, as matplotlib before 3.6 uses only the first."""
    whole = [family for family, covered in fonts.items() if characters <= covered]
    return whole[:1] or list(fonts)
