"""Turns each way of writing assistance or conflicts into one boolean matrix."""

import numbers
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.model.errors import InvalidAssistanceError, UnknownVertexError
from jointtap_ros.model.roadmap import Roadmap, plain_name

Relation = Iterable[Any] | Callable[[Any, Any], object]

_BOOLEAN = (bool, np.bool_)
_SWAPPED = "; the robots seem swapped, as the assistant comes first"


def relation_matrix(
    relation: Relation, assistant: Roadmap, task: Roadmap, *, what: str = "assistance"
) -> NDArray[np.bool_]:
    """Returns the relation as a new boolean matrix, indexed [assistant vertex, task vertex].

    It takes the forms that `Problem` lists, and warns of a list that could be pairs or a matrix. `what` names the
    relation in messages. Raises `InvalidAssistanceError` or `UnknownVertexError`.
    """
    # Mappings come before functions, because a networkx graph's `edges` is both.
    if isinstance(relation, Mapping):
        pairs = [pair for key, value in relation.items() for pair in _entry_pairs(key, value, assistant, task, what)]
        return _from_pairs(pairs, assistant, task, what)
    if callable(relation):
        return np.array([[bool(relation(a, t)) for t in task.vertices] for a in assistant.vertices])
    if isinstance(relation, np.ndarray):
        return _from_matrix(np.asarray(relation), assistant, task, what)
    if not _is_collection(relation):
        raise InvalidAssistanceError(f"the {what} map must be pairs, a mapping, a matrix or a function")
    return _from_rows(list(relation), assistant, task, what)


def _is_collection(value: Any) -> bool:
    """Whether the value holds several names. Text is always one name."""
    return np.iterable(value) and not isinstance(value, str | bytes)


def _is_false_or_zero(value: Any) -> bool:
    return isinstance(value, numbers.Number | np.bool_) and not value


def _entry_pairs(key: Any, value: Any, assistant: Roadmap, task: Roadmap, what: str) -> list[tuple[Any, ...]]:
    """Returns the pairs in one entry of a mapping: {pair: truth value}, or {assistant vertex: task vertices}."""
    is_pair = isinstance(key, tuple) and len(key) == 2 and key[0] in assistant and key[1] in task
    if is_pair and (key not in assistant or isinstance(value, _BOOLEAN)):
        return [] if _is_false_or_zero(value) else [key]
    if key not in assistant:
        # Pass an unknown pair on. `_from_pairs` then says which vertex is unknown, and whether the robots are swapped.
        if isinstance(key, tuple) and not _is_collection(value):
            return [key]
        raise UnknownVertexError(f"{what} map: the assistant roadmap has no vertex {plain_name(key)!r}")
    if isinstance(value, Mapping):
        return [(key, vertex) for vertex, flag in value.items() if not _is_false_or_zero(flag)]
    cells = _as_list(value, task)
    if not any(isinstance(cell, _BOOLEAN) for cell in cells):
        return [(key, vertex) for vertex in cells]
    if len(cells) != len(task):
        raise InvalidAssistanceError(f"{what} map: {plain_name(key)!r} needs task vertices, or a flag for each of them")
    return [(key, vertex) for vertex, flag in zip(task.vertices, cells) if flag]


def _as_list(value: Any, task: Roadmap) -> list[Any]:
    """Returns a mapping's value as a list. A task vertex is one item, even if its name is a tuple."""
    if value in task:
        return [value]
    if value is None:
        return []
    return list(value) if _is_collection(value) else [value]


def _from_rows(given: list[Any], assistant: Roadmap, task: Roadmap, what: str) -> NDArray[np.bool_]:
    """Reads a list as pairs or as a matrix. With two task vertices, only booleans tell them apart for certain."""
    for row in given:
        if not _is_collection(row):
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
    if could_be_matrix and not all(first in assistant and second in task for first, second in rows):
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
    if matrix.dtype != np.bool_ and len(invalid := np.argwhere(~((matrix == 0) | (matrix == 1)))):
        row, column = invalid[0]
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
            hint = _SWAPPED if swapped else ""
            raise UnknownVertexError(
                f"{what} pair {pair!r}: the {robot} roadmap has no vertex {vertex!r}{hint}"
            ) from None
    return matrix
