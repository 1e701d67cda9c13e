"""Say where in a file an error lies, keeping the error's class, which the service turns into a code."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from jointtap_ros.model.errors import JointTapError

_LONGEST_QUOTE = 40


def located(error: JointTapError, place: str) -> JointTapError:
    """The error with its place in front. The first place given is the most exact, so it stays."""
    if not hasattr(error, "place"):
        error.args = (f"{place}: {error}",)
        vars(error)["place"] = place
    return error


@contextmanager
def blame(place: str) -> Iterator[None]:
    """Give the place to any error of ours that has none yet."""
    try:
        yield
    except JointTapError as error:
        raise located(error, place) from None


def quoted(text: str) -> str:
    """Text from a file, fit for a one-line message."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def nearest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known word that is most like this one, or None if none is alike enough."""
    by_folded = {option.casefold(): option for option in known}
    close = difflib.get_close_matches(word[:_LONGEST_QUOTE].casefold(), by_folded, n=1, cutoff=likeness)
    return by_folded[close[0]] if close else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word."""
    near = nearest(word, known)
    return "" if near is None else f"; did you mean {quoted(near)}?"
