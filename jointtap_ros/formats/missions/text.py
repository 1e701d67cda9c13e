"""Reads and writes the two published text formats.

In both, vertex 0 is the start, the deadline is 1, and a line `-` ends a block.

- Joint (Daube and Salzman): the assistant's roadmap, the task roadmap, then lines `assistant_vertex task_vertex`.
- Fixed task path (Bloch and Salzman): the assistant's roadmap, then lines `vertex count start end start end ...`.
"""

import re
from collections.abc import Hashable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.formats.errors import errors_at, located, quoted
from jointtap_ros.formats.files import numbered_lines
from jointtap_ros.formats.parsing.values import Name, parse_name, parse_number
from jointtap_ros.formats.roadmaps.builder import EdgeTiming, RoadmapBuilder, check_vertex
from jointtap_ros.model.checks import MAX_EDGES, MAX_INTERVALS, MAX_VERTICES, check_count
from jointtap_ros.model.errors import FileError, InvalidAssistanceError, InvalidRoadmapError, JointTapError
from jointtap_ros.model.intervals import Interval, check_spans
from jointtap_ros.model.problem import AnyProblem, IntervalProblem, Problem
from jointtap_ros.model.relations import relation_matrix
from jointtap_ros.model.roadmap import Roadmap

_END = "-"
_START = 0
_FIRST_LINE = re.compile(r"^[ \t]*[^\s#].*", re.MULTILINE)
_VERTEX_LINE = re.compile(r"\s*(\d+(\s[^:]*)?|\w+\s+\d+(\s[^:]*)?)")
# Enough pairs to tell a typing mistake from a map whose robots are swapped.
_PAIRS_FOR_HINT = 1000

Lines = Iterator[tuple[int, list[str]]]


class _Row(NamedTuple):
    """A line `vertex count first second first second ...`. Each pair is a neighbour and a length, or an interval."""

    place: str
    vertex: Name
    firsts: list[str]
    seconds: list[float]


def is_text_format(text: str) -> bool:
    """Whether the text starts as both published formats do: with a vertex and a count."""
    first = _FIRST_LINE.search(text)
    return first is not None and _VERTEX_LINE.fullmatch(first[0][:1000].partition("#")[0]) is not None


def parse_text(text: str, source: str, *, has_goal: bool = False) -> AnyProblem:
    """Returns the problem in a text of either format. `source` names the file in errors.

    Some files of two blocks fit both formats. With `has_goal`, such a file is read as a joint one.
    """
    lines = _split_lines(text, source)
    assistant = _read_roadmap(_read_block(lines, source, "the assistant's roadmap"), source, "assistant")
    second = _read_block(lines, source, "the second block")
    third = next(lines, None)
    if third is None and not _is_task_roadmap(second, assistant, has_goal):
        return _read_interval_problem(second, assistant)
    task = _read_roadmap(second, source, "task")
    assistance = _read_assistance(_last_block(third, lines, source), assistant, task, source)
    return Problem(
        task=task, assistant=assistant, assistance=assistance, deadline=1, task_start=_START, assistant_start=_START
    )


def _split_lines(text: str, source: str) -> Lines:
    for number, line in numbered_lines(text, source):
        if words := line.partition("#")[0].split():
            yield number, words


def _read_block(lines: Lines, source: str, what: str) -> list[_Row]:
    """Reads the rows up to the next line `-`. `what` names the block in errors."""
    rows: list[_Row] = []
    pairs, place = 0, source
    for number, words in lines:
        if words == [_END]:
            return rows
        place = f"{source}:{number}"
        with errors_at(place):
            rows.append(_read_row(words, place))
            pairs += len(rows[-1].firsts)
            check_count(len(rows), MAX_VERTICES, "vertices")
            check_count(pairs, MAX_EDGES, "edges")
    raise located(FileError(f"the file ends before the line '-' that closes {what}; is it truncated?"), place)


def _read_row(words: list[str], place: str) -> _Row:
    if len(words) < 2:
        raise FileError(f"expected a vertex and a count, not just {quoted(words[0])}")
    count, found = parse_number(words[1]), len(words) - 2
    if 2 * count != found:
        raise FileError(f"the count {count:g} does not match the {found} values after it, which come in pairs")
    return _Row(place, parse_name(words[0]), words[2::2], [parse_number(word) for word in words[3::2]])


def _read_roadmap(rows: list[_Row], source: str, robot: str) -> Roadmap:
    builder = RoadmapBuilder()
    for row in rows:
        with errors_at(row.place):
            builder.add_vertex(row.vertex)
    builder.vertices_complete = True
    for row in rows:
        with errors_at(row.place):
            for head, length in zip(row.firsts, row.seconds):
                builder.add_edge(row.vertex, parse_name(head), EdgeTiming(length))
    with errors_at(rows[0].place if rows else source):
        if all(row.vertex != _START for row in rows):
            raise InvalidRoadmapError(f"the {robot} roadmap has no vertex {_START}, which is its start")
        return builder.build()


def _is_task_roadmap(rows: list[_Row], assistant: Roadmap, has_goal: bool) -> bool:
    """Whether the second block of a two-block file is a task roadmap, rather than intervals.

    A joint file with no assistance pairs has two blocks, just as a fixed-path file does. If both readings are valid,
    it is a joint file only if the caller sets a goal.
    """
    if any(not first.isalnum() for row in rows for first in row.firsts):
        return False
    has_invalid_interval = any(
        not first.isdecimal() or float(first) > second for row in rows for first, second in zip(row.firsts, row.seconds)
    )
    return has_goal or has_invalid_interval or any(row.vertex not in assistant for row in rows)


def _read_interval_problem(rows: list[_Row], assistant: Roadmap) -> IntervalProblem:
    intervals: dict[Name, list[Interval]] = {}
    count = 0
    for row in rows:
        with errors_at(row.place):
            check_vertex(row.vertex, assistant, "assistant")
            if row.vertex in intervals:
                raise InvalidAssistanceError(f"the intervals of vertex {row.vertex!r} are listed twice")
            count += len(row.firsts)
            check_count(count, MAX_INTERVALS, "intervals")
            intervals[row.vertex] = list(zip(map(parse_number, row.firsts), row.seconds))
            check_spans(intervals[row.vertex], row.vertex)
    return IntervalProblem(assistant=assistant, intervals=intervals, deadline=1, assistant_start=_START)


def _last_block(first: tuple[int, list[str]] | None, lines: Lines, source: str) -> Lines:
    """Yields the lines of the third block, which needs no closing `-`, as the published files have none."""
    line = first
    while line is not None and line[1] != [_END]:
        yield line
        line = next(lines, None)
    for number, _ in lines:
        raise located(FileError("a fourth block starts here, but the joint format has three"), f"{source}:{number}")


def _read_assistance(lines: Lines, assistant: Roadmap, task: Roadmap, source: str) -> NDArray[np.bool_]:
    matrix = np.zeros((len(assistant), len(task)), np.bool_)
    rows, columns = ({str(name): index for index, name in enumerate(side.vertices)} for side in (assistant, task))
    for number, words in lines:
        try:
            if len(words) != 2:
                raise FileError(f"expected 'assistant_vertex task_vertex', not {quoted(' '.join(words))}")
            if words[0] not in rows or words[1] not in columns:
                words = _resolve_pair(words, lines, assistant, task)
            matrix[rows[words[0]], columns[words[1]]] = True
        except JointTapError as error:
            raise located(error, f"{source}:{number}") from None
    return matrix


def _resolve_pair(words: list[str], later: Lines, assistant: Roadmap, task: Roadmap) -> list[str]:
    """Returns a pair with its names as the roadmaps spell them.

    For an unknown vertex it raises the error of `relation_matrix`, which uses the later pairs to detect swapped robots.
    """
    pair = [parse_name(word) for word in words]
    if pair[0] not in assistant or pair[1] not in task:
        others = ([parse_name(word) for word in other] for _, other in islice(later, _PAIRS_FOR_HINT))
        relation_matrix([tuple(other) for other in (pair, *others) if len(other) == 2], assistant, task)
    return [str(name) for name in pair]


def format_text(problem: AnyProblem) -> str:
    """Returns a problem as text. Raises `FileError` if it has conflicts or a fixed task route.

    Times are divided by the deadline. Vertices are numbered with the start first and the goal last.
    """
    assistants = _numbering(problem.assistant, problem.assistant_start, None)
    lines = [*_format_roadmap(problem.assistant, assistants, problem.deadline), _END]
    if isinstance(problem, IntervalProblem):
        for vertex, number in assistants.items():
            spans = [(start / problem.deadline, end / problem.deadline) for start, end in problem.intervals[vertex]]
            lines.append(_format_row(number, spans))
        return "\n".join([*lines, _END, ""])
    if problem.conflicts is not None:
        raise FileError("the text format cannot hold conflicts; save the mission as YAML")
    if problem.task_route is not None:
        raise FileError("the text format cannot hold a fixed task route; save the mission as YAML")
    tasks = _numbering(problem.task, problem.task_start, problem.goal)
    order = np.ix_([problem.assistant.index(name) for name in assistants], [problem.task.index(name) for name in tasks])
    pairs = [f"{row} {column}" for row, column in np.argwhere(problem.assistance[order]).tolist()]
    return "\n".join([*lines, *_format_roadmap(problem.task, tasks, problem.deadline), _END, *(pairs or [_END]), ""])


def _numbering(roadmap: Roadmap, start: Hashable, goal: Hashable | None) -> dict[Hashable, int]:
    ordered = sorted(roadmap.vertices, key=lambda vertex: (vertex != start, vertex == goal))
    return {vertex: number for number, vertex in enumerate(ordered)}


def _format_roadmap(roadmap: Roadmap, numbers: dict[Hashable, int], deadline: float) -> list[str]:
    leaving: list[list[tuple[float, float]]] = [[] for _ in numbers]
    for (tail, head), length in zip(roadmap.edges.tolist(), (roadmap.durations / deadline).tolist()):
        leaving[numbers[roadmap.vertices[tail]]].append((numbers[roadmap.vertices[head]], length))
    return [_format_row(number, edges) for number, edges in enumerate(leaving)]


def _format_row(vertex: int, pairs: Iterable[tuple[float, float]]) -> str:
    words = [f"{first!r} {second!r}" for first, second in pairs]
    return " ".join([str(vertex), str(len(words)), *words])
