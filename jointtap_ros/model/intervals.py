"""Time intervals during which an assistant vertex can assist: how they are checked and joined."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from jointtap_ros.model.checks import MAX_INTERVALS, check_count, is_finite_number
from jointtap_ros.model.errors import InvalidAssistanceError, UnknownVertexError
from jointtap_ros.model.roadmap import Roadmap, plain_name

Interval = tuple[float, float]


def checked_intervals(
    intervals: Mapping[Any, Iterable[Interval]], assistant: Roadmap
) -> dict[Hashable, tuple[Interval, ...]]:
    """Returns each assistant vertex's intervals, checked and sorted, with those that overlap joined."""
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
    """Raises `InvalidAssistanceError` unless each of the vertex's intervals is finite, with 0 <= start <= end."""
    for start, end in pairs:
        if not (is_finite_number(start) and is_finite_number(end) and 0 <= start <= end):
            raise InvalidAssistanceError(
                f"interval ({start}, {end}) of vertex {vertex!r} must be finite, with 0 <= start <= end"
            )


def joined(intervals: Iterable[Interval]) -> list[Interval]:
    """Returns the union of the intervals, as sorted intervals that do not touch."""
    union: list[Interval] = []
    for start, end in sorted(intervals):
        if union and start <= union[-1][1]:
            union[-1] = (union[-1][0], max(union[-1][1], float(end)))
        elif end > start:
            union.append((float(start), float(end)))
    return union
