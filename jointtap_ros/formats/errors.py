"""Builds error messages: add the place in a file, quote text from it, and suggest spellings.

An error keeps its class when it gains a place, since the ROS service maps each class to an error code.
"""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from jointtap_ros.model.errors import JointTapError

_LONGEST_QUOTE = 40


def located(error: JointTapError, place: str) -> JointTapError:
    """Prefixes an error's message with a place, and returns the error.

    An error that already has a place keeps it, as the first one given is the most exact.
    """
    if not hasattr(error, "place"):
        error.args = (f"{place}: {error}",)
        vars(error)["place"] = place
    return error


@contextmanager
def errors_at(place: str) -> Iterator[None]:
    """Adds a place to any `JointTapError` that the block raises.

    Loops over very many values catch the error and call `located` instead, which costs nothing until one fails.
    """
    try:
        yield
    except JointTapError as error:
        raise located(error, place) from None


def quoted(text: str) -> str:
    """Returns text from a file in quotes, escaped and shortened to fit a one-line message."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def nearest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """Returns the known word that is most like `word`, or None if none has that `likeness`, from 0 to 1."""
    by_folded = {option.casefold(): option for option in known}
    close = difflib.get_close_matches(word[:_LONGEST_QUOTE].casefold(), by_folded, n=1, cutoff=likeness)
    return by_folded[close[0]] if close else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """Returns "; did you mean ...?" for an unknown word, or "" if no known word is close."""
    near = nearest(word, known)
    return "" if near is None else f"; did you mean {quoted(near)}?"
