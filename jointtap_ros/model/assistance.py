"""Turn the ways of saying who can assist whom into one checked form."""

import numbers
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import filterfalse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.model.checks import MAX_INTERVALS, check_count, is_finite_number
from jointtap_ros.model.errors import InvalidAssistanceError, UnknownVertexError
from jointtap_ros.model.roadmap import Roadmap, plain_name

Assistance = Iterable[Any] | Callable[[Any, Any], object]
Interval = tuple[float, float]

_BOOLEAN = (bool, np.bool_)
_SWAPPED = "; the robots seem swapped, as the assistant comes first"


def assistance_matrix(
    assistance: Assistance, assistant: Roadmap, task: Roadmap, *, what: str = "assistance"
) -> NDArray[np.bool_]:
    """Returns a new matrix, indexed [assistant vertex, task vertex]. `what` names the relation in messages.

    Raises `InvalidAssistanceError` or `UnknownVertexError`, and warns of a list that has two readings.
    """
    # A networkx graph's `edges` can be called, but it is a mapping.
    if isinstance(assistance, Mapping):
        pairs = [pair for key, value in assistance.items() for pair in _entry_pairs(key, value, assistant, task, what)]
        return _from_pairs(pairs, assistant, task, what)
    if callable(assistance):
        return np.array([[bool(assistance(a, t)) for t in task.vertices] for a in assistant.vertices])
    if isinstance(assistance, np.ndarray):
        return _from_matrix(np.asarray(assistance), assistant, task, what)
    if not _is_collection(assistance):
        raise InvalidAssistanceError(f"the {what} map must be pairs, a mapping, a matrix or a function")
    return _from_rows(list(assistance), assistant, task, what)


def _is_collection(value: Any) -> bool:
    """Text is a name, never a collection of names."""
    return np.iterable(value) and not isinstance(value, str | bytes)


def _is_off(value: Any) -> bool:
    return isinstance(value, numbers.Number | np.bool_) and not value


def _entry_pairs(key: Any, value: Any, assistant: Roadmap, task: Roadmap, what: str) -> list[tuple[Any, ...]]:
    """An entry is a pair with its truth value, or an assistant vertex with its task vertices."""
    is_pair = isinstance(key, tuple) and len(key) == 2 and key[0] in assistant and key[1] in task
    if is_pair and (key not in assistant or isinstance(value, _BOOLEAN)):
        return [] if _is_off(value) else [key]
    if key not in assistant:
        # The pair's own error says which vertex is unknown, and whether the robots are swapped.
        if isinstance(key, tuple) and not _is_collection(value):
            return [key]
        raise UnknownVertexError(f"{what} map: the assistant roadmap has no vertex {plain_name(key)!r}")
    if isinstance(value, Mapping):
        return [(key, vertex) for vertex, flag in value.items() if not _is_off(flag)]
    seen = [value] if value in task else list(value) if _is_collection(value) else [] if value is None else [value]
    if not any(isinstance(cell, _BOOLEAN) for cell in seen):
        return [(key, vertex) for vertex in seen]
    if len(seen) != len(task):
        raise InvalidAssistanceError(f"{what} map: {plain_name(key)!r} needs task vertices, or a flag for each of them")
    return [(key, vertex) for vertex, flag in zip(task.vertices, seen) if flag]


def _from_rows(given: list[Any], assistant: Roadmap, task: Roadmap, what: str) -> NDArray[np.bool_]:
    """Pairs, or the rows of a matrix. With two task vertices, only booleans tell them apart for certain."""
    for row in filterfalse(_is_collection, given):
        raise InvalidAssistanceError(f"{what} pair {plain_name(row)!r} is not (assistant vertex, task vertex)")
    rows = [tuple(row) for row in given]
    widths = {len(row) for row in rows}
    has_matrix_shape = widths == {len(task)} and len(rows) == len(assistant)
    holds_booleans = len(widths) == 1 and any(isinstance(cell, _BOOLEAN) for row in rows for cell in row)
    if holds_booleans or (has_matrix_shape and len(task) != 2):
        return _from_matrix(np.array(rows, dtype=object), assistant, task, what)
    could_be_matrix = has_matrix_shape and all(
        not isinstance(row, tuple) and all(cell in (0, 1) for cell in row) for row in given
    )
    if could_be_matrix and not all(helper in assistant and worker in task for helper, worker in rows):
        return np.array(rows, np.bool_)
    matrix = _from_pairs(rows, assistant, task, what)
    if could_be_matrix and not np.array_equal(matrix, rows):
        warnings.warn(
            f"the {what} lists could be pairs or a matrix, and are read as pairs; "
            "give tuples for pairs, or a numpy array or booleans for a matrix",
            stacklevel=4,  # The line that makes the problem.
        )
    return matrix


def _from_matrix(matrix: NDArray[Any], assistant: Roadmap, task: Roadmap, what: str) -> NDArray[np.bool_]:
    shape = (len(assistant), len(task))
    if matrix.shape != shape:
        hint = _SWAPPED if matrix.shape == shape[::-1] else ""
        raise InvalidAssistanceError(
            f"the {what} matrix has shape {matrix.shape}, not (assistant, task vertices) = {shape}{hint}"
        )
    if matrix.dtype != np.bool_:
        for row, column in np.argwhere(~((matrix == 0) | (matrix == 1))):
            raise InvalidAssistanceError(
                f"the {what} matrix holds {matrix[row, column]} at [{row}, {column}]; only 0 and 1 are allowed"
            )
    return matrix.astype(np.bool_)


def _from_pairs(pairs: list[tuple[Any, ...]], assistant: Roadmap, task: Roadmap, what: str) -> NDArray[np.bool_]:
    matrix = np.zeros((len(assistant), len(task)), np.bool_)
    for pair in pairs:
        if len(pair) != 2:
            raise InvalidAssistanceError(f"{what} pair {plain_name(pair)!r} is not (assistant vertex, task vertex)")
        try:
            matrix[assistant.index(pair[0]), task.index(pair[1])] = True
        except UnknownVertexError:
            pair = plain_name(pair)
            robot, vertex = ("task", pair[1]) if pair[0] in assistant else ("assistant", pair[0])
            swapped = all(len(other) == 2 and other[0] in task and other[1] in assistant for other in pairs)
            raise UnknownVertexError(
                f"{what} pair {pair!r}: the {robot} roadmap has no vertex {vertex!r}{_SWAPPED * swapped}"
            ) from None
    return matrix


def checked_intervals(
    intervals: Mapping[Any, Iterable[Interval]], assistant: Roadmap
) -> dict[Hashable, tuple[Interval, ...]]:
    """Each assistant vertex's intervals, sorted, with those that overlap joined."""
    if not isinstance(intervals, Mapping):
        raise InvalidAssistanceError("the intervals must map assistant vertices to lists of (start, end)")
    checked: dict[Hashable, tuple[Interval, ...]] = dict.fromkeys(assistant.vertices, ())
    for vertex, spans in intervals.items():
        if vertex not in assistant:
            raise UnknownVertexError(f"intervals: the assistant roadmap has no vertex {plain_name(vertex)!r}")
        vertex = assistant.vertices[assistant.index(vertex)]
        try:
            pairs = [(start, end) for start, end in spans]
        except (TypeError, ValueError):
            raise InvalidAssistanceError(f"the intervals of vertex {vertex!r} must be pairs (start, end)") from None
        check_spans(pairs, vertex)
        checked[vertex] = tuple(joined([*checked[vertex], *pairs]))
    check_count(sum(map(len, checked.values())), MAX_INTERVALS, "intervals")
    return checked


def check_spans(pairs: Iterable[Interval], vertex: Hashable) -> None:
    for start, end in pairs:
        if not (is_finite_number(start) and is_finite_number(end) and 0 <= start <= end):
            raise InvalidAssistanceError(
                f"interval ({start}, {end}) of vertex {vertex!r} must be finite, with 0 <= start <= end"
            )


def joined(intervals: Iterable[Interval]) -> list[Interval]:
    """The same set of times, as sorted intervals that do not touch."""
    union: list[Interval] = []
    for start, end in sorted(intervals):
        if union and start <= union[-1][1]:
            union[-1] = (union[-1][0], max(union[-1][1], float(end)))
        elif end > start:
            union.append((float(start), float(end)))
    return union
