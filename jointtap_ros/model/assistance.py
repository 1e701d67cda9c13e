"""Turn the ways of saying who can assist whom into one checked form."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.model.checks import MAX_INTERVALS, check_count, is_finite_number
from jointtap_ros.model.errors import InvalidAssistanceError, UnknownVertexError
from jointtap_ros.model.roadmap import Roadmap

Assistance = Iterable[Any] | Callable[[Any, Any], object]
Interval = tuple[float, float]

_SWAPPED = "; the robots seem swapped, as the assistant comes first"


def assistance_matrix(
    assistance: Assistance, assistant: Roadmap, task: Roadmap, *, what: str = "assistance"
) -> NDArray[np.bool_]:
    """A new matrix, indexed [assistant vertex, task vertex]. `what` names the relation in messages."""
    if callable(assistance):
        return np.array([[bool(assistance(a, t)) for t in task.vertices] for a in assistant.vertices])
    if isinstance(assistance, np.ndarray):
        return _from_matrix(np.asarray(assistance), assistant, task, what)
    try:
        rows = [tuple(row) for row in assistance]
    except TypeError:
        raise InvalidAssistanceError(f"the {what} map must be pairs, a matrix or a function") from None
    widths = {len(row) for row in rows}
    holds_booleans = len(widths) == 1 and any(isinstance(cell, bool | np.bool_) for cell in rows[0])
    if holds_booleans or (widths == {len(task)} != {2} and len(rows) == len(assistant)):
        return _from_matrix(np.array(rows, dtype=object), assistant, task, what)
    return _from_pairs(rows, assistant, task, what)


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
            raise InvalidAssistanceError(f"{what} pair {pair!r} is not (assistant vertex, task vertex)")
        try:
            matrix[assistant.index(pair[0]), task.index(pair[1])] = True
        except UnknownVertexError:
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
            raise UnknownVertexError(f"intervals: the assistant roadmap has no vertex {vertex!r}")
        try:
            pairs = [(start, end) for start, end in spans]
        except (TypeError, ValueError):
            raise InvalidAssistanceError(f"the intervals of vertex {vertex!r} must be pairs (start, end)") from None
        check_spans(pairs, vertex)
        checked[vertex] = tuple(joined(pairs))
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
